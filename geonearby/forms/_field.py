"""A text input with a map, and the form field that cleans it to a point."""

import json
from contextlib import suppress
from typing import Any

from django import forms
from django.utils.translation import gettext

from geonearby.forms import _maps
from geonearby.geometry import Point
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError
from geonearby.parsing._point import parse_position
from geonearby.places._reading import read_location


class LocationWidget(forms.TextInput):
    """A text input with a map under it, on which the user can pick a position."""

    template_name = "geonearby/picker.html"

    @property
    def media(self) -> forms.Media:
        return _maps.media("picker.js")

    def get_context(self, name: str, value: object, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        widget = context["widget"]
        widget["attrs"].setdefault("placeholder", gettext("Paste coordinates or a map link"))
        widget["attrs"].setdefault("autocomplete", "off")
        picker: dict[str, Any] = {
            "point": None,
            "locked": any(widget["attrs"].get(flag) for flag in ("disabled", "readonly")),
            "map": _maps.options(),
            "pin": gettext("Pin. Drag it, or move it with the arrow keys."),
            "moved": gettext("Moved to %s."),
            "later": gettext("This will be read when the form is submitted."),
            "locating": gettext("Finding your location…"),
            "unlocated": gettext("Your location isn't available. Is this site allowed to see it?"),
        }
        with suppress(ValueError):
            picker["point"] = parse_point(widget["value"] or "")
        return {**context, "picker": picker, "picker_json": json.dumps(picker)}


class LocationField(forms.Field):
    """A form field for a position, which cleans to a `Point`, or to None if it is blank.

    It accepts any text that `parse_point` or the geocoder can read.
    """

    widget = LocationWidget

    def prepare_value(self, value: object) -> object:
        if isinstance(value, tuple | list):
            # Every digit, so that an untouched value comes back the same.
            return "" if None in value else ", ".join(map(str, value))
        return value

    def to_python(self, value: object) -> Point | None:
        text = self._text(value)
        return read_location(text, self) if text else None

    def has_changed(self, initial: object, data: object) -> bool:
        """Compares texts, which spares the geocoder a second call."""
        return not self.disabled and self._text(initial) != self._text(data)

    def _text(self, value: object) -> str:
        return "" if value is None else str(self.prepare_value(value)).strip()


def read_position(text: str, owner: object) -> Point:
    """As `read_location`, for a point that will be saved."""
    try:
        return parse_position(text)
    except NotAPointError:
        return read_location(text, owner)
    except ValueError as error:
        raise forms.ValidationError(str(error), code="invalid") from None
