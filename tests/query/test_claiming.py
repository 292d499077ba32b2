"""Workers that each want the nearest free row, every one on a connection of its own."""

import contextlib
import json
import re
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections, transaction

from tests import documents, oracle, plans, recipes

pytestmark = pytest.mark.django_db(transaction=True)
needs_row_locks = pytest.mark.skipif(connection.vendor == "sqlite", reason="It has no row locks")
WORKERS = 5
PATIENCE = 30  # Seconds, after which a worker that waits for another fails the test.
CENTRE = 48, 2


@pytest.fixture
def recipe():
    with recipes.tables("Driver") as names:
        yield names


@pytest.fixture
def drivers(recipe):
    return recipe.Driver.objects


@pytest.fixture
def claim_nearest(recipe):
    return recipe.claim_nearest


@pytest.fixture
def keys(drivers):
    """Of 2,000 drivers that spiral out to 20 km, nearest first."""
    places = [oracle.travel(CENTRE, number * 137.5, number / 100) for number in range(1, 2001)]
    drivers.bulk_create(drivers.model(lat=lat, lon=lon) for lat, lon in places)
    plans.analyse(drivers.model)
    return sorted(drivers.values_list("pk", flat=True))


@pytest.fixture
def database(keys, tmp_path):
    """The workers' settings. On SQLite, a file with the manual's option: memory has other locks."""
    if connection.vendor != "sqlite":
        return connection.settings_dict
    path = tmp_path / "drivers.sqlite3"
    with contextlib.closing(sqlite3.connect(path)) as copy:
        connection.connection.backup(copy)
    manual = (documents.ROOT / recipes.PAGE).read_text(encoding="utf-8")
    (option,) = re.findall(r'`("transaction_mode": "\w+")`', manual)
    return {**connection.settings_dict, "NAME": str(path), "OPTIONS": json.loads(f"{{{option}}}")}


def at_once(database, work):
    """What `work` returns to each worker."""
    backend, start = type(connections["default"]), threading.Barrier(WORKERS, timeout=PATIENCE)

    def worker(_):
        connections["default"] = backend(database)
        with contextlib.closing(connection):
            connection.ensure_connection()
            start.wait()
            return work()

    with ThreadPoolExecutor(WORKERS) as pool:
        return list(pool.map(worker, range(WORKERS)))


def in_open_transactions(database, claim, turn):
    """The keys that the workers claim, in that order. None commits until all have tried."""
    claimed, all_have_tried = [], threading.Barrier(WORKERS, timeout=PATIENCE)

    def work():
        with transaction.atomic():
            with turn:
                driver = claim()
                claimed.append(driver and driver.pk)
            all_have_tried.wait()

    at_once(database, work)
    return claimed


@needs_row_locks
@pytest.mark.parametrize("km", [25, 500])
@pytest.mark.parametrize("filters", [{}, {"free": True}], ids=["all", "filtered"])
def test_a_locking_search_gives_a_near_row_or_none(drivers, keys, database, km, filters):
    def claim():
        near = drivers.filter(**filters).nearby(*CENTRE, km)
        return near.select_for_update(skip_locked=True).first()

    claimed = in_open_transactions(database, claim, turn=threading.Lock())
    ranks = [keys.index(key) for key in claimed if key]
    if connection.vendor == "postgresql":
        assert ranks == [0, 1, 2, 3, 4]
    else:
        assert ranks == [0]  # The first holds the whole circle, as the manual says.


@needs_row_locks
def test_the_recipe_waits_for_no_other_worker(drivers, keys, database, claim_nearest):
    claimed = in_open_transactions(
        database, lambda: claim_nearest(*CENTRE), turn=contextlib.nullcontext()
    )
    assert set(claimed) == set(keys[:WORKERS])
    assert set(drivers.filter(free=False).values_list("pk", flat=True)) == set(claimed)


def test_the_recipe_gives_each_of_the_nearest_rows_once(keys, database, claim_nearest):
    claimed = at_once(database, lambda: [claim_nearest(*CENTRE).pk for _ in range(3)])
    assert sorted(key for own in claimed for key in own) == keys[: 3 * WORKERS]


def test_the_recipe_gives_none_when_no_row_in_reach_is_free(drivers, claim_nearest):
    near, _ = (drivers.create(lat=lat, lon=lon).pk for lat, lon in [CENTRE, (49, 2)])
    assert claim_nearest(*CENTRE).pk == near
    assert claim_nearest(*CENTRE) is None
