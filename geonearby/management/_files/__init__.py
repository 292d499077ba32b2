"""A file's bytes to rows of cells. Nothing here knows a model."""

from pathlib import Path

from django.core.management import CommandError

from geonearby.management._files.delimited import read_delimited
from geonearby.management._files.encoding import decode
from geonearby.management._files.geojson import read_geojson
from geonearby.management._files.table import FindHeader, Table
from geonearby.management._files.workbook import read_workbook
from geonearby.management._report import Report

_SAVE_AS = "Save it as CSV, xlsx or GeoJSON."


def read_table(
    path: Path, find_header: FindHeader, report: Report, *, encoding: str | None, sheet: str | None
) -> Table:
    """The content tells the format, since exports are often misnamed."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CommandError(f"Can't read {path}: {error.strerror}.") from error
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, sheet, find_header, report)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CommandError(f"This is an old .xls workbook, or one with a password. {_SAVE_AS}")
    if data.startswith((b"\x1f\x8b", b"%PDF", b"SQLite format")):
        raise CommandError(f"This is a compressed file, a PDF or a database. {_SAVE_AS}")
    if sheet:
        raise CommandError("--sheet is for xlsx workbooks, and this file is text.")
    text = decode(data, encoding, report)
    start = text.lstrip()[:20].lower()
    if not start:
        raise CommandError("The file is empty.")
    if start.startswith(("<?xml", "<!doctype", "<html", "<table", "<kml", "<gpx")):
        raise CommandError(f"This is XML or a web page. {_SAVE_AS}")
    if start.startswith("{") or path.suffix.lower() in (".json", ".geojson"):
        return read_geojson(text)
    return read_delimited(text, find_header, report)
