"""The distance and the bearing from a centre to each row."""

import math
from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, FloatField
from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler, SQLUpdateCompiler

from geonearby.expressions._dialect import Compiled, Dialect, Sql
from geonearby.geometry import Point, Sphere
from geonearby.geometry._earths import EQUATOR_KM, FLATTENING, NOISE_FLOOR, Earth, reduced_lat
from geonearby.geometry._points import RADIAN, cos_lat

# A fixed point, or a latitude and a longitude that the database works out, such as OuterRefs.
Centre = Point | tuple[Expression, Expression]


class Place:
    """The terms that the formulae need of a point, as SQL.

    Coordinates are counted from the South Pole and from 180° W. That rounds away values such
    as 1e-200, whose products PostgreSQL refuses as an underflow.
    """

    def __init__(self, sql: Dialect, lat: Expression, lon: Expression) -> None:
        self.sql = sql
        self.lat, self.lon = sql.compile(lat), sql.compile(lon)
        self.up = Sql(f"({sql.double(self.lat)} + {sql.constant(90)})")
        self.along = Sql(f"({sql.double(self.lon)} + {sql.constant(180)})")
        self.cos_lat = Sql(f"SIN({self.up} * {sql.constant(RADIAN)})")

    def radians_lat(self) -> Sql:
        return Sql(f"({self.up} - {self.sql.constant(90)}) * {self.sql.constant(RADIAN)}")

    def reduced_lat(self) -> Sql:
        return Sql(f"ATAN({self.sql.constant(1 - FLATTENING)} * TAN({self.radians_lat()}))")


class _FixedPlace(Place):
    """The same terms for a known point, worked out once instead of for each row."""

    def __init__(self, sql: Dialect, point: Point) -> None:
        self.sql, self.point = sql, point
        self.up, self.along = sql.number(point.lat + 90), sql.number(point.lon + 180)
        self.cos_lat = sql.number(cos_lat(point.lat))

    def radians_lat(self) -> Sql:
        return self.sql.number(math.radians(self.point.lat + 90 - 90))

    def reduced_lat(self) -> Sql:
        return self.sql.number(reduced_lat(self.point.lat))


class _Measure(Expression):
    output_field = FloatField()

    def __init__(self, lat: Col, lon: Col, centre: Centre) -> None:
        super().__init__()
        self.lat, self.lon, self.centre = lat, lon, centre

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self.identity[1:]}"

    @property
    def identity(self) -> tuple[object, ...]:
        return type(self), self.lat, self.lon, self.centre

    def get_source_expressions(self) -> list[Any]:
        return [self.lat, self.lon, *(() if isinstance(self.centre, Point) else self.centre)]

    def set_source_expressions(self, exprs: Sequence[Any]) -> None:
        self.lat, self.lon, *centre = exprs
        if centre:
            self.centre = (centre[0], centre[1])

    def get_db_converters(self, connection: BaseDatabaseWrapper) -> list[Any]:
        return []  # Every driver gives a float already.

    def places(self, sql: Dialect) -> tuple[Place, Place]:
        """The centre and the row."""
        centre = self.centre
        start = _FixedPlace(sql, centre) if isinstance(centre, Point) else Place(sql, *centre)
        return start, Place(sql, self.lat, self.lon)


class Distance(_Measure):
    def __init__(
        self, lat: Col, lon: Col, centre: Centre, earth: Earth, km_per_unit: float
    ) -> None:
        super().__init__(lat, lon, centre)
        self.earth, self.km_per_unit = earth, km_per_unit

    @property
    def identity(self) -> tuple[object, ...]:
        return *super().identity, self.earth, self.km_per_unit

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = Dialect(compiler, connection)
        return sql.finish(distance_sql(*self.places(sql), self.earth, self.km_per_unit))

    def as_mysql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        # Django keeps the ordering in MySQL's UPDATE, where the joined table is gone. That is
        # the only way here: it refuses to assign a joined value.
        if isinstance(compiler, SQLUpdateCompiler) and self.lat.alias != compiler.query.base_table:
            return "NULL", ()
        return self.as_sql(compiler, connection)


def distance_sql(start: Place, end: Place, earth: Earth, km_per_unit: float) -> Sql:
    """The haversine formula on a sphere, and Lambert's on the ellipsoid."""
    sql, c = end.sql, end.sql.constant
    two, half_radian = c(2), c(RADIAN / 2)

    def haversine(half_lat: str, cosines: str) -> Sql:
        half_lon, floor = f"({end.along} - {start.along}) * {half_radian}", c(NOISE_FLOOR)
        value = f"POWER(SIN({half_lat}), {two}) + {cosines} * POWER(SIN({half_lon}), {two})"
        return sql.at_most_one(Sql(f"{value} + {floor} - {floor}"))

    if isinstance(earth, Sphere):
        h = haversine(
            f"({end.up} - {start.up}) * {half_radian}", f"{start.cos_lat} * {end.cos_lat}"
        )
        return Sql(f"({sql.number(2 * earth.radius_km / km_per_unit)} * ASIN(SQRT({h})))")

    a, b = start.reduced_lat(), end.reduced_lat()
    h = haversine(f"({b} - {a}) / {two}", f"COS({a}) * COS({b})")
    arc, eighth = f"({two} * ASIN(SQRT({h})))", c(FLATTENING / 8)
    far = f"POWER(SIN({b}) + SIN({a}), {two}) / ({c(1)} - {h} + {c(1e-15)})"
    near = f"POWER(SIN({b}) - SIN({a}), {two}) / ({h} + {c(1e-27)})"
    return Sql(
        f"({sql.number(EQUATOR_KM / km_per_unit)} * ({arc} * ({c(1)} - {eighth} * "
        f"({far} + {near})) + {eighth} * SIN({arc}) * ({far} - {near})))"
    )


class Bearing(_Measure):
    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = Dialect(compiler, connection)
        start, end = self.places(sql)
        two, turn, radian = sql.constant(2), sql.constant(360), sql.constant(RADIAN)
        lon_step = f"({end.along} - {start.along}) * {radian}"
        north = (
            f"SIN(({end.up} - {start.up}) * {radian}) + {two} * SIN({start.radians_lat()})"
            f" * {end.cos_lat} * POWER(SIN({lon_step} / {two}), {two})"
        )
        course = f"(DEGREES(ATAN2(SIN({lon_step}) * {end.cos_lat}, {north})) + {turn})"
        # PostgreSQL has no MOD for doubles, and SQLite's % works in integers.
        return sql.finish(f"({course} - {turn} * FLOOR({course} / {turn}))")
