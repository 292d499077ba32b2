"""The admin's add or change page for one row, filled in and posted as a browser would.

Touches Django's undocumented `Model.get_constraints()` and `save_base()`.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import zip_longest
from typing import Any

from django import forms
from django.contrib.admin.utils import flatten_fieldsets
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.http import HttpRequest, QueryDict

from geonearby.fields._position import is_position_check
from geonearby.forms._maps import drawable

Forgives = Callable[[str, ValidationError], bool]  # Gets a field's name, and an error in it.


class Page:
    def __init__(self, admin: Any, request: HttpRequest, stored: models.Model | None) -> None:
        fields = flatten_fieldsets(admin.get_fieldsets(request, stored))
        self.kind = admin.get_form(request, stored, change=stored is not None, fields=fields)
        self.stored = stored
        initial = admin.get_changeform_initial_data(request) if stored is None else None
        self.shown: forms.BaseForm = self.kind(instance=copy(stored), initial=initial)
        self.editable = {
            name: each for name, each in self.shown.fields.items() if not each.disabled
        }

    def post(self, values: Mapping[str, object]) -> Any:
        """The validated form, less the faults that untouched fields of a stored row had before."""
        form = self._post(values, lambda name, error: False)
        if self.stored is None or {*form.errors} <= {*values, NON_FIELD_ERRORS}:
            return form
        old: set[tuple[str, ...]] = set()

        def note(name: str, error: ValidationError) -> bool:
            old.add((name, *error.messages))
            return True

        self._post({}, note)
        return self._post(values, lambda name, e: name not in values and (name, *e.messages) in old)

    def _post(self, values: Mapping[str, object], forgives: Forgives) -> Any:
        data = _untouched(self.shown, QueryDict(mutable=True))
        for name, value in values.items():
            field = self.editable[name]
            _type(data, self.shown[name].html_name, field.widget, field.prepare_value(value))
        form = self.kind(data, QueryDict(), instance=copy(self.stored))
        form.instance.get_constraints = partial(_constraints, form.instance)
        add_error = form.add_error

        def add_unless_forgiven(field: str | None, error: Any) -> None:
            found = ValidationError({field: error} if field else error)
            for name, errors in found.update_error_dict({}).items():
                if name not in form.fields:  # It is about the whole row, and never forgiven.
                    add_error(None, errors)
                elif left := [each for each in errors if not forgives(name, each)]:
                    add_error(name, left)
                elif any(each.name == name for each in form.instance._meta.fields):
                    form.cleaned_data.setdefault(name, getattr(self.stored, name))

        form.add_error = add_unless_forgiven
        try:
            form.full_clean()
        except Exception:
            if not form.errors:  # A clean() often counts on every field being valid.
                raise
        finally:
            del form.instance.get_constraints
        if self.stored is not None and not form.errors:
            self._restore(form, self.editable.keys() - values)
        for each in form.instance._meta.concrete_fields if self.stored is None else ():
            # Django's own page fails here, as it would store NULL in spite of the default.
            if (
                each.has_db_default()
                and not each.null
                and vars(form.instance)[each.attname] is None
            ):
                setattr(form.instance, each.attname, each.get_default())
        return form

    def _restore(self, form: Any, untouched: set[str]) -> None:
        """Gives back what merely showing a value has lost, such as microseconds or a last space."""
        for field in form.instance._meta.concrete_fields:
            if field.name in untouched and not field.is_relation:
                old, new = (
                    getattr(self.stored, field.attname),
                    getattr(form.instance, field.attname),
                )
                if old != new and self.shown.initial.get(field.name) == old:
                    with suppress(ValidationError):
                        if new == form.fields[field.name].clean(form[field.name].data):
                            setattr(form.instance, field.attname, old)


def _constraints(row: Any) -> Iterator[tuple[type[models.Model], list[models.BaseConstraint]]]:
    """Without the position's where it plainly holds, as its query is half of a form's time."""
    holds = drawable(getattr(row, "lat", None), getattr(row, "lon", None))
    for owner, rules in type(row).get_constraints(row):
        yield owner, [rule for rule in rules if not (holds and is_position_check(rule))]


def insist_on_inserting(row: Any) -> None:
    """Whoever saves this row first. Django would overwrite a row that has its primary key."""

    def insert(**options: Any) -> None:
        del row.save_base
        row.save_base(**options | {"force_insert": (models.Model,)})

    row.save_base = insert


def posted_inline(kind: Any, row: models.Model) -> Any:
    """An inline of the add page, in which nothing is typed."""
    shown, data = kind(instance=row), QueryDict(mutable=True)
    for form in shown.management_form, *shown.forms[: kind.min_num]:
        _untouched(form, data)
    data[shown.add_prefix("TOTAL_FORMS")] = str(kind.min_num)
    return kind(data, QueryDict(), instance=row)


def _untouched(form: forms.BaseForm, data: QueryDict) -> QueryDict:
    """Adds to `data` what a browser posts for a form as it is shown."""
    for each in form:
        if not each.field.disabled:
            _type(data, each.html_name, each.field.widget, each.value())
        if each.field.show_hidden_initial:
            _type(data, each.html_initial_name, each.field.hidden_widget(), each.value())
    return data


def _type(data: QueryDict, name: str, widget: Any, value: object) -> None:
    widget = getattr(widget, "widget", widget)  # The admin wraps the widget of a relation.
    if hasattr(widget, "widgets_names"):  # A MultiWidget.
        parts = value if isinstance(value, list | tuple) else widget.decompress(value)
        for suffix, inner, part in zip_longest(widget.widgets_names, widget.widgets, parts):
            _type(data, name + suffix, inner, part)
    elif isinstance(widget, forms.CheckboxInput):
        data.pop(name, None)
        if widget.check_test(value):
            data[name] = "on"
    elif isinstance(shown := widget.format_value(value), dict):  # A year, a month and a day.
        for part, number in shown.items():
            data[f"{name}_{part}"] = str(number or "")
    elif not isinstance(widget, forms.FileInput):
        texts = shown if isinstance(shown, list) else [shown]
        data.setlist(name, ["" if text is None else str(text) for text in texts])
