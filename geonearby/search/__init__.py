"""A search that a person asks for: a project's options, the request's parameters, and the rows."""

__all__: list[str] = []
