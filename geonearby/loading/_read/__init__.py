"""Stage 1: a file's bytes to a table of cells. Nothing here knows a model."""

import re

from django.utils.translation import gettext as _

from geonearby.loading._options import Options
from geonearby.loading._problems import every_row_is_bad, grouped, load_error
from geonearby.loading._read.archive import is_zipped, open_archive
from geonearby.loading._read.delimited import read_delimited
from geonearby.loading._read.encoding import decode
from geonearby.loading._read.geojson import read_geojson
from geonearby.loading._read.header import HEADER_WITHIN
from geonearby.loading._read.kml import is_kml, is_kmz, read_kml
from geonearby.loading._read.table import KnownNames, Table
from geonearby.loading._read.workbook import read_workbook

MAX_ROWS = 500_000  # Of a workbook or a map.
# Even below a comment or a code fence, so that the error is about JSON and not about CSV.
_JSON = re.compile(r'((//|```).*\n)*+\s*(\{\s*["}]|\[\s*[][{])')


def read(
    data: bytes, known_names: KnownNames, options: Options, max_rows: int | None = None
) -> Table:
    """The content tells the format, since exports are often misnamed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise load_error(_("This is an old .xls workbook, or has a password. Save it as xlsx."))
    names = None if options.no_header else known_names
    archive = open_archive(data) if is_zipped(data) else None
    limit = len(data) if max_rows is None else max_rows
    if archive or is_kml(data):
        limit = MAX_ROWS if max_rows is None else min(max_rows, MAX_ROWS)
    enough = limit + HEADER_WITHIN + 1  # A reader stops here: too many, wherever the header is.
    if archive and not is_kmz(archive):
        table = read_workbook(data, options.sheet, names, enough)
    elif options.sheet:
        raise load_error(_("Only an xlsx workbook has sheets, and this file is none."))
    elif archive or is_kml(data):
        table = read_kml(data, archive, options, enough)
    else:
        table = _read_text(decode(data, options.encoding), names, enough)
    if len(table.rows) + len(table.problems) > limit:
        cause = _("The file has more than %(most)s rows. Split it.")
        raise load_error(cause % {"most": grouped(limit)})
    if table.rows:
        return table
    if table.problems:
        raise every_row_is_bad(table.problems)
    if table.headers:
        raise load_error(_("The file has no rows below its header."))
    raise load_error(_("The file has no rows."))


def _read_text(text: str, known_names: KnownNames | None, enough: int) -> Table:
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise load_error(_("This is XML or a web page. Save it as CSV, xlsx, GeoJSON or KML."))
    if _JSON.match(text) or '"FeatureCollection"' in text[:200]:
        return read_geojson(text, enough)
    return read_delimited(text, known_names, enough)
