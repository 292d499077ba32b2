"""The condition that a row is in an area: its boxes for the index, and then a winding number.

MariaDB's spatial functions would treat rings that cross or overlap otherwise than PostgreSQL
does, and SQLite has none. So each database counts the edges east of a row in its own way.
"""

import math
import struct
from functools import lru_cache, partial
from itertools import starmap
from statistics import median_low
from typing import Any, Final
from weakref import WeakKeyDictionary

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Lookup
from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._boxes import box_columns, in_any
from geonearby.expressions._dialects import Compiled, Dialect, Sql, dialect_of
from geonearby.geometry._areas import UNITS_PER_DEGREE, Area, Ring, Winding
from geonearby.geometry._edges import Edge, edges_by_slab, lanes_of, sloping_edges

# They stand for the columns, whose table has another alias in each subquery.
_LAT: Final = "{lat}"
_LON: Final = "{lon}"
_PACKED_EDGE: Final = struct.Struct("4dq")
_FEW_LANES: Final = 8
_MAX_EDGES_IN_HALVES: Final = 5000  # More than any polygon in a URL has.
# A search may be compiled many times, and a border is slow to write out.
_written: Final[WeakKeyDictionary[Area, dict[str, Sql]]] = WeakKeyDictionary()


class InArea(Lookup):
    prepare_rhs = False

    def __init__(self, lat: Col, lon: Col, area: Area) -> None:
        super().__init__(lat, lon)
        self.area = area

    @property
    def identity(self) -> tuple[Any, ...]:
        return *super().identity, self.area

    def get_group_by_cols(self) -> list[Any]:
        return box_columns(self.lhs, self.rhs)

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = dialect_of(compiler, binds=False)
        if sql.family == "sqlite":
            _add_function(connection)
        tests = _written.setdefault(self.area, {})
        if sql.family not in tests:
            tests[sql.family] = _test(sql, self.area)
        test = tests[sql.family].replace(_LAT, sql.compile(self.lhs))
        test = test.replace(_LON, sql.compile(self.rhs))
        in_a_box = in_any(sql, self.lhs, self.rhs, [[box] for box in self.area.boxes])
        return sql.finish(f"({in_a_box} AND {test})")


def _test(sql: Dialect, area: Area) -> Sql:
    windings = [winding for layer in area.layers for winding in layer]
    on_mysql = partial(
        _on_mysql, corners=sum(len(ring) for each in windings for ring in each.rings)
    )
    write = {"postgresql": _on_postgresql, "sqlite": _on_sqlite}.get(sql.family, on_mysql)
    if len(windings) == 1:
        return write(sql, windings[0])

    def if_near(winding: Winding) -> str:
        south, west, north, east = map(sql.constant, winding.box)
        lat, lon = sql.true_double(Sql(_LAT)), sql.true_double(Sql(_LON))
        near = f"{lat} BETWEEN {south} AND {north} AND {lon} BETWEEN {west} AND {east}"
        return f"CASE WHEN {near} THEN {write(sql, winding)} ELSE {winding.are_holes} END"

    layers = [_in_pairs(" AND ", list(map(if_near, layer))) for layer in area.layers]
    return Sql(_in_pairs(" OR ", layers))


def _on_postgresql(sql: Dialect, winding: Winding) -> Sql:
    """Its `<@` rounds to 1e-6, so it is given units and not degrees."""

    def polygon(rings: list[Ring]) -> str:
        corners = rings[0] if len(rings) == 1 else _joined(rings)
        return '"' + ",".join([f"{x},{y}" for x, y in corners]) + '"'

    x, y = (f"FLOOR({sql.double(Sql(at))} * {UNITS_PER_DEGREE}) + 0.5" for at in (_LON, _LAT))
    polygons = f"'{{{','.join(map(polygon, winding.slabs()))}}}'::polygon[]"
    slab = sql.lines_passed(Sql(y), winding.cuts)
    # Without COALESCE, the planner expects only a thousandth of the box's rows to pass.
    return Sql(f"COALESCE(point({x}, {y}) <@ ({polygons})[1 + {slab}], false)")


def _joined(rings: list[Ring]) -> Ring:
    """By lines from beyond the pole. Rows are on half units, and so never on such a line."""
    joined = []
    for ring in rings:
        beyond = ring[0][0], 91 * UNITS_PER_DEGREE
        joined += [beyond, *ring, ring[0], beyond]
    return joined


def _on_sqlite(sql: Dialect, winding: Winding) -> Sql:
    """It prepares a formula in the square of its constants, so Python gets the row's slab."""
    slabs = [b"".join(starmap(_PACKED_EDGE.pack, edges)) for edges in edges_by_slab(winding)]

    def bisected(first: int, last: int) -> str:
        if first == last:
            return f"x'{slabs[first].hex()}'"
        cut = (first + last) // 2  # SQLite divides exactly, but may misread a decimal.
        is_south = f"{_LAT} + 0e0 < {winding.cuts[cut]} / {UNITS_PER_DEGREE}e0"
        return (
            f"CASE WHEN {is_south} THEN {bisected(first, cut)} ELSE {bisected(cut + 1, last)} END"
        )

    return Sql(
        f"geonearby_winding({_LAT} + 0e0, {_LON} + 0e0, {bisected(0, len(winding.cuts))}) <> 0"
    )


def _winding(lat: float | None, lon: float | None, edges: bytes) -> int:
    if lat is None or lon is None:
        return 0
    winding = 0
    for south, north, offset, slope, turn in _unpacked(edges):
        if south <= lat < north and lon < offset + slope * lat:
            winding += turn
    return winding


@lru_cache(maxsize=64)  # Unpacking for each row would take half as long again.
def _unpacked(edges: bytes) -> list[tuple[float, float, float, float, int]]:
    return list(_PACKED_EDGE.iter_unpack(edges or b""))


def _add_function(connection: BaseDatabaseWrapper) -> None:
    """Once for each opening: SQLite refuses to replace a function while a cursor is being read."""
    connection.ensure_connection()
    if vars(connection).get("geonearby_winding_on") is not connection.connection:
        connection.connection.create_function("geonearby_winding", 3, _winding, deterministic=True)
        vars(connection)["geonearby_winding_on"] = connection.connection


def _on_mysql(sql: Dialect, winding: Winding, corners: int) -> Sql:
    """Lanes make the shorter statement, and halves take half the time for each crossing."""
    edges, number = sloping_edges(winding), sql.constant

    def in_halves(edges: list[Edge], south: float, north: float) -> str:
        """Adds up the edges that span these latitudes, and hands the rest to the row's half."""
        terms, rest = [], []
        for edge in edges:
            if edge.south <= south and north <= edge.north:
                is_east = f"({_LON}<{number(edge.offset)}+{_LAT}*{number(edge.slope)})"
                terms.append(is_east if edge.turn > 0 else f"-{is_east}")
            elif edge.south < north and south < edge.north:
                rest.append(edge)
        if rest:
            cut = median_low(lat for edge in rest for lat in edge[:2] if south < lat < north)
            halves = in_halves(rest, south, cut), in_halves(rest, cut, north)
            terms.append(f"IF({_LAT}<{number(cut)},{','.join(halves)})")
        return _in_pairs("+", terms)

    def in_lane(lane: list[Edge]) -> str:
        """INTERVAL bisects a list, and ELT picks from one."""
        souths, norths, offsets, slopes, turns = zip(*lane, strict=True)
        which = f"INTERVAL({_LAT},{','.join(map(number, (*souths, norths[-1])))})"
        offset, slope = (
            f"ELT({which},{','.join(map(number, each))})" for each in (offsets, slopes)
        )
        return f"{turns[0]}*(({_LON}<{offset}+{_LAT}*{slope}) IS TRUE)"

    lanes = lanes_of(edges)
    if len(lanes) > _FEW_LANES and corners <= _MAX_EDGES_IN_HALVES:
        return Sql(f"{in_halves(edges, -math.inf, math.inf)} <> 0")
    return Sql(f"{_in_pairs('+', [in_lane(lane) for lane in lanes])} <> 0")


def _in_pairs(operator: str, terms: list[str]) -> str:
    """A database recurses once for each term of a plain sum."""
    if half := len(terms) // 2:
        return f"({_in_pairs(operator, terms[:half])}{operator}{_in_pairs(operator, terms[half:])})"
    return "".join(terms) or "0"
