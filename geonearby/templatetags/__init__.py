"""What `{% load geonearby %}` gives a template."""

__all__: list[str] = []
