"""A file's bytes to rows of cells. Nothing here knows a model."""

import re

from django.utils.translation import gettext as _

from geonearby.loading._files.archive import open_archive
from geonearby.loading._files.delimited import read_delimited
from geonearby.loading._files.encoding import decode
from geonearby.loading._files.geojson import read_geojson
from geonearby.loading._files.kml import is_kml, is_kmz, read_kml, unzip_kml
from geonearby.loading._files.table import KnownNames, Table, refusal
from geonearby.loading._files.workbook import read_workbook
from geonearby.loading._problems import Log, Problem


def read_table(
    data: bytes,
    known_names: KnownNames,
    log: Log,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    has_header: bool = True,
) -> Table:
    """The content tells the format, since exports are often misnamed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(_("This is an old .xls workbook, or has a password. Save it as xlsx."))
    names = known_names if has_header else None
    archive = open_archive(data) if data.startswith(b"PK\x03\x04") else None
    if archive and not is_kmz(archive):
        table = read_workbook(archive, sheet, names, log)
    elif sheet:
        raise refusal(_("Only an xlsx workbook has sheets, and this file is none."))
    elif archive or is_kml(data):
        table = read_kml(unzip_kml(archive) if archive else data, encoding, log)
    else:
        table = _read_text(decode(data, encoding, log), names, log)
    if table.rows:
        return table
    log.stop_on_problems(Problem(_("Every row is bad, so there is none to load.")))
    if table.headers:
        raise refusal(_("The file has no rows below its header."))
    raise refusal(_("The file has no rows."))


def _read_text(text: str, known_names: KnownNames | None, log: Log) -> Table:
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise refusal(_("This is XML or a web page. Save it as CSV, xlsx, GeoJSON or KML."))
    if re.match(r'\s*(\{\s*["}]|\[\s*[][{])', text) or '"FeatureCollection"' in text[:200]:
        return read_geojson(text, log)
    return read_delimited(text, known_names, log)
