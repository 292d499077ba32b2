"""The preview's map, and what the positions alone give away."""

from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple, TypeVar

from django.utils.translation import gettext

from geonearby import geometry
from geonearby.admin._upload.plan import Plan
from geonearby.forms import _maps
from geonearby.geometry import Point
from geonearby.loading._interface import Entry

T = TypeVar("T")

_MOST_DOTS = 1000  # Of each kind.
_FAR_KM = 300
_SAME_PLACES = 4  # Decimal places of a degree: 11 m.


class Dot(NamedTuple):
    kind: str
    point: Point
    text: str
    origin: Point | None = None  # Where a row that moves is now.


class Positions:
    def __init__(self, plan: Plan) -> None:
        self.plan, table = plan, plan.table
        self.stored = [
            point
            for pair in table.rows.order_by().values_list(*table.coordinates)[: _MOST_DOTS + 1]
            if (point := _maps.drawable(*pair))
        ]
        self.in_file = [entry.point for entry in plan.outcome.entries if entry.point]
        self.missing = [(row, p) for row in plan.outcome.missing_rows if (p := self._of(row))]
        lists: list[Sequence[object]] = [self.stored, self.missing, plan.added, plan.changed]
        self.is_thinned = any(len(each) > _MOST_DOTS for each in lists)

    def _of(self, row: Any) -> Point | None:
        return _maps.drawable(*(getattr(row, name) for name in self.plan.table.coordinates))

    def dots(self) -> list[Dot]:
        plan = self.plan
        dots = [Dot("stored", point, _maps.point_text(point)) for point in self.stored]
        dots += [Dot("missing", point, str(row)) for row, point in _thinned(self.missing)]
        for kind, entries in ("changed", plan.changed), ("added", plan.added):
            dots += [
                Dot(kind, entry.point, describe(entry), self._origin(entry))
                for entry in _thinned(entries)
                if entry.point
            ]
        return dots

    def _origin(self, entry: Entry) -> Point | None:
        names = self.plan.table.coordinates
        if entry.changes.keys().isdisjoint(names):
            return None
        return _maps.drawable(
            *(entry.changes.get(n, [getattr(entry.instance, n)])[0] for n in names)
        )

    def look_swapped(self) -> bool:
        """Whether the file is far from the stored rows, and would be near them the other way."""
        if not self.stored or not self.in_file:
            return False
        home, (lat, lon) = _middle(self.stored), _middle(self.in_file)
        km = geometry.distance(home, (lat, lon))
        return km > _FAR_KM and abs(lon) <= 90 and geometry.distance(home, (lon, lat)) < km / 3

    def added_on_stored(self) -> int:
        spots = set(map(_spot, self.stored))
        return sum(_spot(each.point) in spots for each in self.plan.added if each.point)

    def renamed(self) -> list[tuple[Entry, object]]:
        """Each new row that stands where a missing one does, with that one."""
        spots = {_spot(point): row for row, point in self.missing}
        placed = [(each, _spot(each.point)) for each in self.plan.added if each.point]
        return [(entry, spots[spot]) for entry, spot in placed if spot in spots]


def describe(entry: Entry) -> str:
    """By its cells, since a model's `__str__()` may need a saved row."""
    texts = [each for each in entry.values.values() if isinstance(each, str) and each]
    return ", ".join(texts[:2])[:100] or gettext("Row %(number)d") % {"number": entry.line}


def _thinned(items: Sequence[T]) -> Sequence[T]:
    return items[:: 1 + (len(items) - 1) // _MOST_DOTS] if items else items


def _middle(points: list[Point]) -> Point:
    return Point(median(each.lat for each in points), median(each.lon for each in points))


def _spot(point: Point) -> tuple[float, float]:
    return round(point.lat, _SAME_PLACES), round(point.lon, _SAME_PLACES)
