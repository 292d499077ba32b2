"""A route of great-circle legs on a sphere, and where it passes nearest to a point.

Angles are radians, and points are unit vectors. A straight distance through the sphere grows
with the distance along it, so the tree of legs can prune by plain Euclidean bounds. The tree
groups legs by where they lie, not by their turn, so laps and jitter are pruned together.
"""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import accumulate, pairwise, repeat
from typing import Final, NamedTuple

from geonearby.geometry._points import RADIAN, unit_vector

Position = tuple[float, float]  # Latitude and longitude, in degrees.
Vector = tuple[float, float, float]
# A chord is its start, the step to its end, and that step's square.
_Chord = tuple[float, float, float, float, float, float, float]
# A chord, how far some legs stray from it, and their group's number. For one leg, that is `~leg`.
_Bound = tuple[float, float, float, float, float, float, float, float, int]

# Any nearer to antipodes than these 60 cm, and rounding would choose the great circle.
_MIN_FROM_ANTIPODES: Final = 1e-7
_BRANCHES: Final = 4
_LEGS_IN_A_LEAF: Final = 6
_STEPS_ON_A_LEG: Final = 8


class Passing(NamedTuple):
    along: float  # From the route's start.
    distance: float


class Route:
    def __init__(self, points: Sequence[Position]) -> None:
        self.points, self._vectors = points, [unit_vector(point) for point in points]
        self.angles = list(map(_angle, self._vectors, self._vectors[1:]))
        if (longest := max(self.angles)) > math.pi - _MIN_FROM_ANTIPODES:
            index = self.angles.index(longest)
            raise ValueError(
                f"route[{index}] and route[{index + 1}] are antipodes, so any great circle joins "
                "them. Add a point between them."
            )
        self.starts = [0.0, *accumulate(self.angles)]  # Of each leg, and then the route's end.
        self.steps = 0  # The work so far, where a distance from a chord counts as one.
        # A leg that is travelled again can never be the earliest. The last has the route's end.
        last = len(self.angles) - 1
        firsts = dict(zip(reversed([*pairwise(points)]), range(last, -1, -1), strict=True))
        self._groups = [sorted({*firsts.values(), last})]
        self._parts: dict[int, list[_Bound]] = {}  # A group is split when a point first nears it.
        self._frames: dict[int, tuple[Vector, Vector]] = {}
        axes = list(zip(*self._vectors, strict=True))
        self._axes = [*axes, *(axis[1:] for axis in axes)]  # Of each leg's start, and of its end.

    def between(self, leg: int, count: int) -> Iterator[Position]:
        """The points that cut a leg into `count` equal parts."""
        start, step = self._vectors[leg], self.angles[leg] / count
        ahead, _side = _frame(start, self._vectors[leg + 1])
        for n in range(1, count):
            x, y, z = _mixed(start, math.cos(step * n), ahead, math.sin(step * n))
            yield math.atan2(z, math.hypot(x, y)) / RADIAN, math.atan2(y, x) / RADIAN

    def passing(self, point: Position, reach: float, tie: float) -> Passing | None:
        """The nearest within `reach`. Of those that differ by no more than `tie`, the earliest."""
        vx, vy, vz = vector = unit_vector(point)
        bound = 2 * math.sin(min(reach, math.pi) / 2) + tie
        found, hypot = [], math.hypot
        waiting = [(0.0, 0)]  # The least that a distance can be, and whose it is.
        while waiting and waiting[0][0] <= bound:
            number = heappop(waiting)[1]
            if number < 0:
                self.steps += _STEPS_ON_A_LEG
                if (passing := self._on_leg(vector, ~number, reach)) and passing.distance <= reach:
                    found.append(passing)
                continue
            parts = self._parts.get(number) or self._split(number)
            self.steps += len(parts)
            for ax, ay, az, dx, dy, dz, square, stray, part in parts:  # A call would double this.
                x, y, z = vx - ax, vy - ay, vz - az
                share = (x * dx + y * dy + z * dz) / square
                share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
                gap = hypot(x - share * dx, y - share * dy, z - share * dz)
                if gap - stray <= bound:
                    heappush(waiting, (gap - stray, part))
                    if part < 0 and gap + stray + tie < bound:
                        bound = gap + stray + tie
        if len(found) < 2:
            return found[0] if found else None
        nearest = min(each.distance for each in found)
        return min(each for each in found if each.distance <= nearest + tie)

    def _split(self, number: int) -> list[_Bound]:
        legs, vectors = self._groups[number], self._vectors
        if len(legs) <= _LEGS_IN_A_LEAF:
            parts = [
                (*_chord(vectors[leg], vectors[leg + 1]), _sag(self.angles[leg]), ~leg)
                for leg in legs
            ]
        else:
            some = legs[:: len(legs) // _LEGS_IN_A_LEAF]
            spreads = [max(v) - min(v) for v in ([axis[n] for n in some] for axis in self._axes)]
            legs.sort(key=self._axes[spreads.index(max(spreads))].__getitem__)
            size = max(math.ceil(len(legs) / _BRANCHES), _LEGS_IN_A_LEAF)
            parts = [self._group(legs[n : n + size]) for n in range(0, len(legs), size)]
        self._parts[number] = parts
        return parts

    def _group(self, legs: list[int]) -> _Bound:
        ends = [self._vectors[n] for n in {*legs, *[leg + 1 for leg in legs]}]
        start = _farthest(ends, ends[0])
        end = _farthest(ends, start)
        stray = _stray(ends, chord := _chord(start, end))
        if (share := stray / math.sqrt(chord[-1])) > 0.2:  # A blob: its bound need not overhang.
            share = min(share, 0.5)
            chord = _chord(
                _mixed(start, 1 - share, end, share), _mixed(start, share, end, 1 - share)
            )
            stray = _stray(ends, chord)
        self._groups.append(legs)
        self.steps += len(ends)
        return *chord, stray + _sag(max(map(self.angles.__getitem__, legs))), len(self._groups) - 1

    def _on_leg(self, vector: Vector, leg: int, reach: float) -> Passing | None:
        """None where the leg's end is nearest: the route is still approaching, or turns there."""
        start, end, angle = self._vectors[leg], self._vectors[leg + 1], self.angles[leg]
        if angle:
            if leg not in self._frames:  # Many rows share their nearest leg.
                self._frames[leg] = _frame(start, end)
            ahead, side = self._frames[leg]
            # Small, where the dot products would cancel.
            offset = vector[0] - start[0], vector[1] - start[1], vector[2] - start[2]
            if (aside := abs(_dot(offset, side))) > reach:  # Even from the leg's whole circle.
                return None
            x, y = 1 + _dot(offset, start), _dot(offset, ahead)
            if 0 <= (along := math.atan2(y, x)) <= angle:
                across = math.atan2(aside, math.hypot(x, y))
                return Passing(self.starts[leg] + along, across)
        from_start, from_end = _angle(vector, start), _angle(vector, end)
        if from_start < from_end:
            return Passing(self.starts[leg], from_start)
        return Passing(self.starts[leg + 1], from_end) if leg + 1 == len(self.angles) else None


def _chord(a: Vector, b: Vector) -> _Chord:
    x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    return *a, x, y, z, x * x + y * y + z * z or 1.0


def _stray(vectors: list[Vector], chord: _Chord) -> float:
    """The distance of the farthest."""
    (ax, ay, az, dx, dy, dz, square), most = chord, 0.0
    for vx, vy, vz in vectors:
        x, y, z = vx - ax, vy - ay, vz - az
        share = (x * dx + y * dy + z * dz) / square
        share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
        if (gap := math.hypot(x - share * dx, y - share * dy, z - share * dz)) > most:
            most = gap
    return most


def _sag(angle: float) -> float:
    """How far an arc is from its chord."""
    return 1 - math.cos(angle / 2)


def _farthest(vectors: list[Vector], origin: Vector) -> Vector:
    gaps = list(map(math.dist, vectors, repeat(origin)))
    return vectors[gaps.index(max(gaps))]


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
