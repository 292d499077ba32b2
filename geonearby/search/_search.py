"""A search that a person asked for, whichever door it came through."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

from django.db.models import QuerySet

from geonearby.geometry import Cluster, Point
from geonearby.geometry._areas import Area
from geonearby.geometry._earths import MEAN_SPHERE
from geonearby.query._interface import methods_for, result_name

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
    """The methods' `owner` is the view or admin whose `nearby_*` attributes apply."""

    centre: Point | None
    km: float  # Infinite where neither the person nor the owner sets a limit.
    min_km: float | None
    unit: str
    bearing: bool
    box: tuple[float, float, float, float] | None  # South, west, north, east.
    area: Area | None = None

    def found(self, queryset: _Rows, owner: object, *, annotate_as: str | None = None) -> _Rows:
        """The rows that were asked for, nearest first where there is a centre."""
        methods, options = methods_for(queryset), self._options(queryset, owner, annotate_as)
        if self.box:
            queryset = methods.within_box(queryset, *self.box, via=options["via"])
        if self.area:
            queryset = methods.within_polygon(queryset, self.area, via=options["via"])
        if self.centre:
            own_radius = getattr(owner, "nearby_radius", None)
            km = self.km if own_radius is None else own_radius
            queryset = methods.nearby(
                queryset, *self.centre, km, min_km=self.min_km, max_km=self.km, **options
            )
        return queryset

    def measured(self, queryset: _Rows, owner: object, via: str | None) -> _Rows:
        """Every row, with its distance: a row asked for by key is wanted wherever it is."""
        if self.centre is None:
            return queryset
        options = {**self._options(queryset, owner, None), "via": via}
        return cast(_Rows, methods_for(queryset).with_distance(queryset, *self.centre, **options))

    def _options(self, queryset: _Rows, owner: object, name: str | None) -> dict[str, object]:
        return {
            "unit": self.unit,
            "bearing": self.bearing and result_name(queryset.model, "bearing"),
            "earth": getattr(owner, "nearby_earth", MEAN_SPHERE),
            "via": getattr(owner, "nearby_via", None),
            "annotate_as": name or result_name(queryset.model, "distance"),
        }
