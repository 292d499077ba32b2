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
    bands: range  # The table's. None of them if it can't be swept.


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
    sql, band = table.sql, table.band or "NULL"
    cases = "".join(
        f" WHEN (SELECT 1 FROM {table.name}"
        f" WHERE {in_boxes(sql, table.lat, table.lon, circle_boxes(table.centre, km, table.earth))}"
        f" LIMIT 1 OFFSET {2 * rows.part.stop}) = 1 THEN {index}"
        for index, km in enumerate(radii)
    )
    [(has_many_rows, index, is_local, first, last)] = sql.fetch(
        f"SELECT ({sql.mark(*rows.passing_indexed_filters())} LIMIT 1 OFFSET {FEW_ROWS}),"
        f" CASE WHEN 0 = 1 THEN 0{cases} ELSE {len(radii)} END, {sql.is_local(table.name)},"
        + ",".join(
            f" (SELECT {end}({band}) FROM {table.name})" if table.band else " NULL"
            for end in ("MIN", "MAX")
        )
    )
    bands = range(first, last + 1) if is_local and first is not None else range(0)
    return Survey(bool(has_many_rows), radii[index:], bands)
