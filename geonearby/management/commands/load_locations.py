"""`manage.py load_locations app.Model FILE`"""

from argparse import ArgumentParser
from dataclasses import fields
from typing import Any

from django.apps import apps
from django.core.management import BaseCommand, CommandError
from django.db import models

from geonearby.loading import LoadError, Report
from geonearby.loading._load import load
from geonearby.loading._options import Options, parse_options
from geonearby.loading._problems import FeatureError, located, printable
from geonearby.management._advice import advice, error_lines
from geonearby.management._printer import Printer

__all__: list[str] = []  # The command line is public, and the class is not.


class Command(BaseCommand):
    help = "Loads a CSV, xlsx, JSON, GeoJSON or KML file of places into a model, all or nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("model", metavar="app.Model")
        add("file", metavar="FILE")
        for name, meaning in (
            ("--dry-run", "Try every row, and keep none."),
            ("--no-header", "The first row is data. Columns go by number, from 1."),
            ("--skip-bad-rows", "Load the good rows, and list the others."),
            ("--accept-doubts", "Load the rows that are valid, and yet look like slips."),
            ("--force", "Let --missing act on more than half of the stored rows."),
        ):
            add(name, action="store_true", help=meaning)
        for name, value, meaning in (
            ("--column", "HEADER=FIELD", "Fill a field from a column. HEADER= skips the column."),
            ("--key", "COLUMN", "Update the row that has the same value in this column."),
            ("--missing", "ACTION", "For stored rows that the file lacks: delete, or FIELD=VALUE."),
            ("--geocode", "COLUMN", "Look this column up where a position is missing."),
        ):
            add(name, action="append", metavar=value, help=f"{meaning} May be repeated.")
        add(
            "--geocode-pause",
            type=float,
            default=Options.geocode_pause,
            metavar="SECONDS",
            help="The wait between questions. The default is 1.",
        )
        add("--sheet", help="The sheet of a workbook that has several.")
        add("--encoding", help="The code page of a text file, such as cp1250.")
        add("--decimal-mark", choices=("point", "comma"), help="Settles what 1,234 and 1.234 mean.")
        add("--date-format", help="Settles what 01/02/2024 means, such as %%d/%%m/%%Y.")

    def handle(self, *args: Any, **given: Any) -> None:
        printer = Printer(self.stdout if given["verbosity"] else None)
        try:
            options = parse_options(**{each.name: given[each.name] for each in fields(Options)})
            report, late_error = load(_model(given["model"]), given["file"], options, printer)
        except LoadError as error:
            row_word = "feature" if isinstance(error, FeatureError) else printer.row_word
            lines = error_lines(error, row_word, given)
            raise CommandError("\n".join(map(printable, lines))) from None
        _sum_up(report, printer, dry_run=options.dry_run)
        if late_error:
            raise CommandError(printable(report.notes[-1].cause)) from late_error


def _sum_up(report: Report, printer: Printer, *, dry_run: bool) -> None:
    if report.skipped:
        printer.say(f"Skipped rows: {report.skipped:,}")
    for problem in report.problems:
        printer.say(f"{located(problem, printer.row_word)} {advice(problem, {})}".rstrip())
    printer.say(
        f"{'Dry run, so nothing was written' if dry_run else 'Done'}: "
        f"{report.added:,} added, {report.updated:,} updated, "
        f"{report.unchanged:,} unchanged, {report.unplaced:,} without a position."
    )


def _model(label: str) -> type[models.Model]:
    if label.count(".") != 1:
        raise CommandError(f"Name the model with its app, such as shops.Store, not {label}.")
    try:
        return apps.get_model(label)
    except LookupError as error:
        raise CommandError(error) from error
