"""A file's bytes to rows of cells. Nothing here knows a model."""

import re

from django.core.management import CommandError

from geonearby.loading._files.delimited import read_delimited
from geonearby.loading._files.encoding import decode
from geonearby.loading._files.geojson import read_geojson
from geonearby.loading._files.table import KnownNames, Table
from geonearby.loading._files.workbook import read_workbook
from geonearby.loading._problems import Log


def read_table(
    data: bytes, known_names: KnownNames, log: Log, encoding: str | None, sheet: str | None
) -> Table:
    """The content tells the format, since exports are often misnamed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CommandError("This is an old .xls workbook, or has a password. Save it as xlsx.")
    if data.startswith(b"PK\x03\x04"):
        table = read_workbook(data, sheet, known_names, log)
    elif sheet:
        raise CommandError("--sheet is for xlsx workbooks, and this file is none.")
    else:
        table = _read_text(decode(data, encoding, log), known_names, log)
    if not table.rows:
        log.stop_on_problems()
        raise CommandError(f"The file has no rows{' below its header' if table.headers else ''}.")
    return table


def _read_text(text: str, known_names: KnownNames, log: Log) -> Table:
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise CommandError("This is XML or a web page. Save it as CSV, xlsx or GeoJSON.")
    if re.match(r'\s*(\{\s*["}]|\[\s*[][{])', text):
        log.row_word = "feature"
        return read_geojson(text)
    return read_delimited(text, known_names, log)
