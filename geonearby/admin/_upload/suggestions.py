"""A first preview's choices: the columns' likely fields, and the column that identifies a row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db import models

from geonearby.admin._upload.cells import headers_of
from geonearby.admin._upload.choices import Choices
from geonearby.admin._upload.defaults import with_usual_columns
from geonearby.admin._upload.destination import AdminDestination
from geonearby.loading._interface import (
    BLANK,
    Columns,
    LoadError,
    Record,
    Table,
    convert,
    likely_columns,
    likely_optional,
    match,
    named,
    plain,
    tidy,
)

_NEARLY_ALL = 0.8


def suggested(table: Table, destination: AdminDestination, choices: Choices) -> Choices:
    if downloaded := _as_downloaded(table, destination, choices):
        return downloaded
    columns = match(table, destination, choices.options(table.headers))
    choices = with_usual_columns(replace(choices, targets=columns.targets), table, destination)
    if choices.usual or choices.address:
        columns = match(table, destination, choices.options(table.headers))
    if any(each.option == "no_header" for each in columns.problems):
        return choices
    # A file that only updates rows needs no required field, so those are guessed last.
    for guess in _advised, likely_columns:
        guessed = {n: target for n, target in guess(columns).items() if n not in choices.usual}
        targets, numbers = {**choices.targets, **guessed}, sorted({*choices.guessed, *guessed})
        choices = replace(choices, targets=targets, guessed=numbers).within(table, destination)
        options = choices.options(table.headers)
        columns = match(table, destination, options)
        try:
            records = (
                () if columns.problems or choices.key else convert(table, columns, options).rows
            )
        except LoadError:
            break
        if key := likely_key(columns, records):
            choices = replace(choices, key=[key[0]], key_finds=key[1])
        if choices.key:
            break
    hints = {n: name for n, name in likely_optional(columns).items() if n not in choices.usual}
    return replace(choices, hints=hints)


def _advised(columns: Columns) -> dict[int, str]:
    texts = [text for each in columns.problems if each.option == "column" for text in each.values]
    pairs = [text.rpartition("=") for text in texts if not text.startswith(f"{BLANK}=")]
    found = {n: target for header, _, target in pairs for n in named(header, columns.headers)[:1]}
    for number, field, by in columns.matched:  # Words are a related row's name, and not its id.
        is_by_id = not by and isinstance(getattr(field, "target_field", None), models.AutoField)
        if is_by_id and not all(str(cell).isdecimal() for cell in columns.samples[number]):
            found[number] = f"{field.name}__name"
    return found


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
    known = {_loosely(each) for each in stored.iterator()}
    return sum(_loosely(each) in known for each in values)


def _loosely(value: object) -> str:
    """Without what a spreadsheet or a typist does to a key: case, and the zeros of 0101.0."""
    text = tidy(str(value)).casefold()
    number = re.fullmatch(r"(\d+)(?:[.,]0+)?", text)
    return number[1].lstrip("0") or "0" if number else text


def _as_downloaded(table: Table, destination: AdminDestination, choices: Choices) -> Choices | None:
    """For a file that has the download's own header over the primary key."""
    known = {plain(header): target for target, header in headers_of(destination).items()}
    targets = {n: known.get(plain(header), "") for n, header in enumerate(table.headers)}
    primary = [name for name, field in destination.fields.items() if field.primary_key]
    key = [number for number, target in targets.items() if target in primary]
    # The defaults are for the usual file. This one may lack rows that were added since.
    controls = {name: each for name, each in choices.controls.items() if name != "missing"}
    return Choices(controls, targets, key) if key else None
