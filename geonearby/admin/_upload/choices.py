"""The preview's controls, and what they ask of the loader."""

import json
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django import forms
from django.db import models
from django.http import QueryDict
from django.utils.translation import gettext, gettext_lazy

from geonearby.admin._upload.access import Table
from geonearby.loading._interface import LAT_LON, LON_LAT, Options, reference

READING = ("sheet", "encoding", "decimal_mark", "date_format")  # Asked only when in doubt.
_MOST_FLAGS = 10  # Of one field's choices.
_ENCODINGS = [
    ("utf-8", "Unicode (UTF-8)"),
    ("utf-16-le", "Unicode (UTF-16)"),
    ("cp1252", gettext_lazy("Western European (Windows)")),
    ("mac_roman", gettext_lazy("Western European (Mac)")),
    ("cp1250", gettext_lazy("Central European (Windows)")),
    ("cp1251", gettext_lazy("Cyrillic (Windows)")),
    ("cp932", gettext_lazy("Japanese (Shift JIS)")),
    ("gbk", gettext_lazy("Simplified Chinese (GBK)")),
]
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
    encoding = _one_of(gettext_lazy("Encoding"), _ENCODINGS)
    decimal_mark = _one_of(gettext_lazy("Decimal mark"), _MARKS)
    date_format = _one_of(
        gettext_lazy("Dates are written as"),
        [(each, date(2025, 12, 31).strftime(each)) for each in _DATES],
    )
    no_header = _tick(gettext_lazy("The first row is not a header"))
    skip_bad_rows = _tick(gettext_lazy("Skip the rows that have problems"))
    missing = forms.ChoiceField(label=gettext_lazy("What to do with them"), required=False)
    force = _tick(gettext_lazy("Yes, do this to more than half of the rows"))

    def __init__(self, table: Table, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["missing"].choices = _fates(table)  # type: ignore[attr-defined]


def _fates(table: Table) -> list[tuple[str, str]]:
    """What this user may do with the rows that the file lacks."""
    fates = [("", gettext("Keep them"))]
    for name, each in (
        table.fields.items() if table.admin.has_change_permission(table.request) else ()
    ):
        values = each.flatchoices if len(each.flatchoices) <= _MOST_FLAGS else []
        if isinstance(each, models.BooleanField) and not values:
            values = [(False, gettext("No")), (True, gettext("Yes"))]
        text = gettext("Set “%(field)s” to “%(value)s”")
        fates += [
            (f"{name}={value}", text % {"field": table.label(name), "value": label})
            for value, label in values
            if value not in (None, "")
        ]
    if table.admin.has_delete_permission(table.request):
        fates.append(("delete", gettext("Delete them")))
    return fates


@dataclass
class Choices:
    controls: dict[str, Any] = field(default_factory=dict)
    targets: dict[int, str] = field(default_factory=dict)  # By column, once they are matched.
    key: list[int] = field(default_factory=list)
    places: list[int] = field(default_factory=list)  # The columns that the geocoder looks up.

    @classmethod
    def posted(cls, table: Table, data: QueryDict) -> "Choices":
        """A value that is not on offer counts as none, and the preview then shows it so."""
        form = Controls(table, data)
        form.is_valid()
        choices = cls({name: value for name, value in form.cleaned_data.items() if value})
        if data.get("read_as") == choices.read_as:  # Or else they were other columns.
            for name in data:
                number = name.removeprefix("column-")
                if number != name and number.isdecimal() and len(number) < 9:
                    choices.targets[int(number)] = str(data[name])
            choices.key = [n for n in choices.targets if str(n) in data.getlist("key")]
            choices.places = [n for n in choices.targets if str(n) in data.getlist("place")]
        if "swap" in data:
            lat, lon = table.coordinates
            other = {lat: lon, lon: lat, LAT_LON: LON_LAT, LON_LAT: LAT_LON}
            choices.targets = {n: other.get(each, each) for n, each in choices.targets.items()}
        return choices

    @property
    def read_as(self) -> str:
        """What decides which columns the file has."""
        return json.dumps([self.controls.get(name) for name in ("sheet", "encoding", "no_header")])

    def field_of(self, number: int) -> str:
        """Empty for a column that fills no single field."""
        target = self.targets.get(number, "")
        return "" if "," in target else target.partition("__")[0]

    def filled(self, table: Table) -> list[str]:
        """The fields that the load is asked to write."""
        flag = self.controls.get("missing", "").partition("=")[0]
        names = {*map(self.field_of, self.targets), *table.coordinates, flag}
        return [name for name in table.fields if name in names]

    def options(self, headers: list[str]) -> Options:
        key = [name for name in map(self.field_of, self.key) if name]
        # Only a key can tell which rows are missing.
        controls = {name: each for name, each in self.controls.items() if key or name != "missing"}
        return Options(
            **controls,
            column=dict(self.targets),
            key=key,
            geocode=[reference(number, headers) for number in self.places if number < len(headers)],
        )
