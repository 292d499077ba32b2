"""A route of great-circle legs on a sphere, and where it passes nearest to a point.

Angles are radians, and points are unit vectors. A straight distance through the sphere grows
with the distance along it, so the tree of legs can prune by plain Euclidean bounds.
"""

import math
from collections.abc import Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from typing import Final, NamedTuple

from geonearby.geometry._points import RADIAN, Point

Vector = tuple[float, float, float]

# Any nearer to antipodes than these 60 cm, and rounding would choose the great circle.
_MIN_FROM_ANTIPODES: Final = 1e-7


class Passing(NamedTuple):
    along: float  # From the route's start.
    distance: float


class TooTangledError(ValueError):
    """The route has used up its steps."""


class Route:
    """Legs that are longer than a `1 / parts` of the whole are cut, so that each is local."""

    def __init__(self, points: Sequence[Point], parts: int, max_steps: float = math.inf) -> None:
        vectors = [_vector(point) for point in points]
        angles = [_angle(a, b) for a, b in pairwise(vectors)]
        if (longest := max(angles)) > math.pi - _MIN_FROM_ANTIPODES:
            index = angles.index(longest)
            raise ValueError(
                f"route[{index}] and route[{index + 1}] are antipodes, so any great circle joins "
                "them. Add a point between them."
            )
        most = max(sum(angles) / parts, 1e-6)
        self.points, self._vectors, self.angles = list(points), vectors, angles
        for index in reversed([index for index, angle in enumerate(angles) if angle > most]):
            self._cut(index, math.ceil(angles[index] / most))
        self.starts = [0.0, *accumulate(self.angles)]  # Of each leg, and then the route's end.
        self.steps_left = max_steps
        self._frame = cache(_frame)  # Many rows share their nearest leg.
        self._tree = self._node(0, len(self.angles))

    def _cut(self, index: int, count: int) -> None:
        start, step = self._vectors[index], self.angles[index] / count
        ahead, _side = _frame(start, self._vectors[index + 1])
        turns = [(math.cos(step * n), math.sin(step * n)) for n in range(1, count)]
        between = [_mixed(start, cosine, ahead, sine) for cosine, sine in turns]
        self._vectors[index + 1 : index + 1] = between
        self.points[index + 1 : index + 1] = map(_point, between)
        self.angles[index : index + 1] = [step] * count

    def _node(self, first: int, end: int) -> "_Node":
        a, b = self._vectors[first], self._vectors[end]
        x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
        chord = (*a, x, y, z, x * x + y * y + z * z or 1.0)
        if end - first == 1:
            return chord, 1 - math.cos(self.angles[first] / 2), first, None
        middle = (first + end) // 2
        halves = self._node(first, middle), self._node(middle, end)
        stray = max(halves[0][1], halves[1][1]) + _from_chord(self._vectors[middle], chord)
        return chord, stray, first, halves

    def passing(self, point: Point, reach: float, tie: float) -> Passing | None:
        """The nearest within `reach`. Of those that differ by no more than `tie`, the earliest."""
        vector, found = _vector(point), list[Passing]()
        bound = 2 * math.sin(min(reach, math.pi) / 2) + tie
        # The least that a run's distance can be, and its first leg to settle a draw.
        waiting = [(_from_chord(vector, self._tree[0]) - self._tree[1], 0, self._tree)]
        while waiting and waiting[0][0] <= bound:
            least, leg, (_chord, stray, _leg, halves) = heappop(waiting)
            self.steps_left -= 1
            if halves:
                for half in halves:
                    if (least := _from_chord(vector, half[0]) - half[1]) <= bound:
                        heappush(waiting, (least, half[2], half))
            else:
                bound = min(bound, least + 2 * stray + tie)
                if (passing := self._on_leg(vector, leg)) and passing.distance <= reach:
                    found.append(passing)
        if self.steps_left < 0:
            raise TooTangledError
        nearest = min((each.distance for each in found), default=0)
        return min((each for each in found if each.distance <= nearest + tie), default=None)

    def _on_leg(self, vector: Vector, leg: int) -> Passing | None:
        """None where the leg's end is nearest: the route is still approaching, or turns there."""
        start, end, angle = self._vectors[leg], self._vectors[leg + 1], self.angles[leg]
        if angle:
            ahead, side = self._frame(start, end)
            offset = _mixed(vector, 1, start, -1)  # Small, where the dot products would cancel.
            x, y = 1 + _dot(offset, start), _dot(offset, ahead)
            if 0 <= (along := math.atan2(y, x)) <= angle:
                across = math.atan2(abs(_dot(offset, side)), math.hypot(x, y))
                return Passing(self.starts[leg] + along, across)
        from_start, from_end = _angle(vector, start), _angle(vector, end)
        if from_start < from_end:
            return Passing(self.starts[leg], from_start)
        return Passing(self.starts[leg + 1], from_end) if leg + 1 == len(self.angles) else None


# A chord is its start, the step to its end, and that step's square.
_Chord = tuple[float, float, float, float, float, float, float]
# The chord of a run of legs, a bound on how far they stray from it, the first leg, and the halves.
_Node = tuple[_Chord, float, int, "tuple[_Node, _Node] | None"]


def _from_chord(vector: Vector, chord: _Chord) -> float:
    ax, ay, az, dx, dy, dz, square = chord
    x, y, z = vector[0] - ax, vector[1] - ay, vector[2] - az
    share = (x * dx + y * dy + z * dz) / square
    share = 0.0 if share < 0 else 1.0 if share > 1 else share
    return math.hypot(x - share * dx, y - share * dy, z - share * dz)


def _vector(point: Point) -> Vector:
    lat, lon = point.lat * RADIAN, point.lon * RADIAN
    across = math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), math.sin(lat)


def _point(vector: Vector) -> Point:
    x, y, z = vector
    return Point(math.atan2(z, math.hypot(x, y)) / RADIAN, math.atan2(y, x) / RADIAN)


def _angle(a: Vector, b: Vector) -> float:
    """Kahan's formula, which is good at every angle."""
    return 2 * math.atan2(math.dist(a, b), math.hypot(a[0] + b[0], a[1] + b[1], a[2] + b[2]))


def _frame(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The unit vectors at `a` that point ahead to `b`, and to the side."""
    # Taking `a` from `b`, or adding it, leaves the cross product as it is, and saves its digits.
    side = _cross(a, _mixed(b, 1, a, -math.copysign(1, _dot(a, b))))
    side = _mixed(side, 1 / (math.hypot(*side) or 1), side, 0)
    return _cross(side, a), side


def _mixed(a: Vector, of_a: float, b: Vector, of_b: float) -> Vector:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
