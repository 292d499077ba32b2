"""The action that lists the rows along a route."""

from typing import Any, Final

from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.cache import add_never_cache_headers
from rest_framework.decorators import action
from rest_framework.exceptions import MethodNotAllowed, ValidationError
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response

from geonearby.query._interface import RouteSearch
from geonearby.rest_framework._ordering import orderings_given
from geonearby.rest_framework._pagination import ListedPages, NearbyPagination
from geonearby.rest_framework._requests import faults_as_replies, use_search
from geonearby.rest_framework._route_request import body_of, read_route
from geonearby.rest_framework._serializers import ImpliedField
from geonearby.rest_framework._views import Searching

MAX_ROWS: Final = 5000
MAX_KM: Final = 10_000
# These bound the time of a scribble that combs a city and finds next to nothing.
_MAX_READ: Final = 150_000
_MAX_STEPS: Final = 1_600_000


class NearbyRouteMixin(Searching):
    _nearby_route = True  # For the schema.
    _is_posted = False

    def initialize_request(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Request:
        """A posted route only reads, so every check and hook of the view sees a GET."""
        wrapped = super().initialize_request(request, *args, **kwargs)
        if self.action == "route" and request.method == "POST":
            wrapped.method, self.get, self._is_posted = "GET", self.route, True
        return wrapped

    def check_permissions(self, request: Request) -> None:
        # Only OPTIONS and the browsable API ask this, and would offer a form for a new row.
        if request.method == "POST" and getattr(self, "action_map", {}).get("post") == "route":
            raise MethodNotAllowed(request.method)
        super().check_permissions(request)

    @action(
        ["get", "post"],
        detail=False,
        pagination_class=NearbyPagination,
        parser_classes=[JSONParser],
    )
    def route(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The rows within km of a route, in the order of travel."""
        queryset = self.get_queryset()
        _check_settings(self, queryset)
        body = body_of(request) if self._is_posted else {}
        with faults_as_replies():
            orderings = orderings_given(request, queryset, self)
            given_as, points, search = read_route(request, body, self, orderings)
        use_search(self, search)
        queryset = self.filter_queryset(queryset)
        earth, via = search.options.nearby_earth, search.options.nearby_via
        try:
            along = RouteSearch(queryset, points, search.km, unit=search.unit, earth=earth, via=via)
            if along.length_km > MAX_KM:
                raise ValueError(f"The route is longer than {MAX_KM:,} km.")
            passings = along.passings(MAX_ROWS, _MAX_READ, _MAX_STEPS)
        except ValueError as error:
            raise ValidationError({given_as: [str(error)]}) from None

        own = type(self).pagination_class
        if own and issubclass(own, NearbyPagination):
            self.pagination_class = own
        measures = {key: list(passing) for key, passing in passings.items()}
        pages: Any = ListedPages(measures, f"{queryset.model._meta.label} {search.unit} {points}")
        keys = self.paginate_queryset(pages) or []
        rows = [*{row.pk: row for row in along.rows(keys)}.values()]  # A join may repeat one.

        serializer: Any = self.get_serializer(rows, many=True)
        for name in along.names:
            serializer.child.fields.setdefault(name, ImpliedField())
        response = self.get_paginated_response(serializer.data)
        if self._is_posted:  # A cache that took it for a GET would key it by the URL alone.
            add_never_cache_headers(response)
        return response


def _check_settings(view: NearbyRouteMixin, queryset: QuerySet[Any]) -> None:
    """Tries a sound route, to tell the project's faults from the client's."""
    fault = f"NearbyRouteMixin can't serve {type(view).__name__}"
    if view.nearby_radius is not None:
        raise ImproperlyConfigured(f"{fault}: a route has one width, so unset nearby_radius.")
    unit, earth, via = view.nearby_unit, view.nearby_earth, view.nearby_via
    try:
        RouteSearch(queryset, [(0, 0), (0, 0)], 0, unit=unit, earth=earth, via=via)
    except ValueError as error:
        raise ImproperlyConfigured(f"{fault}: {error}") from None
