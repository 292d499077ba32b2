"""Many boxes as a table, which one join matches with the rows inside them.

It has a row for each band of each box, so that each is one seek in the band index. Unlike a list
of ORs, thousands of them cost nothing to plan.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from django.db.models.expressions import Col

from geonearby.expressions._boxes import bands_between
from geonearby.expressions._dialects import Dialect, Sql
from geonearby.expressions._formulae import SqlPoint

# Boxes that are taller on average go by their latitudes alone, unless they are few.
_MAX_BANDS: Final = 20
_SPARE_ROWS: Final = 3000
_EDGES: Final = ("south", "west", "north", "east")


class BoxTable:
    """Each box is its four edges, and then a number for each of the `extras`."""

    name: Final = "nearby_box"

    def __init__(
        self,
        sql: Dialect,
        lat: Col,
        lon: Col,
        band: Col | None,
        boxes: Sequence[Sequence[float]],
        *extras: str,
    ) -> None:
        self.sql, self.lat, self.lon, self.band = sql, lat, lon, band
        columns = [*_EDGES, *extras]
        bands = [bands_between(box[0], box[2]) for box in boxes] if band else []
        if bands and sum(map(len, bands)) <= _SPARE_ROWS + _MAX_BANDS * len(boxes):
            boxes = [(n, *box) for each, box in zip(bands, boxes, strict=True) for n in each]
            columns.insert(0, "band")
        else:
            self.band = None
        self.table = sql.long_table(self.name, columns, boxes)

    def __getitem__(self, column: str) -> Sql:
        return Sql(f"{self.name}.{column}")

    @classmethod
    def centre(cls, sql: Dialect) -> SqlPoint:
        """Of boxes with the extras `lat` and `lon`."""
        return SqlPoint(sql, Sql(f"{cls.name}.lat"), Sql(f"{cls.name}.lon"))

    def holds_the_row(self, *, seeks: bool) -> Sql:
        sql = self.sql
        lats = sql.between(self.lat, self["south"], self["north"])
        lons = sql.between(self.lon, self["west"], self["east"])
        if not self.band:
            return Sql(f"{lons} AND {lats}")
        band, own = sql.compile(self.band), sql.integer(self["band"])
        same_band = sql.starts_a_range(band, own) if seeks else f"{band} = {own}"
        lats = lats if sql.needs_a_bare_latitude else Sql(f"0 + {lats}")
        return Sql(f"{same_band} AND {lons} AND {lats}")

    def joined_to(self, rows: str) -> Sql:
        """For FROM. `rows` is a table or a subquery, under the alias of the coordinates."""
        return Sql(
            f"{self.table} {self.sql.join_in_order} {rows} ON {self.holds_the_row(seeks=True)}"
        )

    def pairs(
        self,
        rows: str,
        values: Mapping[str, str],
        conditions: Iterable[str],
        most: int | None = None,
    ) -> Sql:
        """For FROM: these values, by name, of each box and each of the `rows` in it."""
        named = ", ".join(f"{value} AS {name}" for name, value in values.items())
        where = " AND ".join(conditions) or "TRUE"
        select = f"SELECT {named} FROM {self.joined_to(rows)} WHERE {where}"
        pairs = f"({select} LIMIT {most:d})" if most else self.sql.seeking(select)
        return Sql(f"{pairs} nearby_pairs")


def first_of(pairs: Sql, count: int, *, each: Iterable[str], by: Iterable[str]) -> Sql:
    """A SELECT of the first pairs for `each`. It adds the count of all, and `nearby_rank`."""
    rank = f"ROW_NUMBER() OVER (PARTITION BY {', '.join(each)} ORDER BY {', '.join(by)})"
    more = f"COUNT(*) OVER () AS nearby_count, {rank} AS nearby_rank"
    ranked = f"(SELECT nearby_pairs.*, {more} FROM {pairs}) nearby_ranked"
    return Sql(f"SELECT * FROM {ranked} WHERE nearby_rank <= {count:d}")
