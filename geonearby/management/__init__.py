"""The `load_locations` command, and its private parts."""

__all__: list[str] = []
