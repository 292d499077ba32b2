"""From a typed text to a point, through whichever geocoders a project has set. It ships none."""

__all__: list[str] = []
