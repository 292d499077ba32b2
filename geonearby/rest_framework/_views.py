"""The parts, put together."""

from typing import TYPE_CHECKING, Any

from django.http import Http404
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.filters import OrderingFilter
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from geonearby.geometry import Cluster, _arguments
from geonearby.rest_framework._filter import NearbyFilter, looking_up_one_row
from geonearby.rest_framework._geojson import GeoJSONRenderer
from geonearby.rest_framework._options import ViewOptions
from geonearby.rest_framework._pagination import NearbyPagination
from geonearby.rest_framework._requests import faults_as_replies, leave_out_the_box, search_of
from geonearby.rest_framework._schema import NearbySchema
from geonearby.search._parameters import read_viewport

if TYPE_CHECKING:
    _Base = viewsets.GenericViewSet[Any]
    _ReadOnlyViewSet = viewsets.ReadOnlyModelViewSet[Any]
else:
    _Base, _ReadOnlyViewSet = object, viewsets.ReadOnlyModelViewSet


# No docstrings on these classes: DRF would show them as the description of every user's endpoint.
class Searching(ViewOptions, _Base):
    schema = NearbySchema()

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        backends: list[Any] = list(self.filter_backends)
        if not any(issubclass(backend, NearbyFilter) for backend in backends):
            backends.append(NearbyFilter)
        # OrderingFilter goes last, as it can only sort by a distance that is already there.
        self.filter_backends = sorted(backends, key=lambda each: issubclass(each, OrderingFilter))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if getattr(self, "action", None) == "create":  # It filters nothing, so check here.
            search_of(request, self)

    def get_object(self) -> Any:
        with looking_up_one_row(self):
            return super().get_object()

    def get_renderers(self) -> list[BaseRenderer]:
        renderers = super().get_renderers()
        if all(renderer.format != GeoJSONRenderer.format for renderer in renderers):
            renderers.append(GeoJSONRenderer())
        return renderers

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        try:
            return super().perform_content_negotiation(request, force)
        except Http404:
            if self.format_kwarg:
                raise
            name = str(self.settings.URL_FORMAT_OVERRIDE)
            formats = ", ".join(renderer.format for renderer in self.get_renderers())
            error = _arguments.bad_argument(
                name, f"one of {formats}", request.query_params.get(name)
            )
            raise ValidationError({name: [str(error)]}) from None


class NearbyViewSetMixin(Searching):
    pagination_class: Any = NearbyPagination


class NearbyViewSet(NearbyViewSetMixin, _ReadOnlyViewSet):
    pass


class NearbyClustersMixin(Searching):
    _nearby_publishes = True

    @action(detail=False, pagination_class=None)
    def clusters(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The rows in bbox, counted in the cells of a web map at zoom."""
        with faults_as_replies():
            viewport = read_viewport(request.query_params)
        leave_out_the_box(request, self)
        rows = self.filter_queryset(self.get_queryset())
        return Response([_as_item(each) for each in viewport.clusters(rows, self.nearby_via)])


def _as_item(cluster: Cluster) -> dict[str, object]:
    lat, lon, count, (south, west, north, east), pk = cluster
    key = {} if pk is None else {"id": pk if isinstance(pk, int) else str(pk)}
    return {**key, "lat": lat, "lon": lon, "count": count, "bbox": [west, south, east, north]}
