"""Stage 3: a table's rows to records, in which each cell has become its field's value."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import NOT_PROVIDED
from django.utils.translation import gettext as _

from geonearby.geometry import Point
from geonearby.loading._convert.fields import Reader, Spelling, cause_of, reader_for
from geonearby.loading._convert.numbers import decimal_marks
from geonearby.loading._convert.positions import (
    PositionError,
    coordinate_values,
    lack_of_positions,
    read_address,
    read_position,
)
from geonearby.loading._convert.relations import HiddenRowError
from geonearby.loading._destination import Field, empty_value
from geonearby.loading._listener import SILENT, Listener
from geonearby.loading._match import Columns
from geonearby.loading._options import Options
from geonearby.loading._problems import CellError, DoubtfulCellError, LoadError, Problem
from geonearby.loading._read.header import second_header
from geonearby.loading._read.table import Row, Table, Unreadable

_TOTAL = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)

Known = Mapping[str, object]  # By attname, the values of a row's cells that need no reading.
UNTOUCHED = object()  # Such a value, for a cell that says nothing of its field.


class Record(NamedTuple):
    line: int  # 0 for a stored row that the file lacks.
    values: Mapping[str, object]  # By attname.
    point: Point | None = None
    address: str = ""
    unread: tuple[str, ...] = ()  # The fields whose cells were refused.
    blank: tuple[str, ...] = ()  # The fields whose cells are empty, and so set nothing.
    doubts: tuple[tuple[str, str], ...] = ()  # A field's name, and why its value may be a slip.
    hidden: tuple[tuple[Field, str], ...] = ()  # A foreign key, and the error if its value is new.


class Records(NamedTuple):
    rows: Sequence[Record]
    problems: Sequence[Problem]  # Of every bad row so far.


def convert(
    table: Table,
    columns: Columns,
    options: Options,
    listener: Listener = SILENT,
    known: Mapping[int, Known] = {},
) -> Records:
    """What is `known` goes by the line."""
    pair = columns.position if len(columns.position) == 2 else []
    marks = decimal_marks(row.cells.get(number) for row in table.rows[:1000] for number in pair)
    spelling, readers = Spelling.of(options, marks), []
    for column in columns.plain:
        cells = (row.cells.get(column.number) for row in table.rows)
        try:
            readers.append(reader_for(column, cells, spelling, columns))
        except CellError as error:
            raise LoadError(_problem(error, None, column.number, columns)) from None
    problems = [*table.problems, *lack_of_positions(table, columns)]
    rows = listener.progress("Reading", table.rows)
    records = [_record(row, known.get(row.line, {}), columns, readers, problems) for row in rows]
    if not known.get(records[-1].line) and _is_a_total(table.rows[-1], records):
        problems.append(Problem(_("This looks like a row of totals. Delete it."), records[-1].line))
    return Records(records, problems)


def _record(
    row: Row, known: Known, columns: Columns, readers: list[Reader], problems: list[Problem]
) -> Record:
    """It adds to `problems`."""
    values = {name: value for name, value in known.items() if value is not UNTOUCHED}
    unread: tuple[str, ...] = ()
    blank: tuple[str, ...] = ()
    doubts: tuple[tuple[str, str], ...] = ()
    hidden: tuple[tuple[Field, str], ...] = ()
    point, address = None, ""
    for (number, field, _by), read in zip(columns.plain, readers, strict=True):
        if field.attname in known or (columns.of_features and number not in row.cells):
            continue  # A feature that lacks a property says nothing of its field.
        cell = row.cells.get(number)
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if cell is not None:
                values[field.attname] = read(cell)
            elif (empty := empty_value(field)) is NOT_PROVIDED:
                blank += (field.name,)
            else:
                values[field.attname] = empty
        except HiddenRowError as error:
            values[field.attname] = error.value
            hidden += ((field, str(error)),)
        except DoubtfulCellError as doubt:
            values[field.attname] = doubt.value
            doubts += ((field.name, str(doubt)),)
        except (ValueError, ValidationError, OverflowError) as error:
            problems.append(_problem(error, row.line, number, columns))
            unread += (field.name,)
    try:
        if columns.destination.axes[0] in known:
            address = read_address(row.cells, columns)
        elif point := read_position(row.cells, columns):
            values |= coordinate_values(point, columns.destination)
        else:
            address = read_address(row.cells, columns)
            blank += columns.destination.axes[:1] if columns.position and not address else ()
    except PositionError as error:
        problems.append(_problem(error, row.line, error.column, columns))
        unread += columns.destination.axes
    if point is None and _is_a_header(row, columns):
        raise second_header(row.line)  # No row to skip: the columns below it may differ.
    return Record(row.line, values, point, address, unread, blank, doubts, hidden)


def _problem(error: Exception, line: int | None, number: int, columns: Columns) -> Problem:
    option, values = (error.option, error.values) if isinstance(error, CellError) else ("", ())
    if option == "column":  # A reader suggests a target, and does not know its column.
        values = tuple(columns.mappings({number: target})[0] for target in values)
    return Problem(cause_of(error), line, columns.label(number) if line else "", option, values)


def _is_a_header(row: Row, columns: Columns) -> bool:
    names = {columns.headers[number].casefold() for number in columns.position or columns.address}
    texts = {cell.casefold() for cell in row.cells.values() if isinstance(cell, str)}
    return not columns.of_features and bool(names) and names <= texts


def _is_a_total(last: Row, records: list[Record]) -> bool:
    """Total is a chain of petrol stations too, so the name alone is not enough."""
    first = next((cell for cell in last.cells.values() if cell is not None), "")
    if not _TOTAL.fullmatch(str(first)):
        return False
    if records[-1].point is None:
        return records[-1].address in ("", first)
    lats = [record.point.lat for record in records[:-1] if record.point]
    return math.isclose(records[-1].point.lat, sum(lats), abs_tol=1e-4)
