"""The parts, put together."""

from typing import TYPE_CHECKING, Any

from django.http import Http404
from rest_framework import viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.filters import OrderingFilter
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from geonearby.geometry import _arguments
from geonearby.rest_framework._filter import NearbyFilter, looking_up_one_row
from geonearby.rest_framework._geojson import GeoJSONRenderer
from geonearby.rest_framework._pagination import NearbyPagination
from geonearby.rest_framework._requests import search_of
from geonearby.rest_framework._schema import NearbySchema

if TYPE_CHECKING:
    _Base = viewsets.GenericViewSet[Any]
    _ReadOnlyViewSet = viewsets.ReadOnlyModelViewSet[Any]
else:
    _Base, _ReadOnlyViewSet = object, viewsets.ReadOnlyModelViewSet


# No docstrings here: DRF would show them as the description of every user's endpoint.
class NearbyViewSetMixin(_Base):
    pagination_class: Any = NearbyPagination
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
            error = _arguments.refusal(name, f"one of {formats}", request.query_params.get(name))
            raise ValidationError({name: [str(error)]}) from None


class NearbyViewSet(NearbyViewSetMixin, _ReadOnlyViewSet):
    pass
