"""Trials of the nearest 10 postcodes that pass a filter."""

import math
from functools import partial

from benchmarks import agreement, data
from benchmarks.contenders import Geonearby, PostGIS
from benchmarks.places.models import TenantPlace
from benchmarks.trials import OURS, Round, Target, Trial, at_most, faster

CENTRES = 200
UNFILTERED = "no filter"
TEXT = "unindexed text, 1 in 2,000"
FILTERS = {
    "indexed, 90%": {"active": True},
    **{f"indexed, {share}": {"brand": number} for number, share in enumerate(data.BRANDS)},
    TEXT: {"note__contains": "0007"},
}


def against_postgis(conditions, where, engine, table, model=None):
    ours, theirs = Geonearby(engine, table), PostGIS(engine, table)
    if model:
        ours.places = model.objects.using(ours.alias)
    # The planner takes a rare brand for a usual one, and would walk the whole spatial index.
    is_rare = theirs.places.filter(**conditions).count() < 600
    their_best = theirs.sorted if is_rare and "brand" in conditions else theirs.nearest
    for centre in data.CENTRES[where](CENTRES):
        calls = {
            OURS: partial(ours.nearest, *centre, 10, **conditions),
            "PostGIS": partial(their_best, *centre, 10, **conditions),
        }
        yield Round(calls, partial(agreement.same_but_for_the_rim, ours.alias, [centre], math.inf))


def against_no_filter(conditions, where, engine, table):
    nearest = Geonearby(engine, table).nearest
    for centre in data.CENTRES[where](CENTRES):
        calls = {
            OURS: partial(nearest, *centre, 10, **conditions),
            UNFILTERED: partial(nearest, *centre, 10),
        }
        yield Round(calls, lambda results: len(results[OURS]))


def _at_least(share, kind="median"):
    wording = f"{'p95 ' * (kind == 'p95')}at least {share}× the speed of PostGIS"
    return Target(wording, ("PostGIS", kind), (OURS, kind), least=share)


_ON_POSTGRESQL = {
    "indexed, 90%": (_at_least(0.9),),
    "indexed, 9%": (_at_least(0.9),),
    "indexed, 0.4%": (_at_least(0.9),),
    "indexed, 500 rows": (_at_least(0.7),),
    "indexed, 70 rows": (_at_least(0.7),),
    TEXT: (_at_least(0.5), _at_least(0.5, "p95")),
}


def trials():
    for where in "london", "britain":
        for name, conditions in FILTERS.items():
            title = f"filter {name}, {where}"
            rounds = partial(against_postgis, conditions, where)
            yield Trial("postgresql", "postcodes", title, rounds, _ON_POSTGRESQL.get(name, ()))
        rounds = partial(against_postgis, FILTERS["indexed, 0.4%"], where, model=TenantPlace)
        title = f"filter with a tenants' index, 0.4%, {where}"
        yield Trial("postgresql", "postcodes", title, rounds, (faster(2),))
    for name, targets in ("indexed, 90%", (at_most(1.5, UNFILTERED),)), (TEXT, ()):
        title, rounds = (
            f"filter {name}, london",
            partial(against_no_filter, FILTERS[name], "london"),
        )
        for engine in "mariadb", "mysql", "sqlite":
            yield Trial(engine, "postcodes", title, rounds, targets, fewest_rounds=10)
