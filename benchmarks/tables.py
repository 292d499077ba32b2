"""Builds each engine's tables, with their twins for the other contenders."""

import itertools
import random
import sys
import time

from django.conf import settings
from django.db import connections, transaction

from benchmarks import data
from benchmarks.places import models

POSTGIS_TABLES = ("towns", "postcodes", "sample", "small")
COLUMNS = "id, name, active, brand, note"


def execute(alias, *statements):
    with connections[alias].cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
        return cursor.fetchall() if cursor.description else None


def load(engine, table):
    """Builds one table and its twins, unless a finished set is there."""
    alias = f"{engine}_{table}"
    _create_database(engine, table)
    names = connections[alias].introspection.table_names()
    if "finished" in names:
        return
    start = time.perf_counter()
    for name in names:
        if name.startswith("places_"):
            execute(alias, f"DROP TABLE {name}")

    _load_places(alias, table)
    if table == "towns":
        _load_peers(engine, alias)
    if engine == "postgresql":
        if table == "postcodes":
            _twin(alias, models.TenantPlace)
        if table in POSTGIS_TABLES:
            _load_postgis(table)
        execute(alias, "VACUUM ANALYZE")
    elif engine in ("mariadb", "mysql"):
        names = connections[alias].introspection.table_names()
        execute(alias, f"ANALYZE TABLE {', '.join(names)}")
    else:
        execute(alias, "ANALYZE")
    execute(alias, "CREATE TABLE finished (id integer)")
    print(f"Loaded {alias} in {time.perf_counter() - start:.0f} s", file=sys.stderr)


def _create_database(engine, table):
    if engine == "sqlite":
        settings.OUTPUT.mkdir(parents=True, exist_ok=True)
    elif engine in ("mariadb", "mysql"):
        execute(engine, f"CREATE DATABASE IF NOT EXISTS {table}")
    elif not execute("default", f"SELECT 1 FROM pg_database WHERE datname = '{table}'"):
        execute("default", f"CREATE DATABASE {table}")


def _editor(alias):
    """It builds indexes as it closes, which is faster than growing them row by row."""
    return connections[alias].schema_editor(atomic=False)


def _load_places(alias, table):
    rng = random.Random(5)
    rows = (
        (key, name, *data.traits(rng), lat, lon)
        for key, (name, lat, lon) in enumerate(data.PLACES[table](), 1)
    )
    with _editor(alias) as editor:
        editor.create_model(models.Place)
        editor.create_model(models.Customer)
        _insert(alias, "places_place", f"{COLUMNS}, lat, lon", rows)
        _insert(alias, "places_customer", "lat, lon", iter(data.customers(table)))


def _insert(alias, target, columns, rows):
    with transaction.atomic(alias), connections[alias].cursor() as cursor:
        if connections[alias].vendor == "postgresql":
            with cursor.copy(f"COPY {target} ({columns}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        while batch := list(itertools.islice(rows, 10_000)):
            blanks = ", ".join(["%s"] * len(batch[0]))
            cursor.executemany(f"INSERT INTO {target} ({columns}) VALUES ({blanks})", batch)


def _twin(alias, model, columns="lat, lon", values="lat, lon"):
    with _editor(alias) as editor:
        editor.create_model(model)
        editor.execute(
            f"INSERT INTO {model._meta.db_table} ({COLUMNS}, {columns})"
            f" SELECT {COLUMNS}, {values} FROM places_place"
        )


def _load_peers(engine, alias):
    _twin(alias, models.PlainPlace)
    if engine == "postgresql":
        _twin(alias, models.ExtensionPlace)
        execute(
            alias,
            "CREATE EXTENSION IF NOT EXISTS earthdistance CASCADE",
            "CREATE INDEX ON places_extensionplace USING gist (ll_to_earth(lat, lon))",
        )
    elif engine == "mariadb":
        _twin(alias, models.ExtensionPlace)
        execute(
            alias,
            "ALTER TABLE places_extensionplace ADD point POINT NOT NULL DEFAULT POINT(lon, lat)",
            "CREATE SPATIAL INDEX places_spatial ON places_extensionplace (point)",
        )


def _load_postgis(table):
    alias, point = f"postgis_{table}", "ST_Point(lon, lat, 4326)"
    execute(f"postgresql_{table}", "CREATE EXTENSION IF NOT EXISTS postgis")
    _twin(alias, models.GeographyPlace, "point", point)
    if table == "postcodes":
        _twin(alias, models.GeometryPlace, "point", point)
    with _editor(alias) as editor:
        editor.create_model(models.GeographyCustomer)
        editor.execute(
            f"INSERT INTO places_geographycustomer SELECT id, {point} FROM places_customer"
        )
