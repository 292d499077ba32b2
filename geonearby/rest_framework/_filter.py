"""The filter backend: from a request's search to the QuerySet's methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from django.template import loader
from rest_framework.filters import BaseFilterBackend
from rest_framework.request import Request

from geonearby.query._interface import ordering_of
from geonearby.rest_framework._geojson import drawable
from geonearby.rest_framework._openapi import SEARCH_PARAMETERS, Descriptions, Schema, described
from geonearby.rest_framework._options import options_of
from geonearby.rest_framework._ordering import settle_ordering
from geonearby.rest_framework._privacy import may_give
from geonearby.rest_framework._requests import search_of

SINGLE_ROW_ACTIONS = {"retrieve", "update", "partial_update", "destroy"}
_BY_KEY = "_nearby_by_key"


class NearbyFilter(BaseFilterBackend):
    """A filter backend that searches by the request's parameters, such as `lat`, `lon` and `km`.

    List it after the filters that pick rows, and before `OrderingFilter`. It works on any generic
    view, and reads the same `nearby_*` attributes there as on `NearbyViewSetMixin`.
    """

    def filter_queryset(
        self, request: Request, queryset: QuerySet[Any, Any], view: object
    ) -> QuerySet[Any, Any]:
        if hasattr(getattr(view, "filterset_class", None), "nearby_place"):
            raise ImproperlyConfigured(
                f"{type(view).__name__} would search twice, each time under other options. "
                "Give it a plain FilterSet in place of its NearbyFilterSet."
            )
        search = search_of(request, view)
        via = search.options.nearby_via
        found = search.measured(queryset, via) if _wants_one_row(view) else search.found(queryset)
        ordered = settle_ordering(request, found, view, ordering_of(queryset))
        return drawable(ordered, view, via)

    def to_html(self, request: Request, queryset: QuerySet[Any], view: object) -> str:
        query, ours = request.query_params.copy(), _parameters_of(view)
        query["lon"] = query.get("lon") or query.get("lng", "")
        context = {
            "inputs": [
                (name, query.get(name, ""), ours[name][1]) for name in ours if name != "lng"
            ],
            "others": [
                (name, value)
                for name, values in query.lists()
                for value in values
                if name not in {*ours, "cursor", "page", "offset"}
            ],
        }
        return loader.render_to_string("geonearby/filter_form.html", context)

    def get_schema_operation_parameters(self, view: object) -> list[Schema]:
        return described(_parameters_of(view))


def _parameters_of(view: object) -> Descriptions:
    is_taken = {"polygon": options_of(view).nearby_polygon, "bearing": may_give("bearing", view)}
    return {name: each for name, each in SEARCH_PARAMETERS.items() if is_taken.get(name, True)}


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
