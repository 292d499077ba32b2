"""Which order wins, where a view has ordering filters or a default beside the distance."""

from typing import Any

from django.db.models import OrderBy, QuerySet
from django.utils.translation import gettext
from rest_framework.exceptions import ValidationError
from rest_framework.filters import OrderingFilter
from rest_framework.request import Request

from geonearby.query._interface import annotation_names, in_total_order, result_name
from geonearby.rest_framework._requests import search_of


def settle_ordering(
    request: Request, queryset: QuerySet[Any], view: Any, earlier: list[str | OrderBy]
) -> QuerySet[Any]:
    """The client's ordering beats distance, and distance beats the view's default."""
    measures = {result_name(queryset.model, name) for name in ("distance", "bearing")}
    missing = measures - set(annotation_names(queryset))
    has_centre = search_of(request, view).centre is not None

    default = getattr(view, "ordering", None) or ()
    default = (default,) if isinstance(default, str) else tuple(default)
    # The view is this request's own, and OrderingFilter will look there for its default.
    view.ordering = None
    asked: list[str | OrderBy] = []
    for backend in getattr(view, "filter_backends", ()):
        if issubclass(backend, OrderingFilter):
            asked = list(dict.fromkeys(backend().get_ordering(request, queryset, view) or ()))
            if unknown := missing.intersection(str(term).lstrip("-") for term in asked):
                message = gettext(
                    "Ordering by %(name)s needs a centre, and bearing=true for a bearing."
                )
                raise ValidationError({backend.ordering_param: [message % {"name": min(unknown)}]})
    if not has_centre:
        view.ordering = [term for term in default if str(term).lstrip("-") not in missing] or None
        return queryset

    if not asked and _filterset_orderings(request, queryset, view):
        asked = earlier
    return in_total_order(queryset, asked) if asked else queryset


def orderings_given(request: Request, queryset: QuerySet[Any], view: Any) -> list[str]:
    """The names of the parameters by which the client asks for an order."""
    backends = [each for each in view.filter_backends if issubclass(each, OrderingFilter)]
    names = filter(request.query_params.get, (each.ordering_param for each in backends))
    return [*names, *_filterset_orderings(request, queryset, view)]


def _filterset_orderings(request: Request, queryset: QuerySet[Any], view: Any) -> list[str]:
    """The client's uses of django-filter's OrderingFilter, which has a `param_map`."""
    filtersets = [
        backend().get_filterset_class(view, queryset)
        for backend in getattr(view, "filter_backends", ())
        if hasattr(backend, "get_filterset_class")
    ]
    return [
        name
        for filterset in filter(None, filtersets)
        for name, each in filterset.base_filters.items()
        if hasattr(each, "param_map") and request.query_params.get(name)
    ]
