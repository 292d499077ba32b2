"""Loads the tables that the chosen trials need, runs those, and prints each target's outcome."""

import argparse
import ctypes.util
import gc
import os
import sys
import traceback

import django
from django.conf import settings

from benchmarks import revisions
from benchmarks.trials import ENGINES

NEEDS = "On Debian: apt-get install postgresql-postgis gdal-bin"


def read_options():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    add = parser.add_argument
    add("only", nargs="*", help="databases, tables, and words that a trial's name must all have")
    add("--list", action="store_true", help="name the chosen trials, and run none")
    add("--seconds", type=float, help="for checking a trial; timing it takes as long again")
    add("--rounds", type=int, help="the most centres, or repeats, in a trial")
    add("--against", default=revisions.LAST_RELEASE, help="the git revision for the small table")
    return parser.parse_intermixed_args()


def is_chosen(trial, words):
    words = {word.lower() for word in words}
    engines, tables = words & set(ENGINES), words & set(settings.TABLES)
    return (
        (not engines or trial.engine in engines)
        and (not tables or trial.table in tables)
        and all(word in trial.name.lower() for word in words - engines - tables)
    )


def load_tables(trials):
    from benchmarks import data, tables

    has_postgis = "SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'"
    needed = {(each.engine, table) for each in trials for table in (each.table, *each.also_reads)}
    if any(engine == "postgresql" for engine, _ in needed) and not tables.execute(
        "default", has_postgis
    ):
        sys.exit(f"The GeoDjango contender needs PostGIS. {NEEDS}")
    for engine, table in sorted(needed):
        tables.load(engine, table)
    data.towns()
    data.postcodes()
    gc.freeze()  # Or each full collection would walk those lists, in someone's timed turn.


def main():
    options = read_options()
    if not ctypes.util.find_library("gdal"):
        sys.exit(f"The GeoDjango contender needs GDAL and PostGIS. {NEEDS}")
    os.environ["DJANGO_SETTINGS_MODULE"] = "benchmarks.settings"
    django.setup()
    from benchmarks import (
        areas,
        costs,
        doors,
        filters,
        many,
        pages,
        report,
        routes,
        searches,
        summary,
    )

    every = [
        *searches.trials(),
        *filters.trials(),
        *pages.trials(),
        *doors.trials(),
        *revisions.trials(options.against),
        *areas.trials(),
        *many.trials(),
        *routes.trials(),
        *costs.trials(),
    ]
    trials = [trial for trial in every if is_chosen(trial, options.only)]
    if not trials:
        sys.exit(f"No trial matches {' '.join(options.only)!r}. --list names them all.")
    if options.list:
        print(*map(report.title, trials), sep="\n")
        return

    load_tables(trials)
    seconds = options.seconds or (1 if options.only else 1.5)
    results, failed = {}, []
    for trial in trials:
        try:
            results[trial] = trial.run(seconds, options.rounds)
        except Exception:  # One broken trial should not cost the others' figures.
            failed.append(report.title(trial))
            print(f"{failed[-1]}: FAILED\n{traceback.format_exc()}", flush=True)
        else:
            print(report.lines(trial, results[trial]), flush=True)

    print(f"\n{report.targets(results)}")
    if not options.only:
        settings.OUTPUT.mkdir(parents=True, exist_ok=True)
        (settings.OUTPUT / "results.txt").write_text(report.everything(results), "utf-8")
        tables = summary.tables(results)
        (settings.OUTPUT / "summary.md").write_text(tables, "utf-8")
        summary.chart(results, settings.OUTPUT / "performance.png")
        print(f"\n{tables}\nThese tables, the chart and every result are in {settings.OUTPUT}")
    else:
        print(f"\n{summary.tables(results)}")
    if failed:
        sys.exit("These failed, and their targets were not measured:\n" + "\n".join(failed))


if __name__ == "__main__":
    main()
