"""Which row of a sheet or a text file is its header."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from geonearby.loading._problems import LoadError, Problem, load_error
from geonearby.loading._read.table import KnownNames, Row, Table, Unreadable

HEADER_WITHIN = 50  # Rows, not counting blank ones.
_FRACTION = re.compile(r"(?<![\d.,])\d{1,3}[.,]\d+(?!\d|\.\d)")
_SEPARATOR = re.compile(r"[,;|\t]")


class Header(NamedTuple):
    """A row that may be the header. Of two, the greater is the likelier."""

    known_names: int = 0
    has_columns: bool = False
    height: int = 0  # Minus its line, so that the first of equals wins.


def find_header(rows: Iterable[Row], known_names: KnownNames | None) -> Header:
    if known_names is None:
        return Header()
    return max(
        (
            Header(known_names([text[:200] for text in _texts(row)]), len(row.cells) > 1, -row.line)
            for row in islice(rows, HEADER_WITHIN)
        ),
        default=Header(),
    )


def split_at_header(rows: list[Row], known_names: KnownNames | None) -> Table:
    """Without `known_names`, the file has no header."""
    if not rows:
        raise load_error(_("The file is empty."))
    headers = [""] * (max(max(row.cells) for row in rows) + 1)
    if known_names is None:
        return Table(headers, rows)
    line = -find_header(rows, known_names).height
    index = next(index for index, row in enumerate(rows) if row.line == line)
    _refuse_whole_lines(rows, index, known_names)
    if _looks_like_data(rows[index]) and _looks_like_data(rows[0]):
        index = 0  # A cell happens to be a field's name. The columns will show what is amiss.
    above = rows[:index]
    if any(map(_looks_like_data, above)) or any(known_names(_texts(r)) > 1 for r in above[:-1]):
        raise second_header(line)
    for number, text in zip(rows[index].cells, _texts(rows[index]), strict=True):
        headers[number] = text
    note = _("Skipped the text above the header, which is on line %(line)s.") % {"line": line}
    return Table(headers, rows[index + 1 :], notes=[Problem(note)] if above else [])


def second_header(line: int) -> LoadError:
    cause = _("The file has a second header on line %(line)s. Keep one header, at the top.")
    return load_error(cause % {"line": line})


def _refuse_whole_lines(rows: list[Row], index: int, known_names: KnownNames) -> None:
    """A spreadsheet that expects another separator opens each line of a CSV into one cell."""
    names, first = _texts(rows[index]), min(rows[index].cells)
    width = 0 if _FRACTION.search(names[0]) else len(_SEPARATOR.split(",".join(names)))
    headless = () if known_names(names) else [row.line for row in rows[:HEADER_WITHIN]]
    for row in (row for row in rows if len(row.cells) == 1):
        parts = _SEPARATOR.split(text := str(row.cells.get(first, ""))[:2000])
        is_data = len(parts) >= width > 2 and len(re.findall(r"\d[.,]\d", text)) > 1
        if is_data or (row.line in headless and known_names(parts) > 1):
            cause = _(
                "The whole line is in one cell. Use the file from before a spreadsheet saved it, "
                "or split the cell with Text to Columns."
            )
            raise load_error(cause, row.line)


def _looks_like_data(row: Row) -> bool:
    """Whether it has two numbers with decimals, as a position has and a title has not."""
    return len(row.cells) > 1 and len(_FRACTION.findall(" ".join(_texts(row)))) > 1


def _texts(row: Row) -> list[str]:
    cells = row.cells.values()
    return ["?" if isinstance(cell, Unreadable) else " ".join(str(cell).split()) for cell in cells]
