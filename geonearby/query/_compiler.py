"""All that a search changes in Django's undocumented `Query` and compiler."""

from functools import cache, partial
from typing import Any

from django.core.exceptions import FullResultSet
from django.db import NotSupportedError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import BooleanField, Expression, OrderBy
from django.db.models.expressions import ColPairs
from django.db.models.sql import Query
from django.db.models.sql.compiler import PositionRef, SQLCompiler, SQLUpdateCompiler
from django.db.models.sql.constants import MULTI

from geonearby.expressions._conditions import WithinAnyDistance, WithinDistance
from geonearby.expressions._dialects import Compiled, dialect_of
from geonearby.expressions._measures import bounds_of
from geonearby.query._first_rows import Ladder, Plan, Use, circles_to_try, plan_for
from geonearby.query._groups import nearest_groups_first


class SearchQuery(Query):
    def get_compiler(self, *args: Any, **kwargs: Any) -> SQLCompiler:
        query: Any = nearest_groups_first(self)
        compiler: SQLCompiler = super(SearchQuery, query).get_compiler(*args, **kwargs)
        mix_in(compiler, _SortingCompiler if self.high_mark is None else _SliceCompiler)
        return compiler

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        """SQLite refuses an outer column in ORDER BY, but not a selected value made from one.

        So the sort keys are selected too, and an enclosing SELECT drops them again.
        """
        if (grouped := nearest_groups_first(self)) is not self:
            return grouped.as_sql(compiler, connection)
        if compiler.query.subquery and "nearby_nested" not in vars(self):
            nested = self.clone()
            vars(nested)["nearby_nested"] = True  # For the plan, which sees no enclosing query.
            return nested.as_sql(compiler, connection)
        is_in_update = isinstance(compiler, SQLUpdateCompiler)
        if is_in_update and not connection.features.update_can_self_select:
            sql, params = super().as_sql(compiler, connection)
            return f"(SELECT * FROM {sql} nearby_read_)", params  # So MySQL reads a copy.
        names = dict.fromkeys(map(_name, self.order_by))
        hidden = [n for n in names if n in self.annotations and n not in self.annotation_select]
        if not hidden or dialect_of(compiler).can_order_by_outer_columns:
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


class _JoiningCompiler(SQLCompiler):
    """Joins the table of each row's nearest centre, for `near_any`."""

    # The condition that asks for the table, and its columns. Only as the SQL is written.
    nearby_join: tuple[WithinAnyDistance, list[str]] | None = None

    def as_sql(self, *args: Any, **kwargs: Any) -> Compiled:
        bounds = bounds_of(self.query)
        circles = [c for c in bounds if isinstance(c, WithinAnyDistance) and c.is_bounded]
        circles = [each for each in circles if not (self.query.subquery and each.can_be_listed)]
        if circles and self._may_join():  # Of two tables, a planner may compare every two rows.
            self.nearby_join = circles[-1], circles[-1].values_for(self.query)
        try:
            return super().as_sql(*args, **kwargs)
        finally:
            self.nearby_join = None

    def _may_join(self) -> bool:
        """PostgreSQL locks no such join, and would run it again for each outer row."""
        is_select = self.query.compiler == "SQLCompiler"
        return is_select and not (self.query.select_for_update or self.query.get_external_cols())

    def get_from_clause(self) -> tuple[list[str], Any]:
        tables, params = super().get_from_clause()
        if self.nearby_join:
            sql, (circle, names) = dialect_of(self), self.nearby_join
            table, more = sql.finish(f", ({circle.joined_sql(sql, names)}) nearby_centres")
            tables, params = [*tables, table], (*params, *more)
        return tables, params


class _SortingCompiler(_JoiningCompiler):
    def get_order_by(self) -> list[Any]:
        """Django sorts by a column's number, and would count a composite key as one column."""
        select = self.select
        if not any(isinstance(each[0], ColPairs) for each in select or ()):
            return self._order_by()
        self.select = []
        for value, sql, alias in select:
            if isinstance(value, ColPairs):  # With no name, so that all of its columns sort.
                self.select += [(column, sql, None) for column in value.get_cols()]
            else:
                self.select.append((value, sql, alias))
        try:
            return self._order_by()
        finally:
            self.select = select

    def _order_by(self) -> list[Any]:
        """A shortcut for "distance, then key". Django's way is a tenth of a search's time."""
        query, key = self.query, self.query.get_meta().pk
        names = [alias for _, _, alias in self.select or ()]
        match query.order_by:
            case (str(name), "pk" | key.attname) if (
                name in names
                and query.standard_ordering
                and not (query.extra or query.extra_order_by or query.combinator or query.distinct)
                and key.concrete
                and not (key.is_relation or key.attname in query.annotations)
            ):
                index, column = names.index(name), key.get_col(query.base_table)
                first = PositionRef(index + 1, name, self.select[index][0])  # type: ignore[arg-type]
                return [
                    (OrderBy(first), (f"{index + 1} ASC", (), True)),
                    (OrderBy(column), (f"{self.compile(column)[0]} ASC", (), False)),
                ]
        return super().get_order_by()


class _SliceCompiler(_SortingCompiler):
    """Carries out a plan, by writing the query with another circle in place of its own.

    Django's `execute_sql` calls `as_sql`, which calls `get_from_clause`. They pass nothing of ours
    along, so the plan and the circle that is being tried are kept here meanwhile.
    """

    _plan: Plan | None = None
    _circle: WithinDistance | None = None

    def execute_sql(self, result_type: Any = MULTI, *args: Any, **kwargs: Any) -> Any:
        self._plan = plan = plan_for(self, Use.FETCH)
        try:
            if plan.rows is None or result_type != MULTI:
                return super().execute_sql(result_type, *args, **kwargs)
            for circle in circles_to_try(plan, plan.rows):
                self._circle = circle
                found = [row for chunk in super().execute_sql(MULTI) or () for row in chunk]
                if self.query.explain_info:  # It explains the first try.
                    break
                searched_km = circle.km
                if isinstance(circle, Ladder):
                    found, searched_km = circle.rows_and_radius(found)
                if len(found) == len(plan.rows.part) or searched_km >= plan.rows.circle.km:
                    break
            return [found]
        finally:
            self._plan = self._circle = None

    def as_sql(self, with_limits: bool = True, with_col_aliases: bool = False) -> Compiled:
        if self._plan or not with_limits:
            return self._planned_sql(with_limits, with_col_aliases)
        # It is not being fetched, so it is part of another statement. Django asks for aliases
        # where it reads that part as a table.
        self._plan = plan = plan_for(self, Use.TABLE if with_col_aliases else Use.SUBQUERY)
        try:
            self._circle = next(circles_to_try(plan, plan.rows)) if plan.rows else None
            return self._planned_sql(with_limits, with_col_aliases)
        finally:
            self._plan = self._circle = None

    def _planned_sql(self, with_limits: bool, with_col_aliases: bool) -> Compiled:
        if not (self._plan and self._plan.rows and self._circle):
            return super().as_sql(with_limits, with_col_aliases)
        write = partial(self._write, with_col_aliases)
        if isinstance(self._circle, Ladder):
            sql, params = self._circle.statement(write)
        else:
            sql, params = write(self._plan.rows.within(self._circle))
        if explain := self.query.explain_info:
            prefix = self.connection.ops.explain_query_prefix(explain.format, **explain.options)
            sql = f"{prefix} {sql}"
        return sql, params

    def _write(self, with_col_aliases: bool, query: Query) -> Compiled:
        """Not with a new compiler: Django reads the rows by the columns that this one notes."""
        own, self.query, query.explain_info = self.query, query, None
        try:
            return super().as_sql(with_col_aliases=with_col_aliases)
        finally:
            self.query = own

    def _may_join(self) -> bool:
        return not isinstance(self._circle, Ladder) and super()._may_join()  # It repeats filters.

    def get_from_clause(self) -> tuple[list[str], Any]:
        tables, params = super().get_from_clause()
        if isinstance(self._circle, Ladder):
            return self._circle.from_clause(tables, params, self.query.where)
        return tables, params


class NotLocking(Expression):
    """A condition that writes no SQL. It explains a GROUP BY that the caller never asked for."""

    output_field = BooleanField()

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        query = compiler.query
        if query.select_for_update and query.group_by and not dialect_of(compiler).can_lock_groups:
            raise NotSupportedError(
                "PostgreSQL can't lock the rows of a via search that also joins a to-many "
                "relation. Lock them by key: objects.select_for_update().filter(pk__in=search)."
            )
        raise FullResultSet


def mix_in(instance: object, ours: type) -> None:
    """Gives an object a further base class, whichever subclass another package has made it."""
    theirs: type = type(instance)
    if not isinstance(instance, ours):
        instance.__class__ = _mixed(ours, theirs)


@cache
def _mixed(ours: type, theirs: type) -> type[Any]:
    if issubclass(ours, theirs):
        return ours

    def reduce(instance: object) -> tuple[object, ...]:
        return unpickled, (theirs,), instance.__getstate__()  # No name imports this class.

    return type(ours.__name__, (ours, theirs), {"__reduce__": reduce})


def unpickled(theirs: type) -> object:
    return object.__new__(_mixed(SearchQuery, theirs))
