"""The distance and the bearing from a centre to each row.

They read the conditions of Django's undocumented `Query`.
"""

import math
from collections.abc import Sequence
from typing import Any, Final, cast

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, FloatField, Subquery
from django.db.models.expressions import BaseExpression, Col
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler, SQLUpdateCompiler
from django.db.models.sql.where import AND

from geonearby.expressions._box_table import BoxTable
from geonearby.expressions._centres import Centres
from geonearby.expressions._dialects import Compiled, Dialect, Sql, dialect_of
from geonearby.expressions._formulae import FixedSqlPoint, SqlPoint, course_sql, distance_sql
from geonearby.geometry import Point, Sphere
from geonearby.geometry._earths import Earth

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

    def is_like(self, other: "Measure") -> bool:
        return (self.lat, self.lon, self.centre) == (other.lat, other.lon, other.centre)

    def joined(self, sql: Dialect, name: str) -> Sql | None:
        """This value of the row's nearest centre, if the statement has joined a table of those."""
        if join := getattr(sql.compiler, "nearby_join", None):
            circle, names = join
            is_ours = self.is_like(circle.lhs) if name == "bearing" else circle.is_on(self)
            if is_ours and name in names:
                return Sql(f"nearby_centres.nearby_{name}")
        return None

    def points(self, sql: Dialect) -> tuple[SqlPoint, SqlPoint]:
        return self.centre_point(sql), self.row_point(sql)

    def centre_point(self, sql: Dialect) -> SqlPoint:
        if isinstance(self.centre, Point):
            return FixedSqlPoint(sql, self.centre)
        if isinstance(self.centre, Centres):
            return BoxTable.centre(sql)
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
        sql = dialect_of(compiler)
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
        if joined := self.joined(sql, "distance" if km_per_unit == self.km_per_unit else "km"):
            return joined
        centres = self.centre.round_the_row(sql, self.lat, self.lon, limit_km)
        return Sql(f"(SELECT MIN({distance}) FROM {centres})")

    def _limit_in(self, compiler: SQLCompiler) -> float:
        """The radius that the query holds this distance to, where knowing it saves work."""
        if isinstance(self.earth, Sphere) and not isinstance(self.centre, Centres):
            return math.inf
        limits = (each.km for each in bounds_of(compiler.query) if each.is_on(self))
        return min(limits, default=math.inf)


class Bearing(Measure):
    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = dialect_of(compiler)
        start, end = self.points(sql)
        course = course_sql(start, end)
        if not isinstance(self.centre, Centres):
            return sql.finish(course)
        if joined := self.joined(sql, "bearing"):
            return sql.finish(joined)
        limits = (each.km for each in bounds_of(compiler.query) if self.is_like(each.lhs))
        centres = self.centre.round_the_row(sql, self.lat, self.lon, min(limits, default=math.inf))
        # Not ORDER BY the distance: SQLite refuses an outer column there.
        km = distance_sql(start, end, self.centre.earth, 1)
        nearest = f"{centres} AND {km} = (SELECT MIN({km}) FROM {centres})"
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


def bounds_of(query: Query) -> list[Any]:
    """Each `WithinDistance` that every row meets."""
    return [each for each in conditions_of(query) if hasattr(each, "is_on")]


def conditions_of(query: Query) -> list[Any]:
    """Those that every row meets."""
    where = query.where
    return where.children if where.connector == AND and not where.negated else []
