"""The preview's controls, and what they ask of the loader."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django import forms
from django.db import models
from django.http import QueryDict
from django.utils.translation import gettext, gettext_lazy

from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.encodings import ENCODINGS
from geonearby.loading._interface import (
    LAT_LON,
    LON_LAT,
    Field,
    MissingAction,
    Options,
    Table,
    reference,
)

READING = ("sheet", "encoding", "decimal_mark", "date_format")  # Asked only when in doubt.
_MAX_FLAGS = 10  # Of one field's choices.
_MARKS = [("point", gettext_lazy("Point (1,234.5)")), ("comma", gettext_lazy("Comma (1.234,5)"))]
_DATES = ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y"]


def _one_of(label: Any, choices: list[Any]) -> forms.ChoiceField:
    automatic = ("", gettext_lazy("Automatic"))
    return forms.ChoiceField(label=label, choices=[automatic, *choices], required=False)


def _tick(label: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, label_suffix="", required=False)


class Controls(forms.Form):
    """All but those of the columns, which the template draws."""

    sheet = forms.CharField(
        label=gettext_lazy("Sheet"), widget=forms.Select, required=False, strip=False
    )
    encoding = _one_of(gettext_lazy("Encoding"), ENCODINGS)
    decimal_mark = _one_of(gettext_lazy("Decimal mark"), _MARKS)
    date_format = _one_of(
        gettext_lazy("Dates are written as"),
        [(each, date(2025, 12, 31).strftime(each)) for each in _DATES],
    )
    no_header = _tick(gettext_lazy("The first row is not a header"))
    skip_bad_rows = _tick(gettext_lazy("Skip the rows that have problems"))
    accept_doubts = _tick(gettext_lazy("I have checked these rows, and they are right"))
    missing = forms.ChoiceField(label=gettext_lazy("What to do with them"), required=False)
    force = _tick(gettext_lazy("Yes, do this to more than half of the rows"))

    def __init__(self, destination: AdminDestination, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["missing"].choices = missing_actions(destination).items()
        for name in "encoding", "decimal_mark", "date_format":
            usual = getattr(destination.defaults, name)
            if usual and not fields[name].valid_value(usual):
                fields[name].choices = [*fields[name].choices, (usual, usual)]

    @classmethod
    def cleaned(cls, destination: AdminDestination, data: Mapping[str, Any]) -> dict[str, Any]:
        """A value that is not on offer counts as none, and the preview then shows it so."""
        form = cls(destination, data)
        form.is_valid()
        return {name: value for name, value in form.cleaned_data.items() if value}


def default_action(destination: AdminDestination) -> str:
    """An action is "", "delete", or marks in the form of a query string: "open=False"."""
    action, fields = destination.defaults.missing, destination.fields
    if action == "delete":
        return action
    return urlencode({name: _as_cell(value, fields.get(name)) for name, value in action.items()})


def marks_in(action: str) -> dict[str, str]:
    return dict(parse_qsl(action, keep_blank_values=True)) if "=" in action else {}


def _as_cell(value: object, each: object) -> object:
    if isinstance(value, models.Model) and isinstance(each, models.ForeignKey):
        return getattr(value, each.target_field.attname)
    return "" if value is None else value


def missing_actions(destination: AdminDestination) -> dict[str, str]:
    """What this user may do with the rows that the file lacks, with the labels."""
    fields = destination.fields
    marks = [
        urlencode({name: value})
        for name, each in fields.items()
        if len(values := _labels_of(each)) <= _MAX_FLAGS
        for value in values
    ]
    if usual := default_action(destination):
        marks = [usual] if usual != "delete" and {*marks_in(usual)} <= {*fields} else []
    found, text = {"": gettext("Keep them")}, gettext("Set “%(field)s” to “%(value)s”")
    for mark in marks if destination.admin.has_change_permission(destination.request) else ():
        found[mark] = "; ".join(
            text % {"field": destination.label(n), "value": _labels_of(fields[n]).get(v, v)}
            for n, v in marks_in(mark).items()
        )
    if destination.admin.has_delete_permission(destination.request):
        found["delete"] = gettext("Delete them")
    return found


def _labels_of(each: Field) -> dict[str, object]:
    if isinstance(each, models.BooleanField) and not each.flatchoices:
        return {"False": gettext("No"), "True": gettext("Yes")}
    return {str(value): label for value, label in each.flatchoices if value not in (None, "")}


def targets_of(destination: AdminDestination) -> dict[str, str]:
    """What a column may fill, with the labels."""
    targets = {"": gettext("(nothing)")}
    for name, each in destination.fields.items():
        targets[name] = destination.label(name)
        others = each.related_model._meta.fields if isinstance(each, models.ForeignKey) else ()
        targets |= {
            f"{name}__{other.name}": f"{destination.label(name)}: {other.verbose_name}"
            for other in others
            # Not every text: a match would tell what a private field holds.
            if isinstance(other, models.CharField)
            and (other.unique or other.name in ("name", "title"))
        }
    return targets | {
        LAT_LON: gettext("Position, latitude first"),
        LON_LAT: gettext("Position, longitude first"),
    }


def header_of(number: int, headers: list[str]) -> str:
    return headers[number] or gettext("Column %(number)d") % {"number": number + 1}


@dataclass(frozen=True)
class Choices:
    controls: Mapping[str, Any] = field(default_factory=dict)
    targets: Mapping[int, str] = field(default_factory=dict)  # By column, once they are matched.
    key: Sequence[int] = ()
    address: Sequence[int] = ()  # The columns that the geocoder looks up.
    # How a first preview came by these.
    usual: Sequence[int] = ()  # The columns that the defaults have settled.
    unfit: Sequence[str] = ()  # The headers in the defaults that this file lacks.
    hints: Mapping[int, str] = field(default_factory=dict)  # Likely targets, by column.
    key_finds: int = 0  # If the key is a suggestion: how many of its values are stored.

    @classmethod
    def posted(cls, destination: AdminDestination, data: QueryDict) -> "Choices":
        choices = cls(Controls.cleaned(destination, data))
        if data.get("read_as") != choices.read_as:  # They were other columns.
            return choices
        lat, lon = destination.axes
        swapped = {lat: lon, lon: lat, LAT_LON: LON_LAT, LON_LAT: LAT_LON} if "swap" in data else {}
        targets = {
            int(column[1]): swapped.get(str(data[name]), str(data[name]))
            for name in data
            if (column := re.fullmatch(r"column-([0-9]{1,8})", name))
        }
        key = [number for number in targets if str(number) in data.getlist("key")]
        address = [number for number in targets if str(number) in data.getlist("geocode")]
        return cls(choices.controls, targets, key, address if destination.may_look_up else ())

    def within(self, table: Table, destination: AdminDestination) -> "Choices":
        """Without the columns that this table lacks, and the targets that are not on offer."""
        offered, numbers = targets_of(destination), range(len(table.headers))
        targets = {n: self.targets.get(n, "") for n in numbers}
        return replace(
            self,
            targets={n: target if target in offered else "" for n, target in targets.items()},
            key=[n for n in self.key if n in numbers],
            address=[n for n in self.address if n in numbers],
        )

    @property
    def read_as(self) -> str:
        """What decides which columns the file has."""
        return json.dumps([self.controls.get(name) for name in ("sheet", "encoding", "no_header")])

    def field_of(self, number: int) -> str:
        """Empty for a column that fills no single field."""
        target = self.targets.get(number, "")
        return "" if "," in target else target.partition("__")[0]

    def options_of_controls(self) -> Options:
        action = self.controls.get("missing", "")
        missing: MissingAction = "delete" if action == "delete" else marks_in(action)
        return Options(**{**self.controls, "missing": missing})

    def options(self, headers: list[str]) -> Options:
        options = self.options_of_controls()
        key = [name for name in map(self.field_of, self.key) if name]
        return replace(
            options,
            column=self.targets,
            key=key,
            missing=options.missing if key else {},  # Only a key can tell which rows are missing.
            geocode=[reference(number, headers) for number in self.address],
        )
