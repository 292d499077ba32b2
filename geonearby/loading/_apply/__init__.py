"""Stage 5: the changes are saved, all or none. An error is traced to its line."""

from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, transaction
from django.utils.translation import gettext as _

from geonearby.loading._apply.bulk import write_in_bulk
from geonearby.loading._apply.deletion import collect_related, delete
from geonearby.loading._apply.report import Report, notes_on_missing, notes_on_rows, report_of
from geonearby.loading._batches import batches
from geonearby.loading._compare import Comparison
from geonearby.loading._compare.changes import Change, require_primary_key
from geonearby.loading._compare.keys import without_key
from geonearby.loading._compare.saver import Draft, Saver
from geonearby.loading._listener import SILENT, Listener
from geonearby.loading._match import Columns
from geonearby.loading._options import Options
from geonearby.loading._problems import MAX_PROBLEMS, BadRowsError, Problem, in_order


class Applied(NamedTuple):
    report: Report
    late_error: Exception | None  # From an `on_commit` callback: the rows were written.


def apply(
    comparison: Comparison,
    columns: Columns,
    saver: Saver,
    options: Options,
    listener: Listener = SILENT,
) -> Applied:
    destination, commits, late_error = columns.destination, [], None
    if not saver.saves_in_bulk:  # So that a file with bad rows runs none of the project's code.
        comparison.stop_on_problems(options, columns)
    try:
        with transaction.atomic(using=destination.database):
            transaction.on_commit(lambda: commits.append(True), using=destination.database)
            done = _write(comparison, columns, saver, options, listener)
            done.stop_on_problems(options, columns)
            related = collect_related(done.missing, destination)
            if not options.dry_run:
                delete(done.missing, destination, saver)  # Last, when nothing else can fail.
            notes = [
                *notes_on_rows(done, columns),
                *notes_on_missing(done.missing, related, columns),
            ]
            if options.dry_run:
                transaction.set_rollback(True, using=destination.database)
    except Exception as error:
        if not commits:
            raise
        late_error = error
        text = _("The rows were written, but code that ran afterwards failed: %(error)s")
        notes.append(Problem(text % {"error": repr(error)}))
    listener.hear(notes)
    return Applied(report_of(done, [*columns.notes, *done.notes, *notes]), late_error)


def _write(
    comparison: Comparison, columns: Columns, saver: Saver, options: Options, listener: Listener
) -> Comparison:
    """The comparison, less the rows that were refused or have gone."""
    problems: list[Problem] = []
    gone = []

    def has_seen_enough() -> bool:
        count = len(comparison.problems) + len(problems)
        return count >= MAX_PROBLEMS and not options.skip_bad_rows

    for batch in batches(listener.progress("Loading", comparison.changes)):
        wanted = [change for change in batch if change.is_new or change.edits]
        if saver.saves_in_bulk and (has_seen_enough() or write_in_bulk(wanted, columns)):
            continue
        for change in wanted:
            if has_seen_enough():
                untried = Problem(_("The rows after these were not tried."))
                raise BadRowsError(*in_order([*comparison.problems, *problems]), untried)
            if (found := _write_one(change, columns, saver)) is None:
                gone.append(change.record.line)
            else:
                problems += found
    return comparison.without(problems, gone)


def _write_one(change: Change, columns: Columns, saver: Saver) -> list[Problem] | None:
    """`save()` writes every column, so the row is read afresh, under a lock. None if it is gone."""
    destination, record, stored = columns.destination, change.record, None
    if not change.is_new:
        locking = destination.table.select_related(None).select_for_update()
        stored = locking.filter(pk=change.pk).first()
        edit = stored and destination.shows([change.pk]) and without_key(record, stored, columns)
        if not edit:
            return None
        record = edit
    try:
        if draft := saver.validate(record, stored, columns):
            _save(draft, destination.database)
    except ValidationError as error:
        return list(columns.problems_in(error, record.line, stored))
    return []


def _save(draft: Draft, database: str) -> None:
    try:
        with transaction.atomic(using=database):
            is_new = draft.row._state.adding
            draft.save()
            if is_new:
                require_primary_key(draft.row)
    except (IntegrityError, DataError, OverflowError) as error:  # A deadlock is no row's fault.
        # Django words the rule that was broken better than the database does.
        draft.row.validate_unique()
        draft.row.validate_constraints()
        cause = _("The database refused the row: %(error)s")
        raise ValidationError(cause % {"error": str(error).partition("\n")[0]}) from error
