"""Sums up a query's rows by grid cell. It wraps the SQL of Django's undocumented compiler.

A cell is found by bisecting the grid's lines: that costs less than projecting each row, and
every database gives the same answer.
"""

from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, IntegerField
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Dialect, Sql
from geonearby.geometry._grid import Grid


def cell_totals(compiler: SQLCompiler, grid: Grid) -> list[Sequence[Any]]:
    """`compiler` selects each row's lat, lon and key columns.

    A cell gives its count, the sums of lat and lon, its four bounds, and one row's key columns.
    """
    connection = compiler.connection
    sql = Dialect(compiler, connection)
    rows, params = compiler.as_sql(with_col_aliases=True)
    columns = [(Sql(connection.ops.quote_name(alias)), each) for each, _, alias in compiler.select]
    lat, lon = (_as_double(sql, name) for name, _ in columns[:2])
    totals = ["COUNT(*)", f"SUM({lat})", f"SUM({lon})"]
    totals += [f"{bound}({axis})" for bound in ("MIN", "MAX") for axis in (lat, lon)]
    keys = [_any_value(sql, name, key.output_field, connection) for name, key in columns[2:]]
    cell = _lines_passed(sql, lat, grid.parallels), _lines_passed(sql, lon, grid.meridians)
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(totals + keys)} FROM ({rows}) in_view GROUP BY {', '.join(cell)}",
            params,
        )
        cells = cursor.fetchall()
    converters = compiler.get_converters([None] * len(totals) + [key for _, key in columns[2:]])
    return list(compiler.apply_converters(cells, converters))


def _as_double(sql: Dialect, column: Sql) -> Sql:
    # MySQL would compare the digits of a text column, and SQLite add up whole numbers.
    return sql.double(column if sql.family == "postgresql" else Sql(f"{column} + 0e0"))


def _any_value(
    sql: Dialect, column: Sql, field: "Field[Any, Any]", connection: BaseDatabaseWrapper
) -> Sql:
    if sql.family == "postgresql" and not isinstance(field, IntegerField):  # A UUID has no MIN.
        return Sql(f'MIN({column}::text COLLATE "C")::{field.cast_db_type(connection)}')
    return Sql(f"MIN({column})")


def _lines_passed(sql: Dialect, value: Sql, lines: list[float]) -> Sql:
    """How many of the ascending `lines` are at most `value`."""
    if sql.family == "postgresql":
        return Sql(f"width_bucket({value}, '{{{','.join(map(repr, lines))}}}'::float8[])")
    if sql.family == "mysql":
        return Sql(f"INTERVAL({value}, {', '.join(map(sql.constant, lines))})")

    def bisected(low: int, high: int) -> str:
        if low == high:
            return str(low)
        middle = (low + high) // 2
        return (
            f"CASE WHEN {value} < {sql.constant(lines[middle])}"
            f" THEN {bisected(low, middle)} ELSE {bisected(middle + 1, high)} END"
        )

    return Sql(bisected(0, len(lines)))
