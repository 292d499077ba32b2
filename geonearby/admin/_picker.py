"""Puts the location picker on change forms and inlines."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.contrib.admin.options import InlineModelAdmin
from django.contrib.admin.utils import flatten, flatten_fieldsets
from django.contrib.admin.views.main import SEARCH_VAR
from django.core import checks
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.forms import ALL_FIELDS
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext_lazy

from geonearby.checks._admin import check_coordinates
from geonearby.forms import _maps
from geonearby.forms._field import read_position
from geonearby.forms._picker import PICKER, LocationFormMixin, PickerField, PickerWidget
from geonearby.forms._validation import ValidPositionMixin
from geonearby.geometry import Point
from geonearby.query._interface import coordinate_names

if TYPE_CHECKING:
    _Admin = admin.ModelAdmin[Any]
    _Inline = InlineModelAdmin[Any, Any]
else:
    _Admin = _Inline = object


class ChangeFormPicker(_Admin):
    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self._nearby_point_view)
        name = f"{self.opts.app_label}_{self.opts.model_name}_nearby_point"
        return [path("nearby/point/", view, name=name), *super().get_urls()]

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _with_picker(super().get_form(request, *args, **kwargs), self, request)

    def get_changelist_form(self, request: HttpRequest, **kwargs: Any) -> Any:
        form = super().get_changelist_form(request, **kwargs)
        return form if issubclass(form, ValidPositionMixin) else _extended(form, ValidPositionMixin)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return _location_last(super().get_fields(request, obj), self)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        # Added this late, the row is there whichever hooks a subclass has replaced.
        page = context.get("adminform")
        if page and PICKER in page.form.fields:
            page.fieldsets = _with_picker_row(page.fieldsets, self.model)
        return super().render_change_form(request, context, *args, **kwargs)

    def _nearby_point_view(self, request: HttpRequest) -> JsonResponse:
        """Reads no rows, so any staff member may ask: an inline's editor needs it too."""
        try:
            return JsonResponse({"point": read_position(request.GET.get("text", "").strip(), self)})
        except ValidationError as error:
            status = 400 if error.code == "invalid" else 503
            return JsonResponse({"error": error.messages[0]}, status=status)


class NearbyInlineMixin(_Inline):
    """Adds a location picker to each row of a stacked or tabular inline."""

    def check(self, **kwargs: Any) -> list[checks.CheckMessage]:
        return [*super().check(**kwargs), *check_coordinates(self)]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return _location_last(super().get_fields(request, obj), self)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        return _with_picker_row(super().get_fieldsets(request, obj), self.model)

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        if "fields" not in kwargs:
            kwargs["fields"] = flatten_fieldsets(self.get_fieldsets(request, obj))
        if kwargs["fields"]:
            kwargs["fields"] = [name for name in kwargs["fields"] if name != PICKER]
        formset = super().get_formset(request, obj, **kwargs)
        formset.form = _with_picker(formset.form, self, request)
        return formset

    @admin.display(description=gettext_lazy("Location"))
    def nearby_picker(self, row: Model) -> str:
        """Returns what Django shows in place of the picker to someone who may only view."""
        point = _maps.drawable(*(getattr(row, name) for name in coordinate_names(self.model)))
        return PickerWidget(lambda: {"point": point, "mapOnly": True}).render(PICKER, None)


def _with_picker(form: Any, owner: Any, request: HttpRequest) -> Any:
    if not all(hasattr(owner.model, name) for name in coordinate_names(owner.model)):
        return form  # The coordinates are on a related model.
    # An inline has no URLs, so it borrows from its model's admin, or else from its parent's.
    own = _admin_for(owner, owner.model)
    reader = own or _admin_for(owner, getattr(owner, "parent_model", None))

    def links(picker: PickerField) -> dict[str, str | None]:
        found: dict[str, str | None] = {"readUrl": _url(reader, "nearby_point")} if reader else {}
        if own and own.has_view_or_change_permission(request):
            found["neighboursUrl"] = _search_url(own, picker.stored_point())
        return found

    class PickerForm(LocationFormMixin):
        def __init__(self, *args: Any, **kwargs: Any) -> None:
            super().__init__(*args, **kwargs)
            picker = self.fields.get(PICKER)
            if isinstance(picker, PickerField):
                picker.geocoder_owner, picker.links = reader, partial(links, picker)

    return _extended(form, PickerForm)


def _extended(form: Any, mixin: type) -> Any:
    extended = type(form)(form.__name__, (mixin, form), {"__module__": form.__module__})
    # Subclassing builds the fields anew, which would undo another base's changes to them.
    extended.base_fields = form.base_fields
    return extended


def _admin_for(owner: Any, model: Any) -> ChangeFormPicker | None:
    site = owner.admin_site
    found = site.get_model_admin(model) if site.is_registered(model) else None
    return found if isinstance(found, ChangeFormPicker) else None


def _url(owner: ChangeFormPicker, view: str, **options: Any) -> str:
    name = f"admin:{owner.opts.app_label}_{owner.opts.model_name}_{view}"
    return reverse(name, current_app=owner.admin_site.name, **options)


def _search_url(owner: ChangeFormPicker, point: Point | None) -> str | None:
    return point and _url(owner, "changelist", query={SEARCH_VAR: _maps.point_text(point)})


def _location_last(fields: Any, owner: Any) -> Any:
    """Django lists a base's fields first, which would put the map above the name."""
    names = coordinate_names(owner.model)
    listed = getattr(getattr(owner.form, "Meta", None), "fields", None)
    is_inherited = any(names[0] in vars(base) for base in owner.model.__mro__[1:])
    is_default = is_inherited and not owner.fields and listed in (None, ALL_FIELDS)
    if not is_default or not all(name in fields for name in names):
        return fields
    return [*(name for name in fields if name not in names), *names]


def _with_picker_row(fieldsets: Iterable[Any], model: type[Model]) -> list[Any]:
    """A copy with the picker under the later coordinate, provided that both are shown."""
    fieldsets = list(fieldsets)
    shown, awaited = flatten_fieldsets(fieldsets), set(coordinate_names(model))
    if PICKER in shown or not awaited.issubset(shown):
        return fieldsets
    for index, (title, options) in enumerate(fieldsets):
        lines = []
        for line in options["fields"]:
            lines.append(line)
            if awaited and not (awaited := awaited.difference(flatten([line]))):
                lines.append(PICKER)
        fieldsets[index] = title, {**options, "fields": lines}
    return fieldsets
