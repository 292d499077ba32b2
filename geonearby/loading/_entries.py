"""A table's rows to entries: each cell as its field's value."""

import math
import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from geonearby.loading._1_read.header import second_header
from geonearby.loading._1_read.table import Row, Unreadable
from geonearby.loading._2_match import Layout, has_default
from geonearby.loading._3_convert.fields import Reader, Spelling, reader_for
from geonearby.loading._3_convert.numbers import decimal_marks
from geonearby.loading._3_convert.positions import PositionError, read_address, read_position
from geonearby.loading._load import Entry, Load
from geonearby.loading._problems import CellError, refusal

_TOTAL = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)


def read_entries(
    load: Load, rows: list[Row], decimal_mark: str | None, date_format: str | None
) -> list[Entry]:
    """Empties `rows` as it goes, so that a large file is not held twice."""
    pair = load.layout.position if len(load.layout.position) == 2 else []
    marks = decimal_marks(row.cells.get(number) for row in rows[:1000] for number in pair)
    spelling = Spelling(decimal_mark, date_format, marks)
    readers = []
    for column in load.layout.columns:
        cells = [row.cells.get(column.number) for row in rows]
        try:
            readers.append(reader_for(column, cells, spelling))
        except CellError as error:
            raise refusal(str(error), None, *_remedy(load.layout, column.number, error)) from None
    last = rows[-1]
    rows.reverse()
    steps = load.log.progress("Reading", range(len(rows)))
    entries = [_entry(load, rows.pop(), readers) for _step in steps]
    if _is_a_total(last, entries):
        load.log.problem(last.line, "", _("This looks like a row of totals. Delete it."))
    return entries


def _entry(load: Load, row: Row, readers: list[Reader]) -> Entry:
    entry, layout = Entry(row.line), load.layout
    for (number, target, _by), read in zip(layout.columns, readers, strict=True):
        if layout.of_features and number not in row.cells:
            continue  # The feature says nothing of this field.
        cell = row.cells.get(number)
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if cell is not None:
                entry.values[target.attname] = read(cell)
            elif not has_default(target):
                entry.values[target.attname] = target.get_default()  # None, or "" for text.
        except (ValueError, ValidationError, OverflowError) as error:
            cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            load.problem(entry, target.name, cause, *_remedy(layout, number, error))
            entry.unread += (target.name,)
    try:
        entry.point = read_position(row.cells, layout)
        entry.values |= load.coordinate_values(entry.point)
        entry.address = "" if entry.point else read_address(row.cells, layout)
    except PositionError as error:
        remedy = _remedy(layout, error.column, error)
        load.log.problem(row.line, layout.label(error.column), str(error), *remedy)
        entry.unread += tuple(each.name for each in load.coordinates)
    if entry.point is None and _is_a_header(row, layout):
        raise second_header(row.line)  # No row to skip: the columns below it may differ.
    return entry


def _remedy(layout: Layout, number: int, error: Exception) -> tuple[str, tuple[str, ...]]:
    """A reader suggests a target, and does not know its column."""
    if not isinstance(error, CellError):
        return "", ()
    if error.option == "column":
        return "column", tuple(layout.mapping(number, target) for target in error.values)
    return error.option, error.values


def _is_a_header(row: Row, layout: Layout) -> bool:
    names = {layout.headers[number].casefold() for number in layout.position or layout.address}
    texts = {cell.casefold() for cell in row.cells.values() if isinstance(cell, str)}
    return not layout.of_features and names <= texts


def _is_a_total(last: Row, entries: list[Entry]) -> bool:
    """Total is a chain of petrol stations too, so the name alone is not enough."""
    first = next((cell for cell in last.cells.values() if cell is not None), "")
    if not _TOTAL.fullmatch(str(first)):
        return False
    if entries[-1].point is None:
        return entries[-1].address in ("", first)
    lats = [entry.point.lat for entry in entries[:-1] if entry.point]
    return math.isclose(entries[-1].point.lat, sum(lats), abs_tol=1e-4)
