"""The distance and the course between two places, as SQL. `geometry` has the same in Python."""

import math
from typing import Final

from geonearby.expressions._dialects import Dialect, Sql
from geonearby.geometry import Point, Sphere
from geonearby.geometry._earths import (
    ECCENTRICITY_SQUARED,
    EQUATOR_KM,
    FLATTENING,
    NOISE_FLOOR,
    SEAM_HAVERSINE,
    Earth,
    reduced_lat,
)
from geonearby.geometry._points import RADIAN, cos_lat

# Clear of the seam, where the two formulae differ by centimetres.
SHORT_KM: Final = 99


class SqlPoint:
    """The terms that the formulae need of a point, as SQL.

    Coordinates are counted from the South Pole and from 180° W. That rounds away values such
    as 1e-200, whose products PostgreSQL refuses as an underflow.
    """

    def __init__(self, sql: Dialect, lat: Sql, lon: Sql) -> None:
        self.sql, self._lat, self._lon = sql, sql.double(lat), sql.double(lon)
        self.up = Sql(f"({self._lat} + {sql.constant(90)})")
        self.along = Sql(f"({self._lon} + {sql.constant(180)})")
        self.cos_lat = Sql(f"SIN({self.up} * {sql.constant(RADIAN)})")

    def coordinates(self) -> tuple[Sql, Sql]:
        return self._lat, self._lon

    def radians_lat(self) -> Sql:
        return Sql(f"({self.up} - {self.sql.constant(90)}) * {self.sql.constant(RADIAN)}")

    def reduced_lat(self) -> Sql:
        return Sql(f"ATAN({self.sql.constant(1 - FLATTENING)} * TAN({self.radians_lat()}))")


class FixedSqlPoint(SqlPoint):
    """The same terms for a known point, worked out once instead of for each row."""

    def __init__(self, sql: Dialect, point: Point) -> None:
        self.sql, self.point = sql, point
        self.up, self.along = sql.number(point.lat + 90), sql.number(point.lon + 180)
        self.cos_lat = sql.number(cos_lat(point.lat))

    def coordinates(self) -> tuple[Sql, Sql]:
        sql, point = self.sql, self.point
        return sql.double(sql.number(point.lat)), sql.double(sql.number(point.lon))

    def radians_lat(self) -> Sql:
        return self.sql.number(math.radians(self.point.lat + 90 - 90))

    def reduced_lat(self) -> Sql:
        return self.sql.number(reduced_lat(self.point.lat))


def distance_sql(
    start: SqlPoint, end: SqlPoint, earth: Earth, km_per_unit: float, limit_km: float = math.inf
) -> Sql:
    """A distance of more than `limit_km` may be inexact, but never comes out within that."""
    sql, c = end.sql, end.sql.constant
    north = f"POWER(SIN(({end.up} - {start.up}) * {c(RADIAN / 2)}), {c(2)})"
    east = f"{start.cos_lat} * {end.cos_lat} * {_east(start, end)}"
    if isinstance(earth, Sphere):
        return _arc(sql, _haversine(sql, f"{north} + {east}"), earth.radius_km / km_per_unit)

    half = ECCENTRICITY_SQUARED / 2
    squeeze = f"({c(1 - half)} - {c(half)} * COS(({end.up} + {start.up}) * {c(RADIAN)}))"
    north = f"{c((1 - ECCENTRICITY_SQUARED) ** 2)} * {north} / POWER({squeeze}, {c(2)})"
    haversine = _haversine(sql, f"({north} + {east}) / {squeeze}")
    short = _arc(sql, haversine, EQUATOR_KM / km_per_unit)
    if limit_km <= SHORT_KM:
        return short
    long = _lambert(start, end, km_per_unit)
    return Sql(f"(CASE WHEN {haversine} < {c(SEAM_HAVERSINE)} THEN {short} ELSE {long} END)")


def plainly_within(start: SqlPoint, end: SqlPoint, centre: Point, km: float, earth: Earth) -> Sql:
    """True for most of a circle and for nothing outside it, with no trigonometry.

    A line that is straight in degrees is no shorter than the distance, and no longer than it would
    be at the circle's widest parallel. The ellipsoid's flattest curve has a radius of 6,399.6 km.
    """
    sql, radius = end.sql, earth.radius_km if isinstance(earth, Sphere) else 6400
    reach = math.degrees(km / radius) * (1 - 1e-6)
    widest = cos_lat(max(abs(centre.lat) - reach, 0))
    north, east = f"({end.up} - {start.up})", f"({end.along} - {start.along})"
    return Sql(
        f"{north} * {north} + {east} * {east} * {sql.number(widest**2)} <= {sql.number(reach**2)}"
    )


def _lambert(start: SqlPoint, end: SqlPoint, km_per_unit: float) -> Sql:
    sql, c = end.sql, end.sql.constant
    a, b, two = start.reduced_lat(), end.reduced_lat(), c(2)
    north = f"POWER(SIN(({b} - {a}) / {two}), {two})"
    h = _haversine(sql, f"{north} + COS({a}) * COS({b}) * {_east(start, end)}")
    arc, eighth = f"({two} * ASIN(SQRT({h})))", c(FLATTENING / 8)
    far = f"POWER(SIN({b}) + SIN({a}), {two}) / ({c(1)} - {h} + {c(1e-15)})"
    near = f"POWER(SIN({b}) - SIN({a}), {two}) / ({h} + {c(1e-27)})"
    return Sql(
        f"({sql.number(EQUATOR_KM / km_per_unit)} * ({arc} * ({c(1)} - {eighth} * "
        f"({far} + {near})) + {eighth} * SIN({arc}) * ({far} - {near})))"
    )


def course_sql(start: SqlPoint, end: SqlPoint) -> Sql:
    c = end.sql.constant
    two, turn, radian = c(2), c(360), c(RADIAN)
    lon_step = f"({end.along} - {start.along}) * {radian}"
    north = (
        f"SIN(({end.up} - {start.up}) * {radian}) + {two} * SIN({start.radians_lat()})"
        f" * {end.cos_lat} * POWER(SIN({lon_step} / {two}), {two})"
    )
    course = f"(DEGREES(ATAN2(SIN({lon_step}) * {end.cos_lat}, {north})) + {turn})"
    # PostgreSQL has no MOD for doubles, and SQLite's % works in integers.
    return Sql(f"({course} - {turn} * FLOOR({course} / {turn}))")


def _east(start: SqlPoint, end: SqlPoint) -> str:
    c = end.sql.constant
    return f"POWER(SIN(({end.along} - {start.along}) * {c(RADIAN / 2)}), {c(2)})"


def _haversine(sql: Dialect, terms: str) -> Sql:
    floor = sql.constant(NOISE_FLOOR)
    return sql.at_most_one(Sql(f"{terms} + {floor} - {floor}"))


def _arc(sql: Dialect, haversine: Sql, radius: float) -> Sql:
    return Sql(f"({sql.number(2 * radius)} * ASIN(SQRT({haversine})))")
