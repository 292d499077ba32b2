"""What every reader gives, and how its header is found."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from django.core.management import CommandError

from geonearby.loading._problems import Log

_HEADER_WITHIN = 50  # Rows, not counting blank ones.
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
    geometry: tuple[int, ...] = ()  # The columns that the format itself keeps positions in.

    def filled_cells(self, column: int) -> Iterator[object]:
        return (row.cells[column] for row in self.rows if row.cells[column] is not None)


class Header(NamedTuple):
    """A row that may be the header. Of two, the greater is the likelier."""

    known_names: int
    has_columns: bool
    height: int  # Minus its line, so that the first of equals wins.


KnownNames = Callable[[list[str]], int]


def find_header(rows: Iterable[Row], known_names: KnownNames) -> Header:
    texts = {row.line: header_texts(row) for row in islice(rows, _HEADER_WITHIN)}
    return max(
        (Header(known_names(row), sum(map(bool, row)) > 1, -line) for line, row in texts.items()),
        default=Header(0, False, 0),
    )


def split_at(header: Header, rows: Iterable[Row], log: Log) -> Table:
    every = list(rows)
    kept = [row for row in every if row.line >= -header.height]
    if not kept:
        raise CommandError("The file is empty.")
    if len(kept) < len(every):
        log.say(f"Skipped the text above the header, which is on line {kept[0].line}.")
    return Table(header_texts(kept[0]), kept[1:])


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
