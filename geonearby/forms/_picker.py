"""The picker on top of a form's own latitude and longitude inputs."""

import json
from collections.abc import Callable
from typing import Any, Final, TypedDict

from django import forms
from django.core.exceptions import ImproperlyConfigured
from django.utils.formats import get_format
from django.utils.translation import gettext_lazy

from geonearby.forms import _maps
from geonearby.forms._field import LocationWidget, read_position
from geonearby.forms._validation import ValidPositionMixin, input_names
from geonearby.geometry import Point

PICKER: Final = "nearby_picker"


class _Input(TypedDict):
    """How to write to a coordinate's input."""

    name: str
    places: int
    separator: str


class PickerWidget(LocationWidget):
    def __init__(self, state: Callable[[], dict[str, object]]) -> None:
        super().__init__()
        self.state = state  # For picker.js. Called late, as a form may yet disable its inputs.

    def get_context(self, name: str, value: object, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        picker = context["picker"] | self.state()
        return {**context, "picker": picker, "picker_json": json.dumps(picker)}


class PickerField(forms.Field):
    """The admin sets `geocoder_owner` and `links` to its own."""

    def __init__(self, form: forms.BaseForm) -> None:
        widget = PickerWidget(self._state)
        super().__init__(label=gettext_lazy("Location"), required=False, widget=widget)
        self.form = form
        self.geocoder_owner: object = form
        self.links: Callable[[], dict[str, str | None]] = dict

    def inputs(self) -> list[_Input]:
        """Empty unless both can be edited."""
        inputs = []
        for name in input_names(self.form):
            field = self.form.fields.get(name)
            if field is None or field.disabled or field.widget.attrs.get("readonly"):
                return []
            separator = get_format("DECIMAL_SEPARATOR") if field.localize else "."
            inputs.append(_Input(name=name, places=_places(field), separator=separator))
        return inputs

    def stored_point(self) -> Point | None:
        form, names = self.form, input_names(self.form)
        row = getattr(form, "instance", None)
        if not all(name in form.fields or hasattr(row, name) for name in names):
            raise ImproperlyConfigured(
                f"{type(form).__name__} has no coordinate fields {names}. Set nearby_fields."
            )
        return _maps.drawable(*(form.initial.get(n, getattr(row, n, None)) for n in names))

    def _state(self) -> dict[str, object]:
        if inputs := self.inputs():
            return {"inputs": inputs, **self.links()}
        return {"point": self.stored_point(), "mapOnly": True, **self.links()}


class LocationFormMixin(ValidPositionMixin):
    """Adds the field `nearby_picker`, a map that fills the form's latitude and longitude."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._picker = self.fields[PICKER] = PickerField(self)
        order = list(self.fields)
        if found := [order.index(name) for name in input_names(self) if name in order]:
            self.order_fields([*order[: max(found) + 1], PICKER])

    def full_clean(self) -> None:
        # Pasted text is turned into submitted coordinates, which are then validated as usual.
        text = str(self[PICKER].data or "").strip() if PICKER in self.fields else ""
        unread = None
        if text and (inputs := self._picker.inputs()):
            try:
                self._submit(read_position(text, self._picker.geocoder_owner), inputs)
            except forms.ValidationError as error:
                unread = error
        super().full_clean()
        if unread:
            self.add_error(PICKER, unread)
        getattr(self, "cleaned_data", {}).pop(PICKER, None)

    def _submit(self, point: Point, inputs: list[_Input]) -> None:
        data = self.data = self.data.copy()  # type: ignore[attr-defined]
        for degrees, each in zip(point, inputs, strict=True):
            text = _maps.degrees_text(degrees, each["places"])
            data[self.add_prefix(each["name"])] = text.replace(".", each["separator"])
        data[self.add_prefix(PICKER)] = ""
        vars(self).pop("changed_data", None)  # A formset asks for this before it cleans.


def _places(field: forms.Field) -> int:
    """As many as the field holds, short of those that would show a float's binary noise."""
    if isinstance(field, forms.DecimalField) and field.decimal_places is not None:
        return min(field.decimal_places, _maps.PLACES)
    return 0 if type(field) is forms.IntegerField else _maps.PLACES
