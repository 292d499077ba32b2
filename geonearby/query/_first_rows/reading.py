"""What the plans need to know of a query. They leave Django's undocumented `Query` to this."""

import copy
import re
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import chain
from typing import Any, Final

from django.core.exceptions import EmptyResultSet, FullResultSet
from django.db import connections
from django.db.models import (
    Aggregate,
    BooleanField,
    F,
    Func,
    OrderBy,
    QuerySet,
    Transform,
    Window,
    lookups,
)
from django.db.models.expressions import Col, RawSQL
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.where import AND, ExtraWhere, WhereNode

from geonearby.expressions._boxes import band_of
from geonearby.expressions._centres import Centres
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialects import Compiled, dialect_of
from geonearby.expressions._measures import (
    AtNearestLocation,
    Measure,
    conditions_of,
    distance_in,
)
from geonearby.expressions._polygons import InArea
from geonearby.geometry import Point

# Django's own, but with SQL that the caller wrote, or with a new value each time.
_RAW: Final = (Func, Aggregate, Transform, RawSQL, ExtraWhere)
_RANDOM: Final = ("Random", "RandomUUID", "UUID4", "UUID7")
_WORDS: Final = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\w+""")  # What is quoted counts as one.
_NO_SEEKS: Final = (lookups.Contains, lookups.EndsWith, lookups.Regex, lookups.IExact)


def mark_as_nearest_or_page(query: Query, beyond: object) -> None:
    vars(query)["nearby_beyond"] = beyond


class Slice:
    """A query that is sorted by a distance, nearest first, and keeps that within a circle."""

    @classmethod
    def of(cls, compiler: SQLCompiler) -> "Slice | None":
        query = compiler.query
        name = _first_sort_key(query)
        annotation = query.annotations.get(name)
        distance = distance_in(annotation)
        # The subquery of one parent's locations finds them by its key, and not by a circle.
        if distance is None or query.order_by == AtNearestLocation.ORDER:
            return None
        holders = [query]
        if isinstance(annotation, AtNearestLocation):
            holders = [each.rhs for each in conditions_of(query) if annotation.is_kept_by(each)]
        for holder in holders:
            for each in reversed(conditions_of(holder)):
                if isinstance(each, WithinDistance) and each.is_on(distance):
                    return cls(compiler, name, holder, each)
        return None

    def __init__(
        self, compiler: SQLCompiler, name: str, holder: Query, circle: WithinDistance
    ) -> None:
        """`holder` has the circle: it is the query itself, or its subquery of many locations."""
        self.compiler, self.database = compiler, dialect_of(compiler)
        self.name, self.circle, self.distance = name, circle, circle.lhs
        self._query = query = compiler.query
        self._holder = holder
        self._filters = [each for each in conditions_of(holder) if each is not circle]
        values = _parts(_values(query, compiler), compiler)
        filters = _parts(_conditions(query), compiler)

        self.part = range(query.low_mark, query.high_mark or 0)
        self.is_empty = query.is_empty()
        self.is_nearest_or_page = "nearby_beyond" in vars(query)
        beyond = vars(query).get("nearby_beyond", 0) * self.distance.km_per_unit
        self.nearest_km: float = max(circle.min_km, beyond)  # No row is nearer.
        self.locks = query.select_for_update
        self.is_in_a_subquery = "nearby_nested" in vars(query)  # And is a subquery itself.
        self.is_to_many = holder is not query
        self.is_filtered = bool(self._filters or circle.rhs or len(query.alias_map) > 1)
        self.is_distinct = query.distinct
        self.is_grouped = query.group_by is not None
        self.joins_its_location = self.distance.lat.alias != query.base_table
        self.has_window = _has_window(values + filters, compiler)
        self.unknown_value = _first_unknown(values)
        self.unknown_filter = _first_unknown(filters)
        self.count_of_filter_values = len(filters)

    @property
    def centre_may_move(self) -> bool:
        """An outer row's columns are the same for all of a subquery's rows."""
        if isinstance(self.distance.centre, Point | Centres):
            return False
        parts = _parts(self.distance.centre, self.compiler)
        return not self._query.subquery or any(
            isinstance(part, Query) or getattr(part, "alias", None) in self._query.alias_map
            for part in parts
        )

    @property
    def has_index(self) -> bool:
        """Without one, each circle is a full scan."""
        columns = self.distance.lat, self.distance.lon
        band = band_of(self.distance.lat)
        return any(map(_leads_an_index, [band] if band else columns))

    @property
    def selects_its_distance_alone(self) -> bool:
        """Whether one column of the result, and no other, has the distance's name."""
        query = self._query
        columns = (field.column for field in query.get_meta().concrete_fields)
        may_add_columns = query.select_related or query.distinct
        return self.name in query.annotation_select and not (
            may_add_columns or self.name in columns
        )

    @property
    def selects_only_columns(self) -> bool:
        """Or distances and bearings."""
        return all(isinstance(a, Col | Measure) for a in self._query.annotation_select.values())

    def has_filters_deeper_than(self, levels: int) -> bool:
        """A subquery counts as deeper."""
        parts = [*self._filters, self.circle.rhs, *_conditions(self._query)[1:]]
        for _ in range(levels):
            if any(isinstance(part, Query) for part in parts):
                return True
            sources = (getattr(part, "get_source_expressions", list) for part in parts)
            parts = [each for source in sources for each in source()]
        return bool(parts)

    @cached_property
    def indexed_filters(self) -> list[Any]:
        """Those whose rows the database can find by another way than by their position.

        They are also run apart from the query, where unknown SQL might miss a table that it names.
        """
        indexed = filter(self._is_indexed, self._filters)
        return [each for each in indexed if not _first_unknown(_parts([each], self.compiler))]

    def _is_indexed(self, condition: Any) -> bool:
        if condition.contains_aggregate:
            return False
        if isinstance(condition, WhereNode):
            enough = any if condition.connector == AND else all
            return not condition.negated and enough(map(self._is_indexed, condition.children))
        column = getattr(condition, "lhs", None)
        if type(column) is not Col or column.alias not in self._holder.alias_map:
            return False
        if isinstance(column.target, BooleanField) and not self.database.seeks_booleans:
            return False
        if isinstance(condition, InArea):  # Its box may hold the table, and each test is dear.
            return False
        is_joined = column.alias != self.distance.lat.alias
        return is_joined or (_leads_an_index(column) and not isinstance(condition, _NO_SEEKS))

    @cached_property
    def passing_indexed_filters(self) -> Compiled:
        """FROM and WHERE for the locations that pass those, with only the joins that they need."""
        query, where = self._holder.clone(), WhereNode(self.indexed_filters)
        used = self._aliases_in(where, self.distance.lat)
        for alias, join in reversed(query.alias_map.items()):
            query.alias_refcount[alias] = int(alias in used)
            if alias in used:
                on = getattr(join.filtered_relation, "resolved_condition", None)
                used |= {join.parent_alias, *self._aliases_in(on)}
        compiler = SQLCompiler(query, self.compiler.connection, None)
        tables, params = compiler.get_from_clause()
        condition, more = self.condition_sql(compiler, where)
        return f"FROM {' '.join(tables)} WHERE {condition}", (*params, *more)

    def _aliases_in(self, *expressions: Any) -> set[str | None]:
        return {getattr(part, "alias", None) for part in _parts(expressions, self.compiler)}

    @property
    def location_key(self) -> Col:
        """Of a composite key, the first column."""
        lat = self.distance.lat
        return lat.target.model._meta.pk_fields[0].get_col(lat.alias)

    @staticmethod
    def condition_sql(compiler: SQLCompiler, where: Any) -> Compiled:
        """Also where Django would raise, as it can tell that all rows pass, or none."""
        try:
            return compiler.compile(where)
        except (EmptyResultSet, FullResultSet) as outcome:
            return f"{int(isinstance(outcome, FullResultSet))} = 1", ()

    def within(
        self, circle: WithinDistance, *, from_start: bool = False, hide_filters: bool = False
    ) -> Query:
        """A copy with `circle` in place of its own: with both, a planner might take the wider."""
        query = holder = self._query.clone()
        if self.is_to_many:
            conditions = conditions_of(query)
            index = [getattr(each, "rhs", None) for each in conditions].index(self._holder)
            conditions[index] = copy.copy(conditions[index])
            conditions[index].rhs = holder = self._holder.clone()
        filters: list[Any] = self._filters
        if hide_filters and filters:
            template = "(%(expressions)s) IS TRUE"
            filters = [Func(WhereNode(filters), template=template, output_field=BooleanField())]
        children: list[Any] = [circle, *filters]
        holder.where = WhereNode(children)
        if from_start:
            query.low_mark = 0
        return query


def _first_sort_key(query: Query) -> str:
    """Its name, if it has one and ascends."""
    if (
        not query.order_by
        or not query.standard_ordering
        or query.extra_order_by
        or query.combinator
    ):
        return ""
    first: Any = query.order_by[0]
    if isinstance(first, OrderBy) and not first.descending:
        first = first.expression
    name = vars(first)["name"] if type(first) is F else first
    return name if isinstance(name, str) and name not in query.extra else ""


def _leads_an_index(column: Col) -> bool:
    field: Any = column.target
    meta = field.model._meta
    groups = (getattr(each, "fields", ()) for each in (*meta.indexes, *meta.constraints))
    return bool(field.db_index or field.unique) or any(
        group and group[0].removeprefix("-") in (field.name, field.attname)
        for group in chain(groups, meta.unique_together)
    )


def _values(query: Query, compiler: SQLCompiler) -> list[Any]:
    """What a query selects, groups or sorts by."""
    values = [*query.select, *query.annotations.values(), *query.combined_queries]
    if query.extra or query.extra_tables:
        values.append(RawSQL(" ".join(sql for sql, _params in query.extra.values()), ()))
    default = query.get_meta().ordering if query.default_ordering else None
    terms = query.extra_order_by or query.order_by or default or ()
    plain = {"pk", query.get_meta().pk.attname, *query.annotations}
    if not all(isinstance(term, str) and term in plain for term in terms):
        sorter = SQLCompiler(query.clone(), compiler.connection, None)
        values += (term for term, _ in sorter.get_order_by())
    return values


def _conditions(query: Query) -> list[Any]:
    relations: list[Any] = [join.filtered_relation for join in query.alias_map.values()]
    return [query.where, *(each.resolved_condition for each in relations if each)]


def _parts(expressions: Iterable[Any], compiler: SQLCompiler) -> list[Any]:
    """The expressions, and all the way down what they are made of, plain values too."""
    parts = list(expressions)
    for part in parts:  # It grows as it is read.
        if isinstance(part, Query):
            parts += _values(part, compiler) + _conditions(part)
        elif isinstance(part, list | tuple):
            parts += part
        elif hasattr(part, "get_source_expressions"):
            parts += part.get_source_expressions()
            if isinstance(getattr(part, "rhs", None), list | tuple):
                parts += part.rhs
    return parts


def has_window(queryset: QuerySet[Any, Any]) -> bool:
    query = queryset.query
    compiler = SQLCompiler(query, connections[queryset.db], queryset.db)
    return _has_window(_parts(_values(query, compiler) + _conditions(query), compiler), compiler)


def _has_window(parts: list[Any], compiler: SQLCompiler) -> bool:
    """However a window is written, its SQL has the word OVER."""
    return any(
        isinstance(part, Window)
        or (
            _is_unknown(part)
            and "over" in _WORDS.findall(Slice.condition_sql(compiler, part)[0].lower())
        )
        for part in parts
    )


def _first_unknown(parts: list[Any]) -> str | None:
    return next((type(part).__name__ for part in parts if _is_unknown(part)), None)


def _is_unknown(part: Any) -> bool:
    """Not known to depend on its own row alone, and to be steady."""
    is_sql = hasattr(part, "as_sql") and not isinstance(part, Query)
    # `extra` holds a template or a function that was passed in.
    return is_sql and bool(getattr(part, "extra", None) or not _is_known(part.__class__))


@cache
def _is_known(kind: type) -> bool:
    is_ours_or_djangos = kind.__module__.startswith(("django.", "geonearby."))
    return is_ours_or_djangos and kind not in _RAW and kind.__name__ not in _RANDOM
