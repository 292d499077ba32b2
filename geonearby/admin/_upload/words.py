"""The preview's sentences. They name the page's controls, where the loader names its options."""

from collections.abc import Iterator

from django.utils.translation import gettext, gettext_lazy, ngettext

from geonearby.admin._upload.keys import likely_key
from geonearby.admin._upload.plan import Plan
from geonearby.admin._upload.positions import Positions, describe
from geonearby.loading._interface import Problem

_MOST_RENAMED = 5
_ADVICE = {
    "column": gettext_lazy("Under “Columns”, choose what each column fills."),
    "key": gettext_lazy("To update stored rows, tick the column that identifies a row."),
    "sheet": gettext_lazy("Under “Columns”, choose the sheet."),
    "encoding": gettext_lazy("Under “Columns”, choose the encoding."),
    "decimal_mark": gettext_lazy("Under “Columns”, choose the decimal mark."),
    "date_format": gettext_lazy("Under “Columns”, choose how dates are written."),
    "no_header": gettext_lazy("If so, tick “The first row is not a header”."),
    "geocode": gettext_lazy("For a column of postcodes or towns, tick “Finds the position”."),
    "force": gettext_lazy("To go on, tick the box under “Not in the file”."),
}


def problem(each: Problem) -> tuple[str, str, str]:
    """Its place, its cause, and the control that would settle it."""
    words = {"row": each.row, "column": each.column}
    if each.row and each.column:
        place = gettext("Row %(row)d, column %(column)s:") % words
    else:
        place = gettext("Row %(row)d:") % words if each.row else ""
    return place, each.cause, str(_ADVICE.get(each.option, ""))


def suggestion(plan: Plan) -> str:
    if not (key := plan.suggested_key):
        return ""
    return ngettext(
        "“%(column)s” is ticked as a suggestion, since %(count)d of its values is stored already.",
        "“%(column)s” is ticked as a suggestion, since %(count)d of its values are stored already.",
        key.stored,
    ) % {"column": plan.header(key.column), "count": key.stored}


def warnings(plan: Plan, positions: Positions) -> Iterator[str]:
    """What is allowed, and probably not meant."""
    if plan.guessed:
        text = gettext("Check these columns, which were matched by a guess: %(columns)s.")
        quoted = (gettext("“%(text)s”") % {"text": plan.header(n)} for n in plan.guessed)
        yield text % {"columns": ", ".join(quoted)}
    if positions.look_swapped():
        yield gettext(
            "Latitude and longitude look swapped: the file's rows are far from the stored ones. "
            "Look at the map, and press “Swap latitude and longitude” if they are."
        )
    if count := sum(not each.is_placed for each in plan.added):
        text = ngettext(
            "%(count)d new row has no position, so no search by place will find it.",
            "%(count)d new rows have no position, so no search by place will find them.",
            count,
        ) % {"count": count}
        is_untried = plan.may_look_up and not plan.choices.places
        yield f"{text} {_ADVICE['geocode']}" if is_untried else text
    if not plan.choices.key:
        overlap = likely_key(plan.table, plan.choices, plan.added)
        if count := max(overlap.stored if overlap else 0, positions.added_on_stored()):
            yield ngettext(
                "%(count)d row seems to be stored already, and would be added a second time. "
                "To update it instead, tick the column that identifies a row.",
                "%(count)d rows seem to be stored already, and would be added a second time. "
                "To update them instead, tick the column that identifies a row.",
                count,
            ) % {"count": count}
    for entry, row in positions.renamed()[:_MOST_RENAMED]:
        yield gettext(
            "“%(new)s” would be added just where “%(old)s” is, which is not in the file. "
            "If they are the same, rename the stored one first, "
            "or identify rows by a column that has not changed."
        ) % {"new": describe(entry), "old": row}


def summary(plan: Plan) -> str:
    """What the button beside it will do."""
    if not plan.is_ready:
        return gettext("Nothing can be saved until the problems are settled.")
    if not plan.has_work:
        return gettext("There is nothing to save.")
    text = gettext("To add: %(added)d. To change: %(changed)d. To delete: %(deleted)d.")
    if others := sum(map(len, plan.outcome.missing.cascades.values())):
        along = gettext("Related rows to delete: %(count)d.") % {"count": others}
        return f"{text % _totals(plan)} {along}"
    return text % _totals(plan)


def done(plan: Plan) -> str:
    return gettext(
        "“%(file)s” was loaded. Added: %(added)d. Changed: %(changed)d. "
        "Deleted: %(deleted)d. Skipped: %(skipped)d."
    ) % {"file": plan.file.name, "skipped": len(plan.bad_rows), **_totals(plan)}


def _totals(plan: Plan) -> dict[str, int]:
    missing = plan.outcome.missing
    return {
        "added": len(plan.added),
        "changed": len(plan.changed) + len(missing.entries),
        "deleted": len(missing.names) if missing.deletes else 0,
    }
