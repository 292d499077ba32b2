"""One class for each database, with all that it spells or does differently."""

from functools import cache
from typing import Final

from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialects.base import Compiled, Dialect, Sql
from geonearby.expressions._dialects.mysql import MySQL
from geonearby.expressions._dialects.postgresql import PostgreSQL
from geonearby.expressions._dialects.sqlite import SQLite

__all__ = ["Compiled", "Dialect", "Sql", "dialect_of"]

_BY_VENDOR: Final = {each.family: each for each in (PostgreSQL, MySQL, SQLite)}


def dialect_of(compiler: SQLCompiler, *, binds: bool = True) -> Dialect:
    """Without `binds`, no number is a parameter: SQLite before 3.32 takes only 999."""
    backend: type = compiler.connection.__class__
    return _class_for(backend)(compiler, binds)


@cache
def _class_for(backend: type) -> type[Dialect]:
    """A backend that extends one of Django's, as CockroachDB's does, gets that one's SQL."""
    vendors = (vars(each).get("vendor") for each in backend.__mro__)
    return next((_BY_VENDOR[each] for each in vendors if each in _BY_VENDOR), Dialect)
