"""`manage.py load_locations app.Model FILE`"""

import math
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import BaseCommand, CommandError, find_commands, load_command_class
from django.db import DatabaseError, models

from geonearby.loading._columns import Matcher
from geonearby.loading._entries import read_entries
from geonearby.loading._files import read_table
from geonearby.loading._geocoding import Geocoder
from geonearby.loading._keys import attach_instances
from geonearby.loading._load import Entry, Load
from geonearby.loading._problems import LoadError, Log, listed
from geonearby.loading._saving import check_table, runs_code_on_save, save
from geonearby.loading._validation import require_columns, validate

__all__: list[str] = []  # The command line is public, and the class is not.

_DECIMAL_MARKS = {"point": ".", "comma": ","}


class Command(BaseCommand):
    help = "Loads a CSV, TSV, xlsx or GeoJSON file into a model with coordinates, all or nothing."

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        """Gives way to a project's own command of this name, which Django would hide behind it."""
        for app in apps.get_app_configs() if cls is Command else ():
            commands = find_commands(str(Path(app.path, "management")))
            if app.name != "geonearby" and "load_locations" in commands:
                return load_command_class(app.name, "load_locations")
        return super().__new__(cls)

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("model", metavar="app.Model")
        add("file", metavar="FILE")
        add("--dry-run", action="store_true", help="Try every row, and keep none.")
        for name, value, meaning in (
            ("--column", "HEADER=FIELD", "Fill a field from a column. HEADER= skips the column."),
            ("--key", "COLUMN", "Update the row that has the same value in this column."),
            ("--geocode", "COLUMN", "Look this column up where a position is missing."),
        ):
            add(name, action="append", metavar=value, help=f"{meaning} May be repeated.")
        add(
            "--geocode-pause",
            type=float,
            default=1,  # The limit of OpenStreetMap's Nominatim.
            metavar="SECONDS",
            help="The wait between questions. The default is 1.",
        )
        add("--sheet", help="The sheet of a workbook that has several.")
        add("--encoding", help="The code page of a text file, such as cp1250.")
        add("--decimal-mark", choices=_DECIMAL_MARKS, help="Settles what 1,234 and 1.234 mean.")
        add("--date-format", help="Settles what 01/02/2024 means, such as %%d/%%m/%%Y.")

    def handle(self, *args: Any, **options: Any) -> None:
        log = Log(lambda note: self._say(note.cause) if options["verbosity"] else None)
        try:
            load, entries = _load(options, log)
        except (CommandError, LoadError) as error:
            raise CommandError(f"{error}\nNothing was written.") from error
        except DatabaseError as error:
            raise CommandError(f"The database failed: {error}\nNothing was written.") from error
        _sum_up(load, entries, dry_run=options["dry_run"])

    def _say(self, text: str) -> None:
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        self.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        self.stdout.flush()


def _load(options: dict[str, Any], log: Log) -> tuple[Load, list[Entry]]:
    model, path, pause = _model(options["model"]), Path(options["file"]), options["geocode_pause"]
    if not 0 <= pause < math.inf:
        raise CommandError("--geocode-pause takes a number of seconds, zero or more.")
    geocoder = Geocoder(path, pause) if options["geocode"] else None
    matcher = Matcher(model, *(_each(options[name]) for name in ("column", "key", "geocode")))
    table = read_table(path, matcher.known_names, log, options["encoding"], options["sheet"])
    load = Load(model, matcher.layout(table), log)
    check_table(load)
    for line in load.layout.description(table):
        log.say(line)
    entries = read_entries(
        load, table.rows, _DECIMAL_MARKS.get(options["decimal_mark"]), options["date_format"]
    )
    table.rows.clear()  # So that a large file is held once.
    attach_instances(load, entries)
    if not runs_code_on_save(model):
        require_columns(load, entries)
    if geocoder:
        geocoder.fill(load, entries)
        attach_instances(load, entries)  # Afresh, as that can take an hour.
    validate(load, entries)
    log.stop_on_problems()
    save(load, entries, dry_run=options["dry_run"])
    return load, entries


def _each(option: str | list[str] | None) -> list[str]:
    """`call_command(key="code")` gives text, where the command line gives a list."""
    return [option] if isinstance(option, str) else option or []


def _model(label: str) -> type[models.Model]:
    if label.count(".") != 1:
        raise CommandError(f"Name the model with its app, such as shops.Store, not {label}.")
    try:
        return apps.get_model(label)
    except LookupError as error:
        raise CommandError(error) from error


def _sum_up(load: Load, entries: list[Entry], *, dry_run: bool) -> None:
    say, word = load.log.say, load.log.row_word
    if points := [entry.point for entry in entries if entry.point]:
        lats, lons = zip(*points, strict=True)
        # Swapped axes are often in range, and then only a reader can tell.
        say(
            f"Latitudes run from {min(lats):g} to {max(lats):g}, "
            f"and longitudes from {min(lons):g} to {max(lons):g}."
        )
    if at_zero := [entry.line for entry in entries if entry.point == (0, 0)]:
        say(f"At 0, 0, which is open sea: {word} {listed(at_zero)}.")
    if unplaced := [entry.line for entry in entries if not load.has_position(entry)]:
        say(f"No search will find the rows without a position: {word} {listed(unplaced)}.")
    added = sum(entry.is_new for entry in entries)
    updated = sum(entry.changed for entry in entries)
    say(
        f"{'Dry run, so nothing was written' if dry_run else 'Done'}: "
        f"{added:,} added, {updated:,} updated, "
        f"{len(entries) - added - updated:,} unchanged, {len(unplaced):,} without a position."
    )
