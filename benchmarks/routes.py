"""Trials of the rows along a route. The routes are seeded curves through towns, not real roads."""

import math
import random
import statistics
from functools import cache, partial
from itertools import pairwise

from django.contrib.gis.geos import LineString

from benchmarks.contenders import Geonearby, PostGIS
from benchmarks.trials import ENGINES, OURS, Round, Target, Trial

# London, Luton, Coventry, Walsall, Stoke, Warrington, Preston, Penrith and Carlisle.
NORTHWARDS = [
    (51.51, -0.12),
    (51.88, -0.45),
    (52.44, -1.45),
    (52.58, -2.01),
    (53.0, -2.27),
    (53.41, -2.53),
    (53.77, -2.64),
    (54.66, -2.76),
    (54.9, -2.93),
]
PENNINES = [(53.48, -2.24), (53.65, -1.8), (53.8, -1.55)]  # Manchester, Huddersfield and Leeds.
STRAIGHT = [(50.82, -0.37), (56.4, -3.43)]  # Worthing to Perth.
FROM_ROME = [(41.9, 12.5), (51.51, -0.12), (59.9, -4.5)]  # Through London, and out to sea.
OVERVIEW_DEGREES = 0.0014
WHOLE, PARTS = "PostGIS, whole line", "PostGIS, in parts"
# PostGIS cuts a leg along a straight line in degrees, which moves a long one by this much.
SLACK_KM = 0.002


def road(towns, legs):
    """Bends at every scale: the longest leg is split at a point off its middle, over and over."""
    rng, points = random.Random(6), [complex(lon * 0.6, lat) for lat, lon in towns]
    while (spare := legs + 1 - len(points)) > 0:
        lengths = [abs(b - a) for a, b in pairwise(points)]
        shortest = sorted(lengths)[-min(spare, math.ceil(len(lengths) / 2))]
        bent = points[:1]
        for (a, b), length in zip(pairwise(points), lengths, strict=True):
            if length >= shortest:
                bend = 0.09 * min(1, math.sqrt(length / 0.01))  # Smooth below a kilometre.
                bent.append(a + (b - a) * complex(rng.uniform(0.4, 0.6), rng.gauss(0, bend)))
            bent.append(b)
        points = bent
    return [(point.imag, point.real / 0.6) for point in points]


def _line(points):
    return LineString([(lon, lat) for lat, lon in points], srid=4326)


@cache
def detailed():
    return road(NORTHWARDS, 20_000)


def overview():
    return [(lat, lon) for lon, lat in _line(detailed()).simplify(OVERVIEW_DEGREES).coords]


def short():
    return road(PENNINES, 2000)


def straight():
    return STRAIGHT


def continental():
    return FROM_ROME


def _same_rows(km, results):
    """The same distances, and the same rows but for the rim."""
    ours = {row.pk: row for row in results[OURS]}
    for name in results.keys() - {OURS}:
        theirs = {row.pk: row for row in results[name]}
        for key in ours.keys() | theirs.keys():
            one, other = (rows[key].distance if key in rows else km for rows in (ours, theirs))
            if abs(one - other) > SLACK_KM:
                raise AssertionError(f"{name} has row {key} at {other} km, and geonearby at {one}")
        # ST_LineLocatePoint works in flat degrees, so its order is only roughly that of travel.
        ranks = [rank for rank, key in enumerate(ours) if key in theirs]
        places = {key: rank for rank, key in enumerate(theirs)}
        if statistics.correlation(ranks, [places[key] for key in ours if key in theirs]) < 0.98:
            raise AssertionError(f"{name} has another order than geonearby")
    return len(ours)


def route_rounds(route, km, rivals, engine, table):
    ours, theirs, first = Geonearby(engine, table), PostGIS(engine, table), route()
    queries = {WHOLE: theirs.near_line, PARTS: theirs.near_parts}
    for step in range(15):
        points = [(lat, lon + step * 0.001) for lat, lon in first]
        calls = {OURS: partial(ours.places.near_route, points, km)}
        calls |= {name: partial(queries[name], _line(points), km) for name in rivals}
        yield Round(calls, partial(_same_rows, km))


def _against_each(rivals, times):
    return tuple(
        Target(f"at least {times}× the speed of {name}", (name, "median"), (OURS, "median"), times)
        for name in rivals
    )


# The table, the route, the width in km, the target, and PostGIS's ways that may be the fastest.
ROUTES = (
    ("sample", short, 5, 1, (WHOLE, PARTS)),
    ("sample", overview, 5, 1, (WHOLE, PARTS)),
    ("sample", detailed, 1, 2, (PARTS,)),
    ("sample", detailed, 5, 2, (WHOLE, PARTS)),
    ("postcodes", detailed, 0.5, 2, (PARTS,)),
    ("postcodes", straight, 0.05, 1, (PARTS,)),
    ("postcodes", continental, 0.05, 1, (PARTS,)),
)


def name_of(route, km):
    return f"route, {route.__name__}, {km} km"


def trials():
    for table, route, km, times, rivals in ROUTES:
        rounds, targets = partial(route_rounds, route, km, rivals), _against_each(rivals, times)
        fewest = 2 if route is detailed else 5
        yield Trial("postgresql", table, name_of(route, km), rounds, targets, fewest_rounds=fewest)
    for engine in [each for each in ENGINES if each != "postgresql"]:
        rounds = partial(route_rounds, straight, 0.05, ())
        yield Trial(engine, "postcodes", name_of(straight, 0.05), rounds, fewest_rounds=3)
