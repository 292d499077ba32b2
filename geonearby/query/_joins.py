"""Statements that join a QuerySet to a table of boxes, and fetch keys and numbers, not rows.

They wrap the SQL of Django's undocumented compiler.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Final

from django.core.exceptions import EmptyResultSet
from django.db.models import Expression
from django.db.models.expressions import Ref

from geonearby.expressions._box_table import BoxTable
from geonearby.expressions._boxes import band_of
from geonearby.expressions._dialects import Sql, dialect_of
from geonearby.geometry import Box
from geonearby.query._editor import Editor
from geonearby.query._names import LAT, LON
from geonearby.query._relations import Locations

_BAND: Final = "_nearby_band"


class Positions:
    """The rows that pass a QuerySet's filters, as a subquery of their keys and positions.

    Each database merges a plain subquery into the join, so its indexes serve both.
    """

    def __init__(self, locations: Locations[Any]) -> None:
        editor, meta = Editor(locations.parents.rows.order_by()), locations.parents.query.get_meta()
        editor.query.select_for_update = False
        columns: dict[str, Expression] = {
            f"_nearby_key{n}": editor.column(each.name) for n, each in enumerate(meta.pk_fields)
        }
        columns |= {LAT: locations.lat, LON: locations.lon}
        self._fetched = list(columns.values())
        if band := band_of(locations.lat):
            columns[_BAND] = band
        for name, column in columns.items():
            editor.annotate(name, column)
        if locations.prefix:  # As an inner join, the planner may start from the location's index.
            editor.query.demote_joins([locations.lat.alias])
        self._compiler = editor.rows.values(*columns).query.get_compiler(editor.rows.db)
        self.sql = dialect_of(self._compiler)
        refs: dict[str, Any] = {name: Ref(name, column) for name, column in columns.items()}
        self._band = refs.pop(_BAND, None)
        *self.keys, _lat, _lon = self.columns = [*map(self.sql.compile, refs.values())]
        self.lat, self.lon = refs[LAT], refs[LON]
        try:
            self.table = Sql(f"({self.sql.mark(*self._compiler.as_sql())}) nearby_row")
        except EmptyResultSet:
            self.table = Sql("")

    def boxes(self, boxes: Sequence[Sequence[float]], *extras: str) -> BoxTable:
        return BoxTable(self.sql, self.lat, self.lon, self._band, boxes, *extras)

    def are_more_than(self, count: int) -> bool:
        return bool(self.sql.fetch(f"SELECT 1 FROM {self.table} LIMIT 1 OFFSET {count:d}"))

    def fetch(self, statement: str) -> list[Sequence[Any]]:
        """It starts with the `columns`. Each row is a key, a position, and the other values."""
        rows = self.sql.fetch(statement)
        if converters := self._compiler.get_converters(self._fetched):
            rows = list(self._compiler.apply_converters(rows, converters))
        parts = len(self.keys)
        return rows if parts == 1 else [(tuple(row[:parts]), *row[parts:]) for row in rows]


def positions_in(
    locations: Locations[Any], boxes: Iterable[Box], limit: int | None = None
) -> list[tuple[Any, float, float]]:
    """Each row's key and position, once for each box that holds it."""
    rows, boxes = Positions(locations), list(boxes)
    if not (rows.table and boxes):
        return []
    statement = f"SELECT {', '.join(rows.columns)} FROM {rows.boxes(boxes).joined_to(rows.table)}"
    found = rows.fetch(statement if limit is None else f"{statement} LIMIT {limit:d}")
    return [(key, float(lat), float(lon)) for key, lat, lon in found]
