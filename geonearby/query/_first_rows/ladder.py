"""The ladder: one statement that answers from the first rung that holds enough rows.

A `Ladder` is the search's own circle, with a column of the statement for its radius. No planner
can tell how many rows a rung holds, so each database has its own way to make it seek the index.
"""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Final

from geonearby.expressions._boxes import band_of, bands_between
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialects import Compiled, Dialect, Sql, dialect_of
from geonearby.expressions._formulae import SqlPoint
from geonearby.geometry import Point
from geonearby.geometry._boxes import BANDS_PER_DEGREE, circle_boxes
from geonearby.geometry._earths import least_radius_km
from geonearby.query._first_rows.reading import Slice
from geonearby.query._first_rows.survey import FEW_ROWS, NEAR_KM

Write = Callable[[Any], Compiled]  # Django's SQL for a query.

# Our columns go by their tables, whose names end in "_", as Django lets no model's name do.
_RADIUS: Final = Sql("nearby_rung_.nearby_radius")
_KEYS: Final = Sql("nearby_few_.nearby_keys")
_ARE_FEW: Final = Sql(f"{_KEYS} IS NOT NULL")
_LOWEST_RUNG_KM: Final = 1 / 64
# Of a search wider than NEAR_KM. Up to here, WGS84's short formula serves.
_TOP_RUNG_KM: Final = 90


def ladder_km(rows: Slice, *, has_second_try: bool) -> float:
    """The top rung. One that might swallow a country is climbed only if there is no other way."""
    return _TOP_RUNG_KM if has_second_try and rows.circle.km > NEAR_KM else rows.circle.km


def _band_at(lat: str) -> Sql:
    return Sql(f"FLOOR(({lat}) * {BANDS_PER_DEGREE})")


class Ladder(WithinDistance):
    # What a database's ladder can do, for the plan.
    sorts_few_rows: ClassVar[bool] = False  # Those of an indexed filter, in the same statement.
    wraps_the_select: ClassVar[bool] = False
    starts_from_a_join: ClassVar[bool] = True

    def __init__(self, rows: Slice, *, has_second_try: bool) -> None:
        top_km = ladder_km(rows, has_second_try=has_second_try)
        super().__init__(rows.distance, rows.circle.min_km, top_km, rows.circle.rhs)
        self.rows, self.top_km, earth_km = rows, top_km, least_radius_km(rows.distance.earth)
        top = min(top_km, 3.2 * earth_km)  # Farther than the antipode.
        # Each rung reads all that is nearer again, so a thin ring is not worth a rung.
        kms, width = [], max(_LOWEST_RUNG_KM, rows.nearest_km / 4)
        while (rung := math.hypot(rows.nearest_km, width)) < 0.9 * top:
            kms.append(rung)
            width *= 2
        self.radii = [each / self.lhs.km_per_unit for each in (*kms, top)]
        # A thousandth more, for rounding: on the lowest rung, that is a centimetre.
        self.degrees_per_unit = math.degrees(self.lhs.km_per_unit / earth_km) * 1.001
        self.reach = self.radii[-1] * self.degrees_per_unit
        self.max_bands = math.floor(2 * self.reach * BANDS_PER_DEGREE) + 2

    def statement(self, write: Write) -> Compiled:
        raise NotImplementedError

    def band_sql(self, sql: Dialect, band: Sql, first: Sql, last: Sql) -> str:
        """In the shape that gets a range scan of each band."""
        raise NotImplementedError

    def from_clause(self, tables: list[str], params: Any, where: Any) -> tuple[list[str], Any]:
        return tables, params

    def rows_and_radius(self, found: list[Any]) -> tuple[list[Any], float]:
        """From the statement's result: Django's rows, and how many km it searched for them."""
        return found, self.top_km

    def candidates_sql(self, sql: Dialect, centre: SqlPoint) -> Sql:
        lat, lon = self.lhs.lat, self.lhs.lon
        edges = self._latitudes(sql, centre)
        box = f"{sql.between(lon, *self._longitudes(sql, centre))} AND "
        if band := band_of(lat):
            box += self.band_sql(sql, sql.compile(band), *map(_band_at, edges))
            box += " AND " if sql.needs_a_bare_latitude else " AND 0 + "  # As in a fixed box.
        return Sql(box + sql.between(lat, *edges))

    def _latitudes(self, sql: Dialect, centre: SqlPoint) -> tuple[str, str]:
        lat, reach = centre.coordinates()[0], f"{_RADIUS} * {sql.number(self.degrees_per_unit)}"
        return f"{lat} - {reach}", f"{lat} + {reach}"

    def _longitudes(self, sql: Dialect, centre: SqlPoint) -> tuple[str, str]:
        (lat, lon), c, known = centre.coordinates(), sql.constant, self.lhs.centre
        boxes = circle_boxes(known, self.top_km, self.lhs.earth) if isinstance(known, Point) else []
        if len(boxes) == 1 and (half := (boxes[0].east - boxes[0].west) / 2) < 15:
            # For its radius, no rung is wider than the top one.
            width = f"{_RADIUS} * {sql.number(half * 1.001 / self.radii[-1])}"
        else:
            # No path gains more longitude than it would along the highest parallel in its reach.
            reach = f"{_RADIUS} * {sql.number(self.degrees_per_unit)}"
            highest = sql.at_most_one(Sql(f"(ABS({lat}) + {reach}) / {c(90)}"))
            width = f"{reach} / COS({highest} * {c(math.pi / 2)})"
            # One range keeps the plan simple, so a circle across 180° takes every longitude.
            width = f"CASE WHEN ABS({lon}) + {width} < {c(180)} THEN {width} ELSE {c(1e9)} END"
        return f"{lon} - {width}", f"{lon} + {width}"


class _OnPostgreSQL(Ladder):
    """Runs Django's SELECT on rung after rung, and keeps the ring that each adds.

    A lateral join is a nested loop, so the rows come in the rings' order, and LIMIT stops it.

    With an indexed filter, the statement first counts the rows that pass. If they are few,
    `nearby_keys` lists them, and one rung of radius 0 reads them all, however far they are.
    """

    sorts_few_rows = wraps_the_select = True

    def __init__(self, rows: Slice, *, has_second_try: bool) -> None:
        super().__init__(rows, has_second_try=has_second_try)
        self._looks_for_few = bool(rows.indexed_filters) and isinstance(self.lhs.centre, Point)
        # A last column saves a second try, but Django would cut it off distinct rows.
        self._reports_few = self._looks_for_few and has_second_try and not rows.is_distinct
        self.tests_outer_edge = not rows.selects_its_distance_alone
        if self._looks_for_few:
            self.km = rows.circle.km

    def statement(self, write: Write) -> Compiled:
        rows, sql = self.rows, dialect_of(self.rows.compiler)
        radii = f"'{{{','.join(map(repr, self.radii))}}}'::float8[]"
        rungs = f"unnest({radii})"
        if self._looks_for_few:
            passing = sql.mark(*rows.passing_indexed_filters)
            # The LIMIT drops no row. It keeps the estimated cost too low for JIT to start.
            rungs = (
                f"(SELECT CASE WHEN NOT EXISTS (SELECT {passing} OFFSET {FEW_ROWS}) THEN"
                f" ARRAY(SELECT {sql.compile(rows.location_key)} {passing} LIMIT {FEW_ROWS}) END"
                f" OFFSET 0) nearby_few_(nearby_keys), unnest(CASE WHEN {_ARE_FEW} THEN '{{0}}'"
                f" ELSE {radii} END)"
            )
        select = (
            f"SELECT nearby_found_.*{f', {_ARE_FEW}' * self._reports_few}"
            f" FROM {rungs} WITH ORDINALITY nearby_rung_(nearby_radius, nearby_number),"
            f" LATERAL ({sql.mark(*write(rows.within(self, from_start=True)))}) nearby_found_"
        )
        if not self.tests_outer_edge:  # Reading a formula is much of the server's work.
            distance = Sql(f"nearby_found_.{sql.connection.ops.quote_name(rows.name)}")
            select += f" WHERE {' AND '.join(self.outer_edge_sql(sql, distance))}"
        return sql.finish(f"{select} LIMIT {len(rows.part)} OFFSET {rows.part.start}")

    def rows_and_radius(self, found: list[Any]) -> tuple[list[Any], float]:
        if not (self._reports_few and found):
            return found, self.top_km
        were_few = found[0][-1]
        return [row[:-1] for row in found], self.km if were_few else self.top_km

    def candidates_sql(self, sql: Dialect, centre: SqlPoint) -> Sql:
        box = super().candidates_sql(sql, centre)
        if not self._looks_for_few:
            return box
        return Sql(f"({box} OR {sql.compile(self.rows.location_key)} = ANY({_KEYS}))")

    def outer_edge_sql(self, sql: Dialect, distance: Sql) -> list[str]:
        """Between this rung and the one below. A top rung that is the circle's edge ends there."""
        edges = [0, *(self.radii if self.top_km < self.km else self.radii[:-1])]
        ring = f"{sql.lines_passed(distance, edges)} = nearby_rung_.nearby_number"
        if self._looks_for_few:
            ring = f"({ring} OR {_ARE_FEW} AND {distance} IS NOT NULL)"
        return [ring, *super().outer_edge_sql(sql, distance)]

    def band_sql(self, sql: Dialect, band: Sql, first: Sql, last: Sql) -> str:
        if not isinstance(known := self.lhs.centre, Point):
            series = f"generate_series({sql.integer(first)}, {sql.integer(last)})"
            return f"{band} = ANY(ARRAY(SELECT {series}))"
        bands = bands_between(max(known.lat - self.reach, -90), min(known.lat + self.reach, 90))
        array = f"'[{bands[0]}:{bands[-1]}]={{{sql.integers(bands)}}}'::integer[]"
        return f"{band} = ANY(({array})[{first}:{last}])"  # Cheaper to plan than a series.


class _ChoosingARung(Ladder):
    """Leads FROM with the first rung on which enough rows pass WHERE.

    The filters are hidden from the planner, which might read all that pass one for each rung.
    """

    ordered_join: ClassVar[str]

    def statement(self, write: Write) -> Compiled:
        return write(self.rows.within(self, hide_filters=True))

    def outer_edge_sql(self, sql: Dialect, distance: Sql) -> list[str]:
        return [f"{distance} <= {_RADIUS}"]

    def from_clause(self, tables: list[str], params: Any, where: Any) -> tuple[list[str], Any]:
        rows, sql = self.rows, dialect_of(self.rows.compiler)
        if not rows.joins_its_location:
            tables = [self._in_order(each) for each in tables]
        joined = f"{self.ordered_join} {sql.mark(' '.join(tables), params)}"
        matches = sql.mark(*rows.condition_sql(rows.compiler, where))
        enough = f"{joined} WHERE {matches} LIMIT 1 OFFSET {rows.part.stop - 1}"
        rungs = sql.table("nearby_rung_", ["nearby_radius"], [[sql.number(r)] for r in self.radii])
        is_top = f"{_RADIUS} = {sql.number(self.radii[-1])}"
        text, params = sql.finish(f"{self.first_rung(sql, rungs, is_top, enough)} {joined}")
        return [text], list(params)

    def _in_order(self, table: str) -> str:
        rest = table.removeprefix("INNER JOIN")
        return table if rest == table else self.ordered_join + rest

    def first_rung(self, sql: Dialect, rungs: Sql, is_top: str, enough: str) -> str:
        raise NotImplementedError


class _OnSQLite(_ChoosingARung):
    """A rung has a row for each of its bands. Joined so, the band index wins the plan."""

    ordered_join = "CROSS JOIN"

    def band_sql(self, sql: Dialect, band: Sql, first: Sql, last: Sql) -> str:
        return f"{band} = nearby_rung_.nearby_band"

    def first_rung(self, sql: Dialect, rungs: Sql, is_top: str, enough: str) -> str:
        tried = self._with_bands(sql, f"SELECT {_RADIUS} AS nearby_radius")
        first = f"SELECT * FROM {rungs} WHERE {is_top} OR (SELECT 1 FROM {tried} {enough}) LIMIT 1"
        return self._with_bands(sql, first)

    def _with_bands(self, sql: Dialect, rung: str) -> str:
        if not band_of(self.lhs.lat):
            return f"({rung}) nearby_rung_"
        first, last = map(_band_at, self._latitudes(sql, self.lhs.points(sql)[0]))
        # Without the LIMIT it expects a million rows, and reads the table whole to prepare.
        return (
            "(WITH RECURSIVE nearby_bands_(nearby_radius, nearby_band, nearby_last) AS"
            f" (SELECT nearby_radius, MAX({first}, -900), MIN({last}, 900)"
            f" FROM ({rung}) nearby_rung_ UNION ALL SELECT nearby_radius, nearby_band + 1,"
            " nearby_last FROM nearby_bands_ WHERE nearby_band < nearby_last)"
            f" SELECT * FROM nearby_bands_ LIMIT {self.max_bands}) nearby_rung_"
        )


class _OnMySQL(_ChoosingARung):
    """MariaDB too. It plans a range scan for each row of an earlier table that is no constant."""

    ordered_join = "STRAIGHT_JOIN"
    starts_from_a_join = False

    def band_sql(self, sql: Dialect, band: Sql, first: Sql, last: Sql) -> str:
        # BETWEEN gets the range scan, and IN splits it by band.
        steps = range(min(self.max_bands, 20))
        seeks = f"{band} IN ({', '.join(f'{first} + {step}' for step in steps)})"
        if len(steps) < self.max_bands:
            seeks += f" OR {band} >= {first} + {len(steps)}"
        return f"{band} BETWEEN {first} AND {last} AND ({seeks})"

    def first_rung(self, sql: Dialect, rungs: Sql, is_top: str, enough: str) -> str:
        # Not a derived table, which could not see an outer query's columns.
        once = "(SELECT 1 UNION ALL SELECT 2 LIMIT 1) nearby_once_"
        first = f"SELECT {_RADIUS} FROM {rungs} WHERE {is_top} OR (SELECT 1 FROM {once} {enough})"
        return f"{rungs} JOIN {once} ON {_RADIUS} = ({first} LIMIT 1)"


# Not their relatives, such as CockroachDB, whose planners have not been tried.
LADDERS: Final[dict[str, type[Ladder]]] = {
    "postgresql": _OnPostgreSQL,
    "sqlite": _OnSQLite,
    "mariadb": _OnMySQL,
    "mysql": _OnMySQL,
}
