"""A search that a person asked for, whichever door it came through."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

from django.db.models import QuerySet

from geonearby.geometry import Box, Cluster, Point
from geonearby.geometry._areas import Area
from geonearby.query._interface import methods_for, result_name
from geonearby.search._options import SearchOptions

_Rows = TypeVar("_Rows", bound=QuerySet[Any, Any])


class Viewport(NamedTuple):
    """The arguments of `clusters()`, in their order."""

    south: float
    west: float
    north: float
    east: float
    zoom: float

    def clusters(self, queryset: QuerySet[Any, Any], via: str | None) -> list[Cluster]:
        return cast(list[Cluster], methods_for(queryset).clusters(queryset, *self, via=via))


@dataclass(frozen=True)
class Search:
    options: SearchOptions
    centre: Point | None = None
    km: float = math.inf
    min_km: float | None = None
    asked_unit: str | None = None
    bearing: bool = False
    box: Box | None = None  # As it was sent: it may cross 180°, or lie beyond.
    area: Area | None = None

    @property
    def unit(self) -> str:
        return self.asked_unit or self.options.nearby_unit

    def found(self, queryset: _Rows, *, annotate_as: str | None = None) -> _Rows:
        """The rows that were asked for, nearest first where there is a centre."""
        methods, via = methods_for(queryset), self.options.nearby_via
        if self.box:
            queryset = methods.within_box(queryset, *self.box, via=via)
        if self.area:
            queryset = methods.within_polygon(queryset, self.area, via=via)
        if self.centre:
            km = self.km if self.options.nearby_radius is None else self.options.nearby_radius
            keywords = self._keywords(queryset, via, annotate_as)
            queryset = methods.nearby(
                queryset, *self.centre, km, min_km=self.min_km, max_km=self.km, **keywords
            )
        return queryset

    def measured(self, queryset: _Rows, via: str | None) -> _Rows:
        """Every row, with its distance: a row asked for by key is wanted wherever it is."""
        if self.centre is None:
            return queryset
        keywords = self._keywords(queryset, via, None)
        return cast(_Rows, methods_for(queryset).with_distance(queryset, *self.centre, **keywords))

    def _keywords(self, queryset: _Rows, via: str | None, name: str | None) -> dict[str, object]:
        return {
            "unit": self.unit,
            "bearing": self.bearing and result_name(queryset.model, "bearing"),
            "earth": self.options.nearby_earth,
            "via": via,
            "annotate_as": name or result_name(queryset.model, "distance"),
        }
