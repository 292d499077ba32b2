"""Excel's xlsx: which sheet to read.

openpyxl's undocumented `ExcelReader` finds the sheets, the shared texts and the styles. Its
public loaders make an object of every empty or merged cell, or else hide the merges.
"""

import re
import warnings
from typing import NamedTuple
from zipfile import ZipFile

from django.utils.translation import gettext as _

from geonearby.loading._1_read.archive import refusing_damage
from geonearby.loading._1_read.header import find_header, split_at_header
from geonearby.loading._1_read.table import KnownNames, Row, Table
from geonearby.loading._problems import Problem, listed, quoted, refusal


class _Sheet(NamedTuple):
    path: str
    is_visible: bool


def read_workbook(
    archive: ZipFile, name: str | None, known_names: KnownNames | None, enough: int
) -> Table:
    # The warnings are about styles and extensions.
    with refusing_damage(), warnings.catch_warnings(action="ignore"):
        titles, filled = _read_sheets(archive, name, enough)
    if not filled:
        raise refusal(_("The sheet is empty."))
    headers = {title: find_header(rows, known_names) for title, rows in filled.items()}
    rivals = [title for title, header in headers.items() if header.known_names or not known_names]
    if len(rivals) > 1:
        cause = _("Several sheets may hold places: %(sheets)s.") % {"sheets": listed(rivals)}
        raise refusal(cause, option="sheet", values=tuple(rivals))
    title = max(headers, key=headers.__getitem__)
    table = split_at_header(filled[title], known_names)
    if others := [other for other in titles if other != title]:
        note = _("Reading the sheet %(sheet)s, and not %(others)s.")
        note %= {"sheet": quoted(title), "others": listed(others)}
        return table.after([Problem(note, option="sheet", values=tuple(titles))])
    return table


def _read_sheets(
    archive: ZipFile, name: str | None, enough: int
) -> tuple[list[str], dict[str, list[Row]]]:
    """Every title, and the rows of the named sheet or of each visible one that has any."""
    import openpyxl.reader.excel

    from geonearby.loading._1_read.sheet import Book, number_formats, read_sheet

    reader = openpyxl.reader.excel.ExcelReader(archive.fp, keep_links=False)  # type: ignore[arg-type]
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    sheets = {
        sheet.name: _Sheet(link.target, sheet.state == "visible")
        for sheet, link in reader.parser.find_sheets()
        if link.Type.endswith("/worksheet")
    }
    if name is None:
        wanted = [title for title, sheet in sheets.items() if sheet.is_visible]
    else:
        wanted = [title for title in sheets if title.casefold() == name.casefold()]
    if not wanted:
        cause = _("Choose one of the workbook's sheets: %(sheets)s.")
        raise refusal(cause % {"sheets": listed([*sheets])}, option="sheet", values=tuple(sheets))
    # Read here, since openpyxl reports this flag as set where it is absent.
    settings = archive.read(reader.parser.workbook_part_name)
    awaits_calculation = bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings))
    book = Book(reader.shared_strings, number_formats(archive), reader.wb.epoch, awaits_calculation)
    rows = {title: read_sheet(archive.open(sheets[title].path), book, enough) for title in wanted}
    return [*sheets], {title: each for title, each in rows.items() if each}
