"""A web map's grid of square cells, and the cluster of rows in one."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Final, NamedTuple

from geonearby.geometry import _arguments
from geonearby.geometry._boxes import Box

# A 4K screen shows 2,135 cells, and twice as many half-way between two zooms.
MAX_CELLS: Final = 5000
MAX_ZOOM: Final = 30
# A tile has 256 px a side. Cells of 64 px fit the world exactly, so none lies across 180°.
_CELLS_PER_TILE: Final = 4


class Cluster(NamedTuple):
    """A named tuple that describes the rows in one cell of a map.

    `lat` and `lon` are their mean position, `count` is their number, and `box` is the `Box` round
    them. `pk` is the row's primary key if the cell holds just one, and otherwise None.
    """

    lat: float
    lon: float
    count: int  # type: ignore[assignment]  # It hides tuple.count().
    box: Box
    pk: Any


class Grid(NamedTuple):
    """The lines between a view's cells, ascending. The outermost cells have no outer edge."""

    parallels: list[float]
    meridians: list[float]


def grid_over(view: list[Box], zoom: object) -> Grid:
    """The part of the world's grid that a view shows. Its boxes share their latitudes."""
    level = _arguments.finite(zoom, "zoom")
    if not 0 <= level <= MAX_ZOOM:
        raise _arguments.bad_argument("zoom", f"between 0 and {MAX_ZOOM}", zoom)
    side = _CELLS_PER_TILE * 2 ** math.floor(level + 0.5)

    def cells(low: float, high: float) -> range:
        first, last = (min(max(math.floor(share * side), 0), side - 1) for share in (low, high))
        return range(first, last + 1)

    def lines(spans: Iterable[range], degrees: Callable[[float], float]) -> list[float]:
        # The outer lines too, in case rounding put an edge of the view in the wrong cell.
        numbers = {number for span in spans for number in (*span, span.stop) if 0 < number < side}
        return [degrees(number / side) for number in sorted(numbers)]

    rows = cells(_share_of_height(view[0].south), _share_of_height(view[0].north))
    columns = [cells(box.west / 360 + 0.5, box.east / 360 + 0.5) for box in view]
    count = len(rows) * min(sum(map(len, columns)), side)
    if count > MAX_CELLS:
        raise ValueError(
            f"At zoom {level:g} this view has {count:,} cells, and the limit is {MAX_CELLS:,}. "
            "Lower the zoom, or ask for a smaller view."
        )
    return Grid(lines([rows], _latitude_at), lines(columns, lambda share: share * 360 - 180))


def _share_of_height(lat: float) -> float:
    """Web Mercator: 0 at the map's bottom, 85.05° S, and 1 at its top."""
    return math.asinh(math.tan(math.radians(lat))) / math.tau + 0.5


def _latitude_at(share: float) -> float:
    return math.degrees(math.atan(math.sinh((share - 0.5) * math.tau)))
