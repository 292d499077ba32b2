"""Boxes of latitude and longitude as SQL, in the shapes that the band index can serve."""

import math
from collections.abc import Sequence
from typing import Any, Final

from django.db.models.expressions import Col

from geonearby.expressions._dialects import Dialect, Sql
from geonearby.expressions._formulae import SqlPoint
from geonearby.geometry import Box
from geonearby.geometry._boxes import BANDS_PER_DEGREE, PAD_DEGREES, reach_sine

# Past this the list costs more to plan than it saves. MariaDB turns 1,000 into a subquery.
_MAX_LISTED_BANDS: Final = 600
_MAX_BANDS_IN_ALL: Final = 5000
# Round a centre from another table, each band is an expression of its own.
_MAX_COMPUTED_BANDS: Final = 100
# In a box this thin, either index will do.
_THIN_DEGREES: Final = 0.05

_Range = tuple[str, str]


def band_of(lat: Col) -> Col | None:
    if not isinstance(lat, Col):  # aggregate() of a slice reads it from a subquery, with no band.
        return None
    for field in lat.target.model._meta.local_concrete_fields:
        if getattr(field, "lat_field", None) == lat.target.name:
            return Col(lat.alias, field)
    return None


def box_columns(lat: Col, lon: Col) -> list[Any]:
    """All that a box reads, for GROUP BY: MySQL's HAVING sees no other column."""
    return [each for each in (lat, lon, band_of(lat)) if each]


def bands_between(south: float, north: float) -> range:
    first = math.floor((south - PAD_DEGREES) * BANDS_PER_DEGREE)
    return range(first, math.floor((north + PAD_DEGREES) * BANDS_PER_DEGREE) + 1)


def in_any(sql: Dialect, lat: Col, lon: Col, parts: Sequence[Sequence[Box]]) -> Sql:
    """Each part is a list for `in_boxes`."""
    bands = sum(len(bands_between(boxes[0].south, boxes[0].north)) for boxes in parts)
    most = _MAX_LISTED_BANDS if bands <= _MAX_BANDS_IN_ALL else _MAX_BANDS_IN_ALL // len(parts)
    choices = (in_boxes(sql, lat, lon, each, min(most, _MAX_LISTED_BANDS)) for each in parts)
    return Sql(f"({' OR '.join(choices)})")


def in_boxes(
    sql: Dialect,
    lat: Col,
    lon: Col,
    boxes: Sequence[Box],
    max_bands: int = _MAX_LISTED_BANDS,
    *,
    shows_lat: bool = False,
) -> Sql:
    """The boxes share their latitudes, which `shows_lat` lets PostgreSQL's planner see."""
    south, _, north, _ = boxes[0]
    bands = bands_between(south, north)
    listed = sql.integers(bands) if len(bands) <= max_bands else ""
    lats = sql.number(south), sql.number(north)
    lons: list[_Range] = [(sql.number(box.west), sql.number(box.east)) for box in boxes]
    is_bare = sql.needs_a_bare_latitude and (shows_lat or north - south < _THIN_DEGREES)
    return _in_ranges(sql, lat, lon, listed, lats, lons, is_bare=is_bare)


def in_reach(sql: Dialect, lat: Col, lon: Col, centre: SqlPoint, reach: float) -> Sql:
    """`geometry.bounding_boxes` for a centre that only the database knows."""
    c, (centre_lat, centre_lon) = sql.constant, centre.coordinates()
    south, north = f"{centre_lat} - {sql.number(reach)}", f"{centre_lat} + {sql.number(reach)}"
    count = math.floor(2 * reach * BANDS_PER_DEGREE) + 2
    first = Sql(f"FLOOR(({south}) * {BANDS_PER_DEGREE})")
    bands = sql.counted_from(first, count) if count <= _MAX_COMPUTED_BANDS else ""

    clear_of_pole = sql.number(90 - reach - 1e-3)  # The margin keeps ASIN's argument under 1.
    sine = f"{sql.number(reach_sine(reach))} / {centre.cos_lat}"
    half_width = (
        f"CASE WHEN ABS({centre_lat}) < {clear_of_pole}"
        f" THEN DEGREES(ASIN({sine})) + {c(PAD_DEGREES)} ELSE {c(181)} END"
    )
    # The centre's longitude in [0, 360) and in [-360, 0): one of the two is on each side.
    turned = f"{centre_lon} - {c(360)} * FLOOR(({centre.along} - {c(180)}) / {c(360)})"
    middles = turned, f"{turned} - {c(360)}"
    lons = [(f"{middle} - {half_width}", f"{middle} + {half_width}") for middle in middles]
    return _in_ranges(sql, lat, lon, bands, (south, north), lons)


def _in_ranges(
    sql: Dialect,
    lat: Col,
    lon: Col,
    bands: str,
    lats: _Range,
    lons: list[_Range],
    *,
    is_bare: bool = False,
) -> Sql:
    """A box on a pair of columns, led by their band column where they have one."""
    shared = sql.between(lat, *lats)
    if bands and (band := band_of(lat)):
        # "0 +" hides the (lat, lon) index: planners misjudge its strip round the globe.
        shared = Sql(f"{sql.compile(band)} IN ({bands}) AND {'' if is_bare else '0 + '}{shared}")
    return sql.all_and_any(shared, [sql.between(lon, *edges) for edges in lons])
