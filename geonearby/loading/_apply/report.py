"""What a load did, or would do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from geonearby.loading._apply.deletion import RelatedRows, counted, has_own_delete
from geonearby.loading._compare import Comparison
from geonearby.loading._compare.missing import Missing
from geonearby.loading._match import Columns
from geonearby.loading._problems import Problem, bad_rows, in_order, listed

_MAX_NAMES = 100


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a load did or, in a dry run, what it would do.

    - `added`, `updated`, `unchanged` and `skipped` count the file's rows. Each row is in one.
    - `missing` counts the stored rows that the file lacks, and `missing_keys` lists their keys.
    - `unplaced` counts the loaded rows that have no position.
    - `problems` has a `Problem` for each reason that a row was skipped.
    - `notes` has a `Problem` for each thing that the loader chose or noticed, and each doubt
      that was accepted.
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


def report_of(done: Comparison, notes: Sequence[Problem]) -> Report:
    loaded = [each for each in done.changes if each.record.line]
    added, updated = sum(each.is_new for each in loaded), sum(bool(each.edits) for each in loaded)
    return Report(
        added=added,
        updated=updated,
        unchanged=len(loaded) - added - updated,
        missing=len(done.missing.names),
        skipped=len(bad_rows(done.problems).union(done.gone)),
        unplaced=sum(not each.is_placed for each in loaded),
        missing_keys=list(done.missing.names.values()),
        problems=in_order(done.problems),
        notes=list(notes),
    )


def notes_on_rows(done: Comparison, columns: Columns) -> Iterator[Problem]:
    """What only a reader can tell is wrong."""
    loaded = [each for each in done.changes if each.record.line]
    if points := [each.record.point for each in loaded if each.record.point]:
        # Swapped axes are often in range.
        lats, lons = [point.lat for point in points], [point.lon for point in points]
        text = _(
            "Latitudes run from %(south)g to %(north)g, and longitudes from %(west)g to %(east)g."
        )
        yield Problem(
            text % {"south": min(lats), "north": max(lats), "west": min(lons), "east": max(lons)}
        )
    at_zero = [each.record.line for each in loaded if each.record.point == (0, 0)]
    unplaced = [each.record.line for each in loaded if not each.is_placed]
    for lines, text in (
        (at_zero, _("At 0, 0, which is open sea: %(rows)s.")),
        (unplaced, _("No search will find the rows without a position: %(rows)s.")),
        (
            done.gone,
            _("Skipped, as their stored rows were deleted or renamed during the load: %(rows)s."),
        ),
    ):
        if lines:
            yield Problem(text % {"rows": columns.rows_named(sorted(lines))})


def notes_on_missing(missing: Missing, related: RelatedRows, columns: Columns) -> Iterator[Problem]:
    if not missing.names:
        return
    if missing.deletes:
        text = _("Stored rows that the file lacks, to be deleted (%(count)d): %(names)s.")
    elif missing.marks:
        text = _("Stored rows that the file lacks, to be marked (%(count)d): %(names)s.")
    else:
        text = _("Stored rows that the file lacks, which are kept (%(count)d): %(names)s.")
    text %= {"count": len(missing.names), "names": listed([*missing.names.values()], _MAX_NAMES)}
    yield Problem(text, option="" if missing.deletes or missing.marks else "missing")
    if related.cascades:
        if has_own_delete(columns.destination.model):
            text = _(
                "The model deletes in its own way. A plain deletion would take along: %(counts)s."
            )
        else:
            text = _("Deleting them takes along: %(counts)s.")
        yield Problem(text % {"counts": counted(related.cascades)})
    if related.protected:
        text = _("The model deletes in its own way. A plain deletion is forbidden by: %(counts)s.")
        yield Problem(text % {"counts": counted(related.protected)})
