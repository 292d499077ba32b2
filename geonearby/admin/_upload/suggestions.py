"""A first preview's choices: the columns' likely fields, and the column that identifies a row."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from django.db import models

from geonearby.admin._upload.cells import headers_of
from geonearby.admin._upload.choices import Choices
from geonearby.admin._upload.defaults import with_usual_columns
from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.receipt import Receipt
from geonearby.loading._interface import (
    Columns,
    LoadError,
    Record,
    Table,
    as_numbers,
    convert,
    likely_optional,
    likely_position,
    likely_required,
    match,
    plain,
    tidy,
)

_NEARLY_ALL = 0.8


def suggested(
    table: Table, receipt: Receipt | None, destination: AdminDestination, choices: Choices
) -> Choices:
    if receipt:
        choices = _as_downloaded(table, receipt, destination, choices)
    else:
        columns = match(table, destination, choices.options(table.headers))
        choices = with_usual_columns(replace(choices, targets=columns.targets), table, destination)
    options = choices.options(table.headers)
    columns = match(table, destination, options, needs_position=not receipt)
    if not (columns.problems or choices.key):
        with suppress(LoadError):  # The preview will meet it again.
            if key := likely_key(columns, convert(table, columns, options).rows):
                choices = replace(choices, key=[key[0]], key_finds=key[1])
    hints = {n: target for n, target in _hints(columns, table).items() if n not in choices.usual}
    return replace(choices, hints=hints)


def _hints(columns: Columns, table: Table) -> dict[int, str]:
    hints = likely_optional(columns) | likely_required(columns)
    if not (columns.position or columns.address):
        hints |= likely_position(columns, table.rows)
    for number, field, by in columns.matched:  # Words can't be a related row's id.
        is_by_id = not by and isinstance(getattr(field, "target_field", None), models.AutoField)
        if is_by_id and not all(str(cell).isdecimal() for cell in columns.samples[number]):
            hints[number] = f"{field.name}__name"
    return hints


def likely_key(columns: Columns, records: Sequence[Record]) -> tuple[int, int] | None:
    """A column, and how many of its values are stored.

    Of the columns that find about the most stored rows, it is a unique one, a name, or the first.
    """
    found = []
    for number, field, _by in columns.plain:
        if _may_identify(field):
            values = {record.values.get(field.attname) for record in records} - {None, ""}
            rank = not field.unique, field.name not in ("name", "title")
            if len(values) >= _NEARLY_ALL * len(records):
                found.append((rank, number, _count(columns, field, values)))
    enough = max(1, _NEARLY_ALL * max((count for _, _, count in found), default=0))
    return next(((number, count) for _, number, count in sorted(found) if count >= enough), None)


def _may_identify(field: Any) -> bool:
    # A sheet's own running numbers would match automatic keys, and overwrite other rows.
    if isinstance(field, models.AutoField | models.JSONField):
        return False
    is_text = isinstance(field, models.CharField | models.TextField) and not field.choices
    return bool(field.unique or is_text)


def _count(columns: Columns, field: Any, values: set[object]) -> int:
    stored = columns.destination.rows.values_list(field.attname, flat=True)
    known = {_loosely(each) for each in stored}
    return sum(_loosely(each) in known for each in values)


def _loosely(value: object) -> object:
    """Without what a spreadsheet or a typist does to a key: case, and the zeros of 0101.0."""
    return as_numbers([tidy(str(value)).casefold()])


def _as_downloaded(
    table: Table, receipt: Receipt, destination: AdminDestination, choices: Choices
) -> Choices:
    known = {plain(text): target for target, text in headers_of(destination).items()}
    known.update(receipt.targets)
    targets = {n: known.get(plain(header), "") for n, header in enumerate(table.headers)}
    primary = [each.name for each in destination.primary_keys]
    key = [number for number, target in targets.items() if target in primary]
    # The defaults are for the usual file, and staff may have cut this one down to a few rows.
    controls = {name: each for name, each in choices.controls.items() if name != "missing"}
    return Choices(controls, targets, key)
