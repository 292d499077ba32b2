"""The locator's list, and the sentence above it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from django.db.models import Model, QuerySet
from django.utils.translation import gettext, gettext_lazy, ngettext

from geonearby.forms import _maps
from geonearby.geometry import Box, Point
from geonearby.geometry._arguments import km_per
from geonearby.geometry._points import checked_point
from geonearby.query._interface import (
    LAT,
    LON,
    in_total_order,
    methods_for,
    ordering_of,
    result_name,
    with_position,
)
from geonearby.search._options import RadiusLimits
from geonearby.search._parameters import Parameters
from geonearby.search._search import Search

if TYPE_CHECKING:
    from geonearby.views import LocatorView

_MAX_ROWS: Final = 1000
_AWAY: Final = "_nearby_away"
_TOWN_KM: Final = 25
_DISTRICT_KM: Final = 5
_COMPASS: Final = (
    gettext_lazy("north"),
    gettext_lazy("north-east"),
    gettext_lazy("east"),
    gettext_lazy("south-east"),
    gettext_lazy("south"),
    gettext_lazy("south-west"),
    gettext_lazy("west"),
    gettext_lazy("north-west"),
)


class Result(NamedTuple):
    number: int
    row: Model
    position: str
    distance: float | None = None
    direction: str = ""
    is_near: bool = False  # The map frames these.


class Found(NamedTuple):
    summary: str
    results: Sequence[Result] = ()
    next_page: int | None = None


class Pager:
    """A page holds the pages before it, so that its URL gives all that "Show more" has shown.

    It fetches one more row, to tell whether there is a next. A count would read all.
    """

    def __init__(self, rows: QuerySet[Any], view: "LocatorView", parameters: Parameters) -> None:
        self.rows, self.view = rows, view
        self.last_page = math.ceil(_MAX_ROWS / view.paginate_by)
        self.page = parameters.read("page", self._checked_page) or 1
        self.size = self.page * view.paginate_by

    def everything(self) -> Found:
        return self._listed(located(self.rows, self.view.nearby_via))

    def inside(self, box: Box) -> Found:
        """From the middle outwards. A distance from there would mean nothing to a visitor."""
        width = box.east - box.west + (360 if box.east < box.west else 0)
        middle = checked_point(((box.south + box.north) / 2, box.west + width / 2), "bbox")
        rows = Search(self.view, box=box).found(self.rows)
        return self._listed(outwards_from(middle, rows, self.view))

    def nearest(self, search: Search) -> Found:
        results = self._measured(search, self.size + 1)
        if not results:
            return self._beyond(search) if self.rows.exists() else _nothing()
        count = min(len(results), self.size)
        if len(results) > self.size:
            summary = ngettext(
                "The nearest %(count)s result", "The nearest %(count)s results", count
            )
        else:
            summary = ngettext("%(count)s result", "%(count)s results", count)
            if count > 1:
                summary = ngettext(
                    "%(count)s result, nearest first", "%(count)s results, nearest first", count
                )
        return self._found(summary % {"count": count}, results)

    def _checked_page(self, text: str) -> int:
        if text not in map(str, range(1, self.last_page + 1)):
            message = gettext("The page must be a number from 1 to %(last)s.")
            raise ValueError(message % {"last": self.last_page})
        return int(text)

    def _listed(self, rows: QuerySet[Any]) -> Found:
        results = [
            Result(number, row, _maps.point_text(point) if (point := position_of(row)) else "")
            for number, row in enumerate(rows[: self.size + 1], 1)
        ]
        if not results:
            return _nothing()
        count = min(len(results), self.size)
        if len(results) > self.size:
            summary = ngettext("The first %(count)s result", "The first %(count)s results", count)
        else:
            summary = ngettext("%(count)s result", "%(count)s results", count)
        return self._found(summary % {"count": count}, results)

    def _beyond(self, search: Search) -> Found:
        max_km = RadiusLimits.of(self.view).max_km
        if search.km < max_km and (one := self._measured(replace(search, km=max_km), 1)):
            return Found(gettext("Nothing is within this radius. This is the nearest:"), one)
        return Found(gettext("Nothing was found here. Try another place."))

    def _found(self, summary: str, results: list[Result]) -> Found:
        has_next = len(results) > self.size and self.page < self.last_page
        return Found(summary, results[: self.size], self.page + 1 if has_next else None)

    def _measured(self, search: Search, count: int) -> list[Result]:
        assert search.centre
        distance, bearing = (result_name(self.rows.model, name) for name in ("distance", "bearing"))
        found = replace(search, bearing=True).found(self.rows)
        rows = list(with_position(found, self.view.nearby_via, distance)[:count])
        kms = [getattr(row, distance) * km_per(search.unit) for row in rows]
        # A visitor who asks for more rows wants to see further.
        near = _count_near(kms) if self.page == 1 else len(kms)
        return [
            Result(
                index + 1,
                row,
                _maps.point_text(Point(getattr(row, LAT), getattr(row, LON))),
                getattr(row, distance),
                _direction(search.centre, kms[index], getattr(row, bearing)),
                is_near=index < near,
            )
            for index, row in enumerate(rows)
        ]


def located(rows: QuerySet[Any], via: str | None) -> QuerySet[Any]:
    """The rows that have a position, in their own order, with the key to settle ties."""
    default = rows.model._meta.ordering if rows.ordered else None
    order = ordering_of(rows) or default or ()
    placed = with_position(rows, via).filter(**{f"{LAT}__isnull": False, f"{LON}__isnull": False})
    return in_total_order(placed, order)


def outwards_from(centre: Point, rows: QuerySet[Any], view: "LocatorView") -> QuerySet[Any]:
    """The rows that have a position, nearest first, however far, and with no `distance`."""
    options = {"earth": view.nearby_earth, "via": view.nearby_via, "annotate_as": _AWAY}
    found: QuerySet[Any] = methods_for(rows).nearby(rows, *centre, math.inf, **options)
    return with_position(found, view.nearby_via, _AWAY)


def position_of(row: Model) -> Point | None:
    return _maps.drawable(getattr(row, LAT), getattr(row, LON))


def _nothing() -> Found:
    return Found(gettext("There is nothing to show."))


def _count_near(kms: list[float]) -> int:
    """Those in the town, or about as near as the first. After three, a wide gap ends them too."""
    for index, km in enumerate(kms):
        is_after_gap = index >= 3 and km > max(_DISTRICT_KM, 3 * kms[index - 1])
        if is_after_gap or km > max(_TOWN_KM, 2 * kms[0]):
            return index
    return len(kms)


def _direction(centre: Point, km: float, bearing: float) -> str:
    if km < 0.001:
        return ""
    if abs(centre.lat) == 90:  # A pole has no east or west.
        bearing = 180 if centre.lat > 0 else 0
    return str(_COMPASS[round(bearing / 45) % 8])
