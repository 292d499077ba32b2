"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Iterator

from django.core.management import CommandError

from geonearby.loading._files.table import (
    KnownNames,
    Row,
    Table,
    find_header,
    split_at,
    text_cell,
)
from geonearby.loading._problems import Log

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # How exports stop Excel from dropping leading zeros.


def read_delimited(text: str, known_names: KnownNames, log: Log) -> Table:
    separators = ",;\t|"
    if declared := _DECLARED_SEPARATOR.match(text):
        text, separators = text[declared.end() :], declared[1]
    text = text.rstrip("\x1a")  # DOS's end of file.
    headers = {
        separator: find_header(_rows(text, separator, strict=False), known_names)
        for separator in separators
    }
    separator = max(headers, key=headers.__getitem__)
    table = split_at(headers[separator], _rows(text, separator, strict=True), log)
    return Table(table.headers, list(_aligned(table.rows, table.headers, log)))


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for texts in reader:
            row = Row(line, [_cell(each) for each in texts])
            line = reader.line_num + 1  # A quoted cell may span lines.
            if any(cell is not None for cell in row.cells):
                yield row
    except csv.Error as error:
        if strict and "field limit" in str(error):
            raise CommandError(
                f"line {line}: A cell has more than {csv.field_size_limit():,} characters. "
                "Shorten it, or close its quotation mark."
            ) from error
        if strict:
            raise CommandError(
                f"line {line}: A quotation mark is not closed where its cell ends ({error}). "
                'Inside a quoted cell, write "" for each ".'
            ) from error


def _cell(text: str) -> object:
    kept = text.startswith("=") and _KEPT_AS_TEXT.fullmatch(text)
    return text_cell(kept[1] if kept else text)


def _aligned(rows: list[Row], headers: list[str], log: Log) -> Iterator[Row]:
    """A row of another width has lost or gained a cell, so the rest may be in the wrong columns."""
    named = max((number for number, name in enumerate(headers, 1) if name), default=0)
    all_end_in_a_separator = all(row.cells[len(headers) :] == [None] for row in rows)
    for row in rows:
        if named <= len(row.cells) <= len(headers) or all_end_in_a_separator:
            yield Row(row.line, (row.cells + [None] * len(headers))[: len(headers)])
            continue
        advice = (
            "Put quotation marks round a cell that has the separator in it."
            if len(row.cells) > len(headers)
            else "Give every cell, even an empty one, or delete the line."
        )
        log.problem(
            row.line,
            "",
            f"The header has {len(headers)} cells, and this row has {len(row.cells)}. {advice}",
        )
