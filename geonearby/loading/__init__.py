"""Loads a spreadsheet, or another file of places, into a table."""

from collections.abc import Mapping

from django.db import models

from geonearby.loading._apply.report import Report
from geonearby.loading._listener import SILENT
from geonearby.loading._load import load
from geonearby.loading._options import File, Texts, parse_options
from geonearby.loading._problems import LoadError, Problem

__all__ = ["LoadError", "Problem", "Report", "load_locations"]


def load_locations(
    model: type[models.Model],
    file: File,
    *,
    key: Texts = None,
    column: Texts | Mapping[str, str] = None,
    no_header: bool = False,
    missing: Texts | Mapping[str, object] = None,
    force: bool = False,
    skip_bad_rows: bool = False,
    accept_doubts: bool = False,
    dry_run: bool = False,
    geocode: Texts = None,
    geocode_pause: float = 1,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    date_format: str | None = None,
) -> Report:
    """Loads a CSV, xlsx, JSON, GeoJSON or KML file into a model's table, and returns a `Report`.

    `file` is a path, or a file that is open in binary mode. Each option means the same as the flag
    of that name in the `load_locations` command. If the load is refused, nothing is written, and
    `LoadError` is raised with every problem that was found.
    """
    options = parse_options(
        key=key,
        column=column,
        no_header=no_header,
        missing=missing,
        force=force,
        skip_bad_rows=skip_bad_rows,
        accept_doubts=accept_doubts,
        dry_run=dry_run,
        geocode=geocode,
        geocode_pause=geocode_pause,
        sheet=sheet,
        encoding=encoding,
        decimal_mark=decimal_mark,
        date_format=date_format,
    )
    report, late_error = load(model, file, options, SILENT)
    if late_error:
        late_error.add_note("The rows were written before this error.")
        raise late_error
    return report
