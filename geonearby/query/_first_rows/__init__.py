"""The first rows of a nearest-first search, at about the cost of those rows.

Any circle that holds the rows asked for has the same first rows as the whole search, so a slice
is run on a small one. `plan.py` chooses how, `circles.py` lists the circles to try, and
`query/_compiler.py` runs them. Four words are used throughout:

- A *circle* is the condition that limits a search's radius.
- The *ladder* is one statement that tries circles of doubling radius, its *rungs*.
- The *survey* is one statement that asks whether the table has many rows, and any near the centre.
- The *sweep* finds a tight circle round a centre that is far from every row.

One statement alone gives the answer, so that is exact even while others write. Any other only
chooses a circle: a stale answer from it costs time, and no rows.
"""

from typing import Any

from django.db.models import QuerySet

from geonearby.query._first_rows.circles import circle_up_to, circles_to_try
from geonearby.query._first_rows.ladder import Ladder
from geonearby.query._first_rows.plan import Plan, Use, plan_for
from geonearby.query._first_rows.reading import Slice, has_window, mark_as_nearest_or_page
from geonearby.query._types import Rows

__all__ = [
    "Ladder",
    "Plan",
    "Use",
    "circles_to_try",
    "first_rows",
    "has_window",
    "no_farther_than",
    "plan_for",
]


def first_rows(queryset: QuerySet[Any, Any], count: int, beyond: Any = 0) -> list[Any]:
    """For `nearest()` and pages. If sorted by distance, no row is nearer than `beyond`."""
    rows = queryset[:count]
    mark_as_nearest_or_page(rows.query, beyond)
    return list(rows)


def no_farther_than(queryset: Rows, distance: Any) -> Rows:
    """Shrinks the circle of a search that is already filtered to `distance`, in its own unit."""
    smaller = queryset.all()
    rows = Slice.of(smaller.query.get_compiler(smaller.db))
    if rows and not rows.has_window:
        km = distance * rows.distance.km_per_unit * (1 + 1e-12)
        smaller.query.where = rows.within(circle_up_to(rows, km)).where
    return smaller
