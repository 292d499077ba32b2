"""`manage.py load_locations app.Model FILE`"""

import math
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connections, models, router

from geonearby.management._columns import Layout, Matcher
from geonearby.management._entries import Entry, Load, read_entries, require_columns, validate
from geonearby.management._files import read_table
from geonearby.management._files.table import Table
from geonearby.management._geocoding import Geocoder
from geonearby.management._keys import attach_instances, key_fields, refuse_repeats
from geonearby.management._report import Report, listed
from geonearby.management._saving import save

__all__ = ["Command"]

_DECIMAL_MARKS = {"point": ".", "comma": ","}


class Command(BaseCommand):
    help = (
        "Loads a CSV, TSV, xlsx or GeoJSON file into a model with coordinates: every row, or none."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("model", metavar="app.Model")
        add("file", metavar="FILE")
        add(
            "--column",
            action="append",
            default=[],
            metavar="HEADER=FIELD",
            help="Fill a field from a column. HEADER=position names a column of coordinates or "
            "links, and HEADER= skips one. May be repeated.",
        )
        add(
            "--key",
            action="append",
            default=[],
            metavar="COLUMN",
            help="Update the row with the same value in this column. May be repeated.",
        )
        add("--dry-run", action="store_true", help="Try every row, and keep none.")
        add(
            "--geocode",
            action="append",
            default=[],
            metavar="COLUMN",
            help="Look this column up where a position is missing. Repeat it to join several.",
        )
        add(
            "--geocode-pause",
            type=float,
            metavar="SECONDS",
            help="The wait between questions. The default is 1.",
        )
        add(
            "--geocode-cache",
            metavar="PATH",
            help="Where answers are kept. The default is FILE.geocoded.jsonl.",
        )
        add("--sheet", help="The sheet of a workbook, where several hold places.")
        add("--encoding", help="The code page of a text file, such as cp1250.")
        add("--decimal-mark", choices=_DECIMAL_MARKS, help="Settles what 1,234 and 1.234 mean.")
        add("--date-format", help="Settles what 01/02/2024 means, such as %%d/%%m/%%Y.")
        add(
            "--database",
            choices=tuple(connections),
            help="The default is where the model's rows are written.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        self._verbose = options["verbosity"] > 0
        try:
            load, entries = _load(options, Report(self._say))
        except CommandError as error:
            raise CommandError(f"{error}\nNothing was written.") from error
        except DatabaseError as error:
            raise CommandError(f"The database failed: {error}\nNothing was written.") from error
        _sum_up(load, entries, dry_run=options["dry_run"])

    def _say(self, text: str) -> None:
        if self._verbose:
            encoding = getattr(self.stdout, "encoding", None) or "utf-8"
            self.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self.stdout.flush()


def _load(options: dict[str, Any], report: Report) -> tuple[Load, list[Entry]]:
    model, path = _model(options["model"]), Path(options["file"])
    matcher = Matcher(model, _each(options["column"]), _each(options["geocode"]))
    geocoder = _geocoder(path, options) if options["geocode"] else None
    table = read_table(
        path, matcher.find_header, report, encoding=options["encoding"], sheet=options["sheet"]
    )
    report.row_word = table.row_word
    if not table.rows:
        report.stop_on_problems()
        raise CommandError(f"The file has no rows{' below its header' if table.headers else ''}.")
    load = Load(
        model, options["database"] or router.db_for_write(model), matcher.layout(table), report
    )
    _list_columns(table, load.layout, report)
    key = key_fields(load, _each(options["key"]))
    entries = read_entries(
        load, table.rows, _DECIMAL_MARKS.get(options["decimal_mark"]), options["date_format"]
    )
    table.rows.clear()  # The entries have what is needed, and a large file is held once.
    attach_instances(load, entries, key)
    if any(entry.is_new for entry in entries):
        require_columns(load)
    refuse_repeats(load, entries, key)
    if geocoder:
        geocoder.fill(load, entries)
    validate(load, entries)
    report.stop_on_problems()
    save(load, entries, dry_run=options["dry_run"])
    return load, entries


def _each(option: str | list[str]) -> list[str]:
    """`call_command(key="code")` gives text, where the command line gives a list."""
    return [option] if isinstance(option, str) else option or []


def _model(label: str) -> type[models.Model]:
    try:
        model: type[models.Model] = apps.get_model(label)
    except LookupError as error:
        raise CommandError(error) from error
    except ValueError as error:
        raise CommandError(
            f"Name the model with its app, such as shops.Store, not {label}."
        ) from error
    return model


def _geocoder(path: Path, options: dict[str, Any]) -> Geocoder:
    pause = options["geocode_pause"]
    if pause is not None and not 0 <= pause < math.inf:
        raise CommandError("--geocode-pause takes a number of seconds, zero or more.")
    return Geocoder(Path(options["geocode_cache"] or f"{path}.geocoded.jsonl"), pause)


def _list_columns(table: Table, layout: Layout, report: Report) -> None:
    roles = {column.number: [column.field.name] for column in layout.columns}
    axes = ["latitude", "longitude"] if len(layout.position) == 2 else ["position"]
    for number, role in (
        *zip(layout.position, axes, strict=False),
        *((n, "address") for n in layout.address),
    ):
        roles.setdefault(number, []).append(role)
    uses = [f"{layout.label(n)} as {' and '.join(dict.fromkeys(roles[n]))}" for n in sorted(roles)]
    report.say(f"Columns: {', '.join(uses)}.")
    skipped = [
        layout.label(number)
        for number, header in enumerate(table.headers)
        if number not in roles
        and (header or any(row.cells[number] is not None for row in table.rows))
    ]
    if skipped:
        report.say(
            f"Skipped columns: {', '.join(skipped)}. To load one, pass --column HEADER=FIELD."
        )


def _sum_up(load: Load, entries: list[Entry], *, dry_run: bool) -> None:
    say, word = load.report.say, load.report.row_word
    if points := [entry.point for entry in entries if entry.point]:
        lats, lons = zip(*points, strict=True)
        # Swapped axes are often in range, and then only a reader can tell.
        say(
            f"Latitudes run from {min(lats):g} to {max(lats):g}, "
            f"and longitudes from {min(lons):g} to {max(lons):g}."
        )
    if at_zero := [str(entry.line) for entry in entries if entry.point == (0, 0)]:
        say(f"At 0, 0, which is open sea: {word} {listed(at_zero)}.")
    if unplaced := [str(entry.line) for entry in entries if not load.has_position(entry)]:
        say(f"No search will find the rows without a position: {word} {listed(unplaced)}.")
    added = sum(entry.is_new for entry in entries)
    updated = sum(entry.changed and not entry.is_new for entry in entries)
    say(
        f"{'Dry run, so nothing was written' if dry_run else 'Done'}: "
        f"{added:,} added, {updated:,} updated, "
        f"{len(entries) - added - updated:,} unchanged, {len(unplaced):,} without a position."
    )
