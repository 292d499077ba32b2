"""Many centres at once. A row is measured only from those whose boxes hold it."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import EmptyResultSet, FullResultSet
from django.db.models import Lookup
from django.db.models.expressions import Col

from geonearby.expressions._box_table import BoxTable, first_of
from geonearby.expressions._boxes import band_of
from geonearby.expressions._dialects import Dialect, Sql
from geonearby.geometry import Point
from geonearby.geometry._boxes import circle_boxes, reach_degrees
from geonearby.geometry._earths import Earth


@dataclass(frozen=True)
class Centres:
    """Several points, of which each row's nearest on `earth` counts."""

    points: tuple[Point, ...]
    earth: Earth

    def boxes(self, sql: Dialect, lat: Col, lon: Col, km: float) -> BoxTable:
        boxes = [
            (*box, *each) for each in self.points for box in circle_boxes(each, km, self.earth)
        ]
        return BoxTable(sql, lat, lon, band_of(lat), boxes, "lat", "lon")

    def round_the_row(self, sql: Dialect, lat: Col, lon: Col, km: float) -> Sql:
        """For FROM in a subquery of one row: the centres that may be within `km` of it."""
        boxes = self.boxes(sql, lat, lon, km)
        is_bounded = math.isfinite(reach_degrees(km, self.earth))
        inside = boxes.holds_the_row(seeks=False) if is_bounded else "TRUE"
        return Sql(f"{sql.made_once(boxes.table, boxes.name)} WHERE {inside}")


def keys_of(lat: Col) -> list[Col]:
    return [key.get_col(lat.alias) for key in lat.target.model._meta.pk_fields]


def joined_keys(lat: Col) -> str:
    """Bare, they would let a planner read the whole table, and look each row up in the join."""
    keys = (f"nearby_centres.nearby_key{n}" for n in range(len(keys_of(lat))))
    return ", ".join(f"COALESCE({key}, {key})" for key in keys)


def nearest_centres(boxes: BoxTable, values: Mapping[str, Sql], conditions: Iterable[Any]) -> Sql:
    """A SELECT of the rows in the boxes, each once, with the `values` from its nearest centre.

    The first value is the distance. The columns are `nearby_key0`, `nearby_distance` and so on,
    so that a bare name in a developer's own SQL still means the model's column.
    """
    sql, lat, filters = boxes.sql, boxes.lat, []
    for each in (each for each in conditions if _is_plain(each, lat.alias)):
        with suppress(EmptyResultSet, FullResultSet):
            filters.append(sql.compile(each))
    # From Django 6.1, aliases are quoted too, and the longer name is deprecated.
    quote = getattr(sql.compiler, "quote_name", None) or sql.compiler.quote_name_unless_alias
    names = map(quote, (lat.target.model._meta.db_table, lat.alias))
    keys = {f"nearby_key{n}": sql.compile(key) for n, key in enumerate(keys_of(lat))}
    columns = {f"nearby_{name}": value for name, value in values.items()}
    pairs = boxes.pairs(" ".join(names), {**keys, **columns}, filters)
    if "bearing" in values:  # The least of those may be from another centre.
        return first_of(pairs, 1, each=keys, by=columns)
    least = ", ".join(f"MIN({name}) AS {name}" for name in columns)
    return Sql(f"SELECT {', '.join(keys)}, {least} FROM {pairs} GROUP BY {', '.join(keys)}")


def _is_plain(condition: object, alias: str) -> bool:
    """A filter such as a tenant's, which is safe to repeat, and may have a better index."""
    if not (isinstance(condition, Lookup) and condition.rhs_is_direct_value()):
        return False
    column, values = condition.lhs, condition.rhs
    is_list = isinstance(values, list | tuple | set)
    is_short = not is_list or (len(values) <= 100 and not any(hasattr(v, "as_sql") for v in values))
    return isinstance(column, Col) and column.alias == alias and is_short
