"""The first rows of a nearest-first QuerySet, found by trying small circles before large ones.

The circle is swapped inside Django's undocumented `Query`.
"""

import copy
import math
from typing import Any, Final

from django.db.models import QuerySet, prefetch_related_objects
from django.db.models.lookups import In
from django.db.models.sql import Query

from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._measures import Distance
from geonearby.geometry import Point
from geonearby.query._editor import Rows, conditions_of
from geonearby.query._relations import distance_in

_MOST_STATEMENTS: Final = 8
# A circle past this is a good part of the globe, and no cheaper than no circle.
_WIDEST_KM: Final = 8000


def first_rows(queryset: QuerySet[Any, Any], count: int, beyond: float = 0) -> list[Any]:
    """`list(queryset[:count])`. No row is nearer than `beyond`, in the distance's own unit."""
    bound = _ordering_bound(queryset.query)
    if bound is None:
        return list(queryset[:count])

    # Prefetch for the answer alone, not for each attempt.
    lookups = queryset._prefetch_related_lookups  # type: ignore[attr-defined]  # noqa: SLF001
    attempt = queryset.prefetch_related(None) if lookups else queryset
    hole = max(bound.min_km, beyond * bound.lhs.km_per_unit)
    km = _first_radius(count, hole)
    for statements_left in reversed(range(_MOST_STATEMENTS)):
        is_last = not statements_left or km >= min(bound.km, _WIDEST_KM + hole)
        rows = list((attempt if is_last else _narrowed(attempt, bound, km))[:count])
        if is_last or len(rows) == count:
            break
        km = hole + _next_width(km - hole, len(rows), count, statements_left, bound.km - hole)
    if lookups and rows and hasattr(rows[0], "_state"):
        prefetch_related_objects(rows, *lookups)
    return rows


def no_farther_than(queryset: Rows, distance: float) -> Rows:
    """Shrinks the box of a QuerySet that is already filtered to `distance`, in its own unit."""
    bound = _ordering_bound(queryset.query)
    if bound is None:
        return queryset
    return _narrowed(queryset, bound, distance * bound.lhs.km_per_unit * (1 + 1e-12))


def _first_radius(count: int, hole: float) -> float:
    """Enough for towns at their usual density; past a hole, a ring of half the hole's area."""
    return max(math.hypot(hole, 5 * math.sqrt(count)), hole * 1.2)


def _next_width(width: float, found: int, count: int, statements_left: int, limit: float) -> float:
    # Rows grow with the area: aim at three times what is needed, as density varies.
    by_density = math.sqrt(3 * count / max(found, 0.5))
    # A wide, empty circle says nothing of the continent just outside it.
    cautious = min(by_density, 8 if width < 100 else 2.5)
    in_time = (min(limit, _WIDEST_KM) / width) ** (1 / statements_left)
    return width * max(cautious, float(in_time))


def _ordering_bound(query: Query) -> WithinDistance | None:
    """The condition that limits the distance by which `query` is sorted, nearest first."""
    if not query.order_by or not query.standard_ordering:
        return None
    if any(value.contains_over_clause for value in query.annotations.values()):
        return None  # A window function sees every row, so a smaller circle would change it.
    distance = distance_in(query.annotations.get(query.order_by[0]))  # type: ignore[arg-type]
    if distance is None or not isinstance(distance.centre, Point):
        return None
    return _find(query, distance)


def _find(query: Query, distance: Distance) -> WithinDistance | None:
    for condition in reversed(conditions_of(query)):
        if isinstance(condition, WithinDistance) and condition.lhs == distance:
            return condition
        if (inner := _subquery(condition)) and (found := _find(inner, distance)):
            return found
    return None


def _subquery(condition: object) -> Query | None:
    return condition.rhs if isinstance(condition, In) and isinstance(condition.rhs, Query) else None


def _narrowed(queryset: Rows, bound: WithinDistance, km: float) -> Rows:
    """Swaps the condition: with a second one beside it, the planner might take the wider box."""
    narrow = copy.copy(bound)
    narrow.km = min(km, bound.km)
    clone = queryset.all()
    _replace(clone.query, bound, narrow)
    return clone


def _replace(query: Query, old: WithinDistance, new: WithinDistance) -> None:
    conditions = conditions_of(query)
    for index, condition in enumerate(conditions):
        if condition is old:
            conditions[index] = new
        elif inner := _subquery(condition):
            conditions[index] = condition = copy.copy(condition)
            condition.rhs = inner.clone()
            _replace(condition.rhs, old, new)
