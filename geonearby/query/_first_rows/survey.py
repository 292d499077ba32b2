"""One cheap statement that says which circles are worth a try."""

from collections.abc import Sequence
from typing import Final, NamedTuple, cast

from django.db.models.expressions import Col

from geonearby.expressions._boxes import band_of, in_boxes
from geonearby.expressions._dialects import dialect_of
from geonearby.geometry import Point
from geonearby.geometry._boxes import circle_boxes
from geonearby.query._first_rows.reading import Slice

# Sorting this many rows is quicker than looking for a circle among them.
FEW_ROWS: Final = 3000
# Up to here, a circle's box serves. The corners of a wider one might hold a country.
NEAR_KM: Final = 100


class Survey(NamedTuple):
    has_many_rows: bool  # That pass the indexed filters.
    radii: Sequence[float]  # Of those asked about, from the first whose box could fill the slice.
    bands: range  # The table's, or empty if it can't be swept.


class Table:
    """The table of locations, for statements that read it alone."""

    def __init__(self, rows: Slice) -> None:
        self.sql, distance = dialect_of(rows.compiler, binds=False), rows.distance
        self.name = self.sql.connection.ops.quote_name(distance.lat.target.model._meta.db_table)
        self.lat, self.lon = (Col(None, c.target) for c in (distance.lat, distance.lon))  # type: ignore[arg-type]
        self.band = self.sql.compile(band) if (band := band_of(self.lat)) else None
        self.centre, self.earth = cast(Point, distance.centre), distance.earth


def survey(rows: Slice, radii: Sequence[float] = ()) -> Survey:
    table = Table(rows)
    sql, name, band = table.sql, table.name, table.band
    passing, few = f"FROM {name}", FEW_ROWS
    if rows.indexed_filters:  # With more, a planner can still choose the filter's index.
        passing, few = sql.mark(*rows.passing_indexed_filters), FEW_ROWS // 3
    boxes = (circle_boxes(table.centre, km, table.earth) for km in radii)
    is_full = (
        f"(SELECT 1 FROM {name} WHERE {in_boxes(sql, table.lat, table.lon, each)}"
        f" LIMIT 1 OFFSET {2 * rows.part.stop}) = 1"
        for each in boxes
    )
    cases = " ".join(f"WHEN {test} THEN {index}" for index, test in enumerate([*is_full, "TRUE"]))
    ends = (f"(SELECT {end}({band}) FROM {name})" if band else "NULL" for end in ("MIN", "MAX"))
    [(has_many_rows, index, is_local, first, last)] = sql.fetch(
        f"SELECT (SELECT 1 {passing} LIMIT 1 OFFSET {few}), CASE {cases} END,"
        f" {sql.is_local(name)}, {', '.join(ends)}"
    )
    bands = range(first, last + 1) if is_local and first is not None else range(0)
    return Survey(bool(has_many_rows), radii[index:], bands)
