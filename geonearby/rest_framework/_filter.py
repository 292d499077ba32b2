"""The filter backend: from a request's search to the QuerySet's methods."""

from typing import Any

from django.contrib.gis.measure import D
from django.db.models import Model, QuerySet
from django.template import loader
from django.utils.translation import gettext
from rest_framework.exceptions import ValidationError
from rest_framework.filters import BaseFilterBackend, OrderingFilter
from rest_framework.request import Request

from geonearby._search import taken_by, with_position
from geonearby.geometry._earths import MEAN_SPHERE
from geonearby.query import _methods_for
from geonearby.rest_framework._parameters import Search, described, search_of

_NUMBER, _TEXT = {"type": "number", "format": "double"}, {"type": "string"}
_PARAMETERS: dict[str, tuple[dict[str, Any], str]] = {
    "lat": ({**_NUMBER, "minimum": -90, "maximum": 90}, "Latitude of the centre. Needs lon."),
    "lon": (_NUMBER, "Longitude of the centre. Needs lat; wraps beyond ±180."),
    "lng": (_NUMBER, "Another name for lon."),
    "near": (_TEXT, "The centre as text: coordinates, a map link or, with a geocoder, a name."),
    "km": ({**_NUMBER, "minimum": 0}, "The radius in kilometres. Needs a centre."),
    "radius": (_TEXT, "The radius with a unit, such as 30mi. Instead of km."),
    "min_km": ({**_NUMBER, "minimum": 0}, "Leave out rows nearer than this. Needs a centre."),
    "unit": ({**_TEXT, "enum": sorted(D.UNITS)}, "The unit of each result's distance."),
    "bearing": ({"type": "boolean"}, "Add the course from the centre, in degrees from north."),
    "bbox": (_TEXT, "A viewport: west,south,east,north."),
}
SINGLE_ROW_ACTIONS = {"retrieve", "update", "partial_update", "destroy"}


def result_name(model: type[Model] | None, name: str) -> str:
    """What `distance` or `bearing` is called in a result, beside the model's own names."""
    return f"nearby_{name}" if model and taken_by(model, name) else name


def measured(queryset: "QuerySet[Any]", search: Search, view: Any) -> "QuerySet[Any]":
    """Every row, with its distance: a row asked for by key is wanted wherever it is."""
    if search.centre is None:
        return queryset
    options = _options(queryset, search, view)
    return _methods_for(queryset).with_distance(queryset, *search.centre, **options)  # type: ignore[no-any-return]


def drawable(queryset: "QuerySet[Any]", request: Request, view: Any) -> "QuerySet[Any]":
    """For GeoJSON, fetches each row's position with it, from whichever table has it."""
    if getattr(getattr(request, "accepted_renderer", None), "format", None) != "geojson":
        return queryset
    via = getattr(view, "nearby_via", None)
    return with_position(queryset, via, result_name(queryset.model, "distance"))


def _options(queryset: "QuerySet[Any]", search: Search, view: Any) -> dict[str, Any]:
    return {
        "unit": search.unit,
        "bearing": search.bearing and result_name(queryset.model, "bearing"),
        "earth": getattr(view, "nearby_earth", MEAN_SPHERE),
        "via": getattr(view, "nearby_via", None),
        "annotate_as": result_name(queryset.model, "distance"),
    }


class NearbyFilter(BaseFilterBackend):
    """List it after the filters that pick rows, and before `OrderingFilter`.

    It reads these view attributes: `nearby_via`, `nearby_radius`, `nearby_earth`,
    `nearby_unit`, `nearby_default_km`, `nearby_max_km` and `nearby_geocoder`.
    """

    def filter_queryset(
        self, request: Request, queryset: "QuerySet[Any, Any]", view: Any
    ) -> "QuerySet[Any, Any]":
        search = search_of(request, view)
        found = (measured if _wants_one_row(view) else _found)(queryset, search, view)
        ordered = _settle_ordering(request, found, view, queryset.query.order_by)
        return drawable(ordered, request, view)

    def to_html(self, request: Request, queryset: "QuerySet[Any]", view: Any) -> str:
        query = request.query_params
        context = {
            "inputs": [
                (name, query.get(name, ""), _PARAMETERS[name][1])
                for name in _PARAMETERS
                if name != "lng"
            ],
            "others": [
                (name, value)
                for name, values in query.lists()
                for value in values
                if name not in {*_PARAMETERS, "cursor", "page", "offset"}
            ],
        }
        return loader.render_to_string("geonearby/filter_form.html", context)

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        return described(_PARAMETERS)


def _wants_one_row(view: Any) -> bool:
    if hasattr(view, "action"):
        return view.action in SINGLE_ROW_ACTIONS or getattr(view, "_nearby_by_key", False)
    key = getattr(view, "lookup_url_kwarg", None) or getattr(view, "lookup_field", None)
    return key in getattr(view, "kwargs", ()) and any(
        hasattr(view, action) for action in SINGLE_ROW_ACTIONS
    )


def _found(queryset: "QuerySet[Any]", search: Search, view: Any) -> "QuerySet[Any]":
    methods = _methods_for(queryset)
    if search.box:
        queryset = methods.within_box(queryset, *search.box, via=getattr(view, "nearby_via", None))
    if search.centre:
        own_radius = getattr(view, "nearby_radius", None)
        queryset = methods.nearby(
            queryset,
            *search.centre,
            search.km if own_radius is None else own_radius,
            min_km=search.min_km,
            max_km=search.km,
            **_options(queryset, search, view),
        )
    return queryset


def _settle_ordering(
    request: Request, queryset: "QuerySet[Any]", view: Any, earlier: Any
) -> "QuerySet[Any]":
    """The client's ordering beats distance, and distance beats the view's default."""
    measures = {result_name(queryset.model, name) for name in ("distance", "bearing")}
    missing = measures - set(queryset.query.annotations)
    has_centre = search_of(request, view).centre is not None

    default = getattr(view, "ordering", None) or ()
    default = (default,) if isinstance(default, str) else tuple(default)
    # The view is this request's own, and OrderingFilter will look there for its default.
    view.ordering = None
    asked: list[str] = []
    for backend in getattr(view, "filter_backends", ()):
        if issubclass(backend, OrderingFilter):
            asked = list(backend().get_ordering(request, queryset, view) or ())
            if unknown := missing.intersection(term.lstrip("-") for term in asked):
                message = gettext(
                    "Ordering by %(name)s needs a centre, and bearing=true for a bearing."
                )
                raise ValidationError({backend.ordering_param: [message % {"name": min(unknown)}]})
    if not has_centre:
        view.ordering = [term for term in default if str(term).lstrip("-") not in missing] or None
        return queryset

    if not asked and _filterset_has_sorted(request, queryset, view):
        asked = list(earlier)
    return queryset.order_by(*asked, "pk") if asked else queryset


def _filterset_has_sorted(request: Request, queryset: "QuerySet[Any]", view: Any) -> bool:
    """Whether the client used django-filter's OrderingFilter, which has a `param_map`."""
    filtersets = [
        backend().get_filterset_class(view, queryset)
        for backend in getattr(view, "filter_backends", ())
        if hasattr(backend, "get_filterset_class")
    ]
    return any(
        hasattr(each, "param_map") and request.query_params.get(name)
        for filterset in filter(None, filtersets)
        for name, each in filterset.base_filters.items()
    )
