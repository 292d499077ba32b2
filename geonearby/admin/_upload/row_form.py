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
    try:
        form.is_valid()
    except OverflowError as error:  # A time in the year 1 or 9999 may not fit the user's zone.
        raise ValidationError(gettext("A date or a number is out of range.")) from error
    # A fault in a stored value that the file leaves alone is not the file's.
    errors = {n: e for n, e in form.errors.as_data().items() if n in (*names, NON_FIELD_ERRORS)}
    if errors:
        raise ValidationError(errors)
    _follow_rewrites(form, row, given=names if not row._state.adding else _nonempty(new))
    form.errors.clear()
    form.initial, form.instance = initial, row
    return form


def _follow_rewrites(form: Any, row: models.Model, given: list[str]) -> None:
    """A new row gets what `clean()` fills in, but no value of the file's is altered.

    The preview would not show what is saved, and an altered key would not match the next file.
    """
    for each in row._meta.fields:
        name = each.name
        if name not in form.cleaned_data or name not in form.fields or name in form.errors:
            continue
        if isinstance(each, models.FileField) or not (name in given or row._state.adding):
            continue
        value, field = form.cleaned_data[name], form.fields[name]
        try:
            if value == field.clean(form[name].initial):
                continue
        except ValidationError:
            continue
        if name in given:
            cause = gettext("The form would change this to “%(value)s”. Write that in the file.")
            raise ValidationError({name: cause % {"value": "" if value is None else value}})
        each.save_form_data(row, value)


def _nonempty(values: dict[str, object]) -> list[str]:
    return [name for name, value in values.items() if value not in (None, "")]


def _values(row: models.Model, names: list[str]) -> dict[str, object]:
    return {
        each.name: each.value_from_object(row) for each in row._meta.fields if each.name in names
    }
