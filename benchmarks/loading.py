"""`load_locations` against a bare `bulk_create` of the same rows, on SQLite, at two sizes.

Each run is a process of its own, so that its peak memory can be read. Times are CPU seconds.
"update" changes the name, the staff and the position of every stored row, by its branch.
Each moves far, and so is a doubt too.
Name contenders, as in `python -m benchmarks.loading csv update`, to run only those.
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
CONTENDERS = (BARE, "csv", "update", "geojson", "xlsx")
MAX_TIMES_BARE = 10
MAX_TIMES_A_LOAD = 2  # For an update.
MAX_GROWTH_A_ROW = 1.25  # Linear is 1. The rest allows for noise.
HEADERS = ["Name", "Branch", "Postcode", "Staff", "Open", "Latitude", "Longitude"]


def rows(count, edition=0):
    rng = random.Random(edition)
    for n in range(count):
        lat, lon = round(rng.uniform(-60, 70), 6), round(rng.uniform(-180, 180), 6)
        name, staff = f"Café {n + edition}", (n + edition) % 90
        yield name, f"B{n}", f"{n * 7919 % 10**5:05}", staff, n % 7 > 0, lat, lon


def write_files(folder, count):
    from openpyxl import Workbook

    for edition, name in enumerate(("csv", "update")):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([HEADERS, *rows(count, edition)])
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


def table_in(database):
    import django
    from django.conf import settings
    from django.db import connection, models

    is_new = not database.exists()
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

    if is_new:
        with connection.schema_editor() as editor:
            editor.create_model(Store)
    return Store


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def run(contender, folder, count):
    """Seconds, and the megabytes that the process grew by."""
    from django.core.management import call_command

    model = table_in(folder / "db.sqlite3")
    is_update = contender == "update"
    ready = list(rows(count)) if contender == BARE else None
    memory, start = peak_megabytes(), time.process_time()
    if ready:
        model.objects.bulk_create(
            model(name=name, branch=branch, postcode=code, staff=staff, open=on, lat=lat, lon=lon)
            for name, branch, code, staff, on, lat, lon in ready
        )
    else:
        flags = ["--key=Branch", "--accept-doubts"] if is_update else []
        call_command("load_locations", "benchmarks.Store", folder / contender, *flags, verbosity=0)
    cost = time.process_time() - start, peak_megabytes() - memory
    names = "name", "branch", "postcode", "staff", "open", "lat", "lon"
    if list(model.objects.order_by("pk").values_list(*names)) != list(rows(count, int(is_update))):
        raise AssertionError(f"{contender} stored other rows than the file's.")
    return cost


def in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def trial(contender, folder, count):
    (folder / "db.sqlite3").unlink(missing_ok=True)
    if contender == "update":
        in_a_new_process(run, BARE, folder, count)
    return in_a_new_process(run, contender, folder, count)


def measure(count, contenders):
    """Each contender's median seconds and megabytes. They take turns."""
    with tempfile.TemporaryDirectory() as name:
        in_a_new_process(write_files, Path(name), count)
        rounds = [
            {each: trial(each, Path(name), count) for each in contenders} for _ in range(ROUNDS)
        ]
    return {
        each: [statistics.median(costs[each][part] for costs in rounds) for part in (0, 1)]
        for each in contenders
    }


def main():
    print("| Rows | From | CPU seconds | Times bulk_create | Peak MB |\n|---|---|---|---|---|")
    contenders = [BARE, *sys.argv[1:]] if sys.argv[1:] else CONTENDERS
    small, large = results = [measure(count, contenders) for count in SIZES]
    for count, costs in zip(SIZES, results, strict=True):
        for name, (seconds, megabytes) in costs.items():
            ratio = seconds / costs[BARE][0]
            print(f"| {count:,} | {name} | {seconds:.1f} | {ratio:.1f} | {megabytes:.0f} |")
    for name in contenders[1:]:
        ratio = large[name][0] / large[BARE][0]
        growth = [large[name][part] / small[name][part] * SIZES[0] / SIZES[1] for part in (0, 1)]
        met = ratio <= MAX_TIMES_BARE and max(growth) <= MAX_GROWTH_A_ROW
        print(
            f"{'Met' if met else 'MISSED'}: {name} takes {ratio:.1f}x bulk_create. In the larger "
            f"file, a row costs {growth[0]:.2f}x the time and {growth[1]:.2f}x the memory."
        )
    if {"csv", "update"} <= set(contenders):
        ratio = large["update"][0] / large["csv"][0]
        print(f"{'Met' if ratio <= MAX_TIMES_A_LOAD else 'MISSED'}: update takes {ratio:.1f}x csv.")


if __name__ == "__main__":
    main()
