"""What each column of one table is for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import AutoField, Model
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from geonearby.loading._destination import Destination, Field
from geonearby.loading._match.names import LAT_LON, LON_LAT, reference
from geonearby.loading._problems import Problem, listed, quoted
from geonearby.loading._read.table import Table, Unreadable

Samples = dict[int, list[object]]

_SAMPLE = 100
_MAX_LISTED = 100
# What would settle a new row's error, by its code.
_OPTIONS = {"unique": "key", "unique_together": "key", "no_column": "column"}


class Column(NamedTuple):
    number: int
    field: Field
    related_by: str  # For a foreign key: the other model's field that cells hold, if one is named.


@dataclass(frozen=True)
class Columns:
    """A column goes by its index, from 0."""

    destination: Destination
    headers: list[str]
    samples: Samples
    geometry: tuple[int, ...]
    of_features: bool
    notes: Sequence[Problem]
    # A target is a field's name, `relation__field`, or a whole position.
    targets: Mapping[int, str] = field(default_factory=dict)
    position: Sequence[int] = ()  # A latitude's and a longitude's column, one for both, or none.
    order: str = ""  # Of the numbers in one column, where its name says: "lat lon" or "lon lat".
    key: Sequence[Field] = ()
    address: Sequence[int] = ()
    problems: Sequence[Problem] = ()

    @cached_property
    def matched(self) -> list[Column]:
        """Those whose target is a field other than the coordinates."""
        return [
            Column(number, self.destination.fields[name], by)
            for number, target in self.targets.items()
            for name, _mark, by in [target.partition("__")]
            if name in self.destination.fields and name not in self.destination.axes
        ]

    @cached_property
    def plain(self) -> list[Column]:
        """Those of them that are loaded: an automatic `id` is so only as the key."""
        return [
            c for c in self.matched if c.field in self.key or not isinstance(c.field, AutoField)
        ]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The column of each field that the file fills."""
        numbers = self.position or self.address
        axes = zip(self.destination.axes, (numbers[0], numbers[-1]), strict=True) if numbers else ()
        return {column.field.name: column.number for column in self.plain} | dict(axes)

    @cached_property
    def absent(self) -> frozenset[str]:
        return frozenset(each.name for each in self.destination.model._meta.fields) - {
            *self.numbers
        }

    @cached_property
    def relations(self) -> list[Field]:
        return [column.field for column in self.plain if column.field.is_relation]

    def position_targets(self, position: Sequence[int], order: str) -> dict[int, str]:
        if len(position) == 1:
            return {position[0]: LON_LAT if order == "lon lat" else LAT_LON}
        return dict(zip(position, self.destination.axes, strict=False))

    def label(self, number: int) -> str:
        if number in self.geometry:
            return quoted("geometry")
        if self.headers[number]:
            return quoted(self.headers[number])
        return _("%(number)s (no header)") % {"number": number + 1}

    def shown_samples(self, number: int) -> list[str]:
        return [
            "?" if isinstance(cell, Unreadable) else Truncator(str(cell)[:100]).chars(24)
            for cell in self.samples[number][:3]
        ]

    def listing(self) -> str:
        """A sentence from which a person can tell which column is which."""
        texts = [
            f"{quoted(header) if header else number + 1} ({quoted(sample)})"
            for number, header in enumerate(self.headers)
            for sample in self.shown_samples(number)[:1] or [""]
            if header or sample
        ]
        cause = _("Its columns, each with a sample, are %(columns)s.")
        return cause % {"columns": listed(texts, _MAX_LISTED, show=str)}

    def mappings(self, targets: Mapping[int, str]) -> tuple[str, ...]:
        """The texts with which the option `column` gives these columns those targets."""
        return tuple(f"{reference(n, self.headers)}={target}" for n, target in targets.items())

    def rows_named(self, lines: Sequence[int]) -> str:
        text = _("feature %(numbers)s") if self.of_features else _("line %(numbers)s")
        return text % {"numbers": listed(lines)}

    def problem(self, line: int, name: str, cause: str, option: str = "") -> Problem:
        """About a field of that row, at its column if it has one."""
        if name in self.numbers:
            return Problem(cause, line, self.label(self.numbers[name]), option)
        about = "" if name == NON_FIELD_ERRORS else f"{self.destination.label(name)}: "
        return Problem(about + cause, line, "", option)

    def problems_in(
        self, error: ValidationError, line: int, stored: Model | None
    ) -> Iterator[Problem]:
        """Line 0 is a stored row that the file lacks, and so one that can't be skipped."""
        for name, errors in error.update_error_dict({}).items():
            cause = " ".join(ValidationError(errors).messages)
            options = [_OPTIONS[each.code] for each in errors if each.code in _OPTIONS]
            if line:
                yield self.problem(
                    line, name, cause, options[0] if options and stored is None else ""
                )
            else:
                text = _("The missing row %(row)s can't be changed: %(cause)s")
                yield Problem(text % {"row": quoted(stored), "cause": cause})

    def described(self) -> Iterator[Problem]:
        whole = pgettext("a column's role", "position")
        axes = [_("latitude"), _("longitude")] if len(self.position) == 2 else [whole]
        roles = {(column.number, column.field.name) for column in self.plain}
        roles |= {*zip(self.position, axes, strict=False)}
        roles |= {(number, pgettext("a column's role", "address")) for number in self.address}
        pairs = [
            _("%(column)s as %(role)s") % {"column": self.label(number), "role": role}
            for number, role in sorted(roles)
        ]
        yield Problem(_("Columns: %(columns)s.") % {"columns": ", ".join(pairs)})
        used = dict(roles)
        skipped = [
            self.label(number)
            for number, header in enumerate(self.headers)
            if number not in used and (header or self.samples[number])
        ]
        if skipped:
            cause = _("Skipped columns: %(columns)s.") % {"columns": ", ".join(skipped)}
            yield Problem(cause, option="column")


def samples_of(table: Table) -> Samples:
    """The first filled cells of each column."""
    samples: Samples = {number: [] for number in range(len(table.headers))}
    short = set(samples)
    for row in table.rows:
        for number in short.intersection(row.cells):
            if (cell := row.cells[number]) is not None:
                samples[number].append(cell)
                if len(samples[number]) == _SAMPLE:
                    short.remove(number)
        if not short:
            break
    return samples
