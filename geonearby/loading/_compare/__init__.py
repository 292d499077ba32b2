"""Stage 4: each record is matched with its stored row, and the saver validates the change."""

from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import DatabaseError
from django.utils.translation import gettext as _

from geonearby.loading._batches import batches
from geonearby.loading._compare.changes import Change, change_of
from geonearby.loading._compare.doubts import find_doubts
from geonearby.loading._compare.geocoding import Geocoder
from geonearby.loading._compare.keys import Pairing
from geonearby.loading._compare.missing import Missing, find_missing, read_request
from geonearby.loading._compare.saver import Saver
from geonearby.loading._convert import Record, Records
from geonearby.loading._destination import Destination
from geonearby.loading._listener import SILENT, Listener
from geonearby.loading._match import Columns
from geonearby.loading._match.advice import columns_to_leave_out
from geonearby.loading._options import Options
from geonearby.loading._problems import Problem, bad_rows, every_row_is_bad, load_error, stop_on


class Comparison(NamedTuple):
    # One for each good row, changed or not, and for each missing row that is marked. Updates come
    # first, as they may free a unique value that a new row takes.
    changes: Sequence[Change]
    missing: Missing
    gone: Collection[int]  # The lines whose stored rows were deleted or renamed meanwhile.
    problems: Sequence[Problem]  # All so far.
    notes: Sequence[Problem]
    doubts: Sequence[Problem] = ()  # They are among the problems, or the notes once accepted.

    def without(self, problems: Sequence[Problem], gone: Collection[int] = ()) -> "Comparison":
        """Less the rows that have these problems, or have gone."""
        lost = bad_rows(problems).union(gone) - {0}
        return self._replace(
            changes=[change for change in self.changes if change.record.line not in lost],
            gone={*self.gone, *gone} - {0},
            problems=[*self.problems, *problems],
        )

    def with_doubts(self, doubts: Sequence[Problem], options: Options) -> "Comparison":
        """A doubtful row is a bad row until someone accepts it."""
        new = self._replace(doubts=[*self.doubts, *doubts])
        if options.accept_doubts:
            return new._replace(notes=[*self.notes, *doubts])
        return new.without(doubts)

    def stop_on_problems(self, options: Options, columns: Columns) -> None:
        """Skipping the bad rows is no remedy where it would leave none."""
        has_good_rows = self.gone or any(each.record.line for each in self.changes)
        if bad_rows(self.problems) and not has_good_rows:
            remedies = columns_to_leave_out(columns, self.problems)
            raise every_row_is_bad([*self.problems, *remedies], are_skipped=options.skip_bad_rows)
        stop_on(self.problems, skip_bad_rows=options.skip_bad_rows)


def compare(
    records: Records,
    columns: Columns,
    saver: Saver,
    options: Options,
    geocoder: Geocoder | None = None,
    listener: Listener = SILENT,
) -> Comparison:
    _require_table(columns.destination)
    request = read_request(columns, options)
    pairing = saver.pair(records, columns)
    missing = find_missing(request, pairing, columns, options)
    saver.check_file(pairing, missing, columns)
    notes: list[Problem] = []
    if geocoder:
        placed, notes = geocoder.fill(pairing, columns, listener)
        afresh = saver.pair(placed, columns)  # As that can take an hour.
        pairing = afresh._replace(pks={**pairing.pks, **afresh.pks})  # A deleted row stays so.
        missing = find_missing(request, pairing, columns, options)
    changes, gone, invalid = _validate(pairing, missing, columns, saver, listener)
    everything = Comparison(changes, missing, (), (), [*notes, *missing.notes])
    good = everything.without([*pairing.problems, *missing.problems, *invalid], gone)
    return good.with_doubts(find_doubts(good.changes, missing, columns, options), options)


def _validate(
    pairing: Pairing, missing: Missing, columns: Columns, saver: Saver, listener: Listener
) -> tuple[list[Change], list[int], list[Problem]]:
    """It holds one batch of instances at a time."""
    pks, mark = pairing.pks, Record(0, missing.marks)
    rows = [record for record in pairing.rows if record.line in pks]
    row_pks = [*(pks[record.line] for record in rows), *missing.unmarked]
    rows += [mark] * len(missing.unmarked)
    rows += [record for record in pairing.rows if record.line not in pks]
    changes, gone, problems = [], [], list[Problem]()
    for batch in batches(zip_longest(listener.progress("Checking", rows), row_pks)):
        wanted = [pk for _record, pk in batch if pk is not None]
        found = {row.pk: row for row in columns.destination.table.filter(pk__in=wanted)}
        for record, pk in batch:
            try:
                change = change_of(record, pk, found.get(pk), columns, saver)
            except ValidationError as error:
                problems += columns.problems_in(error, record.line, found.get(pk))
                continue
            if change:
                changes.append(change)
            else:
                gone.append(record.line)
    return changes, gone, problems


def _require_table(destination: Destination) -> None:
    """So that a missing table is not blamed on each row."""
    try:
        list(destination.table[:1])
    except DatabaseError as error:
        cause = _("Can't read the table of %(model)s. Have you run migrate? %(error)s")
        raise load_error(
            cause % {"model": destination.model._meta.label, "error": error}
        ) from error
    for model in (destination.model, *destination.model._meta.all_parents):
        destination.require_rollback(model)
