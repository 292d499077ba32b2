"""A wide circle as a stack of boxes, which leaves out the corners of one box round it all."""

import math
from collections.abc import Mapping
from typing import Final, cast

from geonearby.expressions._boxes import band_of
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialects import Dialect, Sql
from geonearby.expressions._formulae import SqlPoint
from geonearby.geometry import Point
from geonearby.geometry._boxes import half_widths, lon_ranges, reach_degrees

_MAX_RUNS: Final = 40
_MAX_BANDS_A_RUN: Final = 500


class TightCircle(WithinDistance):
    """`gaps` says how many degrees of longitude each band's first row is from the centre."""

    gaps: Mapping[int, float]

    def candidates_sql(self, sql: Dialect, centre: SqlPoint) -> Sql:
        point, reach = cast(Point, self.lhs.centre), reach_degrees(self.km, self.lhs.earth)
        if math.isinf(reach) or not (band := band_of(self.lhs.lat)):
            return super().candidates_sql(sql, centre)
        boxes = (
            f"{sql.compile(band)} IN ({', '.join(map(str, bands))})"
            f" AND {sql.between(self.lhs.lon, *map(sql.constant, edges))}"
            for bands, width in outline(point, reach, self.gaps)
            for edges in lon_ranges(point.lon, width)
        )
        return Sql(f"({' OR '.join(boxes)})")


def outline(centre: Point, reach: float, gaps: Mapping[int, float]) -> list[tuple[range, float]]:
    """Holds the whole circle whatever the gaps, and hugs it where they say that there are rows."""
    widths, slack = half_widths(centre, reach), 0.02
    while len(runs := _runs(widths, gaps, slack)) > _MAX_RUNS:
        slack *= 3
    return runs


def _runs(
    widths: Mapping[int, float], gaps: Mapping[int, float], slack: float
) -> list[tuple[range, float]]:
    """Runs of bands with their half-widths, at most `slack` too wide where that takes in rows."""
    runs = []
    start, widest, room = next(iter(widths)), 0.0, math.inf
    for band, width in widths.items():
        own_room = max(gaps.get(band, math.inf) - 1e-4, width + slack)
        if max(widest, width) > min(room, own_room) or band - start == _MAX_BANDS_A_RUN:
            runs.append((range(start, band), widest))
            start, widest, room = band, width, own_room
        else:
            widest, room = max(widest, width), min(room, own_room)
    return [*runs, (range(start, band + 1), widest)]
