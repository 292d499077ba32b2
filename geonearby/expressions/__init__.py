"""Geometry as SQL. Private: the QuerySet is the public way to these.

Each class writes its SQL whole. A tree of `Sin(Radians(...))` nodes would cost the ORM more
time than the database needs to answer. For that, they use Django's undocumented compiler.
"""

__all__: list[str] = []
