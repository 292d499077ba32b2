"""Numbers as people type them. Only `1,234` and `1.234` have two readings."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

from geonearby.loading._convert.text import has_lost_digits, shortened
from geonearby.loading._problems import CellError, about


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’\u202f\u2009])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"[-+−]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,3}})?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _readings(text: str) -> dict[str, Decimal]:
    """The text's value under each decimal mark that it can have."""
    found = {}
    for mark, grammar in _GRAMMARS.items():
        if match := grammar.fullmatch(text):
            digits = text.replace(match["gap"], "") if match["gap"] else text
            found[mark] = Decimal(digits.replace(mark, ".").replace("−", "-"))
    return found


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks that these cells prove to be in use."""
    marks = set()
    for text in {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()}:
        fitting = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


class NumberReader:
    def __init__(
        self,
        cells: Iterable[object],
        *,
        whole: bool,
        given_mark: str | None,
        marks_nearby: set[str],
    ) -> None:
        self.whole = whole
        self.given_mark = given_mark
        self.marks = decimal_marks(cells)
        self.marks_nearby = marks_nearby

    def __call__(self, cell: object) -> Decimal | int:
        if self.whole and isinstance(cell, str) and cell.isdecimal() and len(cell) < 20:
            return int(cell)  # Most cells, at a fifth of the cost.
        if isinstance(cell, str):
            number = self._read(cell)
        elif isinstance(cell, (int, float)) and not isinstance(cell, bool):
            number = Decimal(str(cell))
        else:
            raise ValueError(about(cell, _("%(cell)s is not a number.")))
        if not math.isfinite(number):
            raise ValueError(about(cell, _("%(cell)s is not a finite number.")))
        if self.whole and has_lost_digits(cell):
            raise shortened(cell)
        if self.whole and number != int(number):
            raise ValueError(about(cell, _("%(cell)s is not a whole number.")))
        return int(number) if self.whole else number

    def _read(self, text: str) -> Decimal:
        if text.isdecimal():
            return Decimal(text)
        readings = _readings(text)
        if self.given_mark:
            readings = {mark: n for mark, n in readings.items() if mark == self.given_mark}
        if not readings:
            raise ValueError(about(text, _("%(cell)s is not a number.")))
        if len(set(readings.values())) == 1:
            return readings.popitem()[1]
        if len(self.marks) == 1:
            return readings[min(self.marks)]
        # Coordinates are often pasted in another style than the rest, so their mark counts only
        # where it gives what the field suggests: thousands if it is whole, else a fraction.
        if not self.marks and len(self.marks_nearby) == 1:
            (mark,) = self.marks_nearby
            if (mark not in text) == self.whole:
                return readings[mark]
        less, more = sorted(readings.values())
        cause = about(text, _("%(cell)s may be %(less)s or %(more)s."), less=less, more=more)
        raise CellError(cause, "decimal_mark", ("point", "comma"))
