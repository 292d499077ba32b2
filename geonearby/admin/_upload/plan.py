"""What a file would do with the user's choices, found without a write."""

import hashlib
from functools import cached_property

from django.utils.translation import gettext

from geonearby.admin._upload.access import Table
from geonearby.admin._upload.choices import Choices
from geonearby.admin._upload.kept import KeptFile
from geonearby.admin._upload.keys import Overlap, likely_key
from geonearby.geocoders._hook import configured_geocoder
from geonearby.loading._interface import (
    Entry,
    Outcome,
    Problem,
    Samples,
    is_offline,
    likely_column,
    may_be_a_name,
    named,
    run,
)

# So that a request ends within the 30 seconds that servers commonly give it.
MOST_ROWS = 10_000
MOST_WRITES = 2_000


class TooManyRowsError(Exception):
    """No choice of the preview's could make the file load."""


class Plan:
    """Choices that are not made yet are suggested, so that the page shows all that is used."""

    def __init__(self, table: Table, file: KeptFile, choices: Choices) -> None:
        self.table, self.file, self.choices = table, file, choices
        self.guessed: list[int] = []  # The columns that were matched by their cells.
        self.suggested_key: Overlap | None = None
        self.headers: list[str] = []
        self.may_look_up = bool(configured_geocoder(table.admin)) and is_offline(table.admin)
        if not self.may_look_up:
            choices.places = []
        self._settle()
        entries = self.outcome.entries
        # Whether the loader got as far as comparing the file with the table.
        self.is_compared = bool(entries) and all(hasattr(each, "instance") for each in entries)
        refusals = self._refusals()
        self.is_ready = not self.outcome.problems and (
            not refusals
            or (choices.controls.get("skip_bad_rows", False) and all(each.row for each in refusals))
        )
        found = dict.fromkeys([*self.outcome.problems, *self.outcome.log.problems, *refusals])
        self.problems = sorted(found, key=lambda each: each.row or 0)
        self.bad_rows = {each.row for each in found if each.row}
        self.good = [
            each for each in entries if self.is_compared and each.line not in self.bad_rows
        ]
        self.added = [each for each in self.good if each.is_new]
        self.changed = [each for each in self.good if each.changed]

    def run(self, *, preview: bool) -> Outcome:
        table, options = self.table, self.choices.options(self.headers)
        missing = () if preview else self.outcome.missing.names
        access = table.access(self.choices.filled(table), self.file.name, missing)
        outcome = run(table.model, self.file.data, options, access, preview=preview)
        if len(outcome.entries) > MOST_ROWS:
            cause = gettext(
                "This file has %(count)d rows, and an upload takes at most %(most)d. "
                "Split it into smaller files."
            )
            raise TooManyRowsError(cause % {"count": len(outcome.entries), "most": MOST_ROWS})
        return outcome

    def _settle(self) -> None:
        choices, posted = self.choices, self.choices.targets
        self.outcome = self.run(preview=True)
        if posted and not self.outcome.log.headers:  # A target may be one no longer.
            choices.targets = {}
            self.outcome = self.run(preview=True)
        self.headers = self.outcome.log.headers
        if not self.headers:
            return
        self._offer(posted or dict(enumerate(self.outcome.log.targets)))
        if choices.targets != posted or choices.places:  # A place needs the headers.
            self.outcome = self.run(preview=True)
        if not posted:
            self._suggest()

    def _suggest(self) -> None:
        if not any(each.option == "no_header" for each in self.outcome.problems):
            self._guess(self._columns_that_the_loader_suggests())
        key = likely_key(self.table, self.choices, self.outcome.entries)
        if not key and self.outcome.entries:
            self._guess(self._columns_for_required_fields())
            key = likely_key(self.table, self.choices, self.outcome.entries)
        if key:
            self.suggested_key, self.choices.key = key, [key.column]
            self.outcome = self.run(preview=True)

    def _guess(self, targets: dict[int, str]) -> None:
        if targets:
            self.guessed = sorted({*self.guessed, *targets})
            self._offer(self.choices.targets | targets)
            self.outcome = self.run(preview=True)

    @cached_property
    def targets(self) -> dict[str, str]:
        """What a column may fill, with the labels."""
        return {"": gettext("(nothing)"), **dict(self.outcome.log.choices)}

    def _offer(self, wanted: dict[int, str]) -> None:
        self.choices.targets = {
            number: target if target in self.targets else ""
            for number, target in wanted.items()
            if number < len(self.headers)
        }

    def _columns_that_the_loader_suggests(self) -> dict[int, str]:
        texts = [
            t for each in self.outcome.problems if each.option == "column" for t in each.values
        ]
        pairs = [text.rpartition("=") for text in texts]
        return {n: target for header, _, target in pairs for n in named(header, self.headers)[:1]}

    def _columns_for_required_fields(self) -> dict[int, str]:
        samples: Samples = {n: [*cells] for n, cells in enumerate(self.outcome.log.samples)}
        found: dict[int, str] = {}
        for field in self.table.unfilled(self.choices.filled(self.table)):
            free = [n for n in samples if n not in found and not self.choices.targets.get(n)]
            is_name = may_be_a_name(field) and not found
            number = likely_column(field, self.headers, samples, free, is_name=is_name)
            if number is not None:
                found[number] = field.name
        return found

    def _refusals(self) -> list[Problem]:
        choices, outcome = self.choices, self.outcome
        cause = gettext("“%(column)s” fills no field, so it can't identify a row.")
        problems = [
            Problem(cause % {"column": self.header(number)})
            for number in choices.key
            if number < len(self.headers) and not choices.field_of(number)
        ]
        if not self.is_compared:
            return problems
        written = [
            each
            for each in outcome.entries + outcome.missing.entries
            if (each.is_new or each.changed) and each.line not in outcome.log.bad_rows
        ]
        count = len(written) + (len(outcome.missing.names) if outcome.missing.deletes else 0)
        if count > MOST_WRITES:
            cause = gettext(
                "This would add, change or delete %(count)d rows, and one upload does that to "
                "at most %(most)d. Check the columns, or make the changes in several uploads."
            )
            return [*problems, Problem(cause % {"count": count, "most": MOST_WRITES})]
        filled = choices.filled(self.table)
        if any(each.is_new for each in written):
            cause = gettext("A new row needs “%(field)s”, and no column fills it.")
            problems += [
                Problem(cause % {"field": self.table.label(field.name)}, option="column")
                for field in self.table.unfilled(filled)
            ]
        return problems + self.table.refusals(outcome, written, filled)

    def header(self, number: int) -> str:
        return self.headers[number] or gettext("Column %(number)d") % {"number": number + 1}

    @property
    def has_work(self) -> bool:
        missing = self.outcome.missing
        return bool(
            self.added or self.changed or missing.entries or (missing.deletes and missing.names)
        )

    @property
    def fingerprint(self) -> str:
        """Of all that would be written, overwritten and deleted."""
        missing = self.outcome.missing
        effects = [
            self.file.reference,
            [(each.line, each.values) for each in self.added],
            [(each.line, each.pk, self._overwritten(each)) for each in self.changed],
            missing.flags,
            sorted(repr(each.pk) for each in missing.entries),
            sorted(map(repr, missing.names.items())) if missing.deletes else [],
            sorted(
                (m._meta.label, repr(r.pk)) for m, rows in missing.cascades.items() for r in rows
            ),
        ]
        return hashlib.sha256(ascii(effects).encode()).hexdigest()

    def _overwritten(self, entry: Entry) -> list[object]:
        """Without what `clean()` derives, which may be the time of day."""
        return [
            (n, entry.changes[n]) for n in self.choices.filled(self.table) if n in entry.changes
        ]

    def is_followed_by(self, done: Outcome) -> bool:
        """Whether the load itself treated each row as this plan does."""
        return (
            not done.problems
            and [(e.line, e.pk) for e in done.loaded] == [(e.line, e.pk) for e in self.good]
            and done.missing.names == self.outcome.missing.names
        )
