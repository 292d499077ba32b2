"""Which stored row a record updates, and which stored rows the file lacks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._convert import Record, Records
from geonearby.loading._destination import has_default
from geonearby.loading._match import Columns
from geonearby.loading._problems import Problem, quoted
from geonearby.loading._read.table import tidy

Key = tuple[object, ...]

_NUMBER = re.compile(r"[0-9]{1,40}([.,]0+)?")


class Pairing(NamedTuple):
    rows: Sequence[Record]
    problems: Sequence[Problem]  # Of every bad row so far.
    pks: Mapping[int, object] = {}  # Of each line's stored row.
    lacking: Mapping[object, Key] = {}  # The stored keys that the file lacks, by primary key.
    out_of: int = 0  # How many stored rows the user sees.


def pair(records: Records, columns: Columns) -> Pairing:
    """The database's collation has no say."""
    destination, names = columns.destination, [each.attname for each in columns.key]
    if not names:
        return Pairing(*records)
    lines, problems = _lines_by_key(records.rows, columns)
    stored = {row[0]: row[1:] for row in destination.rows.values_list("pk", *names)}
    found: dict[Key, list[object]] = defaultdict(list)
    lacking = {}
    for pk, spelt in stored.items():
        if (key := comparable(spelt)) in lines:
            found[key].append(pk)
        else:
            lacking[pk] = spelt
    pks = {}
    for key, line in lines.items():
        if not (best := found.get(key)):
            continue
        if len(best) > 1:  # An exact spelling wins.
            best = [pk for pk in best if stored[pk] == key] or best
        pks[line] = best[0]
        if len(best) > 1:
            cause = _("%(count)d rows of the table have this key.") % {"count": len(best)}
            problems.append(columns.problem(line, columns.key[0].name, cause))
    rows, numbers = [], {as_numbers(comparable(key)): key for key in lacking.values()}
    for record in records.rows:
        is_new = record.line not in pks and key_of(record, columns) not in found
        if is_new and (slips := list(_slips(record, columns, numbers))):
            problems += slips
            record = record._replace(unread=(*record.unread, *(f.name for f in columns.key)))
        rows.append(record)
    return Pairing(rows, [*records.problems, *problems], pks, lacking, len(stored))


def _lines_by_key(rows: Sequence[Record], columns: Columns) -> tuple[dict[Key, int], list[Problem]]:
    firsts: dict[Key, Record] = {}
    problems, name = [], columns.key[0].name
    if columns.of_features:
        cause = _("The key is the same as in feature %(number)d.")
    else:
        cause = _("The key is the same as in line %(number)d.")
    for record in rows:
        key = key_of(record, columns)
        if None in key or "" in key or has_unread_key(record, columns):
            continue
        if (first := firsts.setdefault(key, record)) is not record:
            problems.append(columns.problem(record.line, name, cause % {"number": first.line}))
            if first.values != record.values:  # Either may be the one that was meant.
                problems.append(columns.problem(first.line, name, cause % {"number": record.line}))
    return {key: first.line for key, first in firsts.items()}, problems


def _slips(record: Record, columns: Columns, lacking: Mapping[Key, Key]) -> Iterator[Problem]:
    """A key that no row could have is a slip, and may have been meant for any stored row."""
    if has_unread_key(record, columns):
        return
    values = [record.values.get(each.attname) for each in columns.key]
    is_empty = None in values or "" in values
    if is_empty and all(each.primary_key and has_default(each) for each in columns.key):
        return  # A new row, which draws its own.
    if any(isinstance(each, models.AutoField) for each in columns.key):
        if not is_empty:
            cause = _("No row of the table has this key. To add a row, leave the cell empty.")
            yield columns.problem(record.line, columns.key[0].name, cause)
    elif is_empty:
        yield columns.problem(record.line, columns.key[0].name, _("The key is empty."))
    elif lacking and (meant := lacking.get(as_numbers(values))):
        cause = _(
            "No stored row has this key, but one has %(stored)s, which is the same number. "
            "Write it in that way, in a column that is formatted as text."
        ) % {"stored": quoted(", ".join(map(str, meant)))}
        yield columns.problem(record.line, columns.key[0].name, cause)
    else:
        for field, value in zip(columns.key, values, strict=True):
            try:
                field.run_validators(value)
            except ValidationError as error:
                yield columns.problem(record.line, field.name, " ".join(error.messages))


def key_of(record: Record, columns: Columns) -> Key:
    return comparable([record.values.get(each.attname) for each in columns.key])


def has_unread_key(record: Record, columns: Columns) -> bool:
    return bool(record.unread) and any(each.name in record.unread for each in columns.key)


def without_key(record: Record, stored: models.Model, columns: Columns) -> Record | None:
    """So that the key keeps its stored spelling. None if the row has got another key meanwhile."""
    values = dict(record.values)
    names = [each.attname for each in columns.key if each.attname in values]
    if not is_same_key([values.pop(n) for n in names], [getattr(stored, n) for n in names]):
        return None
    return Record(record.line, values, *record[2:])


def is_same_key(one: list[object], other: list[object]) -> bool:
    return one == other or comparable(one) == comparable(other)


def comparable(values: Iterable[object]) -> Key:
    """Cells are tidied as they are read, and stored text was not."""
    return tuple([_on_one_line(tidy(each)) if isinstance(each, str) else each for each in values])


def as_numbers(values: Iterable[object]) -> Key:
    """So that 007 and 7.0 are the same."""
    return tuple(
        Decimal(each.replace(",", "."))
        if isinstance(each, str) and _NUMBER.fullmatch(each)
        else each
        for each in values
    )


def _on_one_line(text: str) -> str:
    return text if text.isprintable() else re.sub(r"\s", " ", text)
