"""Finds and swaps the condition that limits a search's radius, in Django's undocumented `Query`."""

import copy
import re
from collections.abc import Iterator
from typing import Any, Final

from django.db.models import F, OrderBy
from django.db.models.lookups import In
from django.db.models.sql import Query

from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._measures import Distance
from geonearby.query._editor import conditions_of
from geonearby.query._relations import distance_in

_OVER: Final = re.compile(r"\bOVER\b", re.IGNORECASE)


def bound_of(query: Query) -> WithinDistance | None:
    """The condition that limits the distance by which `query` is sorted, nearest first."""
    if not query.order_by or not query.standard_ordering:
        return None
    if query.extra_order_by or query.combinator:
        return None
    distance = distance_in(query.annotations.get(first_sort_key(query)))
    return None if distance is None or _has_window(query) else _find(query, distance)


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
        elif inner := _subquery(condition):
            conditions[index] = copy.copy(condition)
            conditions[index].rhs = swap_bound(inner.clone(), old, new)
    return query


def _has_window(query: Query) -> bool:
    """A window function sees every row, so a smaller circle would change it. It may be raw SQL."""
    texts = [sql for sql, _ in query.extra.values()]
    for value in (*query.annotations.values(), *query.order_by):
        if hasattr(value, "flatten") and not isinstance(value, Distance):
            for node in value.flatten():
                texts += getattr(node, "sql", ""), getattr(node, "template", "")
                texts += getattr(node, "extra", {}).values()
    return query.where.contains_over_clause or any(_OVER.search(str(text)) for text in texts)


def _find(query: Query, distance: Distance) -> WithinDistance | None:
    for condition in reversed(conditions_of(query)):
        if isinstance(condition, WithinDistance) and condition.is_on(distance):
            return condition
        if (inner := _subquery(condition)) and (found := _find(inner, distance)):
            return found
    return None


def _subquery(condition: object) -> Query | None:
    return condition.rhs if isinstance(condition, In) and isinstance(condition.rhs, Query) else None
