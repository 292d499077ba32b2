"""Finds and swaps the condition that limits a search's radius, in Django's undocumented `Query`."""

import copy
import re
from collections.abc import Iterator
from typing import Any, Final

from django.db.models import Aggregate, F, OrderBy
from django.db.models.expressions import BaseExpression
from django.db.models.sql import Query

from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._measures import Distance
from geonearby.query._editor import conditions_of
from geonearby.query._relations import AtNearestLocation, distance_in

# In raw SQL, or in a Func that hides an aggregate from Django.
_OVER_ROWS: Final = re.compile(r"(?i)\bOVER\b|^\W*(COUNT|SUM|AVG|MIN|MAX|GROUP_CONCAT)\b")


def bound_of(query: Query) -> WithinDistance | None:
    """The condition that limits the distance by which `query` is sorted, nearest first."""
    if not query.order_by or not query.standard_ordering:
        return None
    if query.extra_order_by or query.combinator:
        return None
    annotation = query.annotations.get(first_sort_key(query))
    distance, conditions = distance_in(annotation), conditions_of(query)
    if distance is None or _depends_on_other_rows(query):
        return None
    if isinstance(annotation, AtNearestLocation):
        conditions = _on_locations(conditions, annotation)
    for condition in reversed(conditions):
        if isinstance(condition, WithinDistance) and condition.is_on(distance):
            return condition
    return None


def first_sort_key(query: Query) -> str:
    """Its name, if it has one and ascends."""
    first: Any = query.order_by[0]
    if isinstance(first, OrderBy) and not first.descending:
        first = first.expression
    name = vars(first)["name"] if type(first) is F else first
    return name if isinstance(name, str) else ""


def changed(bound: WithinDistance, **values: object) -> WithinDistance:
    other = copy.copy(bound)
    vars(other).update(values)
    return other


def widening(bound: WithinDistance, km: float, step: float) -> Iterator[WithinDistance]:
    # A circle past 8,000 km is a good part of the globe, and no cheaper than no circle.
    hole = bound.hole_km
    while km < 8000:
        yield changed(bound, km=km)
        km = hole + max(km - hole, 0.01) * step


def swap_bound(query: Query, old: WithinDistance, new: WithinDistance) -> Query:
    """In place. With both conditions, the planner might take the wider box."""
    conditions = conditions_of(query)
    for index, condition in enumerate(conditions):
        if condition is old:
            conditions[index] = new
        elif hasattr(condition, "search"):
            conditions[index] = copy.copy(condition)
            conditions[index].rhs = swap_bound(condition.rhs.clone(), old, new)
    return query


def _depends_on_other_rows(query: Query) -> bool:
    """A smaller circle would change a window function, or an aggregate that groups nothing."""
    texts = [sql for sql, _ in query.extra.values()]
    for value in (*query.annotations.values(), *query.order_by):
        if hasattr(value, "flatten") and not isinstance(value, Distance):
            for node in value.flatten():
                if isinstance(node, BaseExpression) and not isinstance(node, Aggregate):
                    texts += (getattr(node, name, "") for name in ("sql", "template", "function"))
                    texts += getattr(node, "extra", {}).values()
    return query.where.contains_over_clause or any(_OVER_ROWS.search(str(each)) for each in texts)


def _on_locations(conditions: list[Any], nearest: AtNearestLocation) -> list[Any]:
    """Those of the subquery by which `nearest`'s own search keeps the parents."""
    for condition in conditions:
        if hasattr(condition, "search") and condition.search is nearest.search:
            return conditions_of(condition.rhs)
    return []
