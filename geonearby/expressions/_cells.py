"""Sums up a query's rows by grid cell. It wraps the SQL of Django's undocumented compiler.

A cell is found by bisecting the grid's lines: that costs less than projecting each row, and
every database gives the same answer.
"""

from collections.abc import Sequence
from typing import Any

from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._conditions import InBoxes
from geonearby.expressions._dialects import Sql, dialect_of
from geonearby.geometry._grid import Grid


class InView(InBoxes):
    """With the latitude hidden, PostgreSQL would expect a few rows, and sort millions on disk."""

    shows_lat = True


def cell_totals(compiler: SQLCompiler, grid: Grid, *, is_indexed: bool) -> list[Sequence[Any]]:
    """`compiler` selects each row's lat, lon and key columns.

    A cell gives its count, the sums of lat and lon, its four bounds, and one row's key columns.
    `is_indexed` says that an index of positions is enough to tell which rows there are.
    """
    sql = dialect_of(compiler)
    rows = sql.mark(*compiler.as_sql(with_col_aliases=True))
    names = [Sql(sql.connection.ops.quote_name(alias)) for _, _, alias in compiler.select]
    keys = [key for key, _, _ in compiler.select[2:]]
    lat, lon = map(sql.true_double, names[:2])
    totals = ["COUNT(*) AS members", f"SUM({lat})", f"SUM({lon})"]
    totals += [f"MIN({lat}) AS south", f"MIN({lon}) AS west", f"MAX({lat})", f"MAX({lon})"]
    columns = len(grid.meridians) + 1
    cells = (
        f"FROM ({rows}) in_view GROUP BY {sql.lines_passed(lat, grid.parallels)} * {columns}"
        f" + {sql.lines_passed(lon, grid.meridians)}"
    )
    if is_indexed and not sql.indexes_hold_the_key and len(keys) == 1:
        # Fetching the key for single rows alone spares the table.
        # The LIMIT drops no cell, and tells the planner how few there are.
        statement = (
            f"SELECT cell.*, CASE WHEN members = 1 THEN (SELECT {names[2]} FROM ({rows}) single"
            f" WHERE {names[0]} = cell.south AND {names[1]} = cell.west) END FROM (SELECT"
            f" {', '.join(totals)} {cells} LIMIT {columns * (len(grid.parallels) + 1)}) cell"
        )
    else:
        any_key = map(sql.any_value, names[2:], (key.output_field for key in keys))
        statement = f"SELECT {', '.join([*totals, *any_key])} {cells}"
    converters = compiler.get_converters([None] * len(totals) + keys)
    return list(compiler.apply_converters(sql.fetch(statement), converters))
