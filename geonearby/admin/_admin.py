"""The ModelAdmin hooks."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.contrib.admin.views.main import SEARCH_VAR, ChangeList
from django.core import checks
from django.db.models import F, Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from geonearby.admin import _messages
from geonearby.admin._area import AREA_VAR, area_of, corners
from geonearby.admin._changelist import (
    DISTANCE,
    DISTANCE_COLUMN,
    distance_cell,
    map_json,
    nearby_changelist,
)
from geonearby.admin._picker import ChangeFormPicker
from geonearby.admin._search_box import Proximity, Refusal, read
from geonearby.checks._admin import check_admin
from geonearby.forms import _maps
from geonearby.geometry import Box
from geonearby.geometry._arguments import Length
from geonearby.places._hook import configured_geocoder
from geonearby.search._options import SearchOptions

if TYPE_CHECKING:
    _ModelAdmin = admin.ModelAdmin[Any]
else:
    _ModelAdmin = admin.ModelAdmin


class NearbyAdminMixin(SearchOptions, ChangeFormPicker):
    """Adds proximity search, maps and a location picker to a `ModelAdmin`.

    The search box then takes `[words near] PLACE [[within] DISTANCE]`. The search options apply,
    and the radius is 25 km unless `nearby_default_km` says otherwise.
    """

    nearby_default_km: Length = 25  # Shadows a later base's, as a list needs a radius.

    def check(self, **kwargs: Any) -> list[checks.CheckMessage]:
        return [*super().check(**kwargs), *check_admin(self)]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        reading = read(self, request, search_term)
        if reading is None:
            return super().get_search_results(request, queryset, search_term)
        if isinstance(reading, Refusal):
            return queryset.none(), False
        # Its ordering may name the distance, which is not there yet.
        unordered = queryset.order_by()
        queryset, may_have_duplicates = super().get_search_results(
            request, unordered, reading.words
        )
        # In one search, so that across a to-many relation one location has to satisfy both.
        area = area_of(self, request)
        search = replace(reading.search, box=area if isinstance(area, Box) else None)
        return search.found(queryset, annotate_as=DISTANCE), may_have_duplicates

    def get_list_display(self, request: HttpRequest) -> Any:
        return self._with_distance_column(request, super().get_list_display(request))

    def get_sortable_by(self, request: HttpRequest) -> Any:
        return self._with_distance_column(request, super().get_sortable_by(request))

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        base: type = super().get_changelist(request, **kwargs)
        return nearby_changelist(base)

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        response = super().changelist_view(request, extra_context)
        if isinstance(response, TemplateResponse):
            context = response.context_data or {}
            if "cl" in context and "media" in context:  # Not so on an action's own page.
                self._add_to_page(request, context)
                # Extending the template that was chosen keeps a project's own overrides.
                context["nearby_parent"] = response.resolve_template(response.template_name)
                response.template_name = "geonearby/change_list.html"
        return response

    def _add_to_page(self, request: HttpRequest, context: dict[str, Any]) -> None:
        changelist, reading = context["cl"], self._nearby_search(request)
        changelist.search_help_text = changelist.search_help_text or _messages.help_text(
            takes_words=bool(changelist.search_fields),
            takes_names=bool(configured_geocoder(self)),
            unit=self.nearby_unit,
        )
        # The template hides the search box when this is empty.
        changelist.search_fields = changelist.search_fields or ["pk"]
        context["media"] += _maps.media("changelist.js")
        area, outline = area_of(self, request), None
        if area:
            context["nearby_without_area"] = changelist.get_query_string({AREA_VAR: None})
        if isinstance(area, Box):
            outline = corners(area)
            context["nearby_area"] = _messages.describe_area(*outline)
        if isinstance(area, Refusal):
            reading = area
        if isinstance(reading, Refusal):
            context["nearby_refusal"] = reading.cause
            return
        if reading:
            context["nearby_understood"] = _messages.describe(reading, self.nearby_unit)
        if _maps.enabled():
            context["nearby_map"] = map_json(changelist, request, reading, outline)

    # order_by() checks a name at once, but an F() only once the search has annotated it.
    @admin.display(description=_("distance"), ordering=F(DISTANCE))
    def _nearby_distance_column(self, row: Model) -> str | None:
        return distance_cell(row, self.nearby_unit)

    def _nearby_search(self, request: HttpRequest) -> Proximity | Refusal | None:
        return read(self, request, request.GET.get(SEARCH_VAR, ""))

    def _with_distance_column(self, request: HttpRequest, columns: Any) -> Any:
        if isinstance(self._nearby_search(request), Proximity) and DISTANCE_COLUMN not in columns:
            return [*columns, DISTANCE_COLUMN]
        return columns


class NearbyAdmin(NearbyAdminMixin, _ModelAdmin):
    """A `ModelAdmin` with `NearbyAdminMixin`, which you can register as it is or extend."""
