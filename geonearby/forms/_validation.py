"""Keeps a form from saving a position that no search would find."""

from typing import TYPE_CHECKING

from django import forms

from geonearby.fields._validation import position_errors
from geonearby.query._interface import coordinate_names

if TYPE_CHECKING:
    _Form = forms.BaseForm
else:
    _Form = object


def input_names(form: forms.BaseForm) -> tuple[str, str]:
    """The names of the latitude and the longitude: the form's own, or else its model's."""
    return coordinate_names(
        form if hasattr(form, "nearby_fields") else getattr(form, "instance", None)
    )


class ValidPositionMixin(_Form):
    def full_clean(self) -> None:
        super().full_clean()
        names = input_names(self)
        row = self.instance if isinstance(self, forms.BaseModelForm) else None
        editable = [n for n in names if n in self.fields and not self.fields[n].disabled]
        if not self.is_bound or not editable or any(map(self.has_error, names)):
            return
        if row is not None and not row._state.adding:
            if set(editable).isdisjoint(self.changed_data):
                return  # A stored fault does not block an edit of the row's other fields.
        elif self.empty_permitted and not self.has_changed():
            return
        # The row has what will be saved, after the model's own clean().
        position = {name: getattr(row, name, self.cleaned_data.get(name)) for name in names}
        for name, error in position_errors(position).items():
            if error.code != "invalid_position":
                if name in editable:
                    self.add_error(name, error)
            elif error.messages[0] not in self.non_field_errors():  # The constraint said so.
                self.add_error(None, error)
