"""The nearest rows to each of many places, in a few statements for all of them.

Circles grow until each holds enough rows. For the places that are far from any, a count of the
rows in each cell of a grid tells which cells to read. The rows themselves are fetched last.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Final, NamedTuple

from django.db.models import Model

from geonearby.expressions._box_table import BoxTable, first_of
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._formulae import course_sql
from geonearby.expressions._measures import Distance
from geonearby.geometry import Point, _arguments
from geonearby.geometry._boxes import circle_boxes
from geonearby.geometry._cells import Cell, Cells
from geonearby.geometry._earths import MEAN_SPHERE
from geonearby.query._centres import each_of, has_no_position, listed_centre
from geonearby.query._joins import Positions
from geonearby.query._measuring import Ring
from geonearby.query._names import LAT, LON
from geonearby.query._relations import Locations, ManyLocations, locations_of

_BATCH: Final = 2500  # Places in a statement.
_SAMPLE: Final = 40  # These places find the radius at which the others start.
_FIRST_KM, _LAST_KM, _GROWTH = 0.02, 200, 2.5
# A statement gives up past this many rows, and as many again for each that it seeks. Its circles
# have then reached from empty ground into a city.
_SPARE_ROWS, _ROWS_FOR_EACH = 20_000, 50
# In a large table, so few places are sooner searched one by one than all of its rows are counted.
_FEW_PLACES, _LARGE_TABLE = 100, 50_000
_CELLS_PER_DEGREE: Final = 50


class _TooManyRowsError(Exception):
    pass


class _Found(NamedTuple):
    key: Any
    position: Sequence[Any]
    distance: float
    bearing: float


def nearest_to_each(
    queryset: Any, places: object, n: int, max_km: Any, options: dict[str, Any]
) -> list[list[Any]]:
    queryset.none().nearest(0, 0, n, max_km, **options)  # It checks the arguments.
    points = [
        None if has_no_position(place) else listed_centre(place, "places", index)
        for index, place in enumerate(each_of(places, "places"))
    ]
    locations, found = locations_of(queryset, options.get("via")), {}
    if n and _can_be_joined(locations):
        found = _Search(locations, n, max_km, options).run([*dict.fromkeys(filter(None, points))])
    keys = {each.key for nearest in found.values() for each in nearest}
    located = locations.annotate({LAT: locations.lat, LON: locations.lon}, filters=False)
    rows, used = located.order_by().in_bulk(keys) if keys else {}, set()
    unit, bearing = options.get("unit", "km"), options.get("bearing", False)

    def is_there(each: _Found) -> bool:
        row = rows.get(each.key)
        return row is not None and (getattr(row, LAT), getattr(row, LON)) == each.position

    def measured(each: _Found) -> Model:
        row: Model = _copy(rows[each.key]) if each.key in used else rows[each.key]
        used.add(each.key)
        setattr(
            row, options.get("annotate_as", "distance"), _arguments.in_unit(each.distance, unit)
        )
        if bearing:
            setattr(row, "bearing" if bearing is True else bearing, each.bearing)
        return row

    def nearest_to(point: Point) -> list[Any]:
        if point in found and all(map(is_there, found[point])):  # None has moved meanwhile.
            return [*map(measured, found[point])]
        return list(queryset.nearest(*point, n, max_km, **options))

    return [nearest_to(point) if point else [] for point in points]


def _copy(row: Model) -> Model:
    """`copy()` would look its model up by name, and so change that of a migration's row."""
    other = type(row).__new__(type(row))
    vars(other).update(row.__getstate__())
    return other


def _can_be_joined(locations: Locations[Any]) -> bool:
    """Whether the QuerySet gives plain rows, which are the same whichever others it gives."""
    editor = locations.parents
    query = editor.query
    has_values = query.extra or not all(a.contains_aggregate for a in query.annotations.values())
    copies_differ = has_values and editor.to_many_joins()
    is_plain = query.default_cols and not (query.select_for_update or editor.compares_rows())
    return bool(is_plain and not copies_differ and not isinstance(locations, ManyLocations))


class _Search:
    def __init__(
        self, locations: Locations[Any], n: int, max_km: Any, options: Mapping[str, Any]
    ) -> None:
        unit, self.earth = options.get("unit", "km"), options.get("earth", MEAN_SPHERE)
        self.rows, self.n, self.has_bearing = Positions(locations), n, options.get("bearing")
        self.ring = Ring.checked(math.inf, options.get("min_km"), max_km, unit)
        self.distance = Distance(
            self.rows.lat, self.rows.lon, Point(0, 0), self.earth, _arguments.km_per(unit)
        )

    def run(self, points: list[Point]) -> dict[Point, list[_Found]]:
        """It leaves out the places that are better searched one by one."""
        if not self.rows.table:
            return {point: [] for point in points}
        found = self._in_circles(points)
        far = [point for point in points if point not in found]
        if len(far) > _FEW_PLACES or (far and not self.rows.are_more_than(_LARGE_TABLE)):
            found |= self._in_cells(far)
        return found

    def _in_circles(self, points: list[Point]) -> dict[Point, list[_Found]]:
        found: dict[Point, list[_Found]] = {}
        left, width = points[:: len(points) // _SAMPLE + 1], _FIRST_KM * math.sqrt(self.n)
        is_a_sample = len(left) < len(points)
        with suppress(_TooManyRowsError):
            while left and width < _LAST_KM:
                km = min(self.ring.min_km + width, self.ring.km)
                boxes = {point: circle_boxes(point, km, self.earth) for point in left}
                for point, rows in self._nearest_in(boxes, km):
                    if len(rows) == self.n or km == self.ring.km:
                        found[point] = rows
                left = [point for point in left if point not in found]
                if is_a_sample and 2 * len(found) >= len(left):  # So the others start here.
                    left, is_a_sample = [point for point in points if point not in found], False
                else:
                    width *= _GROWTH
        return found

    def _in_cells(self, points: list[Point]) -> dict[Point, list[_Found]]:
        boxes: dict[Point, list[Sequence[float]]] = {point: [] for point in points}
        if cells := self._counted_cells():
            tree, (min_km, km, _own) = Cells(cells), self.ring
            for point in points:
                near = tree.with_the_nearest(point, self.n, min_km, km, self.earth)
                boxes[point] = [(*cell.box, cell.number) for cell in near]
        return dict(self._nearest_in(boxes, self.ring.km, by_cell=True))

    def _nearest_in(
        self, boxes: Mapping[Point, Sequence[Sequence[float]]], km: float, *, by_cell: bool = False
    ) -> Iterator[tuple[Point, list[_Found]]]:
        """Each place's first rows in its own boxes."""
        rows, sql, places = self.rows, self.rows.sql, list(boxes)
        start, end = BoxTable.centre(sql), self.distance.row_point(sql)
        values: dict[str, str] = {each: each for each in rows.columns}
        values["distance"] = self.distance.between(start, end, self.distance.km_per_unit, km)
        values["bearing"] = course_sql(start, end) if self.has_bearing else "0"
        within = WithinDistance(self.distance, self.ring.min_km, km).edges_sql(sql, start)
        for batch in (places[first : first + _BATCH] for first in range(0, len(places), _BATCH)):
            found: list[list[_Found]] = [[] for _point in batch]
            if numbered := [(*box, *p, n) for n, p in enumerate(batch) for box in boxes[p]]:
                table = rows.boxes(numbered, *["cell"] * by_cell, "lat", "lon", "place")
                # The padding of a cell's box may hold a row of the next one.
                in_cell = [f"{self._cell_number()} = {table['cell']}"] * by_cell
                most = None if by_cell else _SPARE_ROWS + _ROWS_FOR_EACH * self.n * len(batch)
                pairs = table.pairs(
                    rows.table, {**values, "place": table["place"]}, within + in_cell, most
                )
                nearest = first_of(pairs, self.n, each=["place"], by=["distance", *rows.keys])
                for key, lat, lon, *measures, place, count, _rank in rows.fetch(
                    f"{nearest} ORDER BY nearby_rank"
                ):
                    if count == most:
                        raise _TooManyRowsError
                    found[int(place)].append(_Found(key, (lat, lon), *measures))
            yield from zip(batch, found, strict=True)

    def _cell_number(self) -> str:
        sql = self.rows.sql
        lat, lon = self.distance.row_point(sql).coordinates()
        steps = sql.constant(_CELLS_PER_DEGREE)
        return f"(FLOOR({lat} * {steps}) * {sql.constant(100_000)} + FLOOR({lon} * {steps}))"

    def _counted_cells(self) -> list[Cell]:
        sql = self.rows.sql
        lat, lon = map(sql.true_double, self.distance.row_point(sql).coordinates())
        counts = f"{self._cell_number()}, COUNT(*), MIN({lat}), MIN({lon}), MAX({lat}), MAX({lon})"
        found = sql.fetch(f"SELECT {counts} FROM {self.rows.table} GROUP BY 1")
        return [Cell(*row) for row in found if row[0] is not None]
