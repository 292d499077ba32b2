"""What every reader gives."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from geonearby.loading._problems import Problem

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|(NAME|NOM)\?|(NULL|NUM|REF|VALUE|SPILL|WERT)!)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]")

RECEIPT_SHEET = "geonearby receipt"

KnownNames = Callable[[list[str]], int]  # How many of these texts name something to fill.


class Unreadable(NamedTuple):
    """A cell with no value to give. It matters only in a column that is loaded."""

    cause: str


class Row(NamedTuple):
    """A cell is `Unreadable`, text, a value that the format has a type for, or None.

    Cells go by their column's index and empty ones are left out, so a wide table costs nothing.
    """

    line: int
    cells: Mapping[int, object]


class Table(NamedTuple):
    headers: list[str]  # One for each column, and "" where it has none.
    rows: list[Row]
    geometry: tuple[int, ...] = ()  # The columns that the format itself keeps positions in.
    of_features: bool = False  # Then only None is an empty cell, and a lacking one says nothing.
    problems: Sequence[Problem] = ()  # Of the lines that could not be made rows.
    notes: Sequence[Problem] = ()
    receipt: Sequence[Row] = ()  # The hidden sheet in which the admin says what was downloaded.

    def after(self, notes: Sequence[Problem]) -> "Table":
        """With the notes of an earlier step before its own."""
        return self._replace(notes=[*notes, *self.notes])


def tidy(text: str) -> str:
    """Without the differences that nobody can see."""
    if not text.isprintable():
        text = (
            re.sub(r"\r\n?|[\v\f]", "\n", text.replace("\xa0", " ")).strip().strip("\ufeff\u200b")
        )
    return unicodedata.normalize("NFC", text).strip()


def text_cell(text: str) -> str | Unreadable | None:
    if not text.isprintable() and (control := _CONTROL.search(text)):
        cause = _("The cell holds the control character %(character)s.")
        return Unreadable(cause % {"character": ascii(control[0])})
    text = tidy(text)
    if text[:1] == "#" and _SPREADSHEET_ERROR.fullmatch(text):
        return error_cell(text)
    return text or None


def error_cell(code: str) -> Unreadable:
    cause = _("The cell holds the spreadsheet error %(error)s.")
    return Unreadable(cause % {"error": ascii(code[:20])[1:-1]})
