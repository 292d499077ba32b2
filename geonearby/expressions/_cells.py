"""Sums up a query's rows by grid cell. It wraps the SQL of Django's undocumented compiler.

A cell is found by bisecting the grid's lines: that costs less than projecting each row, and
every database gives the same answer.
"""

from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, IntegerField
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._conditions import InBoxes
from geonearby.expressions._dialect import Dialect, Sql
from geonearby.geometry._grid import Grid


class InView(InBoxes):
    """With the latitude hidden, PostgreSQL would expect a few rows, and sort millions on disk."""

    shows_lat = True


def cell_totals(compiler: SQLCompiler, grid: Grid, *, is_indexed: bool) -> list[Sequence[Any]]:
    """`compiler` selects each row's lat, lon and key columns.

    A cell gives its count, the sums of lat and lon, its four bounds, and one row's key columns.
    `is_indexed` says that an index of positions is enough to tell which rows there are.
    """
    connection = compiler.connection
    sql = Dialect(compiler, connection)
    rows, params = compiler.as_sql(with_col_aliases=True)
    names = [Sql(connection.ops.quote_name(alias)) for _, _, alias in compiler.select]
    keys = [key for key, _, _ in compiler.select[2:]]
    lat, lon = (_as_double(sql, name) for name in names[:2])
    totals = ["COUNT(*) AS members", f"SUM({lat})", f"SUM({lon})"]
    totals += [f"MIN({lat}) AS south", f"MIN({lon}) AS west", f"MAX({lat})", f"MAX({lon})"]
    columns = len(grid.meridians) + 1
    cells = (
        f"FROM ({rows}) in_view GROUP BY {_lines_passed(sql, lat, grid.parallels)} * {columns}"
        f" + {_lines_passed(sql, lon, grid.meridians)}"
    )
    if is_indexed and sql.family == "postgresql" and len(keys) == 1:
        # Its indexes lack the key, so fetching that for single rows alone spares the table.
        # The LIMIT drops no cell, and tells the planner how few there are.
        statement = (
            f"SELECT cell.*, CASE WHEN members = 1 THEN (SELECT {names[2]} FROM ({rows}) single"
            f" WHERE {names[0]} = cell.south AND {names[1]} = cell.west) END FROM (SELECT"
            f" {', '.join(totals)} {cells} LIMIT {columns * (len(grid.parallels) + 1)}) cell"
        )
        params = (*params, *params)
    else:
        any_key = (
            _any_value(sql, name, key.output_field, connection)
            for name, key in zip(names[2:], keys, strict=True)
        )
        statement = f"SELECT {', '.join([*totals, *any_key])} {cells}"
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        found = cursor.fetchall()
    converters = compiler.get_converters([None] * len(totals) + keys)
    return list(compiler.apply_converters(found, converters))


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
        return Sql(f"width_bucket({value}, {sql.array(lines)})")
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
