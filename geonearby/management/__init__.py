"""The `load_locations` command."""

__all__: list[str] = []
