"""The preview's map, and what the positions alone give away."""

from typing import NamedTuple

from django.db import models

from geonearby.admin._upload.plan import Plan
from geonearby.admin._visibility import Visibility
from geonearby.forms import _maps
from geonearby.geometry import Point
from geonearby.loading._interface import Record, bad_rows, thinned

_MAX_DOTS = 1000  # Of each kind.
_SAME_DECIMALS = 4  # Of a degree: 11 m.


class Dot(NamedTuple):
    kind: str
    point: Point
    text: str
    origin: Point | None = None  # Where a row that moves is now.


class Positions:
    def __init__(self, plan: Plan) -> None:
        self.plan, destination = plan, plan.destination
        rows = list(destination.rows[: _MAX_DOTS + 1])
        befores = (each.before for each in plan.changed if each.before)
        points = {
            row: p for row in (*rows, *plan.missing_rows, *befores) if (p := self._point(row))
        }
        self._shown = Visibility(destination.admin, destination.request, points).shown_rows()
        self.stored = [point for row in rows if (point := self._of(row))]
        self.added = [(e, point) for e in plan.added if (point := e.change.record.point)]
        self.missing = [(row, point) for row in plan.missing_rows if (point := self._of(row))]
        counts = len(self.stored), len(self.missing), len(plan.added), len(plan.changed)
        self.is_thinned = max(counts) > _MAX_DOTS

    def _of(self, row: models.Model | None) -> Point | None:
        """None where the admin hides it from this user."""
        return self._point(row) if row in self._shown else None

    def _point(self, row: models.Model | None) -> Point | None:
        return _maps.drawable(*(getattr(row, name, None) for name in self.plan.destination.axes))

    def dots(self) -> list[Dot]:
        dots = [Dot("stored", point, _maps.point_text(point)) for point in self.stored]
        dots += [Dot("missing", point, str(row)) for row, point in thinned(self.missing, _MAX_DOTS)]
        for kind, effects in ("changed", self.plan.changed), ("added", self.plan.added):
            for change, before, after in thinned(effects, _MAX_DOTS):
                if point := change.record.point:
                    origin = self._of(before) if self._of(before) != self._point(after) else None
                    dots.append(Dot(kind, point, self.plan.describe(change.record.line), origin))
        for line in thinned(sorted(bad_rows(self.plan.doubts)), _MAX_DOTS):
            if point := self.plan.records[line].point:
                dots.append(Dot("skipped", point, self.plan.describe(line)))
        return dots

    def added_on_stored(self) -> int:
        spots = set(map(_spot, self.stored))
        return sum(_spot(point) in spots for _effect, point in self.added)

    def renamed(self) -> list[tuple[Record, object]]:
        """Each new row that stands where a missing one does, with that one."""
        spots = {_spot(point): row for row, point in self.missing}
        return [(e.change.record, spots[_spot(p)]) for e, p in self.added if _spot(p) in spots]


def _spot(point: Point) -> tuple[float, float]:
    return round(point.lat, _SAME_DECIMALS), round(point.lon, _SAME_DECIMALS)
