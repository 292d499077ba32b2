"""`load_locations` against a bare `bulk_create` of the same rows, on SQLite, at two sizes.

Each run is a process of its own on an empty table, so that its peak memory can be read.
"""

import csv
import json
import random
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

SIZES = (25_000, 100_000)
ROUNDS = 3
BARE = "bulk_create"
CONTENDERS = (BARE, "csv", "geojson", "xlsx")
MOST_TIMES_BARE = 10
MOST_GROWTH_A_ROW = 1.25  # Linear is 1. The rest allows for noise.
HEADERS = ["Name", "Branch", "Postcode", "Staff", "Open", "Latitude", "Longitude"]


def rows(count):
    rng = random.Random(0)
    for n in range(count):
        lat, lon = round(rng.uniform(-60, 70), 6), round(rng.uniform(-180, 180), 6)
        yield f"Café {n}", f"B{n}", f"{rng.randrange(10**5):05}", n % 90, n % 7 > 0, lat, lon


def write_files(folder, count):
    from openpyxl import Workbook

    with (folder / "csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([HEADERS, *rows(count)])
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": dict(zip(HEADERS[:-2], values, strict=True)),
        }
        for *values, lat, lon in rows(count)
    ]
    (folder / "geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in (HEADERS, *rows(count)):
        sheet.append(row)
    workbook.save(folder / "xlsx")


def empty_table(database):
    import django
    from django.conf import settings
    from django.db import connection, models

    database.unlink(missing_ok=True)
    settings.configure(
        INSTALLED_APPS=["geonearby", "benchmarks"],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": database}},
    )
    django.setup()
    from geonearby.models import LocationMixin

    class Store(LocationMixin):
        name = models.CharField(max_length=200)
        branch = models.CharField(max_length=20, unique=True)
        postcode = models.CharField(max_length=10)
        staff = models.IntegerField()
        open = models.BooleanField()

        class Meta(LocationMixin.Meta):
            app_label = "benchmarks"

    with connection.schema_editor() as editor:
        editor.create_model(Store)
    return Store


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def run(contender, folder, count):
    """Seconds, and the megabytes that the process grew by."""
    from django.core.management import call_command

    model = empty_table(folder / "db.sqlite3")
    ready = list(rows(count)) if contender == BARE else None
    memory, start = peak_megabytes(), time.perf_counter()
    if ready:
        model.objects.bulk_create(
            model(name=name, branch=branch, postcode=code, staff=staff, open=on, lat=lat, lon=lon)
            for name, branch, code, staff, on, lat, lon in ready
        )
    else:
        call_command("load_locations", "benchmarks.Store", folder / contender, verbosity=0)
    cost = time.perf_counter() - start, peak_megabytes() - memory
    names = "name", "branch", "postcode", "staff", "open", "lat", "lon"
    if list(model.objects.order_by("pk").values_list(*names)) != list(rows(count)):
        raise AssertionError(f"{contender} stored other rows than the file's.")
    return cost


def in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(count):
    """Each contender's median seconds and megabytes. They take turns."""
    with tempfile.TemporaryDirectory() as name:
        in_a_new_process(write_files, Path(name), count)
        rounds = [
            {each: in_a_new_process(run, each, Path(name), count) for each in CONTENDERS}
            for _ in range(ROUNDS)
        ]
    return {
        each: [statistics.median(costs[each][part] for costs in rounds) for part in (0, 1)]
        for each in CONTENDERS
    }


def main():
    print("| Rows | From | Seconds | Times bulk_create | Peak MB |\n|---|---|---|---|---|")
    small, large = results = [measure(count) for count in SIZES]
    for count, costs in zip(SIZES, results, strict=True):
        for name, (seconds, megabytes) in costs.items():
            ratio = seconds / costs[BARE][0]
            print(f"| {count:,} | {name} | {seconds:.1f} | {ratio:.1f} | {megabytes:.0f} |")
    for name in CONTENDERS[1:]:
        ratio = large[name][0] / large[BARE][0]
        growth = [large[name][part] / small[name][part] * SIZES[0] / SIZES[1] for part in (0, 1)]
        met = ratio <= MOST_TIMES_BARE and max(growth) <= MOST_GROWTH_A_ROW
        print(
            f"{'Met' if met else 'MISSED'}: {name} takes {ratio:.1f}x bulk_create. In the larger "
            f"file, a row costs {growth[0]:.2f}x the time and {growth[1]:.2f}x the memory."
        )


if __name__ == "__main__":
    main()
