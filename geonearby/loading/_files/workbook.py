"""Excel's xlsx, through openpyxl.

This reads openpyxl's undocumented `Worksheet._cells`. Its public iterators make every cell up to
the last formatted one, which can be billions, and its read-only mode hides merged cells.
"""

import io
import re
import warnings
from collections import defaultdict
from typing import TYPE_CHECKING

from django.core.management import CommandError

from geonearby.loading._files.table import (
    KnownNames,
    Row,
    Table,
    Unreadable,
    find_header,
    split_at,
    text_cell,
)
from geonearby.loading._problems import Log, listed, quoted

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

_NOT_CALCULATED = Unreadable(
    "The formula has no saved result. Open the workbook in a spreadsheet program, and save it."
)
_PADDED = re.compile(r"0[0 -]*0")  # The formats of postcodes, such as 00000 and 00000-000.
_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-F])_")


def read_workbook(data: bytes, name: str | None, known_names: KnownNames, log: Log) -> Table:
    log.say("Opening the workbook.")
    sheets = _sheets(data, results=False)
    if name is None:
        wanted = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    else:
        wanted = [title for title in sheets if title.casefold() == name.casefold()]
    if not wanted:
        raise CommandError(f"Pass --sheet with one of: {listed([*sheets])}.")
    has_formulas = any(cell.data_type == "f" for title in wanted for cell in _cells(sheets[title]))
    results = _sheets(data, results=True) if has_formulas else sheets
    filled = {title: rows for title in wanted if (rows := _rows(sheets[title], results[title]))}
    if not filled:
        raise CommandError("The sheet is empty.")
    headers = {title: find_header(rows, known_names) for title, rows in filled.items()}
    rivals = [title for title, header in headers.items() if header.known_names]
    if len(rivals) > 1:
        raise CommandError(
            f"Several sheets may hold places: {listed(rivals)}. Pick one with --sheet."
        )
    title = max(headers, key=headers.__getitem__)
    if others := [other for other in sheets if other != title]:
        log.say(f"Reading the sheet {quoted(title)}, and not {listed(others)}.")
    return split_at(headers[title], filled[title], log)


def _sheets(data: bytes, *, results: bool) -> dict[str, "Worksheet"]:
    """openpyxl gives either the formulas or their saved results."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise CommandError(
            'Reading xlsx needs the extra "files": pip install "geonearby[files]". '
            "Or save the sheet as CSV."
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            workbook = load_workbook(io.BytesIO(data), data_only=results, keep_links=False)
    except Exception as error:  # A damaged file raises whatever zip, XML or openpyxl trips on.
        raise CommandError(
            f"This is no xlsx workbook, or a damaged one ({error}). Save it as xlsx or CSV."
        ) from error
    return {sheet.title: sheet for sheet in workbook.worksheets}


def _cells(sheet: "Worksheet") -> list["Cell"]:
    return [cell for cell in vars(sheet)["_cells"].values() if cell.value is not None]


def _rows(sheet: "Worksheet", results: "Worksheet") -> list[Row]:
    lines: dict[int, dict[int, object]] = defaultdict(dict)
    for cell in _cells(sheet):
        result = results[cell.coordinate] if cell.data_type == "f" else cell
        if (value := _value(result)) is not None:
            lines[cell.row][cell.column] = value
    for merged in sheet.merged_cells.ranges:  # A cell merged downwards speaks for each of its rows.
        value = lines.get(merged.min_row, {}).get(merged.min_col)
        for line in range(merged.min_row + 1, merged.max_row + 1):
            if line in lines:
                lines[line][merged.min_col] = value
    columns = range(1, max(map(max, lines.values()), default=0) + 1)
    return [Row(line, [*map(lines[line].get, columns)]) for line in sorted(lines)]


def _value(cell: "Cell") -> object:
    value = cell.value
    if value is None:  # Only a formula's result gets here, and the result "" is typed as text.
        return _NOT_CALCULATED if cell.data_type == "n" else None
    if cell.data_type == "e":
        return Unreadable(f"The cell holds the spreadsheet error {value}.")
    if isinstance(value, str):
        return text_cell(_ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), value))
    if cell.data_type == "n" and isinstance(value, int | float) and value >= 0 and value % 1 == 0:
        return _as_shown(int(value), cell.number_format)
    return value


def _as_shown(number: int, number_format: str) -> int | str:
    """A postcode typed as a number keeps its leading zeros in the format alone."""
    pattern = number_format.replace("\\", "").replace('"', "")
    places = pattern.count("0")
    if not _PADDED.fullmatch(pattern) or len(str(number)) > places:
        return number
    return pattern.replace("0", "{}").format(*str(number).zfill(places))
