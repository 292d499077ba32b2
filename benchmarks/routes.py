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
    points = route()
    calls = {OURS: partial(Geonearby(engine, table).places.near_route, points, km)}
    if engine == "postgresql":
        theirs, line = PostGIS(engine, table), _line(points)
        queries = {WHOLE: theirs.near_line, PARTS: theirs.near_parts}
        calls |= {name: partial(queries[name], line, km) for name in rivals}
    return [Round(calls, partial(_same_rows, km))] * 15


def _against_each(rivals, times):
    return tuple(
        Target(f"at least {times}× the speed of {name}", (name, "median"), (OURS, "median"), times)
        for name in rivals
    )


def trials():
    for engine in ENGINES:
        for table, route, km, times, fewest in (
            ("sample", short, 5, 0.8, 5),
            ("sample", overview, 5, 0.8, 5),
            ("sample", detailed, 1, 2, 3),
            ("sample", detailed, 5, 2, 3),
            ("postcodes", detailed, 0.5, 2, 1),
        ):
            # The whole line reads its bounding box, and already loses on a twentieth of the rows.
            rivals = (WHOLE, PARTS) if table == "sample" else (PARTS,)
            targets = _against_each(rivals, times) if engine == "postgresql" else ()
            name = f"route, {route.__name__}, {km} km"
            rounds = partial(route_rounds, route, km, rivals)
            yield Trial(engine, table, name, rounds, targets, fewest_rounds=fewest)
