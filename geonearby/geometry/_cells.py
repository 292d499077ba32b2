"""Which cells of a grid may hold the nearest rows to a place, given only their counts.

Lengths are chords of the unit sphere, which grow with the distance.
"""

import math
from functools import cached_property
from heapq import heappop, heappush
from itertools import count
from typing import Final

from geonearby.geometry._boxes import PAD_DEGREES, Box
from geonearby.geometry._earths import Earth, Sphere, least_radius_km
from geonearby.geometry._points import RADIAN, Point, unit_vector

# Two distances on the ellipsoid may have a ratio this much beyond their ratio on a sphere.
_ELLIPSOID_SLACK: Final = 1.02
_PARTS: Final = 4


class Cell:
    """Its edges are those of its rows, and a ball holds them."""

    def __init__(
        self, number: float, rows: int, south: float, west: float, north: float, east: float
    ) -> None:
        self.number, self.rows, pad = float(number), rows, PAD_DEGREES
        self.box = Box(south - pad, west - pad, north + pad, east + pad)
        self.middle = unit_vector(((south + north) / 2, (west + east) / 2))
        self.radius = (math.hypot(north - south, east - west) / 2 + pad) * RADIAN


class Cells:
    """A ball round some cells. It is split when a search first enters it."""

    def __init__(self, cells: list[Cell]) -> None:
        self._cells = cells
        axes = [
            (min(axis), max(axis)) for axis in zip(*(each.middle for each in cells), strict=True)
        ]
        self._longest = max(range(3), key=lambda n: axes[n][1] - axes[n][0])
        self.middle = [(low + high) / 2 for low, high in axes]
        self.radius = max(math.dist(self.middle, each.middle) + each.radius for each in cells)

    @cached_property
    def parts(self) -> "list[Cell] | list[Cells]":
        if len(self._cells) <= _PARTS**2:
            return self._cells
        cells = sorted(self._cells, key=lambda each: each.middle[self._longest])
        size = math.ceil(len(cells) / _PARTS)
        return [Cells(cells[first : first + size]) for first in range(0, len(cells), size)]

    def with_the_nearest(
        self, point: Point, n: int, min_km: float, max_km: float, earth: Earth
    ) -> list[Cell]:
        """Those that may hold one of the `n` nearest rows between these distances."""
        slack = 1 + 1e-9 if isinstance(earth, Sphere) else _ELLIPSOID_SLACK
        angles = (min(km / least_radius_km(earth), math.pi) for km in (min_km, max_km))
        inner, reach = (2 * math.sin(angle / 2) * slack for angle in angles)
        vector, order, found = unit_vector(point), count(), []
        waiting: list[tuple[float, int, Cell | Cells]] = [(0, next(order), self)]
        rows, farthest = 0, 0.0
        while waiting and waiting[0][0] <= reach:
            least, _order, nearest = heappop(waiting)
            if isinstance(nearest, Cells):
                for part in nearest.parts:
                    heappush(
                        waiting, (math.dist(vector, part.middle) - part.radius, next(order), part)
                    )
            elif (most := least + 2 * nearest.radius) * slack**2 >= inner:
                found.append(nearest)
                if rows < n and (least > inner or not min_km):  # All of its rows count.
                    rows, farthest = rows + nearest.rows, max(farthest, most)
                    reach = min(reach, farthest * slack) if rows >= n else reach
        return found
