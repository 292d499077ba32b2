"""Pages of an ordered QuerySet, each found from the sort keys of its neighbour's edge."""

from typing import Any, NamedTuple

from django.db.models import QuerySet

from geonearby.query._first_rows import first_rows, no_farther_than
from geonearby.query._paging_keys import Keyset
from geonearby.query._relations import distance_in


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
        self._keyset = Keyset(queryset)
        distances = map(distance_in, queryset.query.annotations.values())
        centres = [(found.centre, found.km_per_unit) for found in distances if found]
        # A cursor means something only under the same model, ordering and centre.
        self.description = f"{queryset.model._meta.label} {self._keyset.description} {centres}"

    def at(self, cursor: Cursor | None, size: int) -> Page:
        backwards = cursor is not None and cursor.backwards
        found = self._rows_past(cursor, size + 1)
        rows, keys = found[:size], self._keyset.values
        onwards = Cursor(keys(rows[-1]), backwards, False) if len(found) > size else None
        back = None
        if cursor and rows:
            back = Cursor(keys(rows[0]), not backwards, False)
        elif cursor:  # The rows that were here have gone.
            back = Cursor(cursor.values, not backwards, not cursor.inclusive)
        return Page(rows[::-1], back, onwards) if backwards else Page(rows, onwards, back)

    def _rows_past(self, cursor: Cursor | None, count: int) -> list[Any]:
        """The rows next to the cursor, the closest to it first."""
        rows = self._keyset.queryset
        if cursor is None:
            return first_rows(rows, count)
        rows = rows.filter(
            self._keyset.past(cursor.values, backwards=cursor.backwards, inclusive=cursor.inclusive)
        )
        # The first value is looked at only where the QuerySet is ordered by distance.
        if cursor.backwards:
            return list(no_farther_than(rows, cursor.values[0]).reverse()[:count])
        return first_rows(rows, count, beyond=cursor.values[0])
