"""Trials of what else a table costs: Python's memory, the size of its indexes, and inserts."""

import gc
import tracemalloc
from functools import partial

from django.contrib.gis.geos import Point
from django.db import connections, transaction

from benchmarks import data
from benchmarks.places.models import GeographyPlace, Place, PlainPlace
from benchmarks.tables import execute
from benchmarks.timing import measures_itself, timed
from benchmarks.trials import ENGINES, OURS, Round, Trial

PARIS = 48.86, 2.35
INSERTED = 5000
_INNODB_BYTES = (
    "SELECT SUM(stat_value) * @@innodb_page_size FROM mysql.innodb_index_stats"
    " WHERE database_name = DATABASE() AND table_name = '{}' AND stat_name = 'size'"
    " AND index_name NOT REGEXP 'PRIMARY|active|brand'"
)
INDEX_BYTES = {  # Of the indexes on the position.
    "postgresql": "SELECT SUM(pg_relation_size(indexrelid)) FROM pg_stat_user_indexes"
    " WHERE relname = '{}' AND indexrelname !~ 'pkey|active|brand'",
    "mariadb": _INNODB_BYTES,
    "mysql": _INNODB_BYTES,
    "sqlite": "SELECT SUM(pgsize) FROM dbstat JOIN sqlite_master USING (name)"
    " WHERE type = 'index' AND tbl_name = '{}' AND name NOT REGEXP 'active|brand'",
}


def peak_kilobytes(call):
    """Python's own allocations. A driver's buffers in C are not counted."""
    gc.collect()
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1] / 1000
    finally:
        tracemalloc.stop()


def memory_rounds(engine, table):
    places = Place.objects.using(f"{engine}_{table}")
    near = partial(places.nearby, *PARIS, places.nearest(*PARIS, 20_000)[-1].distance)
    calls = {
        OURS: lambda: len(list(near())),
        "by iterator()": lambda: sum(1 for _ in near().iterator()),
    }
    return [Round(calls, lambda results: results[OURS])]


def _twins(engine, table):
    alias = f"{engine}_{table}"
    twins = {OURS: (Place, alias), "hand-written": (PlainPlace, alias)}
    if engine == "postgresql":
        twins["PostGIS"] = GeographyPlace, f"postgis_{table}"
    return twins


def index_rounds(engine, table):
    def megabytes(model, alias):
        return None, float(
            execute(alias, INDEX_BYTES[engine].format(model._meta.db_table))[0][0]
        ) / 1e6

    twins = _twins(engine, table)
    return [Round({name: partial(megabytes, *twin) for name, twin in twins.items()})]


def insert_rounds(engine, table):
    """`bulk_create`, rolled back outside the timing."""
    positions = data.CENTRES["towns"](INSERTED)

    def insert(model, alias):
        rows = [
            model(id=key, point=Point(lon, lat))
            if model is GeographyPlace
            else model(id=key, lat=lat, lon=lon)
            for key, (lat, lon) in enumerate(positions, 10**7)
        ]
        return model.objects.using(alias).bulk_create(rows)

    def insert_and_undo(model, alias):
        with transaction.atomic(alias):
            measured = timed(partial(insert, model, alias))
            transaction.set_rollback(True, alias)
        if connections[alias].vendor == "postgresql":
            execute(alias, f"VACUUM {model._meta.db_table}")
        return measured

    calls = {name: partial(insert_and_undo, *twin) for name, twin in _twins(engine, table).items()}
    return [Round(calls, lambda results: len(results[OURS]))] * 3


def trials():
    for engine in ENGINES:
        trial = partial(Trial, engine, "towns", fewest_rounds=3)
        yield trial("index size", index_rounds, measure=measures_itself, unit="MB")
        if engine in ("postgresql", "sqlite"):
            yield trial("memory of a list", memory_rounds, measure=peak_kilobytes, unit="kB")
            yield trial("bulk_create", insert_rounds, measure=measures_itself)
