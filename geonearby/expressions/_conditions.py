"""WHERE conditions that the band index can serve.

They are Lookups because on MySQL Django appends `= true` to any other boolean expression,
which hides the index from the planner.
"""

import math
from collections.abc import Sequence
from typing import Any, Final

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, Lookup
from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Compiled, Dialect, Sql
from geonearby.expressions._measures import Distance, Place, distance_sql
from geonearby.geometry import Box, Point
from geonearby.geometry._boxes import PAD_DEGREES, circle_boxes, reach_degrees, reach_sine

# Part of the stored format: users' generated columns were built with it.
BANDS_PER_DEGREE: Final = 10
# Past this the list costs more to plan than it saves. MariaDB turns 1,000 into a subquery.
_MOST_LISTED_BANDS: Final = 600
# Round a centre from another table, each band is an expression of its own.
_MOST_COMPUTED_BANDS: Final = 100

_Range = tuple[str, str]


def _in_ranges(
    sql: Dialect, lat: Col, lon: Col, bands: str, lats: _Range, lons: list[_Range]
) -> Sql:
    """A box on a pair of columns, led by their band column where they have one."""

    def between(column: Col, edges: _Range) -> Sql:
        low, high = (sql.comparable(Sql(edge), column) for edge in edges)
        return Sql(f"{sql.compile(column)} BETWEEN {low} AND {high}")

    shared = between(lat, lats)
    for field in lat.target.model._meta.local_concrete_fields if bands else ():
        if getattr(field, "lat_field", None) == lat.target.name:
            # "0 +" hides the (lat, lon) index: planners misjudge its strip round the globe.
            band = sql.compile(field.get_col(lat.alias))
            shared = Sql(f"{band} IN ({bands}) AND 0 + {shared}")
    return sql.all_and_any(shared, [between(lon, edges) for edges in lons])


def _in_boxes(sql: Dialect, lat: Col, lon: Col, boxes: Sequence[Box]) -> Sql:
    """The boxes share their latitudes."""
    south, _, north, _ = boxes[0]
    first = math.floor((south - PAD_DEGREES) * BANDS_PER_DEGREE)
    last = math.floor((north + PAD_DEGREES) * BANDS_PER_DEGREE)
    bands = sql.integers(range(first, last + 1)) if last - first < _MOST_LISTED_BANDS else ""
    lons: list[_Range] = [(sql.number(box.west), sql.number(box.east)) for box in boxes]
    return _in_ranges(sql, lat, lon, bands, (sql.number(south), sql.number(north)), lons)


def _in_reach(sql: Dialect, lat: Col, lon: Col, centre: Place, reach: float) -> Sql:
    """`geometry.bounding_boxes` for a centre that only the database knows."""
    c, centre_lat = sql.constant, sql.double(centre.lat)
    south, north = f"{centre_lat} - {sql.number(reach)}", f"{centre_lat} + {sql.number(reach)}"
    count = math.floor(2 * reach * BANDS_PER_DEGREE) + 2
    first = Sql(f"FLOOR(({south}) * {BANDS_PER_DEGREE})")
    bands = sql.counted_from(first, count) if count <= _MOST_COMPUTED_BANDS else ""

    clear_of_pole = sql.number(90 - reach - 1e-3)  # The margin keeps ASIN's argument under 1.
    sine = f"{sql.number(reach_sine(reach))} / {centre.cos_lat}"
    half_width = (
        f"CASE WHEN ABS({centre_lat}) < {clear_of_pole}"
        f" THEN DEGREES(ASIN({sine})) + {c(PAD_DEGREES)} ELSE {c(181)} END"
    )
    # The centre's longitude in [0, 360) and in [-360, 0): one of the two is on each side.
    turned = f"{sql.double(centre.lon)} - {c(360)} * FLOOR(({centre.along} - {c(180)}) / {c(360)})"
    middles = turned, f"{turned} - {c(360)}"
    lons = [(f"{middle} - {half_width}", f"{middle} + {half_width}") for middle in middles]
    return _in_ranges(sql, lat, lon, bands, (south, north), lons)


class InBoxes(Lookup):
    prepare_rhs = False

    def __init__(self, lat: Col, lon: Col, boxes: Sequence[Box]) -> None:
        super().__init__(lat, lon)
        self.boxes = tuple(boxes)

    @property
    def identity(self) -> tuple[Any, ...]:
        return *super().identity, self.boxes

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = Dialect(compiler, connection)
        return sql.finish(f"({_in_boxes(sql, self.lhs, self.rhs, self.boxes)})")


class WithinDistance(Lookup):
    """`min_km <= distance <= km`, and `distance <= own_km` where rows have their own radius.

    The box picks the candidates. The distance is the very expression that is annotated, so
    the filter and the annotation can't disagree.
    """

    prepare_rhs = False
    lhs: Distance

    def __init__(
        self, distance: Distance, min_km: float, km: float, own_km: Expression | None = None
    ) -> None:
        super().__init__(distance, own_km)
        self.min_km, self.km = min_km, km

    @property
    def identity(self) -> tuple[Any, ...]:
        return *super().identity, self.min_km, self.km

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql, measure, earth = Dialect(compiler, connection), self.lhs, self.lhs.earth
        start, end = measure.places(sql)
        reach = reach_degrees(self.km, earth)
        conditions: list[str]
        if math.isinf(reach):
            conditions = [
                f"({sql.compile(each)}) IS NOT NULL" for each in measure.get_source_expressions()
            ]
        elif isinstance(measure.centre, Point):
            boxes = circle_boxes(measure.centre, self.km, earth)
            conditions = [_in_boxes(sql, measure.lat, measure.lon, boxes)]
        else:
            conditions = [_in_reach(sql, measure.lat, measure.lon, start, reach)]

        distance = distance_sql(start, end, earth, measure.km_per_unit)
        low, high = self.min_km / measure.km_per_unit, self.km / measure.km_per_unit
        if math.isfinite(high):
            conditions.append(f"{distance} <= {sql.number(high)}")
        if low > 0:  # Converting its unit may have made it infinite, which SQL can't spell.
            conditions.append(f"{distance} >= {sql.number(min(low, 1e300))}")
        if self.rhs is not None:
            conditions.append(f"{distance_sql(start, end, earth, 1)} <= ({sql.compile(self.rhs)})")
        return sql.finish(f"({' AND '.join(conditions)})")
