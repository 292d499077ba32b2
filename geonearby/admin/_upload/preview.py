"""A plan, as the context of the preview's template."""

import json
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, TypeVar

from django.db import models
from django.utils import formats, timezone
from django.utils.text import Truncator
from django.utils.translation import gettext

from geonearby.admin._upload import words
from geonearby.admin._upload.choices import READING, Controls
from geonearby.admin._upload.plan import Plan
from geonearby.admin._upload.positions import Positions
from geonearby.forms import _maps
from geonearby.loading._interface import LAT_LON, LON_LAT, Entry

T = TypeVar("T")

_MOST_ROWS = 100
_MOST_COLUMNS = 300  # Each sends up to three fields, and Django takes 1,000 by default.


def preview_context(plan: Plan) -> dict[str, Any]:
    positions, outcome, table = Positions(plan), plan.outcome, plan.table
    mapped = set(map(plan.choices.field_of, plan.choices.targets)) - set(table.coordinates)
    names = [*(name for name in table.fields if name in mapped), *table.coordinates]
    problems = [e for e in plan.problems if e.option != "geocode" or plan.may_look_up]
    notes = [each for each in outcome.log.notes if each.option not in ("column", "missing")]
    axes = {*table.coordinates, LAT_LON, LON_LAT}
    return {
        **_controls(plan),
        **_map(positions),
        "file_name": plan.file.name,
        "previewed": plan.fingerprint,
        "read_as": plan.choices.read_as,
        "is_ready": plan.is_ready,
        "may_confirm": plan.is_ready and plan.has_work,
        "may_swap": not axes.isdisjoint(plan.choices.targets.values()),
        "may_look_up": plan.may_look_up,
        "summary": words.summary(plan),
        "suggestion": words.suggestion(plan),
        "warnings": list(words.warnings(plan, positions)),
        "counts": _counts(plan),
        "columns": _columns(plan),
        "targets": plan.targets.items() if plan.headers else (),
        "problems": _first(problems, words.problem),
        "notes": _first(notes, lambda note: Truncator(note.cause).chars(300)),
        "missing": _first(outcome.missing_rows, str),
        "cascade": [
            (m._meta.verbose_name_plural, len(r)) for m, r in outcome.missing.cascades.items()
        ],
        "changed": _first(plan.changed, lambda entry: _change(plan, entry)),
        "added_labels": [table.label(name) for name in names],
        "added": _first(plan.added, lambda e: (e.line, [_shown(e.instance, n) for n in names])),
    }


def _first(items: Sequence[T], show: Callable[[T], object]) -> dict[str, object]:
    shown = list(map(show, items[:_MOST_ROWS]))
    return {"shown": shown, "count": len(items), "more": len(items) - len(shown)}


def _counts(plan: Plan) -> list[tuple[str, str, int]]:
    if not plan.is_compared:
        return []
    counts = [
        ("added", gettext("To add"), len(plan.added)),
        ("changed", gettext("To change"), len(plan.changed)),
        ("unchanged", gettext("Unchanged"), len(plan.good) - len(plan.added) - len(plan.changed)),
    ]
    if plan.choices.key:
        counts.append(("missing", gettext("Not in the file"), len(plan.outcome.missing.names)))
    if plan.bad_rows:
        counts.append(("skipped", gettext("With problems"), len(plan.bad_rows)))
    return counts


def _controls(plan: Plan) -> dict[str, object]:
    """Those that the file gives cause for, and those that are in use."""
    chosen, said = plan.choices.controls, [*plan.problems, *plan.outcome.log.notes]
    needed = {*chosen, *(each.option for each in said)} - {"missing"}
    if plan.bad_rows:
        needed.add("skip_bad_rows")
    if plan.outcome.missing.names or "missing" in chosen:
        needed.add("missing")
    if plan.headers and plan.outcome.log.row_word == "line":
        needed.add("no_header")
    form = Controls(plan.table, initial=chosen)
    sheets = [title for each in said if each.option == "sheet" for title in each.values]
    titles = dict.fromkeys(filter(None, [*sheets, chosen.get("sheet")]))
    form.fields["sheet"].widget.choices = [("", gettext("Automatic")), *((t, t) for t in titles)]
    controls = {name: form[name] for name in form.fields if name in needed}
    return {"controls": controls, "reading": [controls[n] for n in READING if n in controls]}


def _columns(plan: Plan) -> list[dict[str, object]]:
    targets, samples = plan.choices.targets, plan.outcome.log.samples
    filled = [n for n, header in enumerate(plan.headers) if header or samples[n]]
    return [
        {
            "name": str(number),
            "header": plan.header(number),
            "samples": [Truncator(cell).chars(24) for cell in samples[number]],
            "target": targets.get(number, ""),
            "is_key": number in plan.choices.key,
            "is_place": number in plan.choices.places,
        }
        for number in sorted({*filled[:_MOST_COLUMNS], *filter(targets.get, targets)})
    ]


def _map(positions: Positions) -> dict[str, object]:
    dots = positions.dots() if _maps.enabled() and positions.in_file else []
    if not dots:
        return {}
    labels = {
        "stored": gettext("Stored"),
        "added": gettext("To add"),
        "changed": gettext("To change"),
        "missing": gettext("Not in the file"),
    }
    drawn = [dot._asdict() for dot in dots]
    return {
        "map": json.dumps({"map": _maps.options(), "dots": drawn, "middle": dots[0].point.lon}),
        "legend": [each for each in labels.items() if any(dot.kind == each[0] for dot in dots)],
        "is_map_thinned": positions.is_thinned,
    }


def _change(plan: Plan, entry: Entry) -> tuple[int, str, list[tuple[str, str, str]]]:
    before, meta = copy(entry.instance), plan.table.model._meta
    for field in meta.fields:
        if field.name in entry.changes:
            setattr(before, field.attname, entry.changes[field.name][0])
    filled = plan.choices.filled(plan.table)  # What `clean()` derives may be none of theirs to see.
    changes = [
        (plan.table.label(name), _shown(before, name), _shown(entry.instance, name))
        for name in entry.changes
        if name in filled
    ]
    return entry.line, str(before), changes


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
