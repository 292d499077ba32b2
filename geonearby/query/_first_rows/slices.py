"""Takes over the slices of a search, by extending Django's undocumented `Query` and compiler."""

import math
from typing import Any, Final, cast

from django.core.exceptions import EmptyResultSet
from django.db.models import Expression
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.constants import MULTI

from geonearby.expressions import _ladder
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialect import Compiled
from geonearby.expressions._rungs import OnRung
from geonearby.query._first_rows.bounds import bound_of, first_sort_key, swap_bound
from geonearby.query._first_rows.circles import can_climb, circles_to_try, ladder_to
from geonearby.query._mixing import mix_in
from geonearby.query._sorting import SortingCompiler

# A longer slice is left to stream, and costs more in Python than a smaller circle would save.
_MOST_ROWS: Final = 20_000


class SearchQuery(Query):
    def get_compiler(self, *args: Any, **kwargs: Any) -> SQLCompiler:
        compiler: SQLCompiler = super().get_compiler(*args, **kwargs)
        is_short = self.high_mark is not None and self.high_mark <= _MOST_ROWS
        mix_in(compiler, _SliceCompiler if is_short else SortingCompiler)
        return compiler


class _SliceCompiler(SortingCompiler):
    _circle: WithinDistance | None = None  # What stands in for the search's own, in this run.

    def execute_sql(self, result_type: Any = MULTI, *args: Any, **kwargs: Any) -> Any:
        """Tries circles until one fills the slice."""
        query, bound = self.query, bound_of(self.query)
        if bound is None or result_type != MULTI or query.explain_info or query.is_empty():
            return super().execute_sql(result_type, *args, **kwargs)
        wanted = cast(int, query.high_mark) - query.low_mark
        try:
            for circle in circles_to_try(self, bound, SearchQuery):
                self.query, self._circle = swap_bound(query.clone(), bound, circle), circle
                chunks = list(super().execute_sql(MULTI) or ())
                self.query = query
                if sum(map(len, chunks)) == wanted:
                    break
        finally:
            self.query, self._circle = query, None
        return chunks

    def as_sql(self, with_limits: bool = True, with_col_aliases: bool = False) -> Compiled:
        if self._circle is None and with_limits and (bound := self._bound_to_climb()):
            # As a subquery, there is no second try: the ladder goes all the way.
            query, self._circle = self.query, ladder_to(bound, math.inf)
            try:
                self.query = swap_bound(query.clone(), bound, self._circle)
                return self.as_sql(with_limits, with_col_aliases)
            finally:
                self.query, self._circle = query, None
        if not isinstance(self._circle, OnRung) or not _ladder.is_lateral(self.connection):
            return super().as_sql(with_limits, with_col_aliases)
        query, name = self.query, first_sort_key(self.query)
        part = range(query.low_mark, cast(int, query.high_mark))
        explain, query.explain_info, query.low_mark = query.explain_info, None, 0
        # Reading a formula is much of the server's work, so the selected one is used if it can be.
        self._circle.is_tested_outside = _selects_once(query, name)
        rows = super().as_sql(with_limits, with_col_aliases)
        sql, params = _ladder.climbing_select(self._circle, self, rows, part, name)
        if explain:
            prefix = self.connection.ops.explain_query_prefix(explain.format, **explain.options)
            sql = f"{prefix} {sql}"
        return sql, params

    def get_from_clause(self) -> tuple[list[str], Any]:
        tables, params = super().get_from_clause()
        if not isinstance(self._circle, OnRung) or _ladder.is_lateral(self.connection):
            return tables, params
        try:
            where = self.compile(cast(Expression, self.query.where))
        except EmptyResultSet:
            where = "0 = 1", ()
        joined, count = (" ".join(tables), tuple(params)), cast(int, self.query.high_mark)
        sql, all_params = _ladder.climbing_from(self._circle, self, joined, where, count)
        return [sql], list(all_params)

    def _bound_to_climb(self) -> WithinDistance | None:
        query, bound = self.query, bound_of(self.query)
        if bound is None or query.is_empty() or not can_climb(self, bound):
            return None
        return bound


def _selects_once(query: Query, name: str) -> bool:
    columns = (field.column for field in query.get_meta().concrete_fields)
    return name in query.annotation_select and not query.select_related and name not in columns
