"""One sheet's XML to rows, in one pass that keeps only the filled cells. It needs openpyxl."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from django.utils.translation import gettext as _
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from geonearby.loading._problems import grouped, load_error
from geonearby.loading._read.markup import TAG, Allowance, Outline, parse
from geonearby.loading._read.padding import padded, pads
from geonearby.loading._read.table import Row, Unreadable, error_cell, text_cell

MAX_COLUMNS = 1_000
LONGEST_FORMAT = 255  # As in Excel.

_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")  # A control character, or an underscore.


class Book(NamedTuple):
    """What a workbook's sheets share."""

    texts: list[str]
    formats: dict[str, str]  # By a cell's style.
    is_from_1904: bool
    awaits_calculation: bool  # A program that can't calculate wrote it, with 0 for each result.
    allowance: Allowance


def number_formats(styles: Outline) -> dict[str, str]:
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for each in styles["numFmts/numFmt"]:
        codes[each.get("numFmtId", "")] = each.get("formatCode", "")
    return {
        str(index): codes.get(style.get("numFmtId", ""), "")
        for index, style in enumerate(styles["cellXfs/xf"])
    }


def read_sheet(chunks: Iterable[bytes], book: Book, enough: int) -> list[Row]:
    """The shared texts are written as a cell's own are, so this also adds them to the book."""
    sheet = _Sheet(book)
    for _pause in parse(chunks, sheet):
        if len(sheet.lines) > enough:
            break
    return sheet.rows()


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
        self.is_formula = self.has_value = self.in_value = self.in_pronunciation = False
        self.not_calculated = Unreadable(
            _(
                "The formula has no saved result. Open the workbook in a spreadsheet program, "
                "recalculate it, and save it."
            )
        )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                self.cell, self.parts = attributes, []
                self.is_formula = self.has_value = False
                letters = attributes.get("r", "").rstrip("0123456789")
                self.column = column_index_from_string(letters) if letters else self.column + 1
            case "v" | "t":
                self.in_value, self.has_value = not self.in_pronunciation, True
            case "row":
                self.line, self.column = int(attributes.get("r", self.line + 1)), 0
            case "f":
                self.is_formula = True
                if attributes.get("t") == "array" and self.book.awaits_calculation:
                    self.formula_ranges.append(attributes["ref"])
            case "rPh":
                self.in_pronunciation = True
            case "mergeCell":
                self.book.allowance.spend(5 * TAG)
                self.merges.append(attributes["ref"])

    def data(self, text: str) -> None:
        if self.in_value:
            self.parts.append(text)

    def end(self, tag: str) -> None:
        self.in_value = False
        match tag.rpartition(":")[2]:
            case "c" if (self.parts or self.is_formula) and (value := self._value()) is not None:
                self.lines.setdefault(self.line, {})[self.column - 1] = value
                if self.column > MAX_COLUMNS:
                    cause = _(
                        "The file has a filled cell beyond column %(most)s. Delete those columns."
                    )
                    raise load_error(cause % {"most": grouped(MAX_COLUMNS)})
            case "si":
                self.book.texts.append("".join(self.parts))
                self.parts = []
            case "rPh":
                self.in_pronunciation = False

    def _value(self) -> object:
        text, kind = "".join(self.parts), self.cell.get("t", "n")
        if kind == "s" and text:
            text = self.book.texts[int(text)]
            self.book.allowance.spend(len(text))
        if self.is_formula and self._lacks_result(text, kind):
            return self.not_calculated
        match kind:
            case "n":
                return self._number(float(text))
            case "b":
                return text in ("1", "true")
            case "d":
                return from_ISO8601(text)
            case "e":
                return error_cell(text)
        if "_x" in text:
            text = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)
        return text_cell(text)

    def _lacks_result(self, text: str, kind: str) -> bool:
        if self.book.awaits_calculation:
            return text in ("", "0")
        return not (text or (self.has_value and kind in ("str", "s", "inlineStr")))

    def _number(self, number: float) -> object:
        code = self.book.formats.get(self.cell.get("s", "0"), "")
        if len(code) > LONGEST_FORMAT:
            cause = _("The cell's number format has more than %(most)s characters. Choose another.")
            return Unreadable(cause % {"most": LONGEST_FORMAT})
        is_date, is_duration, is_padded = _traits(code)
        if is_date:
            epoch = MAC_EPOCH if self.book.is_from_1904 else WINDOWS_EPOCH
            try:
                return from_excel(number, epoch, timedelta=is_duration)
            except (OverflowError, ValueError):
                return error_cell("#VALUE!")
        if not number.is_integer() or abs(number) >= 1e15:  # Excel keeps only 15 digits.
            return number
        if not is_padded or number < 0:
            return int(number)
        self.book.allowance.spend(TAG * len(code) // 4)
        return padded(int(number), code)

    def rows(self) -> list[Row]:
        order = sorted(self.lines)
        for area in self.formula_ranges:  # Only the first cell of such a range has the formula.
            for cells, columns in self._within(area, order):
                self.book.allowance.spend(TAG * len(cells))
                zeros = [n for n in cells if n in columns and cells[n] in (0, "0")]
                cells |= dict.fromkeys(zeros, self.not_calculated)
        for area in self.merges:  # A cell merged downwards speaks for each of its rows.
            left, top, _right, _bottom = _bounds(area)
            if (value := self.lines.get(top, {}).get(left - 1)) is not None:
                for cells, _columns in self._within(area, order):
                    self.book.allowance.spend(TAG + len(str(value)))
                    cells[left - 1] = value
        return [Row(line, self.lines[line]) for line in order]

    def _within(self, area: str, order: list[int]) -> Iterator[tuple[dict[int, object], range]]:
        left, top, right, bottom = _bounds(area)
        for line in order[bisect_left(order, top) : bisect_right(order, bottom)]:
            yield self.lines[line], range(left - 1, right)


@lru_cache(4096)
def _traits(code: str) -> tuple[bool, bool, bool]:
    return is_date_format(code), is_timedelta_format(code), pads(code)


def _bounds(area: str) -> list[int]:
    return [edge or 0 for edge in range_boundaries(area)]
