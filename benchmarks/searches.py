"""Trials of radius and nearest-first searches, on sparse and dense tables."""

import math
from functools import partial

from benchmarks import agreement, data
from benchmarks.contenders import Geonearby, contenders
from benchmarks.places.models import Customer, Place
from benchmarks.trials import ENGINES, OURS, Round, Target, Trial, at_most, faster

CENTRES = 300
JOIN, JOIN_KM = "join of 1,000 rows", 20
THINNER = "a tenth of the density"
SEARCHES = {  # A contender's method, and its arguments after the centre.
    "200 m": ("radius", 0.2),
    "1 km": ("radius", 1),
    "10 km": ("radius", 10),
    "100 km": ("radius", 100),
    "nearest 10": ("nearest", 10),
    "nearest 20 within 250 km": ("nearest", 20, 250),
    "slice of 20 within 25 km": ("first", 20, 25),
}


def search(engine, table, shape, where, *targets, beside=None):
    """`beside` is a name, a table and centres: geonearby's same search there takes turns too."""
    method, *arguments = SEARCHES[shape]
    km = math.inf if shape == "nearest 10" else arguments[-1]

    def rounds(engine, table):
        searches = contenders(engine, table, method)
        for centre in data.CENTRES[where](CENTRES):
            calls = {name: partial(each, *centre, *arguments) for name, each in searches.items()}
            yield Round(
                calls, partial(agreement.same_but_for_the_rim, f"{engine}_{table}", [centre], km)
            )

    def rounds_with_another(engine, table):
        name, other_table, elsewhere = beside
        other = getattr(Geonearby(engine, other_table), method)
        centres = data.CENTRES[elsewhere](CENTRES)
        for (calls, check), centre in zip(rounds(engine, table), centres, strict=True):
            yield Round(
                calls | {name: partial(other, *centre, *arguments)},
                lambda results, check=check: check(
                    {key: rows for key, rows in results.items() if key != name}
                ),
            )

    if beside:
        return Trial(engine, table, f"{shape}, {where}", rounds_with_another, targets, beside[1:2])
    return Trial(engine, table, f"{shape}, {where}", rounds, targets)


def join_rounds(engine, table):
    """Each customer's nearest place, in one statement."""
    alias = f"{engine}_{table}"
    homes = {row.pk: (row.lat, row.lon) for row in Customer.objects.using(alias)}
    nearest = Place.objects.using(alias).nearest
    best = {pk: (home, nearest(*home)[0].distance) for pk, home in homes.items()}
    calls = {
        name: partial(join, JOIN_KM) for name, join in contenders(engine, table, "join").items()
    }
    return [Round(calls, partial(agreement.joined_to_the_nearest, alias, best))] * 5


def _postcodes_against_postgis():
    trial = partial(search, "postgresql", "postcodes")
    for shape in ("nearest 10", "slice of 20 within 25 km"):
        for where in ("britain", "london"):
            yield trial(shape, where, faster(1.2), faster(1, kind="p95"))
    for shape in ("200 m", "1 km"):
        yield trial(shape, "london", faster(1.5))
    yield trial("nearest 10", "abroad", *_FROM_AFAR, beside=("a city", "postcodes", "london"))


def _towns_against_postgis():
    trial = partial(search, "postgresql", "towns")
    for shape in ("1 km", "10 km"):
        yield trial(shape, "towns", faster(2), faster(1.7, who="WGS84"))
    for shape in ("100 km", "nearest 10", "nearest 20 within 250 km"):
        yield trial(shape, "towns", faster(2))
    yield trial("slice of 20 within 25 km", "towns")
    yield trial("nearest 10", "ocean", *_FROM_AFAR, beside=("a city", "towns", "towns"))


_FROM_AFAR = (
    at_most(5, "PostGIS"),
    Target("p95 at most 30× our median in a city", (OURS, "p95"), ("a city", "median"), most=30),
)


def _without_postgis(engine):
    dense = partial(search, engine, "postcodes")
    yield dense(
        "nearest 10", "london", at_most(3, "the towns"), beside=("the towns", "towns", "towns")
    )
    yield dense("slice of 20 within 25 km", "london")
    yield dense("nearest 10", "abroad")
    sparse = partial(search, engine, "towns")
    yield sparse("10 km", "towns")
    yield sparse("nearest 10", "towns")
    yield sparse("nearest 10", "ocean")


def trials():
    yield from _postcodes_against_postgis()
    yield from _towns_against_postgis()
    for engine in "mariadb", "mysql", "sqlite":
        yield from _without_postgis(engine)
    for engine in ENGINES:
        if engine != "mysql":  # It would spend a minute on loading the table.
            beside, target = (THINNER, "postcodes", "london"), at_most(1.5, THINNER)
            yield search(engine, "london_x10", "nearest 10", "london", target, beside=beside)
        for table in "postcodes", "towns":
            targets = (faster(1),) if (engine, table) == ("postgresql", "postcodes") else ()
            yield Trial(engine, table, JOIN, join_rounds, targets, fewest_rounds=1)
