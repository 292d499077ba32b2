"""The filter backend: from a request's search to the QuerySet's methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import QuerySet
from django.template import loader
from rest_framework.filters import BaseFilterBackend
from rest_framework.request import Request

from geonearby.query._interface import ordering_of
from geonearby.rest_framework._geojson import drawable
from geonearby.rest_framework._openapi import SEARCH_PARAMETERS, Schema, described
from geonearby.rest_framework._ordering import settle_ordering
from geonearby.rest_framework._requests import search_of

SINGLE_ROW_ACTIONS = {"retrieve", "update", "partial_update", "destroy"}
_BY_KEY = "_nearby_by_key"


class NearbyFilter(BaseFilterBackend):
    """List it after the filters that pick rows, and before `OrderingFilter`.

    It reads these view attributes: `nearby_via`, `nearby_radius`, `nearby_earth`,
    `nearby_unit`, `nearby_default_km`, `nearby_max_km` and `nearby_geocoder`.
    """

    def filter_queryset(
        self, request: Request, queryset: QuerySet[Any, Any], view: object
    ) -> QuerySet[Any, Any]:
        search = search_of(request, view)
        found = (search.measured if _wants_one_row(view) else search.found)(queryset, view)
        ordered = settle_ordering(request, found, view, ordering_of(queryset))
        return drawable(ordered, request, view)

    def to_html(self, request: Request, queryset: QuerySet[Any], view: object) -> str:
        query = request.query_params
        context = {
            "inputs": [
                (name, query.get(name, ""), SEARCH_PARAMETERS[name][1])
                for name in SEARCH_PARAMETERS
                if name != "lng"
            ],
            "others": [
                (name, value)
                for name, values in query.lists()
                for value in values
                if name not in {*SEARCH_PARAMETERS, "cursor", "page", "offset"}
            ],
        }
        return loader.render_to_string("geonearby/filter_form.html", context)

    def get_schema_operation_parameters(self, view: object) -> list[Schema]:
        return described(SEARCH_PARAMETERS)


@contextmanager
def looking_up_one_row(view: object) -> Iterator[None]:
    """An extra action on the detail route may filter a list too, so its name does not tell."""
    setattr(view, _BY_KEY, True)
    try:
        yield
    finally:
        setattr(view, _BY_KEY, False)


def _wants_one_row(view: object) -> bool:
    if hasattr(view, "action"):
        return view.action in SINGLE_ROW_ACTIONS or getattr(view, _BY_KEY, False)
    key = getattr(view, "lookup_url_kwarg", None) or getattr(view, "lookup_field", None)
    return key in getattr(view, "kwargs", ()) and any(
        hasattr(view, action) for action in SINGLE_ROW_ACTIONS
    )
