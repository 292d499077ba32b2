"""The distance and the bearing from a centre to each row.

They read the conditions of Django's undocumented `Query`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final, cast

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, FloatField, Subquery
from django.db.models.expressions import BaseExpression, Col
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler, SQLUpdateCompiler
from django.db.models.sql.where import AND

from geonearby.expressions._dialects import Compiled, Dialect, Sql, dialect_of
from geonearby.expressions._formulae import FixedSqlPoint, SqlPoint, course_sql, distance_sql
from geonearby.geometry import Point, Sphere
from geonearby.geometry._boxes import reach_degrees
from geonearby.geometry._earths import Earth

_CENTRE_COLUMNS: Final = Sql("nearby_lat"), Sql("nearby_lon")


@dataclass(frozen=True)
class Centres:
    """Several points, of which each row's nearest on `earth` counts."""

    points: tuple[Point, ...]
    earth: Earth

    def table(self, sql: Dialect) -> Sql:
        rows = [[sql.number(lat), sql.number(lon)] for lat, lon in self.points]
        return sql.table("nearby_centres", _CENTRE_COLUMNS, rows)


# A pair is a latitude and a longitude that the database works out, such as OuterRefs.
Centre = Point | Centres | tuple[Expression, Expression]


class Measure(Expression):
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
        centre = self.centre
        return [self.lat, self.lon, *(() if isinstance(centre, Point | Centres) else centre)]

    def set_source_expressions(self, exprs: Sequence[Any]) -> None:
        self.lat, self.lon, *centre = exprs
        if centre:
            self.centre = (centre[0], centre[1])

    def get_db_converters(self, connection: BaseDatabaseWrapper) -> list[Any]:
        return self.output_field.get_db_converters(connection)  # Every driver gives a float.

    def dialect(self, compiler: SQLCompiler) -> Dialect:
        return dialect_of(compiler, binds=not isinstance(self.centre, Centres))

    def points(self, sql: Dialect) -> tuple[SqlPoint, SqlPoint]:
        return self.centre_point(sql), self.row_point(sql)

    def centre_point(self, sql: Dialect) -> SqlPoint:
        if isinstance(self.centre, Point):
            return FixedSqlPoint(sql, self.centre)
        if isinstance(self.centre, Centres):
            return SqlPoint(sql, *_CENTRE_COLUMNS)
        return SqlPoint(sql, *map(sql.compile, self.centre))

    def row_point(self, sql: Dialect) -> SqlPoint:
        return SqlPoint(sql, sql.compile(self.lat), sql.compile(self.lon))


class Distance(Measure):
    def __init__(
        self, lat: Col, lon: Col, centre: Centre, earth: Earth, km_per_unit: float
    ) -> None:
        super().__init__(lat, lon, centre)
        self.earth, self.km_per_unit = earth, km_per_unit

    @property
    def identity(self) -> tuple[object, ...]:
        return *super().identity, self.earth, self.km_per_unit

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = self.dialect(compiler)
        limit_km = self._limit_in(compiler)
        return sql.finish(self.between(*self.points(sql), self.km_per_unit, limit_km))

    def as_mysql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        # Django keeps the ordering in MySQL's UPDATE, where the joined table is gone. That is
        # the only way here: it refuses to assign a joined value.
        if isinstance(compiler, SQLUpdateCompiler) and self.lat.alias != compiler.query.base_table:
            return "NULL", ()
        return self.as_sql(compiler, connection)

    def between(self, start: SqlPoint, end: SqlPoint, km_per_unit: float, limit_km: float) -> Sql:
        """The same to the bit for any `limit_km`, where the distance is within that."""
        sql, distance = end.sql, distance_sql(start, end, self.earth, km_per_unit, limit_km)
        if not isinstance(self.centre, Centres):
            return distance
        reach = sql.number(min(reach_degrees(limit_km, self.earth), 180))
        in_reach = f"ABS({start.coordinates()[0]} - {end.coordinates()[0]}) <= {reach}"
        return Sql(f"(SELECT MIN({distance}) FROM {self.centre.table(sql)} WHERE {in_reach})")

    def _limit_in(self, compiler: SQLCompiler) -> float:
        """The radius that the query holds this distance to, where knowing it saves work."""
        if isinstance(self.earth, Sphere) and not isinstance(self.centre, Centres):
            return math.inf
        bounds = [each for each in conditions_of(compiler.query) if hasattr(each, "is_on")]
        return min((each.km for each in bounds if each.is_on(self)), default=math.inf)


class Bearing(Measure):
    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = self.dialect(compiler)
        start, end = self.points(sql)
        course = course_sql(start, end)
        if not isinstance(self.centre, Centres):
            return sql.finish(course)
        # Not ORDER BY the distance: SQLite refuses an outer column there.
        centres, km = self.centre.table(sql), distance_sql(start, end, self.centre.earth, 1)
        nearest = f"{centres} WHERE {km} = (SELECT MIN({km}) FROM {centres})"
        return sql.finish(f"(SELECT MIN({course}) FROM {nearest})")


class AtNearestLocation(Subquery):
    """A value of the parent's nearest location."""

    ORDER: Final = ("distance", "location")  # Of its subquery.
    # Shared with the condition that keeps these parents: a project's own subquery may look alike.
    search: object = None

    @property
    def distance(self) -> Distance | None:
        return cast(Distance | None, self.query.annotations.get("distance"))

    def is_kept_by(self, condition: object) -> bool:
        return getattr(condition, "search", False) is self.search

    def get_group_by_cols(self) -> list[BaseExpression]:
        """The parent's key alone: Django would add outer columns, which SQLite refuses."""
        parts = len(self.query.get_meta().pk_fields)
        return [condition.rhs for condition in conditions_of(self.query)[-parts:]]

    def selecting(self, value: Expression) -> "AtNearestLocation":
        query = self.query.clone()
        query.annotations["value"] = value
        field = value.output_field if isinstance(value, Distance) else FloatField()
        other = AtNearestLocation(query, output_field=field)
        other.search = self.search
        return other


def distance_in(annotation: object) -> Distance | None:
    if isinstance(annotation, AtNearestLocation):
        annotation = annotation.query.annotations["value"]
    return annotation if isinstance(annotation, Distance) else None


def conditions_of(query: Query) -> list[Any]:
    """Those that every row meets."""
    where = query.where
    return where.children if where.connector == AND and not where.negated else []
