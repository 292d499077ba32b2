"""One sheet's XML to rows, in one pass that keeps only the filled cells. It needs openpyxl."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import IO, NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring
from django.utils.translation import gettext as _
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601

from geonearby.loading._1_read.archive import check_width
from geonearby.loading._1_read.padding import padded, pads
from geonearby.loading._1_read.table import Row, Unreadable, error_cell, text_cell

_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-F])_")
_STYLES = "xl/styles.xml"


class NumberFormat(NamedTuple):
    code: str = "General"
    is_date: bool = False
    is_duration: bool = False
    pads: bool = False


class Book(NamedTuple):
    """What a workbook's sheets share."""

    texts: Sequence[object]
    formats: dict[str, NumberFormat]  # By a cell's style.
    epoch: datetime
    awaits_calculation: bool  # A program that can't calculate wrote it, with 0 for each result.


def number_formats(archive: ZipFile) -> dict[str, NumberFormat]:
    if _STYLES not in archive.namelist():
        return {}
    styles = fromstring(archive.read(_STYLES))
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[each.get("numFmtId", "")] = each.get("formatCode", "")
    formats = {
        number: NumberFormat(code, is_date_format(code), is_timedelta_format(code), pads(code))
        for number, code in codes.items()
    }
    return {
        str(index): formats.get(style.get("numFmtId", ""), NumberFormat())
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }


def read_sheet(file: IO[bytes], book: Book, enough: int) -> list[Row]:
    sheet = _Sheet(book)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = sheet.start
    parser.EndElementHandler = sheet.end
    parser.CharacterDataHandler = sheet.text
    with file:
        while len(sheet.lines) <= enough:
            chunk = file.read(2**16)
            parser.Parse(chunk, not chunk)
            if not chunk:
                break
    return sheet.rows()


def _refuse_doctype(*declaration: object) -> None:
    raise ValueError("A sheet has no DOCTYPE.")  # Without one there are no entities to expand.


class _Sheet:
    """A `row` holds cells `c`, each with a value `v` or texts `t`, and perhaps a formula `f`."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.lines: dict[int, dict[int, object]] = {}
        self.merges: list[str] = []
        self.formula_ranges: list[str] = []
        self.line = self.column = 0
        self.cell: dict[str, str] = {}
        self.parts: list[str] = []
        self.is_formula = self.in_value = self.in_pronunciation = False
        self.not_calculated = Unreadable(
            _(
                "The formula has no saved result. Open the workbook in a spreadsheet program, "
                "recalculate it, and save it."
            )
        )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                self.cell, self.parts, self.is_formula = attributes, [], False
                letters = attributes.get("r", "").rstrip("0123456789")
                self.column = column_index_from_string(letters) if letters else self.column + 1
            case "v" | "t":
                self.in_value = not self.in_pronunciation
            case "row":
                self.line, self.column = int(attributes.get("r", self.line + 1)), 0
            case "f":
                self.is_formula = True
                if attributes.get("t") == "array" and self.book.awaits_calculation:
                    self.formula_ranges.append(attributes["ref"])
            case "rPh":
                self.in_pronunciation = True
            case "mergeCell":
                self.merges.append(attributes["ref"])

    def text(self, text: str) -> None:
        if self.in_value:
            self.parts.append(text)

    def end(self, tag: str) -> None:
        self.in_value = False
        match tag.rpartition(":")[2]:
            case "c" if (self.parts or self.is_formula) and (value := self._value()) is not None:
                self.lines.setdefault(self.line, {})[self.column - 1] = value
                check_width(self.column)
            case "rPh":
                self.in_pronunciation = False

    def _value(self) -> object:
        text, kind = "".join(self.parts), self.cell.get("t", "n")
        is_placeholder = not text or (text == "0" and self.book.awaits_calculation)
        match kind:
            case "n" if self.is_formula and is_placeholder:
                return self.not_calculated
            case "n":
                return self._number(float(text))
            case "b":
                return text in ("1", "true")
            case "d":
                return from_ISO8601(text)
            case "e":
                return error_cell(text)
            case "s":
                text = str(self.book.texts[int(text)])
        if "_x" in text:
            text = _ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), text)
        return text_cell(text)

    def _number(self, number: float) -> object:
        style = self.book.formats.get(self.cell.get("s", "0")) or NumberFormat()
        if style.is_date:
            try:
                return from_excel(number, self.book.epoch, timedelta=style.is_duration)
            except (OverflowError, ValueError):
                return error_cell("#VALUE!")
        if not number.is_integer() or abs(number) >= 1e15:  # Excel keeps only 15 digits.
            return number
        return padded(int(number), style.code) if style.pads and number >= 0 else int(number)

    def rows(self) -> list[Row]:
        order = sorted(self.lines)
        for area in self.formula_ranges:  # Only the first cell of such a range has the formula.
            for cells, columns in self._within(area, order):
                cells |= {n: self.not_calculated for n in cells if n in columns and cells[n] == 0}
        for area in self.merges:  # A cell merged downwards speaks for each of its rows.
            left, top, _right, _bottom = _bounds(area)
            if (value := self.lines.get(top, {}).get(left - 1)) is not None:
                for cells, _columns in self._within(area, order):
                    cells[left - 1] = value
        return [Row(line, self.lines[line]) for line in order]

    def _within(self, area: str, order: list[int]) -> Iterator[tuple[dict[int, object], range]]:
        left, top, right, bottom = _bounds(area)
        for line in order[bisect_left(order, top) : bisect_right(order, bottom)]:
            yield self.lines[line], range(left - 1, right)


def _bounds(area: str) -> list[int]:
    return [edge or 0 for edge in range_boundaries(area)]
