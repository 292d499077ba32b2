"""One sheet to rows, by the parser behind openpyxl's worksheets, which is not documented.

An ordinary worksheet makes an object of every empty or merged cell. A read-only one hides merges,
gives an uncalculated formula as an empty cell, and drops cells that are out of order.
"""

import io
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from django.utils.translation import gettext as _
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser

from geonearby.loading._problems import grouped, load_error
from geonearby.loading._read.book import Book
from geonearby.loading._read.formats import FormattedFloat, FormattedInt
from geonearby.loading._read.markup import TAG
from geonearby.loading._read.table import Row, Unreadable, error_cell, text_cell

MAX_COLUMNS = 1_000
MAX_FORMAT_LENGTH = 255  # As in Excel.

_ESCAPED = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")  # In UTF-16, so a character may take two.


class Sheet(WorkSheetParser):
    def __init__(self, book: Book, title: str) -> None:
        xml = io.BytesIO(book.archive.read(book.paths[title]))
        super().__init__(xml, book.texts, data_only=True)
        self.book, self.allowance = book, book.archive.allowance
        self.lines: dict[int, dict[int, object]] = {}
        self.merges: list[str] = []
        self.array_formulas: list[str] = []
        self.not_calculated = Unreadable(
            _(
                "The formula has no saved result. Open the workbook in a spreadsheet program, "
                "recalculate it, and save it."
            )
        )

    def rows(self, enough: int) -> list[Row]:
        # Not `parse()`, which also reads filters and validations, and warns of or refuses some.
        for _event, element in iterparse(self.source):
            if element.tag == ROW_TAG:
                self.parse_row(element)  # type: ignore[arg-type]  # A fault of the stubs.
                self.row_dimensions.clear()  # It would keep the height of every row.
                element.clear()
                if len(self.lines) > enough:
                    break
            elif element.tag.endswith("}mergeCell"):
                self.merges.append(element.attrib["ref"])
        order = sorted(self.lines)
        self._fill_ranges(order)
        return [Row(line, self.lines[line]) for line in order]

    def parse_cell(self, element: Element) -> dict[str, Any]:
        """`parse_row()` calls it. Only a filled cell is kept."""
        formula = element.find(FORMULA_TAG)
        if formula is not None and formula.get("t") == "array" and self.book.awaits_calculation:
            self.array_formulas.append(formula.attrib["ref"])
        lacks_result = formula is not None and self._lacks_result(element)
        if lacks_result:
            del element[:]  # Its 0 may be no value of its type.
        cell = super().parse_cell(element)
        value = self.not_calculated if lacks_result else self._value(cell, element)
        if value is not None:
            self.lines.setdefault(self.row_counter, {})[self.col_counter - 1] = value
            if self.col_counter > MAX_COLUMNS:
                cause = _(
                    "The file has a filled cell beyond column %(most)s. Delete those columns."
                )
                raise load_error(cause % {"most": grouped(MAX_COLUMNS)})
        return cell

    def _lacks_result(self, element: Element) -> bool:
        result, kind = _saved_text(element), element.get("t")
        if result and kind == "s":
            result = self.book.texts[int(result)]
        if self.book.awaits_calculation:
            return result in (None, "", "0")
        return result is None or not (result or kind in ("str", "s", "inlineStr"))

    def _value(self, cell: dict[str, Any], element: Element) -> object:
        match cell["data_type"], cell["value"]:
            case _, None if len(element) and _saved_text(element):
                raise ValueError(f"The cell {element.get('r')} is not of its type.")
            case "n", int(number) | float(number):
                return self._number(float(number), self.book.formats.get(cell["style_id"], ""))
            case "e", str(code):
                return error_cell(code)
            case _, str(text):
                self.allowance.spend(len(text))  # A shared text counts for each cell.
                return text_cell(_ESCAPED.sub(_unescaped, text))
        return cell["value"]

    def _number(self, number: float, code: str) -> object:
        if len(code) > MAX_FORMAT_LENGTH:
            cause = _("The cell's number format has more than %(most)s characters. Choose another.")
            return Unreadable(cause % {"most": MAX_FORMAT_LENGTH})
        is_date, is_duration, is_clock = _traits(code)
        if is_date:
            is_duration |= is_clock and 1 <= number < 2  # 24:00 is not a day in 1900.
            try:
                return from_excel(number, self.book.epoch, timedelta=is_duration)
            except (OverflowError, ValueError):
                return error_cell("#VALUE!")
        is_whole = number.is_integer() and abs(number) < 1e15  # Excel keeps only 15 digits.
        if code in ("", "General"):
            return int(number) if is_whole else number
        self.allowance.spend(len(code))
        cell = FormattedInt(number) if is_whole else FormattedFloat(number)
        cell.code = code
        return cell

    def _fill_ranges(self, order: list[int]) -> None:
        for area in self.array_formulas:  # Only the first cell of such a range has the formula.
            left, top, right, bottom = _bounds(area)
            for cells in self._between(top, bottom, order):
                self.allowance.spend(TAG * len(cells))
                zeros = [n for n in cells if left - 1 <= n < right and cells[n] in (0, "0")]
                cells |= dict.fromkeys(zeros, self.not_calculated)
        for area in self.merges:  # A cell merged downwards speaks for each of its rows.
            left, top, _right, bottom = _bounds(area)
            if (value := self.lines.get(top, {}).get(left - 1)) is not None:
                for cells in self._between(top, bottom, order):
                    self.allowance.spend(TAG + len(str(value)))
                    cells[left - 1] = value

    def _between(self, top: int, bottom: int, order: list[int]) -> Iterator[dict[int, object]]:
        return (self.lines[n] for n in order[bisect_left(order, top) : bisect_right(order, bottom)])


def _saved_text(cell: Element) -> str | None:
    text = cell.findtext(VALUE_TAG)
    return cell.findtext(".//{*}t") if text is None else text


def _unescaped(codes: re.Match[str]) -> str:
    return bytes.fromhex(re.sub("[_x]", "", codes[0])).decode("utf-16-be", "surrogatepass")


@lru_cache(4096)
def _traits(code: str) -> tuple[bool, bool, bool]:
    return is_date_format(code), is_timedelta_format(code), ":" in code and "y" not in code.lower()


def _bounds(area: str) -> list[int]:
    return [edge or 0 for edge in range_boundaries(area)]
