"""Statements that find out, from the band index alone, where a table's rows lie.

Along a parallel, distance grows with the difference in longitude, so a band's nearest rows are a
seek away. The answers only choose a circle to search: a stale one costs time, and no rows.
"""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._boxes import between
from geonearby.expressions._dialect import Dialect, Sql
from geonearby.expressions._formulae import Place, distance_sql
from geonearby.expressions._measures import Distance

# Sorting this many rows is quicker than sweeping them.
_SMALL_TABLE: Final = 3000


class Stretch(NamedTuple):
    """Longitudes that are read from the end nearer the centre."""

    west: float
    east: float
    eastwards: bool


class Sweep:
    def __init__(self, compiler: SQLCompiler, distance: Distance, band: Col) -> None:
        self._connection, self._distance = compiler.connection, distance
        self._sql = sql = Dialect(compiler, compiler.connection, binds=False)
        self._table = self._connection.ops.quote_name(band.target.model._meta.db_table)
        self._lon = Col(None, distance.lon.target)  # type: ignore[arg-type]
        self._band_name, self._lat_name, self._lon_name = (
            sql.compile(Col(None, each.target))  # type: ignore[arg-type]
            for each in (band, distance.lat, distance.lon)
        )

    def survey(self) -> tuple[range, bool]:
        """The bands of a large table, or none, and whether the rows are here and not on shards."""
        band, table = self._band_name, self._table
        is_local = Sql("TRUE")
        if self._sql.family == "postgresql":
            name = self._sql.mark("%s", (table,))
            is_local = Sql(f"(SELECT relkind = 'r' FROM pg_class WHERE oid = {name}::regclass)")
        [(first, last, is_large, seeks)] = self._run(
            f"SELECT (SELECT MIN({band}) FROM {table}), (SELECT MAX({band}) FROM {table}),"
            f" (SELECT 1 FROM {table} LIMIT 1 OFFSET {_SMALL_TABLE}), {is_local}"
        )
        return range(first, last + 1) if is_large and first is not None else range(0), bool(seeks)

    def first_longitudes(
        self, bands: range, stretches: Sequence[Stretch]
    ) -> list[tuple[int, int, float]]:
        """A band, a stretch's number, and the longitude of the first row there, if it has one."""
        if not bands:
            return []
        band, lon, table = self._band_name, self._lon_name, self._table
        series = self._sql.series("nearby_band", bands)

        def firsts(number: int, stretch: Stretch) -> str:
            if self._sql.family != "mysql":
                seek = self._seek(lon, "nearby_band", stretch, 1)
                return f"SELECT nearby_band, {number}, ({seek}) FROM {series}"
            # It makes no correlated seek, nor a loose index scan on a generated column.
            first, along = "MIN" if stretch.eastwards else "MAX", self._along(stretch)
            return " UNION ALL ".join(
                f"SELECT {each}, {number}, {first}({lon}) FROM {table}"
                f" WHERE {band} = {each} AND {along}"
                for each in bands
            )

        found = self._run(" UNION ALL ".join(map(firsts, range(len(stretches)), stretches)))
        return [(each, number, float(at)) for each, number, at in found if at is not None]

    def distance_of_row(
        self, number: int, seeks: Sequence[tuple[int, Stretch]], rows_a_seek: int
    ) -> float | None:
        """In km, of the `number`th nearest among the first rows of these bands' stretches."""
        if not seeks:
            return None
        columns = f"{self._lat_name} AS nearby_lat, {self._lon_name} AS nearby_lon"
        rows = " UNION ALL ".join(
            f"SELECT * FROM ({self._seek(columns, str(band), stretch, rows_a_seek)}) seek"
            for band, stretch in seeks
        )
        start, _ = self._distance.places(self._sql)
        end = Place(self._sql, Sql("nearby_lat"), Sql("nearby_lon"))
        km = distance_sql(start, end, self._distance.earth, 1)
        found = self._run(f"SELECT {km} FROM ({rows}) seeks ORDER BY 1 LIMIT 1 OFFSET {number - 1}")
        return float(found[0][0]) if found else None

    def _along(self, stretch: Stretch) -> Sql:
        return between(self._sql, self._lon, *map(self._sql.constant, stretch[:2]))

    def _seek(self, columns: str, band: str, stretch: Stretch, count: int) -> str:
        return (
            f"SELECT {columns} FROM {self._table} WHERE {self._band_name} = {band}"
            f" AND {self._along(stretch)}"
            f" ORDER BY {self._lon_name} {'ASC' if stretch.eastwards else 'DESC'} LIMIT {count}"
        )

    def _run(self, sql: str) -> Sequence[Any]:
        with self._connection.cursor() as cursor:
            cursor.execute(*self._sql.finish(sql))
            return list(cursor.fetchall())
