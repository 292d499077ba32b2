"""CSV and TSV."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from itertools import compress, count, islice
from typing import Any

from django.utils.translation import gettext as _

from geonearby.loading._problems import Problem, grouped, load_error
from geonearby.loading._read.header import (
    HEADER_WITHIN,
    find_header,
    second_header,
    split_at_header,
)
from geonearby.loading._read.table import KnownNames, Row, Table, text_cell

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # How exports stop Excel from dropping leading zeros.
_QUOTED = re.compile(r' *"((?:[^"]|"")*+)" *')
_LINE_IN_QUOTES = re.compile(r'"[^"\n]*"[,;]*\n')
_LINE = re.compile(r".*\n|.+")
_ESCAPED_QUOTE = re.compile(r'(?<!\\)\\"')
_STAND_IN = "\ud800"  # No decoded text has it.

Records = Iterator[tuple[int, list[str]]]  # Each with the line on which it starts.


def read_delimited(text: str, known_names: KnownNames | None, enough: int) -> Table:
    separators = "\t;|,"  # The first of equals wins, and a comma is the likeliest to be text.
    if declared := _DECLARED_SEPARATOR.match(text):
        text, separators = text[declared.end() :], declared[1]
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")  # DOS ends with 1A.
    separator = max(separators, key=lambda each: _fitness(text, each, known_names))
    widths: dict[int, int] = {}
    rows = list(islice(_rows(_records(text, separator, strict=True), widths), enough))
    table = split_at_header(rows, known_names)
    if known_names:
        width = widths[rows[-len(table.rows) - 1].line]
    else:
        width = Counter(widths.values()).most_common(1)[0][0]
    headers = (table.headers + [""] * width)[:width]
    problems = list(_misaligned(table.rows, widths, headers))
    bad = {problem.row for problem in problems}
    aligned = [row for row in table.rows if row.line not in bad]
    return Table(headers, aligned, problems=problems, notes=table.notes)


def _fitness(text: str, separator: str, known_names: KnownNames | None) -> tuple[int, int]:
    """The names that a separator brings out, and then how many rows it splits alike."""
    records = list(islice(_records(text, separator, strict=False), 10 * HEADER_WITHIN))
    alike = Counter(len(texts) for _line, texts in records if len(texts) > 1)
    header = find_header(_rows(iter(records), {}), known_names)
    return header.known_names, max(alike.values(), default=0)


def _records(text: str, separator: str, *, strict: bool) -> Records:
    is_tabbed = separator == "\t" and "\t" in text and not _LINE_IN_QUOTES.match(text)
    if is_tabbed and len({line.count("\t") for line in _lines(text) if line != "\n"}) == 1:
        return _tabbed_records(_lines(text))
    return _quoted_records(text, separator, strict=strict)


def _lines(text: str, start: int = 0) -> Iterator[str]:
    """One at a time, where `split()` and `StringIO` would copy the whole file."""
    return (line[0] for line in _LINE.finditer(text, start))


def _tabbed_records(lines: Iterator[str]) -> Records:
    """Every line is a whole row, so a quotation mark that encloses no cell is only text."""
    for number, line in enumerate(lines, 1):
        texts = line.removesuffix("\n").split("\t")
        yield number, [*map(_unquoted, texts)] if '"' in line else texts


def _unquoted(text: str) -> str:
    quoted = _QUOTED.fullmatch(text) or _QUOTED.fullmatch(_ESCAPED_QUOTE.sub('""', text))
    return quoted[1].replace('""', '"') if quoted else text


def _quoted_records(text: str, separator: str, *, strict: bool) -> Records:
    """A line that is no CSV gets a second reading, and the first goes on below it."""
    split = partial(csv.reader, delimiter=separator, skipinitialspace=True, strict=strict)
    lines = enumerate(_LINE.finditer(text), 1)
    start, line = 0, 1
    while True:
        reader, first = split(_lines(text, start)), line
        try:
            for texts in reader:
                yield line, texts
                line = first + reader.line_num  # A quoted cell may span lines.
            return
        except csv.Error as error:
            if not strict:
                return
            faulty = next(each for number, each in lines if number == line)
            try:
                (texts,) = split([_ESCAPED_QUOTE.sub(_STAND_IN, faulty[0])])
            except csv.Error:
                raise load_error(_cause_of(error), line) from error
        yield line, [each.replace(_STAND_IN, '"') for each in texts]
        start, line = faulty.end(), line + 1


def _cause_of(error: csv.Error) -> str:
    if "field limit" in str(error):
        return _(
            "A cell has more than %(most)s characters. Shorten it, or close its quotation mark."
        ) % {"most": grouped(csv.field_size_limit())}
    return _(
        "A quotation mark is not closed where its cell ends. "
        'Inside a quoted cell, write "" for each ".'
    )


def _rows(records: Records, widths: dict[int, int]) -> Iterator[Row]:
    """Also puts in `widths` how many cells, empty or not, each row has."""
    shared = lru_cache(4096)(_cell)  # A country or a region is held once, not once for each row.
    for line, texts in records:
        if any(cells := tuple(map(shared, texts))):
            widths[line] = len(texts)
            yield Row(line, _PackedCells(cells))


class _PackedCells(Mapping[int, object]):
    """A line's filled cells by their index, in a third of the memory that a dict would take."""

    __slots__ = ("_cells",)

    def __init__(self, cells: tuple[object, ...]) -> None:
        self._cells = cells

    def get(self, number: int, default: Any = None, /) -> Any:
        return (self._cells[number] if number < len(self._cells) else None) or default

    def __getitem__(self, number: int) -> object:
        if (cell := self.get(number)) is None:
            raise KeyError(number)
        return cell

    def __iter__(self) -> Iterator[int]:
        return compress(count(), self._cells)

    def __len__(self) -> int:
        return len(self._cells) - self._cells.count(None)


def _cell(text: str) -> object:
    if text.isascii() and text.isprintable() and "=" not in text and "#" not in text:
        return text.strip() or None  # Most cells, at a third of the cost.
    kept = text[:1] == "=" and _KEPT_AS_TEXT.fullmatch(text)
    return text_cell(kept[1] if kept else text)


def _misaligned(rows: list[Row], widths: dict[int, int], headers: list[str]) -> Iterator[Problem]:
    """A row of another width has lost or gained a cell, so the rest may be in the wrong columns."""
    width = len(headers)
    named = max((number for number, name in enumerate(headers, 1) if name), default=width)
    all_end_in_separators = len({widths[row.line] for row in rows}) == 1 and all(
        max(row.cells) < width < widths[row.line] for row in rows
    )
    for row in rows:
        if named <= widths[row.line] <= width or all_end_in_separators:
            continue
        if len({*headers} & {*row.cells.values()}) > 1:
            raise second_header(row.line)
        if widths[row.line] < width:
            cause = _(
                "The table has %(columns)s columns, and this row has %(cells)s. "
                "Give every cell, even an empty one, or delete the line."
            )
        elif max(row.cells) < width:
            cause = _(
                "The table has %(columns)s columns, and this row has %(cells)s, as it ends in a "
                "spare separator. Delete that, unless it is a cell's own separator that lacks "
                "quotation marks."
            )
        else:
            cause = _(
                "The table has %(columns)s columns, and this row has %(cells)s. "
                "Put quotation marks round a cell that has the separator in it."
            )
        yield Problem(cause % {"columns": width, "cells": widths[row.line]}, row.line)
