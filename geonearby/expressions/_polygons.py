"""The condition that a row is in an area: its boxes for the index, and then a winding number.

MariaDB's spatial functions would treat rings that cross or overlap otherwise than PostgreSQL
does, and SQLite has none. So each database counts the edges east of a row in its own way.
"""

import heapq
import struct
from collections.abc import Iterable, Iterator
from typing import Any, Final, NamedTuple
from weakref import WeakKeyDictionary

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Lookup
from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._boxes import in_any
from geonearby.expressions._dialect import Compiled, Dialect, Sql
from geonearby.geometry._areas import UNITS_PER_DEGREE, Area, Ring, edges_of

# They stand for the columns, whose table has another alias in each subquery.
_LAT: Final = "{lat}"
_LON: Final = "{lon}"
_PACKED_EDGE: Final = struct.Struct("4d")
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

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql = Dialect(compiler, connection, binds=False)
        if sql.family == "sqlite":
            _add_function(connection)
        tests = _written.setdefault(self.area, {})
        if sql.family not in tests:
            write = {"postgresql": _by_operator, "sqlite": _by_function}.get(sql.family, _by_lanes)
            tests[sql.family] = write(sql, self.area)
        test = tests[sql.family].replace(_LAT, sql.compile(self.lhs))
        test = test.replace(_LON, sql.compile(self.rhs))
        in_a_box = in_any(sql, self.lhs, self.rhs, [[box] for box in self.area.boxes])
        return sql.finish(f"({in_a_box} AND {test})")


def _by_operator(sql: Dialect, area: Area) -> Sql:
    """PostgreSQL's `<@` rounds to 1e-6, so it is given units and not degrees."""

    def polygon(rings: list[Ring]) -> str:
        corners = rings[0] if len(rings) == 1 else _joined(rings)
        return '"' + ",".join([f"{x},{y}" for x, y in corners]) + '"'

    x, y = (f"FLOOR({sql.double(Sql(at))} * {UNITS_PER_DEGREE}) + 0.5" for at in (_LON, _LAT))
    polygons = f"'{{{','.join(map(polygon, area.slabs()))}}}'::polygon[]"
    slab = f"width_bucket({y}, {sql.array(area.cuts)})"
    # Without COALESCE, the planner expects only a thousandth of the box's rows to pass.
    return Sql(f"COALESCE(point({x}, {y}) <@ ({polygons})[1 + {slab}], false)")


def _joined(rings: list[Ring]) -> Ring:
    """By lines from beyond the pole. Rows are on half units, and so never on such a line."""
    joined = []
    for ring in rings:
        beyond = ring[0][0], 91 * UNITS_PER_DEGREE
        joined += [beyond, *ring, ring[0], beyond]
    return joined


class _Edge(NamedTuple):
    """From one latitude to another, along `lon = offset + slope * lat`."""

    start: float
    end: float
    offset: float
    slope: float


def _sloping_edges(rings: Iterable[Ring]) -> Iterator[_Edge]:
    for (x1, y1), (x2, y2) in edges_of(rings):
        if y1 != y2:
            offset = (x1 * y2 - x2 * y1) / ((y2 - y1) * UNITS_PER_DEGREE)
            yield _Edge(y1 / UNITS_PER_DEGREE, y2 / UNITS_PER_DEGREE, offset, (x2 - x1) / (y2 - y1))


def _by_function(sql: Dialect, area: Area) -> Sql:
    """SQLite prepares a formula in the square of its constants, so Python gets the row's slab."""
    *slabs, last = (
        f"x'{b''.join([_PACKED_EDGE.pack(*edge) for edge in _sloping_edges(rings)]).hex()}'"
        for rings in area.slabs()
    )
    choices = "".join(
        f" WHEN {_LAT} + 0e0 < {sql.constant(cut / UNITS_PER_DEGREE)} THEN {slab}"
        for cut, slab in zip(area.cuts, slabs, strict=True)
    )
    edges = f"CASE{choices} ELSE {last} END" if slabs else last
    return Sql(f"geonearby_winding({_LAT} + 0e0, {_LON} + 0e0, {edges}) <> 0")


def _winding(lat: float | None, lon: float | None, edges: bytes) -> int:
    if lat is None or lon is None:
        return 0
    winding = 0
    for start, end, offset, slope in _PACKED_EDGE.iter_unpack(edges or b""):
        if (start <= lat) != (end <= lat) and lon < offset + slope * lat:
            winding += 1 if start < end else -1
    return winding


def _add_function(connection: BaseDatabaseWrapper) -> None:
    """Once for each opening: SQLite refuses to replace a function while a cursor is being read."""
    connection.ensure_connection()
    if vars(connection).get("geonearby_winding_on") is not connection.connection:
        connection.connection.create_function("geonearby_winding", 3, _winding, deterministic=True)
        vars(connection)["geonearby_winding_on"] = connection.connection


def _by_lanes(sql: Dialect, area: Area) -> Sql:
    """MySQL has no arrays, but INTERVAL bisects a list and ELT picks from one."""

    def is_east(lane: list[_Edge]) -> str:
        lats, offsets, slopes = [lane[0].start], [], []
        for edge in lane:
            if edge.start != lats[-1]:
                lats.append(edge.start)
                offsets.append("NULL")
                slopes.append("NULL")
            lats.append(edge.end)
            offsets.append(f"'{edge.offset!r}'")  # ELT would turn a number to text for each row.
            slopes.append(f"'{edge.slope!r}'")
        pick = f"ELT(INTERVAL({_LAT},{','.join(map(sql.constant, lats))}),"
        return f"(({_LON}<{pick}{','.join(offsets)})+{_LAT}*{pick}{','.join(slopes)})) IS TRUE)"

    edges = list(_sloping_edges(area.rings))
    rising = [edge for edge in edges if edge.start < edge.end]
    falling = [_Edge(end, start, *line) for start, end, *line in edges if end < start]
    counts = (_sum([is_east(lane) for lane in _lanes(each)]) for each in (rising, falling))
    return Sql(" <> ".join(counts))


def _lanes(edges: list[_Edge]) -> list[list[_Edge]]:
    """The fewest lists in which each edge starts north of the one before."""
    by_end: list[tuple[float, int, list[_Edge]]] = []
    for number, edge in enumerate(sorted(edges)):
        lane = heapq.heappop(by_end)[2] if by_end and by_end[0][0] <= edge.start else []
        lane.append(edge)
        heapq.heappush(by_end, (edge.end, number, lane))
    return [lane for _, _, lane in by_end]


def _sum(terms: list[str]) -> str:
    """In halves, since the server recurses once for each term of a plain sum."""
    half = len(terms) // 2
    return f"({_sum(terms[:half])}+{_sum(terms[half:])})" if half else "".join(terms) or "0"
