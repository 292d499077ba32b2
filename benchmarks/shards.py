"""`make bench-shards`: searches a table that is split at the equator over two servers."""

import os
import random
import re
import subprocess
import sys
import tempfile
from functools import partial

import psycopg
from django.db import connection
from django.test import Client
from rest_framework.utils.urls import replace_query_param

from benchmarks import data, example
from benchmarks.timing import interleave

# Each shard's server, its latitudes, and the bands of those.
SHARDS = {
    "south": ("POSTGRESQL_PORT", "FROM (MINVALUE) TO (0)", "lat_band < 0"),
    "north": ("POSTGRESQL2_PORT", "FROM (0) TO (MAXVALUE)", "lat_band >= 0"),
}
PLANS = {
    "Paris": ((48.86, 2.35), {"north"}),
    "Sydney": ((-33.87, 151.21), {"south"}),
    "Kisumu, on the equator": ((-0.09, 34.77), {"north", "south"}),
}


def build_shards():
    """The whole table stays in `public`; its sharded twin goes in the schema `sharded`."""
    password = os.environ["DATABASE_PASSWORD"]
    statements = [
        "CREATE EXTENSION postgres_fdw",
        "CREATE SCHEMA sharded",
        "CREATE TABLE sharded.stores_store (LIKE public.stores_store INCLUDING GENERATED)"
        " PARTITION BY RANGE (lat)",
    ]
    for name, (port_variable, latitudes, bands) in SHARDS.items():
        port = os.environ[port_variable]
        with psycopg.connect(port=port, autocommit=True) as server:
            server.execute(f"CREATE DATABASE {name}")
        subprocess.run(
            [sys.executable, "-m", "django", "migrate", "stores", "-v0"],
            env={**os.environ, "PGPORT": port, "PGDATABASE": name},
            check=True,
        )
        statements += [
            f"CREATE SERVER {name} FOREIGN DATA WRAPPER postgres_fdw"
            f" OPTIONS (host '127.0.0.1', port '{port}', dbname '{name}', batch_size '1000')",
            f"CREATE USER MAPPING FOR CURRENT_USER SERVER {name} OPTIONS (password '{password}')",
            f"CREATE FOREIGN TABLE sharded.{name} PARTITION OF sharded.stores_store"
            f" (CHECK ({bands})) FOR VALUES {latitudes}"
            f" SERVER {name} OPTIONS (schema_name 'public', table_name 'stores_store')",
        ]
    columns = "id, name, country, population, geonames_id, lat, lon"
    statements.append(
        f"INSERT INTO sharded.stores_store ({columns}) SELECT {columns} FROM public.stores_store"
    )
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
    for name, (port_variable, *_) in SHARDS.items():
        with psycopg.connect(port=os.environ[port_variable], dbname=name, autocommit=True) as shard:
            shard.execute("VACUUM ANALYZE")
            (count,) = shard.execute("SELECT COUNT(*) FROM stores_store").fetchone()
            print(f"{name}: {count:,} rows")


def in_schema(schema, search):
    with connection.cursor() as cursor:
        cursor.execute(f"SET search_path = {schema}")
    return search()


def check_plans(stores):
    for place, (centre, expected) in PLANS.items():
        plan = in_schema("sharded", partial(stores.nearby(*centre, 25).explain, verbose=True))
        asked = set(re.findall(r"Foreign Scan on sharded\.(\w+)", plan))
        sent = re.findall(r"Remote SQL: .* WHERE (.*)", plan)
        assert asked == expected, plan
        assert len(sent) == len(asked), plan
        assert all("lat_band = ANY" in sql and "asin(" in sql for sql in sent), plan
        assert "Filter:" not in plan, plan
        print(f"{place}: asks {' and '.join(sorted(asked))}; the box and the distance run there")


def compare(stores):
    towns = list(stores.order_by("pk").values_list("lat", "lon"))
    centres = random.Random(0).sample(towns, 300)
    centres += [(0, lon) for lon in range(-180, 180, 10)]
    afar = [(90, 0), (-90, 0), (0, -140), (0.5, 180), *data.CENTRES["ocean"](20)]

    def radius(centre):
        return [(store.pk, store.distance) for store in stores.nearby(*centre, 10)]

    def nearest(centre):
        return [(store.pk, store.distance) for store in stores.nearest(*centre, 10)]

    def first(centre):
        return [(store.pk, store.distance) for store in stores.nearby(*centre, 250)[:20]]

    def later(centre):
        return [(store.pk, store.distance) for store in stores.nearby(*centre, 5000)[980:1000]]

    searches = {
        "10 km": (radius, centres + afar),
        "nearest 10": (nearest, centres),
        "nearest 10 from far away": (nearest, afar),
        "a slice of 20 within 250 km": (first, centres),
        "rows 981 to 1,000 within 5,000 km": (later, centres[::10]),
    }
    for name, (search, places) in searches.items():
        take_turns(name, search, places)

    # Pages round a centre on the equator draw on both shards.
    urls = [page_50(*centre) for centre in centres[-72::3] + afar[::6]]
    take_turns("REST page 50", partial(rest_page, keep="results"), urls)


def rest_page(url, keep):
    return (
        Client(HTTP_HOST="localhost").get(url, headers={"Accept": "application/json"}).json()[keep]
    )


def page_50(lat, lon):
    """Its URL, reached on the shards by five pages of 196 rows."""
    url = f"/api/stores/?lat={lat}&lon={lon}&page_size=196"
    for _ in range(5):
        url = in_schema("sharded", partial(rest_page, url, "next"))
    return replace_query_param(url, "page_size", 20)


def take_turns(name, search, questions):
    rounds = [
        {
            schema: partial(in_schema, schema, partial(search, question))
            for schema in ("public", "sharded")
        }
        for question in questions
    ]
    for question, calls in zip(questions, rounds, strict=True):
        assert calls["public"]() == calls["sharded"](), (name, question)
    timings = interleave(rounds)
    print(
        f"{name}: the same rows at {len(questions)} centres; median"
        f" {timings['sharded'].median:.1f} ms sharded, {timings['public'].median:.1f} ms whole"
    )


def main():
    with tempfile.TemporaryDirectory() as data_dir:
        example.set_up(data_dir)
        from example_project.stores.models import Store

        build_shards()
        check_plans(Store.objects)
        compare(Store.objects)


if __name__ == "__main__":
    main()
