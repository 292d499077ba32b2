"""What every reader gives."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

HEADER_WITHIN = 50  # Rows, not counting blank ones.
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|(NAME|NOM)\?|(NULL|NUM|REF|VALUE|SPILL|WERT)!)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


class Unreadable(NamedTuple):
    """A cell with no value to give. It matters only in a column that is loaded."""

    cause: str


class Row(NamedTuple):
    """A cell is None where empty, `Unreadable`, text, or a value that the format has a type for."""

    line: int
    cells: list[object]


class Table(NamedTuple):
    headers: list[str]
    rows: list[Row]
    row_word: str = "line"
    geometry: int | None = None  # The column that the format itself keeps positions in.


class Header(NamedTuple):
    """A table's likeliest header. Of two, the greater is the better."""

    has_position: bool
    known_names: int
    width: int
    rows_above: int


FindHeader = Callable[[Sequence[Row]], Header]


def text_cell(text: str) -> str | Unreadable | None:
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"\r\n?|[\v\f]", "\n", unicodedata.normalize("NFC", text))
        text = text.replace("\xa0", " ").strip("\ufeff\u200b")
        if control := _CONTROL.search(text):
            return Unreadable(f"The cell holds the control character {control[0]!a}.")
    text = text.strip()
    if _SPREADSHEET_ERROR.fullmatch(text):
        return Unreadable(f"The cell holds the spreadsheet error {text}.")
    return text or None


def header_texts(row: Row) -> list[str]:
    return ["" if cell is None else " ".join(str(cell).split()) for cell in row.cells]


def is_blank(row: Row) -> bool:
    return row.cells.count(None) == len(row.cells)
