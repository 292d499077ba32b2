"""WHERE conditions that the band index can serve.

They are Lookups because on MySQL Django appends `= true` to any other boolean expression,
which hides the index from the planner.
"""

import math
from collections.abc import Sequence
from typing import Any, cast

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, Lookup
from django.db.models.expressions import Col
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._boxes import box_columns, in_any, in_boxes, in_reach
from geonearby.expressions._centres import Centres, joined_keys, keys_of, nearest_centres
from geonearby.expressions._dialects import Compiled, Dialect, Sql, dialect_of
from geonearby.expressions._formulae import SqlPoint, course_sql, distance_sql, plainly_within
from geonearby.expressions._measures import Bearing, Distance, conditions_of
from geonearby.geometry import Box, Point
from geonearby.geometry._boxes import circle_boxes, reach_degrees

_WIDE_KM, _MAX_FLAT_KM = 5, 1000
_MAX_LISTED = 250  # Each centre is a box or two, and SQLite takes 1,000 terms.


class InBoxes(Lookup):
    prepare_rhs = False
    shows_lat = False

    def __init__(self, lat: Col, lon: Col, boxes: Sequence[Box]) -> None:
        super().__init__(lat, lon)
        self.boxes = tuple(boxes)

    @property
    def identity(self) -> tuple[Any, ...]:
        return *super().identity, self.boxes

    def get_group_by_cols(self) -> list[Any]:
        return box_columns(self.lhs, self.rhs)

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = dialect_of(compiler)
        inside = in_boxes(sql, self.lhs, self.rhs, self.boxes, shows_lat=self.shows_lat)
        return sql.finish(f"({inside})")


class WithinDistance(Lookup):
    """`min_km <= distance <= km`, and `distance <= own_km` where rows have their own radius.

    The box picks the candidates. The distance is the very expression that is annotated, so
    the filter and the annotation can't disagree.
    """

    prepare_rhs = False
    lhs: Distance
    tests_outer_edge = True  # Or else an enclosing SELECT does.

    def __init__(
        self, distance: Distance, min_km: float, km: float, own_km: Expression | None = None
    ) -> None:
        super().__init__(distance, own_km)
        self.min_km, self.km = min_km, km

    @property
    def identity(self) -> tuple[Any, ...]:
        return *super().identity, self.min_km, self.km

    def get_group_by_cols(self) -> list[Any]:
        columns = box_columns(self.lhs.lat, self.lhs.lon) if self.contains_aggregate else []
        return [*super().get_group_by_cols(), *columns]

    def of_radius(self, km: float) -> "WithinDistance":
        return within_distance(self.lhs, self.min_km, km, self.rhs)

    def is_on(self, distance: Distance) -> bool:
        return self.lhs is distance or self.lhs == distance

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = dialect_of(compiler)
        centre = self.lhs.centre_point(sql)
        edges, where = self.edges_sql(sql, centre), self.lhs.centre
        is_wide = _WIDE_KM <= self.km <= _MAX_FLAT_KM and type(self) is WithinDistance
        if is_wide and isinstance(where, Point):  # Counting its rows is then mostly arithmetic.
            inside = plainly_within(centre, self.lhs.row_point(sql), where, self.km, self.lhs.earth)
            edges[0] = f"({inside} OR {edges[0]})"
        return sql.finish(f"({' AND '.join([self.candidates_sql(sql, centre), *edges])})")

    def edges_sql(self, sql: Dialect, start: SqlPoint) -> list[str]:
        if not (self.tests_outer_edge or self.min_km > 0 or self.rhs is not None):
            return []  # The formula is slow to write.
        measure, end = self.lhs, self.lhs.row_point(sql)
        distance = measure.between(start, end, measure.km_per_unit, self.km)
        conditions = self.outer_edge_sql(sql, distance) if self.tests_outer_edge else []
        if self.min_km > 0:  # Converting its unit may make it infinite, which SQL can't spell.
            low = sql.number(min(self.min_km / measure.km_per_unit, 1e300))
            conditions.append(f"{distance} >= {low}{_slack(sql, self.min_km, measure, -1)}")
        if self.rhs is not None:
            in_km = measure.between(start, end, 1, self.km)
            conditions.append(f"{in_km} <= ({sql.compile(self.rhs)})")
        return conditions

    def outer_edge_sql(self, sql: Dialect, distance: Sql) -> list[str]:
        radius = self.km / self.lhs.km_per_unit
        if radius > 1e300:
            return []
        return [f"{distance} <= {sql.number(radius)}{_slack(sql, self.km, self.lhs, +1)}"]

    def candidates_sql(self, sql: Dialect, centre: SqlPoint) -> Sql:
        lat, lon, earth, where = self.lhs.lat, self.lhs.lon, self.lhs.earth, self.lhs.centre
        reach = reach_degrees(self.km, earth)
        if math.isinf(reach):
            sources = map(sql.compile, self.lhs.get_source_expressions())
            # Without "0 +", MariaDB would walk the (lat, lon) index to read the whole table.
            return Sql(" AND ".join(f"0 + {sql.double(each)} IS NOT NULL" for each in sources))
        if isinstance(where, Point):
            return in_boxes(sql, lat, lon, circle_boxes(where, self.km, earth))
        return in_reach(sql, lat, lon, centre, reach)


class WithinAnyDistance(WithinDistance):
    """The same round `Centres`, whose join to the rows finds and measures the candidates.

    Where it can, the compiler puts that join in FROM, and the distance is then a column of it.
    Elsewhere, as under an OR, a subquery for each row measures it again.
    """

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        if not self.is_bounded:
            return super().as_sql(compiler, connection)
        sql, join = dialect_of(compiler, binds=False), getattr(compiler, "nearby_join", None)
        keys = ", ".join(map(sql.compile, keys_of(self.lhs.lat)))
        found, is_settled = [], False
        if join:  # Another search's join leaves few rows to measure.
            found = [f"({keys}) = ({joined_keys(self.lhs.lat)})"] if join[0] == self else []
        elif self.can_be_listed:
            circles = [circle_boxes(each, self.km, self.lhs.earth) for each in self._centres.points]
            found = [in_any(sql, self.lhs.lat, self.lhs.lon, circles)]
        elif not compiler.query.get_external_cols():  # It would be run for each outer row.
            table = f"({self.joined_sql(sql, ['distance'])}) nearby_centres"
            (within,) = self.outer_edge_sql(sql, Sql("nearby_distance"))
            inside = f"SELECT {joined_keys(self.lhs.lat)} FROM {table}"
            found = [f"({keys}) IN ({inside} WHERE {within})"]
            is_settled = self.min_km == 0 and self.rhs is None
        edges = [] if is_settled else self.edges_sql(sql, self.lhs.centre_point(sql))
        return sql.finish(f"({' AND '.join([*found, *edges])})")

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(reach_degrees(self.km, self.lhs.earth))

    @property
    def can_be_listed(self) -> bool:
        """Inside another condition, a planner foresees a list of ORs, and misjudges the join."""
        return len(self._centres.points) <= _MAX_LISTED

    @property
    def _centres(self) -> Centres:
        return cast(Centres, self.lhs.centre)

    def values_for(self, query: Query) -> list[str]:
        """What that query needs of each row's nearest centre."""
        bearings = (each for each in query.annotations.values() if isinstance(each, Bearing))
        has_bearing = any(each.is_like(self.lhs) for each in bearings)
        return ["distance", *["km"] * (self.rhs is not None), *["bearing"] * has_bearing]

    def joined_sql(self, sql: Dialect, names: list[str]) -> Sql:
        measure, (start, end) = self.lhs, self.lhs.points(sql)
        values = {
            "distance": distance_sql(start, end, measure.earth, measure.km_per_unit, self.km),
            "km": distance_sql(start, end, measure.earth, 1, self.km),
            "bearing": course_sql(start, end),
        }
        boxes = self._centres.boxes(sql, measure.lat, measure.lon, self.km)
        conditions = conditions_of(sql.compiler.query)
        return nearest_centres(boxes, {name: values[name] for name in names}, conditions)


def within_distance(
    distance: Distance, min_km: float, km: float, own_km: Expression | None
) -> WithinDistance:
    """The condition that suits this distance's kind of centre."""
    kind = WithinAnyDistance if isinstance(distance.centre, Centres) else WithinDistance
    return kind(distance, min_km, km, own_km)


def _slack(sql: Dialect, km: float, distance: Distance, outwards: int) -> str:
    """A round radius is not a returned distance, so it needs none."""
    is_round = _is_round(km) or _is_round(km / distance.km_per_unit)
    return "" if is_round else sql.rounding_slack(outwards)


def _is_round(number: float) -> bool:
    return not math.isfinite(number) or math.isclose(number, float(f"{number:.8g}"), rel_tol=1e-14)
