"""A plan, as the context of the preview's template."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from django.db import models
from django.utils import formats, timezone
from django.utils.text import Truncator
from django.utils.translation import gettext

from geonearby.admin._upload import words
from geonearby.admin._upload.choices import (
    READING,
    Controls,
    default_action,
    header_of,
    marks_in,
    missing_actions,
    targets_of,
)
from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.effects import Effect
from geonearby.admin._upload.encodings import with_samples
from geonearby.admin._upload.plan import Plan
from geonearby.admin._upload.positions import Positions
from geonearby.forms import _maps
from geonearby.loading._interface import (
    LAT_LON,
    LON_LAT,
    Columns,
    bad_rows,
    differs,
)

T = TypeVar("T")

_MAX_ROWS = 100
_SAMPLE = 500
_MAX_COLUMNS = 300  # Each sends up to three fields, and Django takes 1,000 by default.


def preview_context(plan: Plan) -> dict[str, Any]:
    destination, positions = plan.destination, Positions(plan)
    cascades, notes = plan.cascades.items(), plan.apart_from_doubts(plan.notes)
    context = {
        **_controls(plan),
        **_map(positions),
        "file_name": plan.file.name,
        "previewed": plan.fingerprint,
        "read_as": plan.choices.read_as,
        "is_ready": plan.is_ready,
        "may_confirm": plan.is_ready and bool(plan.effects or plan.deleted),
        "may_swap": bool({*destination.axes, LAT_LON, LON_LAT} & {*plan.choices.targets.values()}),
        "may_look_up": destination.may_look_up,
        "summary": words.summary(plan),
        "counts": _counts(plan),
        "problems": _first(words.grouped_problems(plan), tuple),
        "doubts": _first(plan.doubts, partial(words.doubt, plan)),
        "looks_swapped": any(each.option == "column" for each in plan.doubts),
        "notes": _first(notes, lambda note: Truncator(note.cause).chars(300)),
        "missing": _first(plan.missing_rows, str),
        "cascade": [(model._meta.verbose_name_plural, len(rows)) for model, rows in cascades],
    }
    if not (columns := plan.columns):
        return context | {"is_unsettled": True}
    warnings = list(words.warnings(plan, columns, positions))
    asks = any(each.option not in ("", "force") for each in plan.apart_from_doubts(plan.problems))
    names = [n for n in destination.fields if n in columns.numbers and n not in destination.axes]
    names += destination.axes
    return context | {
        "suggestion": words.suggestion(plan, columns),
        "warnings": warnings,
        "is_unsettled": asks or warnings or plan.choices.hints or not plan.comparison,
        "on_columns": words.on_columns(plan, columns),
        "columns": _columns(plan, columns),
        "targets": targets_of(destination).items(),
        "changed": _first(plan.changed, lambda effect: _change(effect, destination)),
        "added_labels": [destination.label(name) for name in names],
        "added": _first(
            plan.added, lambda e: (e.change.record.line, [_shown(e.after, n) for n in names])
        ),
    }


def _first(items: Sequence[T], show: Callable[[T], object]) -> dict[str, object]:
    shown = list(map(show, items[:_MAX_ROWS]))
    return {"shown": shown, "count": len(items), "more": len(items) - len(shown)}


def _counts(plan: Plan) -> list[tuple[str, str, int]]:
    if not plan.comparison:
        return []
    unchanged = sum(not (each.is_new or each.edits) for each in plan.comparison.changes)
    counts = [
        ("added", gettext("To add"), len(plan.added)),
        ("changed", gettext("To change"), len(plan.changed)),
        ("unchanged", gettext("Unchanged"), unchanged),
    ]
    if plan.choices.key:
        counts.append(("missing", gettext("Not in the file"), len(plan.missing_rows)))
    if bad := bad_rows(plan.problems):
        counts.append(("skipped", gettext("With problems"), len(bad)))
    return counts


def _controls(plan: Plan) -> dict[str, object]:
    """Those that the file gives cause for, and those that are in use."""
    chosen, said = plan.choices.controls, [*plan.problems, *plan.notes]
    needed = {*chosen, *(each.option for each in said)} - {"missing"}
    if bad_rows(plan.problems) and (not plan.comparison or plan.comparison.changes):
        needed.add("skip_bad_rows")
    if any(each.option == "encoding" for each in plan.problems):  # No row was read.
        needed.discard("skip_bad_rows")
    if plan.missing_rows or "missing" in chosen:
        needed.add("missing")
    if plan.columns and not plan.columns.of_features:
        needed.add("no_header")
    form = Controls(plan.destination, initial=dict(chosen))
    if "missing" in needed and not default_action(plan.destination):
        offered = missing_actions(plan.destination).items()
        apt = [
            each for each in offered if each[0] == chosen.get("missing") or _is_apt(each[0], plan)
        ]
        form.fields["missing"].widget.choices = apt
    if "encoding" in needed:
        menu = form.fields["encoding"].widget
        menu.choices = [*with_samples(menu.choices, plan.file.data, chosen.get("encoding", ""))]
    sheets = [title for each in said if each.option == "sheet" for title in each.values]
    titles = dict.fromkeys(filter(None, [*sheets, chosen.get("sheet")]))
    form.fields["sheet"].widget.choices = [("", gettext("Automatic")), *((t, t) for t in titles)]
    controls = {name: form[name] for name in form.fields if name in needed}
    return {"controls": controls, "reading": [controls[n] for n in READING if n in controls]}


def _is_apt(action: str, plan: Plan) -> bool:
    """A mark must set a row apart: it says No, or it is a value that the file's rows don't have."""
    if "=" not in action or action.endswith("=False"):
        return True
    ((name, value),) = marks_in(action).items()
    changes = plan.comparison.changes if plan.comparison else ()
    pks = [each.pk for each in changes if each.record.line and not each.is_new][:_SAMPLE]
    default = plan.destination.fields[name].get_default()
    listed = plan.destination.rows.filter(pk__in=pks).values_list(name, flat=True)
    return value not in map(str, [default, *listed])


def _columns(plan: Plan, columns: Columns) -> list[dict[str, object]]:
    targets, samples = plan.choices.targets, columns.samples
    hints, labels = plan.choices.hints, targets_of(plan.destination)
    filled = [n for n, header in enumerate(columns.headers) if header or samples[n]]
    return [
        {
            "name": str(number),
            "header": header_of(number, columns.headers),
            "samples": columns.shown_samples(number),
            "target": targets.get(number, ""),
            "hint": number in hints and labels.get(hints[number]),
            "is_key": number in plan.choices.key,
            "is_address": number in plan.choices.address,
        }
        for number in sorted({*filled[:_MAX_COLUMNS], *filter(targets.get, targets)})
    ]


def _map(positions: Positions) -> dict[str, object]:
    plan = positions.plan
    dots = (
        positions.dots()
        if _maps.enabled() and (plan.effects or plan.doubts or positions.missing)
        else []
    )
    if not dots:
        return {}
    labels = {
        "stored": gettext("Stored"),
        "added": gettext("To add"),
        "changed": gettext("To change"),
        "missing": gettext("Not in the file"),
        "skipped": gettext("Check these rows"),
    }
    drawn = [dot._asdict() for dot in dots]
    return {
        "map": json.dumps({"map": _maps.options(), "dots": drawn, "middle": dots[0].point.lon}),
        "legend": [each for each in labels.items() if any(dot.kind == each[0] for dot in dots)],
        "is_map_thinned": positions.is_thinned,
    }


def _change(
    effect: Effect, destination: AdminDestination
) -> tuple[int, str, list[tuple[str, str, str]]]:
    """Only in the form's fields: what `clean()` derives elsewhere may be none of theirs to see."""
    change, before, after = effect
    assert before is not None
    changes = []
    for name, field in destination.fields.items():
        old, new = change.edits.get(field.attname, (None, None))
        if differs(old, new):
            changes.append((destination.label(name), _shown(before, name), _shown(after, name)))
    return change.record.line, str(before), changes


def _shown(row: models.Model, name: str) -> str:
    """Plain text, where the admin's own way would round a position and draw icons."""
    field: Any = row._meta.get_field(name)
    value = getattr(row, name, None)
    if value is None or value == "" or hasattr(value, "resolve_expression"):
        return "\N{EN DASH}"
    if field.flatchoices:
        value = next((label for each, label in field.flatchoices if each == value), value)
    elif isinstance(value, bool):
        value = gettext("Yes") if value else gettext("No")
    elif isinstance(field, models.DateField):  # With the month's name, so that its order shows.
        value = formats.localize(timezone.template_localtime(value))  # type: ignore[attr-defined]
    return Truncator(str(value)).chars(200)
