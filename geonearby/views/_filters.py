"""The locator's `nearby_filterset`. django-filter is optional, so nothing here imports it."""

from typing import TYPE_CHECKING, Any, Final

from django import forms
from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet

if TYPE_CHECKING:
    from django_filters import FilterSet

    from geonearby.views import LocatorView

_OWN_PARAMETERS: Final = {"near", "radius", "page", "format", "bbox", "zoom"}


class Filters:
    """With no FilterSet, the form is empty and every row passes."""

    def __init__(self, rows: QuerySet[Any], view: "LocatorView") -> None:
        self.rows, self.query = rows, view.request.GET
        self.form = forms.Form({})
        if view.nearby_filterset is None:
            return
        filterset = view.nearby_filterset(self.query, queryset=rows, request=view.request)
        self.form = filterset.form
        _leave_out_searching_and_sorting(filterset)
        if taken := _OWN_PARAMETERS.intersection(map(self.form.add_prefix, self.form.fields)):
            raise ImproperlyConfigured(
                f"nearby_filterset: the locator uses the parameter {min(taken)!r}. "
                "Give that filter another name."
            )
        for field in self.form.fields.values():
            if isinstance(field.widget, forms.MultiWidget):  # A legend names none of its inputs.
                field.widget.attrs.setdefault("aria-label", field.label)
        if _is_valid(filterset):
            _ignore_empty_checkboxes(filterset)
            self.rows = filterset.qs
        else:
            self.rows = rows.none()

    def errors(self) -> list[str]:
        labelled = [f"{field.label}: {error}" for field in self.form for error in field.errors]
        return [*map(str, self.form.non_field_errors()), *labelled]

    def has_other_parameters(self) -> bool:
        """Whether the URL has any that only the project's `get_queryset()` could be reading."""
        names = [field.html_name for field in self.form]
        parts = tuple(f"{name}_" for name in names)  # A range has `price_min` and `price_max`.
        others = self.query.keys() - _OWN_PARAMETERS - set(names)
        return any(self.query[name] for name in others if not name.startswith(parts))


def _is_valid(filterset: "FilterSet") -> bool:
    try:
        return bool(filterset.is_valid())
    except OverflowError:  # Django's ModelMultipleChoiceField hands SQLite a key of any size.
        message = forms.ModelChoiceField.default_error_messages["invalid_choice"]
        filterset.form.add_error(None, forms.ValidationError(message))
        return False


def _leave_out_searching_and_sorting(filterset: "FilterSet") -> None:
    """The locator does both itself. Only an OrderingFilter has a `param_map`."""
    search = ("near", "radius") if hasattr(type(filterset), "nearby_place") else ()
    for name, each in filterset.filters.items():
        if name in search or hasattr(each, "param_map"):
            filterset.form.fields.pop(name, None)


def _ignore_empty_checkboxes(filterset: "FilterSet") -> None:
    """django-filter would keep only the rows that lack the feature. A method decides for itself."""
    form = filterset.form
    for name, each in filterset.filters.items():
        is_checkbox = name in form.fields and isinstance(
            form[name].field.widget, forms.CheckboxInput
        )
        if is_checkbox and each.method is None and not form.cleaned_data[name]:
            form.cleaned_data[name] = None
