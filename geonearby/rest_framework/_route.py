"""The action that lists the rows along a route."""

from typing import Any, Final, cast

from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from geonearby.geometry import Point, Sphere
from geonearby.geometry._corridor import MAX_BOXES, corridor_boxes
from geonearby.geometry._route import Route, TooTangledError
from geonearby.query._interface import TooManyRowsError, result_name, rows_along
from geonearby.rest_framework._ordering import orderings_given
from geonearby.rest_framework._pagination import ListedPages, NearbyPagination
from geonearby.rest_framework._requests import faults_as_replies, use_search
from geonearby.rest_framework._route_request import Points, read_route
from geonearby.rest_framework._serializers import ImpliedField
from geonearby.rest_framework._views import Searching
from geonearby.search._search import Search

MAX_ROWS: Final = 5000
MAX_STEPS: Final = 200_000
MAX_KM: Final = 10_000
MAX_OVERLAPS: Final = 20


class NearbyRouteMixin(Searching):
    _nearby_route = True  # For the schema.

    @action(detail=False, pagination_class=NearbyPagination)
    def route(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The rows within km of an encoded polyline, in the order of travel."""
        queryset = self.get_queryset()
        _check_settings(self, queryset)
        with faults_as_replies():
            points, search = read_route(request, self, orderings_given(request, queryset, self))
        use_search(self, search)
        queryset = self.filter_queryset(queryset)

        # Only a page's rows are worth their related rows, so those are read again.
        bare = queryset.select_related(None).prefetch_related(None)
        names = [result_name(queryset.model, name) for name in ("distance_along", "distance")]
        measures = {
            row.pk: [getattr(row, name) for name in names] for row in _bounded(bare, points, search)
        }
        own = type(self).pagination_class
        if own and issubclass(own, NearbyPagination):
            self.pagination_class = own
        pages: Any = ListedPages(measures, f"{queryset.model._meta.label} {search.unit} {points}")
        keys = self.paginate_queryset(pages) or []
        stored = {row.pk: row for row in queryset.filter(pk__in=keys).order_by()}
        rows = [stored[key] for key in keys if key in stored]
        for row in rows:
            vars(row).update(zip(names, measures[row.pk], strict=True))

        serializer: Any = self.get_serializer(rows, many=True)
        for name in names:
            serializer.child.fields.setdefault(name, ImpliedField())
        return self.get_paginated_response(serializer.data)


def _check_settings(view: NearbyRouteMixin, queryset: QuerySet[Any]) -> None:
    """Searches no rows along a sound route, to tell the project's faults from the client's."""
    fault = f"NearbyRouteMixin can't serve {type(view).__name__}"
    if view.nearby_radius is not None:
        raise ImproperlyConfigured(f"{fault}: a route has one width, so unset nearby_radius.")
    unit, earth, via = view.nearby_unit, view.nearby_earth, view.nearby_via
    try:
        rows_along(queryset.none(), [(0, 0), (0, 0)], 0, unit=unit, earth=earth, via=via)
    except ValueError as error:
        raise ImproperlyConfigured(f"{fault}: {error}") from None


def _check_boxes(points: Points, km: float, earth: Sphere) -> None:
    """A database may read a row once for each box, and those that it rejects count to no limit."""
    route = Route([Point(*each) for each in points], 2 * MAX_BOXES)
    if route.starts[-1] * earth.radius_km > MAX_KM:
        raise ValueError(f"The route is longer than {MAX_KM:,} km. Split it.")
    boxes = [box for stretch in corridor_boxes(route, km, earth) for box in stretch]
    for box in boxes:
        lat, lon = (box.south + box.north) / 2, (box.west + box.east) / 2
        if sum(b.south <= lat <= b.north and b.west <= lon <= b.east for b in boxes) > MAX_OVERLAPS:
            raise ValueError(
                f"More than {MAX_OVERLAPS} stretches of the route cover the same ground. Split it."
            )


def _bounded(queryset: QuerySet[Any], points: Points, search: Search) -> list[Any]:
    earth = cast(Sphere, search.options.nearby_earth)  # As `_check_settings` has seen.
    try:
        _check_boxes(points, search.km, earth)
        return rows_along(
            queryset,
            points,
            search.km,
            unit=search.unit,
            earth=earth,
            via=search.options.nearby_via,
            max_rows=MAX_ROWS,
            max_steps=MAX_STEPS,
        )
    except TooManyRowsError:
        message = f"More than {MAX_ROWS:,} rows lie round this route. Lower km, or split it."
    except TooTangledError:
        message = (
            f"Measuring the rows takes more than {MAX_STEPS:,} steps. Lower km, or simplify or"
            " split the route."
        )
    except ValueError as error:
        message = str(error)
    raise ValidationError({"polyline": [message]})
