"""The preview's sentences. They name the page's controls, where the loader names its options."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.utils.text import Truncator
from django.utils.translation import gettext, gettext_lazy, ngettext

from geonearby.admin._upload.choices import header_of
from geonearby.admin._upload.plan import Plan
from geonearby.admin._upload.positions import Positions
from geonearby.admin._upload.suggestions import likely_key
from geonearby.loading import Report
from geonearby.loading._interface import Columns, Problem, in_order, listed

_MAX_NAMED = 5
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


def grouped_problems(plan: Plan) -> list[tuple[str, str, str]]:
    """Each one's rows and column, its cause, and the control that would settle it."""
    rows: dict[Problem, list[int]] = defaultdict(list)
    for each in plan.apart_from_doubts(plan.problems):
        if each.option != "geocode" or plan.destination.may_look_up:
            rows[each._replace(row=None)] += [each.row] if each.row else []
    # No key finds a row for someone who may only add.
    advice = _ADVICE if plan.destination.may_view else {**_ADVICE, "key": ""}
    return [
        (_where(lines, each.column), each.cause, str(advice.get(each.option, "")))
        for each, lines in rows.items()
    ]


def doubt(plan: Plan, problem: Problem) -> tuple[str, str, str]:
    """Its row and column, that row's name, and the cause."""
    if not problem.row:
        return "", "", problem.cause
    return _where([problem.row], problem.column), plan.name_of(problem.row), problem.cause


def _where(rows: list[int], column: str) -> str:
    words = {"rows": listed(rows, _MAX_NAMED), "column": column}
    if column:
        text = ngettext(
            "Row %(rows)s, column %(column)s:", "Rows %(rows)s, column %(column)s:", len(rows)
        )
    else:
        text = ngettext("Row %(rows)s:", "Rows %(rows)s:", len(rows))
    return text % words if rows else ""


def on_columns(plan: Plan, columns: Columns) -> str:
    """What a reader should know of the columns while they are folded away."""
    choices, headers = plan.choices, columns.headers
    if choices.key:
        text = gettext("Rows are identified by %(columns)s.") % {
            "columns": _named(choices.key, headers)
        }
    else:
        text = gettext("No column identifies a row, so every row is added.")
    used = {*choices.address, *(n for n, target in choices.targets.items() if target)}
    if skipped := [n for n, cells in columns.samples.items() if cells and n not in used]:
        text += " " + gettext("Not loaded: %(columns)s.") % {"columns": _named(skipped, headers)}
    return text


def _named(numbers: Sequence[int], headers: list[str]) -> str:
    texts = [gettext("“%(text)s”") % {"text": header_of(number, headers)} for number in numbers]
    return Truncator(", ".join(texts)).chars(300)


def suggestion(plan: Plan, columns: Columns) -> str:
    if not (count := plan.choices.key_finds):
        return ""
    return ngettext(
        "“%(column)s” is ticked as a suggestion, since %(count)d of its values is stored already.",
        "“%(column)s” is ticked as a suggestion, since %(count)d of its values are stored already.",
        count,
    ) % {"column": header_of(plan.choices.key[0], columns.headers), "count": count}


def warnings(plan: Plan, columns: Columns, positions: Positions) -> Iterator[str]:
    """What is allowed, and probably not meant."""
    deleted = plan.saver.merge.deleted if plan.saver.merge else {}
    if lines := [line for line, is_edited in deleted.items() if not is_edited]:
        yield _where(lines, "") + " " + gettext("Left out, as deleted or no longer in your list.")
    if plan.may_be_stale and (plan.changed or plan.deleted or plan.marked):
        yield gettext(
            "This file does not say what was downloaded, so it may undo what others have "
            "changed since. Check each change, or edit a new download and keep it as xlsx."
        )
    if plan.choices.unfit:
        text = gettext("The file lacks these usual columns: %(columns)s.")
        yield text % {"columns": _named(range(len(plan.choices.unfit)), [*plan.choices.unfit])}
    if count := sum(not each.change.is_placed for each in plan.added):
        text = ngettext(
            "%(count)d new row has no position, so no search by place will find it.",
            "%(count)d new rows have no position, so no search by place will find them.",
            count,
        ) % {"count": count}
        is_untried = plan.destination.may_look_up and not plan.choices.address
        yield f"{text} {_ADVICE['geocode']}" if is_untried else text
    if not plan.choices.key:
        overlap = likely_key(columns, [each.change.record for each in plan.added])
        if count := max(overlap[1] if overlap else 0, positions.added_on_stored()):
            yield ngettext(
                "%(count)d row seems to be stored already, and would be added a second time. "
                "To update it instead, tick the column that identifies a row.",
                "%(count)d rows seem to be stored already, and would be added a second time. "
                "To update them instead, tick the column that identifies a row.",
                count,
            ) % {"count": count}
    for record, row in positions.renamed()[:_MAX_NAMED]:
        yield gettext(
            "“%(new)s” would be added just where “%(old)s” is, which is not in the file. "
            "If they are the same, rename the stored one first, "
            "or identify rows by a column that has not changed."
        ) % {"new": plan.describe(record.line), "old": row}


def summary(plan: Plan) -> str:
    """What the button beside it will do."""
    if not plan.is_ready:
        return gettext("Nothing can be saved until the problems are settled.")
    if not (plan.effects or plan.deleted):
        return gettext("There is nothing to save.")
    text = gettext("To add: %(added)d. To change: %(changed)d. To delete: %(deleted)d.")
    text %= {"added": len(plan.added), "changed": len(plan.changed), "deleted": len(plan.deleted)}
    if plan.marked:
        text += " " + gettext("To mark: %(count)d.") % {"count": plan.marked}
    if others := sum(map(len, plan.cascades.values())):
        text += " " + gettext("Related rows to delete: %(count)d.") % {"count": others}
    return text


def done(plan: Plan, report: Report) -> str:
    text = gettext(
        "“%(file)s” was loaded. Added: %(added)d. Changed: %(changed)d. "
        "Deleted: %(deleted)d. Skipped: %(skipped)d."
    ) % {
        "file": plan.file.name,
        "added": report.added,
        "changed": report.updated,
        "deleted": len(plan.deleted),
        "skipped": report.skipped,
    }
    marked = gettext("Marked: %(count)d.") % {"count": plan.marked}
    return f"{text} {marked}" if plan.marked else text


def refused_on_saving(plan: Plan, report: Report) -> str:
    """The skipped rows that no preview could list."""
    rows: dict[str, list[int]] = defaultdict(list)
    for each in in_order([*{*report.problems} - {*plan.problems}]):
        rows[each.cause] += [each.row or 0]
    return listed([f"{_where(lines, '')} {cause}" for cause, lines in rows.items()], show=str)
