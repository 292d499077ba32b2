"""Lets a subquery be ordered by its distance from an outer row on SQLite.

It extends Django's undocumented `Query`.
"""

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Compiled, family_of


class CorrelatedQuery(Query):
    """SQLite refuses an outer column in ORDER BY, but not a selected value made from one.

    So the sort keys are selected too, and an enclosing SELECT drops them again.
    """

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        names = dict.fromkeys(map(_name, self.order_by))
        hidden = [n for n in names if n in self.annotations and n not in self.annotation_select]
        if family_of(connection) != "sqlite" or not hidden:
            return super().as_sql(compiler, connection)
        query = self.clone()
        query.append_annotation_mask(hidden)
        inner = query.get_compiler(connection=connection)
        sql, params = inner.as_sql(with_col_aliases=True)
        wanted = [
            connection.ops.quote_name(alias) for *_, alias in inner.select if alias not in hidden
        ]
        return f"(SELECT {', '.join(wanted)} FROM ({sql}))", params


def _name(term: object) -> str:
    if isinstance(term, str):
        return term.removeprefix("-")
    return str(getattr(getattr(term, "expression", term), "name", ""))
