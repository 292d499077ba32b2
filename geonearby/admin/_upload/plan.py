"""What a file would do with the user's choices: the loader's first four stages, with no write."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from django.db import DatabaseError, models
from django.utils.translation import gettext

from geonearby.admin._upload.choices import Choices, header_of
from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.effects import Effect, effects_of, find_clashes
from geonearby.admin._upload.merge import Merge
from geonearby.admin._upload.receipt import receipt_of
from geonearby.admin._upload.saver import AdminSaver
from geonearby.admin._upload.signed_file import SignedFile
from geonearby.admin._upload.suggestions import suggested
from geonearby.loading._interface import (
    Columns,
    Comparison,
    Geocoder,
    LoadError,
    Options,
    Problem,
    Record,
    RowsByModel,
    bad_rows,
    collect_related,
    compare,
    convert,
    in_order,
    known_names,
    match,
    notes_on_rows,
    read,
)

MAX_ROWS = 10_000  # So that a request ends within the 30 seconds that servers commonly give it.
_TEXT = models.CharField, models.TextField


@dataclass(frozen=True)
class Plan:
    """As far as the stages got."""

    destination: AdminDestination
    saver: AdminSaver
    file: SignedFile
    choices: Choices
    options: Options
    columns: Columns | None = None
    may_be_stale: bool = False  # It is a download, and can't tell which cells were edited.
    cells: Mapping[int, Mapping[int, object]] = field(default_factory=dict)  # By line and column.
    records: Mapping[int, Record] = field(default_factory=dict)  # By line, bad ones too.
    comparison: Comparison | None = None
    effects: Sequence[Effect] = ()
    missing_rows: Sequence[models.Model] = ()
    cascades: RowsByModel = field(default_factory=dict)
    problems: Sequence[Problem] = ()
    notes: Sequence[Problem] = ()
    is_ready: bool = False

    @cached_property
    def added(self) -> list[Effect]:
        return [each for each in self.effects if each.change.is_new]

    @cached_property
    def changed(self) -> list[Effect]:
        return [each for each in self.effects if each.change.record.line and each.change.edits]

    @property
    def marked(self) -> int:
        return sum(not each.change.record.line for each in self.effects)

    @property
    def deleted(self) -> Sequence[models.Model]:
        return self.missing_rows if self.comparison and self.comparison.missing.deletes else ()

    @property
    def doubts(self) -> Sequence[Problem]:
        return self.comparison.doubts if self.comparison else ()

    def describe(self, line: int) -> str:
        return self.name_of(line) or gettext("Row %(number)d") % {"number": line}

    def name_of(self, line: int) -> str:
        """By its cells, since a model's `__str__()` may need a saved row."""
        columns = self.columns.plain if self.columns else ()
        cells = (self.cells[line].get(n) for n, field, _by in columns if isinstance(field, _TEXT))
        return ", ".join([str(cell) for cell in cells if cell][:2])[:100]

    def apart_from_doubts(self, problems: Sequence[Problem]) -> list[Problem]:
        doubts = {*self.doubts}
        return [each for each in problems if each not in doubts]

    @property
    def fingerprint(self) -> str:
        """Of all that would be written, overwritten and deleted.

        It leaves out what `clean()` derives, which may be the time of day.
        """
        written = [
            (record.line, pk, record.values, [edits[n][0] for n in record.values if n in edits])
            for (record, pk, _placed, _added, edits, _uncleared), _before, _after in self.effects
        ]
        deleted = [*self.deleted, *(row for rows in self.cascades.values() for row in rows)]
        effects = [*map(ascii, written), *(ascii((row._meta.label, row.pk)) for row in deleted)]
        return hashlib.sha256(ascii([self.file.reference, *sorted(effects)]).encode()).hexdigest()


def make_plan(destination: AdminDestination, file: SignedFile, choices: Choices) -> Plan:
    """Choices that are not made yet are suggested, so that the page shows all that is used."""
    saver = AdminSaver(destination, file.name)
    plan, problems = Plan(destination, saver, file, choices, choices.options_of_controls()), []
    try:
        table = read(file.data, known_names(destination, plan.options), plan.options, MAX_ROWS)
        receipt = receipt_of(table, destination)
        may_be_stale = receipt.digests is None if receipt else bool(table.receipt)
        choices = (
            choices.within(table, destination)
            if choices.targets
            else suggested(table, receipt, destination, choices)
        )
        options = choices.options(table.headers)
        columns = match(table, destination, options, needs_position=not receipt)
        plan = replace(plan, choices=choices, options=options, columns=columns, notes=table.notes)
        cause = gettext("“%(column)s” fills no field, so it can't identify a row.")
        idle = [header_of(n, table.headers) for n in choices.key if not choices.field_of(n)]
        if faults := [*columns.problems, *(Problem(cause % {"column": each}) for each in idle)]:
            raise LoadError(*faults)
        merge = saver.merge = Merge(table, receipt, columns, destination) if receipt else None
        records = merge.convert(options) if merge else convert(table, columns, options)
        problems = list(records.problems)
        plan = replace(plan, cells=dict(table.rows), records={r.line: r for r in records.rows})
        geocoder = Geocoder(options, owner=destination.admin) if options.geocode else None
        comparison = compare(records, columns, saver, options, geocoder)
        return _with_effects(replace(plan, may_be_stale=may_be_stale), comparison, columns)
    except LoadError as error:
        problems += error.problems
    except DatabaseError as error:
        problems = [Problem(gettext("The database failed: %(error)s") % {"error": error})]
    return replace(plan, problems=in_order(problems))


def _with_effects(plan: Plan, comparison: Comparison, columns: Columns) -> Plan:
    """With what only saving would show otherwise."""
    destination, missing = plan.destination, comparison.missing
    effects = list(effects_of(comparison.changes, destination))
    missing_rows = [row for rows in missing.stored_rows(destination) for row in rows]
    if merge := plan.saver.merge:
        doubts = merge.deletions_of_edited_rows(missing_rows) if missing.deletes else []
        comparison = comparison.without(merge.edits_of_deleted_rows())
        comparison = comparison.with_doubts(doubts, plan.options)
    comparison = comparison.without(list(find_clashes(effects, columns)))
    bad, problems = bad_rows(comparison.problems), list(comparison.problems)
    plan = replace(
        plan,
        comparison=comparison,
        notes=[*plan.notes, *comparison.notes, *notes_on_rows(comparison, columns)],
        effects=[each for each in effects if each.change.record.line not in bad],
        missing_rows=missing_rows,
    )
    try:
        plan = replace(plan, cascades=collect_related(missing, destination).cascades)
        plan.saver.check_deletion(list(plan.deleted))
        comparison.stop_on_problems(plan.options, columns)
    except LoadError as error:
        return replace(plan, problems=in_order([*problems, *error.problems]))
    return replace(plan, problems=in_order(problems), is_ready=True)
