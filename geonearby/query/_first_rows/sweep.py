"""The sweep: finds a tight circle round a far centre, from the band index alone.

Along a parallel, distance grows with the difference in longitude. So a band's nearest row on
each side of the centre is one seek away.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from geonearby.expressions._boxes import bands_between
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialects import Sql
from geonearby.expressions._formulae import FixedSqlPoint, SqlPoint, distance_sql
from geonearby.geometry import Box, Point
from geonearby.geometry._boxes import BANDS_PER_DEGREE, circle_boxes, half_widths, reach_degrees
from geonearby.geometry._earths import MEAN_SPHERE, distance_km
from geonearby.query._first_rows.outline import TightCircle
from geonearby.query._first_rows.reading import Slice
from geonearby.query._first_rows.survey import Table

# No point at sea is 3,200 km from land.
_REACHES_KM: Final = (600, 3200, math.inf)
# A sweep costs its bands, so of more than this it takes a sample.
_MAX_BANDS: Final = 150


class _Side(NamedTuple):
    """Longitudes along which distance only grows, or only falls."""

    west: float
    east: float
    eastwards: bool  # The way in which it grows.

    def past(self, lon: float) -> "_Side":
        return self._replace(west=lon) if self.eastwards else self._replace(east=lon)


class _FirstRow(NamedTuple):
    """Of a band, on one side."""

    rough_km: float
    band: int
    lon: float
    side: _Side


class Sweep(Table):
    def __init__(self, rows: Slice, bands: range) -> None:
        super().__init__(rows)
        self.statements = 0
        self._rows, self._bands = rows, bands
        self._lon_name = self.sql.compile(self.lon)
        self._gaps: dict[int, float] = {}  # Degrees of longitude to each band's first row.

    def radius_for_the_slice(self) -> float:
        """In km, of a circle that holds enough locations, whatever the filters make of them."""
        rows = self._rows
        count = rows.part.stop * (4 if rows.is_filtered else 1)
        for reach in _REACHES_KM[-1:] if len(self._bands) <= _MAX_BANDS else _REACHES_KM:
            km = min(rows.nearest_km + reach, rows.circle.km)
            firsts = self.look_within(km)
            if km == rows.circle.km or sum(row.rough_km <= km for row in firsts) >= min(count, 6):
                break
        if not firsts:
            return km
        columns = f"{self.sql.compile(self.lat)} AS nearby_lat, {self._lon_name} AS nearby_lon"
        each = min(count, 250)
        seeks = " UNION ALL ".join(
            f"SELECT * FROM ({self._seek(columns, band, side.past(lon), each)}) nearby_seek"
            for _, band, lon, side in firsts[: min(8 + math.isqrt(2 * count), 40)]
        )
        row = SqlPoint(self.sql, Sql("nearby_lat"), Sql("nearby_lon"))
        away = distance_sql(FixedSqlPoint(self.sql, self.centre), row, self.earth, 1)
        found = self._fetch(
            f"SELECT {away} FROM ({seeks}) nearby_seeks ORDER BY 1 LIMIT 1 OFFSET {count - 1}"
        )
        return float(found[0][0]) * (1 + 1e-9) if found else km

    def tight_circle(self, km: float) -> WithinDistance:
        whole = self._rows.circle
        circle = TightCircle(whole.lhs, whole.min_km, min(km, whole.km), whole.rhs)
        circle.gaps = self._gaps
        return circle

    def look_within(self, km: float) -> list[_FirstRow]:
        """Finds the first rows in the box of a circle of `km`, and gives them nearest first."""
        centre, boxes = self.centre, circle_boxes(self.centre, km, self.earth)
        bands = bands_between(boxes[0].south, boxes[0].north)
        bands = range(max(bands.start, self._bands.start), min(bands.stop, self._bands.stop))
        step, sides = len(bands) // _MAX_BANDS + 1, [s for b in boxes for s in _sides(centre, b)]
        nearest_km = self._rows.nearest_km
        too_near = half_widths(centre, reach_degrees(nearest_km, self.earth)) if nearest_km else {}

        firsts, gaps = [], []
        for band, side, lon in self._first_longitudes(bands[::step], sides):
            gap = abs((lon - centre.lon + 180) % 360 - 180)
            gaps.append((gap, band))
            if too_near.get(band, 0) > gap:
                lon += (too_near[band] - gap) * (1 if side.eastwards else -1)
            middle = Point(min((band + 0.5) / BANDS_PER_DEGREE, 90), lon)
            firsts.append(_FirstRow(distance_km(centre, middle, MEAN_SPHERE), band, lon, side))
        for gap, band in sorted(gaps, reverse=True):  # A band stands for those not sampled.
            self._gaps |= dict.fromkeys(range(band - step + 1, band + step), gap)
        return sorted(firsts)

    def _first_longitudes(self, bands: range, sides: list[_Side]) -> list[tuple[int, _Side, float]]:
        if not bands:
            return []
        if self.sql.can_seek_for_each_row:
            seeks = (
                f"({self._seek(self._lon_name, 'nearby_bands_.column1', s, 1)})" for s in sides
            )
            table = f"(VALUES ({'),('.join(map(str, bands))})) nearby_bands_"
            rows = self._fetch(f"SELECT column1, {', '.join(seeks)} FROM {table}")
        else:  # MariaDB makes no correlated seek, nor a loose index scan on a generated column.
            selects = (f"SELECT {b}, {', '.join(self._end(b, s) for s in sides)}" for b in bands)
            rows = self._fetch(" UNION ALL ".join(selects))
        found = ((band, *each) for band, *lons in rows for each in zip(sides, lons, strict=True))
        return [(band, side, float(lon)) for band, side, lon in found if lon is not None]

    def _end(self, band: int, side: _Side) -> str:
        end = "MIN" if side.eastwards else "MAX"
        return f"(SELECT {end}({self._lon_name}) {self._rows_of(band, side)})"

    def _seek(self, columns: str, band: object, side: _Side, count: int) -> str:
        order = f"{self._lon_name} {'ASC' if side.eastwards else 'DESC'}"
        return f"SELECT {columns} {self._rows_of(band, side)} ORDER BY {order} LIMIT {count}"

    def _rows_of(self, band: object, side: _Side) -> str:
        along = self.sql.between(self.lon, *map(self.sql.constant, side[:2]))
        return f"FROM {self.name} WHERE {self.band} = {band} AND {along}"

    def _fetch(self, sql: str) -> list[tuple[Any, ...]]:
        self.statements += 1
        return self.sql.fetch(sql)


def _sides(centre: Point, box: Box) -> Iterator[_Side]:
    """The box, cut at the centre's meridian and at the opposite one."""
    meridians = centre.lon, centre.lon - math.copysign(180, centre.lon)
    edges = sorted({box.west, box.east, *(at for at in meridians if box.west < at < box.east)})
    for west, east in itertools.pairwise(edges):
        yield _Side(west, east, ((west + east) / 2 - centre.lon) % 360 < 180)
