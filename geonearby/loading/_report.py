"""What a load did, or would do."""

from dataclasses import dataclass, field

from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._load import Entry, Load, batches
from geonearby.loading._missing import Missing, counted, has_own_delete
from geonearby.loading._problems import Log, Problem, in_order, listed

_MOST_NAMES = 100


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a load did or, in a dry run, what it would do.

    - `added`, `updated`, `unchanged` and `skipped` count the file's rows. Each row is in one.
    - `missing` counts the stored rows that the file lacks, and `missing_keys` lists their keys.
    - `unplaced` counts the loaded rows that have no position.
    - `problems` has a `Problem` for each reason that a row was skipped.
    - `notes` has a `Problem` for each thing that the loader chose, assumed or noticed.
    """

    added: int = 0
    updated: int = 0
    unchanged: int = 0
    missing: int = 0
    skipped: int = 0
    unplaced: int = 0
    missing_keys: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)


@dataclass
class Outcome:
    """All that is known of a load, as far as it got."""

    log: Log
    report: Report = field(default_factory=Report)
    problems: list[Problem] = field(default_factory=list)  # Why it is refused, if it is.
    entries: list[Entry] = field(default_factory=list)  # In the file's order, bad ones too.
    missing: Missing = field(default_factory=Missing)
    missing_rows: list[models.Model] = field(default_factory=list)  # Only in a preview.
    late_error: Exception | None = None  # From an `on_commit` callback: the rows were written.

    @property
    def loaded(self) -> list[Entry]:
        """The entries that were not skipped."""
        return [e for e in self.entries if not (e.is_gone or e.line in self.log.bad_rows)]


def report_of(outcome: Outcome) -> Report:
    log, loaded = outcome.log, outcome.loaded
    added, updated = sum(each.is_new for each in loaded), sum(each.changed for each in loaded)
    return Report(
        added=added,
        updated=updated,
        unchanged=len(loaded) - added - updated,
        missing=len(outcome.missing.names),
        skipped=len(log.bad_rows | {each.line for each in outcome.entries if each.is_gone}),
        unplaced=sum(not each.is_placed for each in loaded),
        missing_keys=list(outcome.missing.names.values()),
        problems=in_order(log.problems),
        notes=log.notes,
    )


def note_rows(load: Load, outcome: Outcome) -> None:
    """What only a reader can tell is wrong."""

    def note(text: str, entries: list[Entry]) -> None:
        if entries:
            numbers = listed([entry.line for entry in entries])
            rows = (
                _("line %(numbers)s") if load.log.row_word == "line" else _("feature %(numbers)s")
            )
            load.log.note(text % {"rows": rows % {"numbers": numbers}})

    loaded = outcome.loaded
    if points := [entry.point for entry in loaded if entry.point]:
        # Swapped axes are often in range.
        lats, lons = [point.lat for point in points], [point.lon for point in points]
        text = _(
            "Latitudes run from %(south)g to %(north)g, and longitudes from %(west)g to %(east)g."
        )
        load.log.note(
            text % {"south": min(lats), "north": max(lats), "west": min(lons), "east": max(lons)}
        )
    note(_("At 0, 0, which is open sea: %(rows)s."), [e for e in loaded if e.point == (0, 0)])
    note(
        _("No search will find the rows without a position: %(rows)s."),
        [entry for entry in loaded if not entry.is_placed],
    )
    note(
        _("Skipped, as their stored rows were deleted or renamed during the load: %(rows)s."),
        [entry for entry in outcome.entries if entry.is_gone],
    )
    hidden = [entry for entry in loaded if entry.is_hidden]
    shown = {
        pk
        for pks in batches(entry.pk for entry in hidden)
        for pk in load.visible.filter(pk__in=pks).values_list("pk", flat=True)
    }
    note(
        _("These rows are stored as hidden or deleted, and stay so: %(rows)s."),
        [entry for entry in hidden if entry.pk not in shown],
    )
    note(
        _("These rows were stored as hidden or deleted, and come back: %(rows)s."),
        [entry for entry in hidden if entry.pk in shown],
    )


def note_missing(load: Load, missing: Missing) -> None:
    if not missing.names:
        return
    if missing.deletes:
        text = _("Stored rows that the file lacks, to be deleted (%(count)d): %(names)s.")
    elif missing.flags:
        text = _("Stored rows that the file lacks, to be marked (%(count)d): %(names)s.")
    else:
        text = _("Stored rows that the file lacks, which are kept (%(count)d): %(names)s.")
    names = listed([*missing.names.values()], _MOST_NAMES)
    option = "" if missing.deletes or missing.flags else "missing"
    load.log.note(text % {"count": len(missing.names), "names": names}, option)
    if missing.cascades:
        if has_own_delete(load):
            text = _(
                "The model deletes in its own way. A plain deletion would take along: %(counts)s."
            )
        else:
            text = _("Deleting them takes along: %(counts)s.")
        load.log.note(text % {"counts": counted(missing.cascades)})
    if missing.protected:
        text = _("The model deletes in its own way. A plain deletion is forbidden by: %(counts)s.")
        load.log.note(text % {"counts": counted(missing.protected)})
