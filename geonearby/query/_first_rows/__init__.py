"""The first rows of a nearest-first QuerySet, at about the cost of those rows.

Any circle that holds the rows asked for gives the same answer as the whole search, so a slice is
run on a small one. One statement alone gives the answer, which is exact even while others write.
"""

from typing import Any

from django.db.models import QuerySet

from geonearby.query._editor import Rows
from geonearby.query._first_rows.bounds import bound_of, changed, swap_bound
from geonearby.query._first_rows.circles import LADDER_KM
from geonearby.query._first_rows.sweep import without_corners


def first_rows(queryset: QuerySet[Any, Any], count: int, beyond: float = 0) -> list[Any]:
    """`list(queryset[:count])`. No row is nearer than `beyond`, in the distance's own unit."""
    rows = queryset[:count]
    if beyond and (bound := bound_of(rows.query)):
        hinted = changed(bound, empty_km=beyond * bound.lhs.km_per_unit)
        swap_bound(rows.query, bound, hinted)
    return list(rows)


def no_farther_than(queryset: Rows, distance: float) -> Rows:
    """Shrinks the box of a QuerySet that is already filtered to `distance`, in its own unit."""
    rows = queryset.all()
    if bound := bound_of(rows.query):
        km = min(distance * bound.lhs.km_per_unit * (1 + 1e-12), bound.km)
        circle = changed(bound, km=km)
        if km > LADDER_KM:
            circle = without_corners(rows.query.get_compiler(rows.db), circle)
        swap_bound(rows.query, bound, circle)
    return rows
