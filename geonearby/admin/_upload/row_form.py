"""The admin's own form for one row of the file: it judges the values, and `save_model()` gets it.

Touches Django's undocumented `ModelForm._post_clean()`, as the loader validates the model itself.
"""

from typing import Any

from django import forms
from django.contrib.admin.utils import flatten_fieldsets
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext


def form_class(admin: Any, request: HttpRequest, stored: models.Model | None) -> Any:
    """As the add view makes it, or the change view of that row."""
    fields = flatten_fieldsets(admin.get_fieldsets(request, stored))
    return admin.get_form(request, stored, change=stored is not None, fields=fields)


def editable_names(form: forms.BaseForm) -> set[str]:
    return {name for name, field in form.fields.items() if not field.disabled}


def row_form(kind: Any, before: models.Model, row: models.Model, names: list[str]) -> Any:
    """A valid form that takes the fields `names` from `before` to `row`, or a ValidationError."""
    form = kind(data={}, instance=before)
    # An empty cell leaves a `db_default` to the database, and the form nothing to judge.
    names = [name for name in names if not hasattr(vars(row).get(name), "resolve_expression")]
    old, new = _values(before, names), _values(row, names)
    changed = [name for name in names if new[name] != old[name]]
    if locked := [name for name in changed if name not in editable_names(form)]:
        raise ValidationError(dict.fromkeys(locked, gettext("You may not edit this field.")))

    initial = form.initial
    form.initial, form.changed_data = initial | new, changed
    form._post_clean = lambda: None  # noqa: SLF001
    for name, field in form.fields.items():
        # A disabled field cleans its initial value, so no widget's format has to be imitated.
        field.disabled = not isinstance(field, forms.FileField)
        field.required = field.required and name in names
    # A fault in a stored value that the file leaves alone is not the file's.
    errors = {n: e for n, e in form.errors.as_data().items() if n in (*names, NON_FIELD_ERRORS)}
    if errors:
        raise ValidationError(errors)
    form.errors.clear()
    form.initial, form.instance = initial, row
    return form


def _values(row: models.Model, names: list[str]) -> dict[str, object]:
    return {
        each.name: each.value_from_object(row) for each in row._meta.fields if each.name in names
    }
