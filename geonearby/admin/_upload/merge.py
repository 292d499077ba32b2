"""A download that comes back: which of its cells were edited, and what others did meanwhile."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext, gettext_lazy

import geonearby.loading._interface as loader
from geonearby.admin._upload.cells import MAX_CHARACTERS, cell_of, cells_of, text_of
from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.receipt import Receipt
from geonearby.forms._maps import drawable
from geonearby.loading._interface import Columns, Options, Problem, Record, Records, Table

ByTarget = Mapping[str, Any]  # A row's cells, or its stored values.

_CONFLICT = gettext_lazy(
    "This was changed to “%(stored)s” after the download, and the file has “%(new)s”. "
    "Type the first to keep it, or edit a new download to replace it."
)
_CUT = gettext_lazy(
    "The stored text is longer than a cell can hold, so its end would be lost. "
    "Undo this edit, and make it on the row's own page."
)


class Merge:
    def __init__(
        self, table: Table, receipt: Receipt, columns: Columns, destination: AdminDestination
    ) -> None:
        self.table, self.receipt = table, receipt
        self.columns, self.destination = columns, destination
        targets = {number: each for number, each in columns.targets.items() if "," not in each}
        self._in_file = {
            row.line: {target: row.cells.get(n) for n, target in targets.items()}
            for row in table.rows
        }
        self._key = [targets[each.number] for each in columns.plain if each.field in columns.key]
        self._address = [targets.get(number) for number in columns.address]
        self._targets = {*targets.values(), *receipt.targets.values(), *destination.axes}
        names = {"pk", *self._targets, *(each.attname for each in columns.key)}
        self._stored = destination.rows.values(*names)
        self.deleted: dict[int, bool] = {}  # Whether it was edited, by the line of such a row.

    def convert(self, options: Options) -> Records:
        """Without the cells that were not edited, and the rows that have been deleted."""
        by_pk = self.columns.key == self.destination.primary_keys[:1]
        with self.receipt.as_then():
            stored = {self._key_in(self._cells(each)): each for each in self._stored if self._key}
            known, zone = self._choices(), timezone.get_current_timezone()
            for line, cells in self._in_file.items():
                if values := stored.get(key := self._key_in(cells)):
                    known[line] |= self._known(cells, values)
                elif by_pk and self.receipt.of_row(key[0]):
                    self.deleted[line] = bool(self.receipt.changed(key[0], cells))
        with timezone.override(zone):
            rows, problems = loader.convert(self.table, self.columns, options, known=known)
        unlisted = stored.keys() - map(self._key_in, self._in_file.values())
        newer = (stored[key] for key in unlisted if not self.receipt.of_row(stored[key]["pk"]))
        signs = {sign for values in newer for sign in self._signs(values)}
        return Records(
            [self._if_a_twin(each, signs) for each in rows if each.line not in self.deleted],
            [each for each in problems if each.row not in self.deleted],
        )

    def _cells(self, values: ByTarget) -> ByTarget:
        return cells_of(values, self._targets, self.destination)

    def _key_in(self, cells: ByTarget) -> tuple[str, ...]:
        return tuple(text_of(cells[target]) for target in self._key)

    def _choices(self) -> dict[int, dict[str, object]]:
        """Each line's values for the cells that hold a label, in the download's language."""
        known: dict[int, dict[str, object]] = {line: {} for line in self._in_file}
        for _number, field, _by in self.columns.plain:
            choices = {text_of(cell_of(field, "", v)): v for v, _label in field.flatchoices}
            for line, cells in self._in_file.items() if choices else ():
                if (text := text_of(cells.get(field.name))) and text in choices:
                    known[line][field.attname] = choices[text]
        return known

    def _known(self, cells: ByTarget, values: ByTarget) -> dict[str, object]:
        """By attname. An unedited cell is not even read, as no cell can spell some values."""
        now, known = self._cells(values), dict[str, object]()
        for target, cell in cells.items():
            field = self.destination.fields[target.partition("__")[0]]
            is_stored = text_of(cell) == text_of(now[target])
            is_edited = not is_stored and self.receipt.has_changed(values["pk"], target, cell)
            if is_edited is False:  # None where the receipt can't tell: that cell is read.
                known[field.attname] = loader.UNTOUCHED
            elif is_edited and cell is None and (field.null or field.empty_strings_allowed):
                known[field.attname] = None if field.null else ""  # Whatever its default.
            elif is_edited and cell is None and field.name in self.destination.axes:
                known[field.attname] = None  # For the form to refuse.
        lat, lon = self.destination.axes
        # A position is read whole, unless both of its cells are untouched, or both emptied.
        if not (lat in known and lon in known and known[lat] == known[lon]):
            known = {name: value for name, value in known.items() if name not in (lat, lon)}
        return known | {each.attname: values[each.attname] for each in self.columns.key}

    def _signs(self, values: ByTarget) -> set[object]:
        """By which a row that an earlier upload added is known again."""
        names = [text for name, text in values.items() if loader.meaning(name) == "name"]
        point = drawable(*map(values.get, self.destination.axes))
        return {str(each).casefold() for each in (*names, point) if each}

    def _if_a_twin(self, record: Record, signs: set[object]) -> Record:
        if not (signs and signs & self._signs(record.values)):
            return record
        cause = gettext(
            "A stored row has this name or position, and is newer than the download. "
            "If this row has been uploaded before, remove it from the file."
        )
        return record._replace(doubts=(*record.doubts, (NON_FIELD_ERRORS, cause)))

    def check(self, line: int, pk: object, names: Collection[str]) -> None:
        """Raises ValidationError if changing these fields would lose something."""
        with self.receipt.as_then():
            now = self._cells(self._stored.filter(pk=pk)[0])
        changed, errors = self.receipt.changed(pk, now), {}
        # The file's address finds the position, even where it was not edited.
        address = self._address if {*self.destination.axes} & {*names} else ()
        for target, cell in now.items():
            name, new = target.partition("__")[0], self._in_file[line].get(target)
            is_used = name in names or (target in address and text_of(new) != text_of(cell))
            if is_used and target in changed:
                errors[name] = _CONFLICT % {"stored": _short(cell), "new": _short(new)}
            elif name in names and len(str(cell)) == MAX_CHARACTERS:
                errors[name] = str(_CUT)
        if errors:
            raise ValidationError(dict(sorted(errors.items())))

    def edits_of_deleted_rows(self) -> list[Problem]:
        cause = gettext(
            "This row was deleted after the download, or has left your list. "
            "Remove it from the file."
        )
        return [Problem(cause, line) for line, is_edited in self.deleted.items() if is_edited]

    def deletions_of_edited_rows(self, rows: Sequence[Model]) -> list[Problem]:
        stored = {values["pk"]: values for values in self._stored}
        with self.receipt.as_then():
            now = {row: self._cells(stored[row.pk]) for row in rows if row.pk in stored}
        names = [str(row) for row, cells in now.items() if self.receipt.changed(row.pk, cells)]
        cause = gettext("These would be deleted, but were changed after the download: %(rows)s.")
        cause %= {"rows": loader.listed(names)}
        return [Problem(cause, option="accept_doubts")] if names else []


def _short(cell: object) -> str:
    return Truncator(text_of(cell)).chars(200)
