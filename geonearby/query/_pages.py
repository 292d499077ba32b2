"""Pages of an ordered QuerySet, each found from the sort keys of its neighbour's edge."""

from typing import Any, NamedTuple

from django.db.models import QuerySet

from geonearby.expressions._measures import distance_in
from geonearby.query._first_rows import first_rows, has_window, no_farther_than
from geonearby.query._groups import nearest_groups_first
from geonearby.query._paging_keys import Keyset


class Cursor(NamedTuple):
    values: list[Any]
    backwards: bool
    inclusive: bool


class Page(NamedTuple):
    rows: list[Any]
    next: Cursor | None
    previous: Cursor | None


class Pages:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        if (grouped := nearest_groups_first(queryset.query)) is not queryset.query:
            queryset = queryset.all()
            queryset.query = grouped
        self._keyset = Keyset(queryset)
        # Not repr(): that of a Subquery holds an address, which differs in the next request.
        orders = self._keyset.orders
        terms = [(getattr(each.expression, "name", None), each.descending) for each in orders]
        distances = map(distance_in, queryset.query.annotations.values())
        centres = [(found.centre, found.km_per_unit) for found in distances if found]
        # A cursor means something only under the same model, ordering and centre.
        self.description = f"{queryset.model._meta.label} {terms} {centres}"

    def at(self, cursor: Cursor | None, size: int) -> Page:
        keyset, backwards = self._keyset, bool(cursor and cursor.backwards)
        found = _rows_past(keyset, cursor, size + 1)
        rows, onwards, back = found[:size], None, None
        if len(found) > size:
            onwards = Cursor(keyset.values(rows[-1]), backwards, inclusive=False)
        if cursor and rows:
            back = Cursor(keyset.values(rows[0]), not backwards, inclusive=False)
        elif cursor:  # The rows that were here have gone.
            back = cursor._replace(backwards=not backwards, inclusive=not cursor.inclusive)
        keyset.tidy(rows)
        return Page(rows[::-1], back, onwards) if backwards else Page(rows, onwards, back)


def _rows_past(keyset: Keyset, cursor: Cursor | None, count: int) -> list[Any]:
    """The rows next to the cursor, the closest to it first."""
    rows = keyset.queryset
    if cursor is None:
        return first_rows(rows, count)
    past = keyset.past(cursor.values, backwards=cursor.backwards, inclusive=cursor.inclusive)
    if has_window(rows):  # So that it sees the earlier pages' rows too.
        vars(past)["contains_over_clause"] = True
    rows = rows.filter(past)
    # The first value is looked at only where the QuerySet is ordered by distance.
    if cursor.backwards:
        return list(no_farther_than(rows, cursor.values[0]).reverse()[:count])
    return first_rows(rows, count, beyond=cursor.values[0])
