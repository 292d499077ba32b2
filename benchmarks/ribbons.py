"""The dearest polygons that the API accepts: ribbons that wind over the whole map.

Each is too thin to hold a row, so no page fills and every row is tested. A path is a list of
(lon, lat), and its ribbon has twice its corners and twice its crossings of a parallel.
"""

import math
from itertools import pairwise

from geonearby.search._parameters import MAX_CORNERS_IN_A_URL, MAX_CROSSINGS_IN_A_URL

STEPS = MAX_CORNERS_IN_A_URL // 2 - 10  # Sharp tips and 180° add a few corners.
PASSES = MAX_CROSSINGS_IN_A_URL // 2
WIDE, TALL = 179.123456789, 79.123456789  # Half of each, in degrees.
THICKNESS = 1e-7


def _traced(turns, shares):
    """The path through `turns`, with a corner at each of these shares of each leg."""
    return [
        (x1 + share * (x2 - x1), y1 + share * (y2 - y1))
        for (x1, y1), (x2, y2) in pairwise(turns)
        for share in shares
    ] + turns[-1:]


def _evenly(count):
    return [step / count for step in range(count)]


def _teeth(passes=PASSES):
    return [(WIDE * (2 * n / passes - 1), TALL * (-1) ** n) for n in range(passes + 1)]


def comb():
    return _traced(_teeth(), _evenly(STEPS // PASSES))


def knotted_comb():
    """Short edges in bunches between long ones, which fills a slab with edges that rows miss."""
    knots = 6
    beads = STEPS // PASSES // knots
    shares = [knot + bead * 1e-5 for knot in _evenly(knots) for bead in range(beads)]
    return _traced(_teeth(), shares)


def eastern_comb():
    """Its handle takes in the map, and its teeth all lie east of the rows, where they count."""
    handle = [(-WIDE, TALL), (0, TALL)]
    return handle + [(WIDE - 2 + x / WIDE, y) for x, y in knotted_comb()]


def level_teeth():
    count = STEPS // 3
    turns = [(WIDE * (-1) ** n, TALL * (2 * n / count - 1)) for n in range(count + 1)]
    return _traced(turns, _evenly(3))


def spiral():
    return [
        (WIDE * share * math.cos(angle), TALL * share * math.sin(angle))
        for share in (1 - part / 2 for part in _evenly(STEPS))
        for angle in [math.pi / 2 + (1 - share) * math.tau * (PASSES - 1)]
    ]


def star():
    """It crosses itself, so its edges have no order from west to east."""
    turns = [(WIDE * math.cos(n * 2.9), TALL * (-1) ** n) for n in range(PASSES + 1)]
    return _traced(turns, _evenly(STEPS // PASSES))


def coil():
    """It goes nearly six times round the globe, so it has a copy and a box for each turn."""
    passes = PASSES - 2  # The copies add crossings.
    return _traced([(x * 5.9, y) for x, y in _teeth(passes)], _evenly(STEPS // passes))


def beaded_frame():
    """Nearly all its corners lie on two parallels, where they cross none."""
    turns = [(-WIDE, -TALL), (WIDE, -TALL), (WIDE, TALL), (-WIDE, TALL)]
    beads = _evenly(STEPS // 2)
    return _traced(turns[:2], beads) + _traced(turns[2:], beads)


PATHS = comb, knotted_comb, eastern_comb, level_teeth, spiral, star, coil, beaded_frame


def ribbon(path):
    """As the `polygon` parameter."""
    back = [(x + THICKNESS, y + THICKNESS / 10) for x, y in reversed(path)]
    return ",".join(f"{x:.9f},{y:.9f}" for x, y in path + back)
