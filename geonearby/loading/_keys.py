"""Which stored row an entry updates, and which stored rows the file lacks."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._1_read.table import tidy
from geonearby.loading._load import Entry, Load

Key = tuple[object, ...]


class Lacking(NamedTuple):
    keys: dict[object, Key]  # Of the stored rows that the file lacks, by primary key.
    out_of: int  # How many stored rows the user can see.


def comparable(values: Iterable[object]) -> Key:
    """Cells are tidied as they are read, and stored text was not."""
    return tuple([_on_one_line(tidy(each)) if isinstance(each, str) else each for each in values])


def _on_one_line(text: str) -> str:
    return text if text.isprintable() else re.sub(r"\s", " ", text)


def match_keys(load: Load, entries: list[Entry]) -> Lacking:
    """Gives each entry the primary key of its stored row. The database's collation has no say."""
    names = [each.attname for each in load.layout.key]
    if not names:
        return Lacking({}, 0)
    wanted = _by_key(load, entries)
    visible = set(load.visible.values_list("pk", flat=True).iterator())
    found: dict[int, list[tuple[object, bool]]] = defaultdict(list)  # By line.
    lacking = {}
    for row in load.reachable.values_list("pk", *names).iterator():
        pk, stored = row[0], row[1:]
        if (key := comparable(stored)) in wanted:
            found[wanted[key].line].append((pk, stored == key))
        elif pk in visible:
            lacking[pk] = stored
    for entry in wanted.values():
        matches = dict(found.pop(entry.line, ()))
        pks = [pk for pk, is_exact in matches.items() if is_exact] or list(matches)
        entry.pk = pks[0] if pks else entry.pk  # A row deleted since an earlier look stays so.
        entry.is_hidden = bool(pks) and entry.pk not in visible
        if len(pks) > 1:
            _refuse(
                load, entry, _("%(count)d rows of the table have this key.") % {"count": len(pks)}
            )
        elif entry.is_new:
            _check_new_key(load, entry)
    return Lacking(lacking, len(visible))


def _by_key(load: Load, entries: list[Entry]) -> dict[Key, Entry]:
    wanted: dict[Key, Entry] = {}
    for entry in entries:
        if has_unread_key(load, entry):
            continue
        key = comparable([entry.values.get(each.attname) for each in load.layout.key])
        if None in key or "" in key:
            if not _is_automatic(load):
                _refuse(load, entry, _("The key is empty."), is_unread=True)
        elif (first := wanted.setdefault(key, entry)) is not entry:
            if load.log.row_word == "line":
                cause = _("The key is the same as in line %(number)d.")
            else:
                cause = _("The key is the same as in feature %(number)d.")
            _refuse(load, entry, cause % {"number": first.line})
    return wanted


def _check_new_key(load: Load, entry: Entry) -> None:
    """A key that no row could have is a slip, and may have been meant for any stored row."""
    if _is_automatic(load):
        cause = _("No row of the table has this key. To add a row, leave the cell empty.")
        _refuse(load, entry, cause, is_unread=True)
        return
    for each in load.layout.key:
        try:
            each.run_validators(entry.values[each.attname])
        except ValidationError as error:
            load.problem(entry, each.name, " ".join(error.messages))
            entry.unread += (each.name,)


def has_unread_key(load: Load, entry: Entry) -> bool:
    return bool(entry.unread) and any(each.name in entry.unread for each in load.layout.key)


def _is_automatic(load: Load) -> bool:
    return any(isinstance(each, models.AutoField) for each in load.layout.key)


def _refuse(load: Load, entry: Entry, cause: str, *, is_unread: bool = False) -> None:
    load.problem(entry, load.layout.key[0].name, cause)
    if is_unread:
        entry.unread += tuple(each.name for each in load.layout.key)
