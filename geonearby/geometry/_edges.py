"""An area's sloping edges, arranged so that a row finds those which cross its latitude.

A row is inside if the turns of those that lie east of it do not add up to zero.
"""

import heapq
from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from geonearby.geometry._areas import UNITS_PER_DEGREE, Winding


class Edge(NamedTuple):
    """In degrees, along `lon = offset + slope * lat`. It holds its southern end only."""

    south: float
    north: float
    offset: float
    slope: float
    turn: int  # 1 if it runs north, and -1 if south.


def sloping_edges(winding: Winding) -> list[Edge]:
    edges = []
    for ring in winding.rings:
        for (x1, y1), (x2, y2) in pairwise(ring + ring[:1]):
            if y1 != y2:
                south, north, turn = (y1, y2, 1) if y1 < y2 else (y2, y1, -1)
                line = (x1 * y2 - x2 * y1) / ((y2 - y1) * UNITS_PER_DEGREE), (x2 - x1) / (y2 - y1)
                edges.append(Edge(south / UNITS_PER_DEGREE, north / UNITS_PER_DEGREE, *line, turn))
    return edges


def edges_by_slab(winding: Winding) -> list[list[Edge]]:
    """From south to north, the edges that meet each strip between the cuts."""
    cuts = [cut / UNITS_PER_DEGREE for cut in winding.cuts]
    slabs: list[list[Edge]] = [[] for _ in range(len(cuts) + 1)]
    for edge in sloping_edges(winding):
        for slab in slabs[bisect_right(cuts, edge.south) : bisect_left(cuts, edge.north) + 1]:
            slab.append(edge)
    return slabs


def lanes_of(edges: list[Edge]) -> list[list[Edge]]:
    """The fewest lists in which each edge has the turn of the one before, and starts at its end.

    A gap is filled with an edge so far west that no row counts it.
    """
    by_end: dict[int, list[tuple[float, int, list[Edge]]]] = {1: [], -1: []}
    for number, edge in enumerate(sorted(edges)):
        heap = by_end[edge.turn]
        lane = heapq.heappop(heap)[2] if heap and heap[0][0] <= edge.south else []
        if lane and lane[-1].north < edge.south:
            lane.append(Edge(lane[-1].north, edge.south, -999, 0, edge.turn))
        lane.append(edge)
        heapq.heappush(heap, (edge.north, number, lane))
    return [lane for heap in by_end.values() for _, _, lane in heap]
