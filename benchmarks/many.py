"""Trials of many places at once: the rows near any of them, and the nearest to each."""

import math
from functools import partial

from benchmarks import agreement, data
from benchmarks.contenders import Geonearby, contenders
from benchmarks.costs import peak_kilobytes
from benchmarks.trials import ENGINES, OURS, Round, Target, Trial, at_most, faster

ROUNDS = 10
EACH, PLACES, NEAREST = "nearest_each, 2,000 places", 2000, 3
TENFOLD = "10× the places"
NEAR_ANY = {  # How many centres, the radius, and how many rows are taken.
    "100 centres, 500 m": (100, 0.5, None),
    "250 centres, 200 m": (250, 0.2, None),
    "5,000 centres, 50 m": (5000, 0.05, None),
    "100 centres, slice of 20": (100, 25, 20),
}


def near_any_rounds(count, km, n, engine, table):
    for seed in range(ROUNDS):
        centres = data.customers(table, count, seed)
        calls = {
            name: partial(near_any, centres, km, n)
            for name, near_any in contenders(engine, table, "near_any").items()
        }
        yield Round(
            calls, partial(agreement.same_but_for_the_rim, f"{engine}_{table}", centres, km)
        )


def _as_a_loop(ours, places, lists):
    """A loop over all of them would take longer than the trial."""
    for place, rows in list(zip(places, lists, strict=True))[:: len(places) // 20]:
        agreement.same_keys({OURS: rows, "a loop": ours.nearest(*place, NEAREST)})
    return sum(map(len, lists))


def each_rounds(engine, table):
    ours = Geonearby(engine, table)

    def check(places, results):
        for name, lists in results.items():
            for mine, theirs in zip(results[OURS], lists, strict=True):
                for one, other in zip(mine, theirs, strict=True):  # Rows may tie.
                    if not math.isclose(one.distance, other.distance, abs_tol=1e-5, rel_tol=1e-6):
                        raise AssertionError(f"{name} found {theirs}, and geonearby {mine}")
        return _as_a_loop(ours, places, results[OURS])

    for seed in range(ROUNDS):
        places = data.customers(table, PLACES, seed)
        calls = {
            name: partial(nearest_each, places, NEAREST)
            for name, nearest_each in contenders(engine, table, "nearest_each").items()
        }
        yield Round(calls, partial(check, places))


def growth_rounds(engine, table):
    ours = Geonearby(engine, table)

    def check(places, results):
        _as_a_loop(ours, places[TENFOLD], results[TENFOLD])
        return _as_a_loop(ours, places[OURS], results[OURS])

    for seed in range(ROUNDS):
        many = data.customers(table, 10 * PLACES, seed)
        places = {OURS: many[:PLACES], TENFOLD: many}
        calls = {name: partial(ours.nearest_each, each, NEAREST) for name, each in places.items()}
        yield Round(calls, partial(check, places))


def trials():
    for engine in ENGINES:
        has_rival = engine == "postgresql"
        trial = partial(Trial, engine, fewest_rounds=5 if has_rival else 2)
        for name, shape in NEAR_ANY.items():
            rounds, targets = partial(near_any_rounds, *shape), (faster(1),) * has_rival
            if has_rival or name != "250 centres, 200 m":
                yield trial("postcodes", f"near_any, {name}", rounds, targets)
        for table in "towns", "postcodes":
            yield trial(table, EACH, each_rounds, (at_most(1.5, "PostGIS"),) * has_rival)

    grows = Target(f"{TENFOLD} take at most 12×", (TENFOLD, "median"), (OURS, "median"), most=12)
    trial = partial(Trial, "postgresql", "postcodes", rounds=growth_rounds, targets=(grows,))
    yield trial("nearest_each growth, time", fewest_rounds=3)
    yield trial("nearest_each growth, memory", fewest_rounds=1, measure=peak_kilobytes, unit="kB")
