"""What each database's planner says it will do."""

import json
import random

from django.db import connection
from django.test.utils import CaptureQueriesContext


def scatter(count, seed=0):
    rng = random.Random(seed)
    return [(rng.uniform(-60, 60), rng.uniform(-180, 180)) for _ in range(count)]


def statements(call):
    with CaptureQueriesContext(connection) as captured:
        result = call()
    return result, [query["sql"] for query in captured]


def analyse(*models):
    command = "ANALYZE TABLE" if connection.vendor == "mysql" else "ANALYZE"
    with connection.cursor() as cursor:
        for model in models:
            cursor.execute(f"{command} {model._meta.db_table}")


def _nodes(tree):
    if isinstance(tree, dict):
        yield tree
    for child in (
        tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ()
    ):
        yield from _nodes(child)


def _plan(queryset):
    plan = json.loads(queryset.explain(format="json"))
    # Django encodes MariaDB's JSON a second time.
    return list(_nodes(json.loads(plan) if isinstance(plan, str) else plan))


def band_scans(queryset, model, lon="lon"):
    """How many steps of the plan seek the band index by band, and by `lon` unless it is None."""
    index = model._meta.indexes[0].name
    if connection.vendor == "sqlite":
        seek = f"=? AND {lon}>?" if lon else "band=?"
        return sum(index in line and seek in line for line in queryset.explain().splitlines())
    if connection.vendor == "postgresql":
        seeks = [n.get("Index Cond", "") for n in _plan(queryset) if n.get("Index Name") == index]
        return sum("band" in text and (not lon or f"{lon} >=" in text) for text in seeks)
    return sum(
        node.get("key") == index
        and node.get("access_type") in {"range", "ref"}
        and (not lon or lon in node["used_key_parts"])
        for node in _plan(queryset)
    )


def work_of(rows):
    """SQLite's steps, PostgreSQL's pages, or MariaDB's and MySQL's reads of a row."""
    if connection.vendor == "postgresql":
        plan = json.loads(rows.explain(format="json", analyze=True, buffers=True))[0]["Plan"]
        return plan["Shared Hit Blocks"] + plan["Shared Read Blocks"]
    if connection.vendor == "sqlite":
        steps = []
        connection.connection.set_progress_handler(lambda: steps.append(1), 10)
        try:
            list(rows.all())
        finally:
            connection.connection.set_progress_handler(None, 0)
        return len(steps)

    def reads():
        with connection.cursor() as cursor:
            cursor.execute("SHOW SESSION STATUS LIKE 'Handler_read%'")
            return sum(int(count) for _, count in cursor.fetchall())

    before = reads()
    list(rows.all())
    return reads() - before
