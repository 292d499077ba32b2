"""The QuerySet methods. Arguments are latitude first; lengths are kilometres or a `D`."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack, overload

from asgiref.sync import sync_to_async
from django.db.models import Model, QuerySet
from django.db.models.expressions import Combinable

from geonearby.expressions._centres import Centres
from geonearby.expressions._conditions import InBoxes
from geonearby.expressions._polygons import InArea
from geonearby.geometry import Cluster, _arguments
from geonearby.geometry._areas import AreaLike, checked_area
from geonearby.geometry._arguments import Length, Number
from geonearby.geometry._boxes import viewport_boxes
from geonearby.geometry._earths import MEAN_SPHERE, Earth
from geonearby.query import _measuring, _relations
from geonearby.query._centres import centres_of, takes_a_place
from geonearby.query._clusters import clusters_of
from geonearby.query._each import nearest_to_each
from geonearby.query._first_rows import first_rows
from geonearby.query._near import DistanceTo, Near
from geonearby.query._ordering import sorts_by_related_locations
from geonearby.query._routes import RouteSearch
from geonearby.query._types import (
    MYPY,
    NearbyOptions,
    NearestOptions,
    Options,
    PointLike,
    RouteLike,
)

if TYPE_CHECKING and not MYPY:
    from geonearby.query._types import NearbyManager

__all__ = ["DistanceTo", "Near", "NearbyQuerySet"]

_Row = TypeVar("_Row", bound=Model, covariant=True)
_Degrees = Number | Combinable


class NearbyQuerySet(QuerySet[_Row]):
    """A QuerySet that searches by position.

    It reads the two fields that the model names in `nearby_fields`, which are `lat` and `lon` by
    default. A length is a number of kilometres, or Django's `D`. Wherever a method takes `lat,
    lon`, you may pass one place instead: a `(lat, lon)` pair, a row, or another library's point.

    `nearby`, `nearest`, `nearest_each`, `near_any` and `with_distance` share these options:

    - `unit` is the unit of the annotated distance, by its name in `D`, such as "mi". It does not
      change the unit of the arguments.
    - `bearing=True` also annotates each row with `bearing`, its course from the centre in degrees.
      Pass a string to give that annotation another name.
    - `earth` is the shape to measure on: a `Sphere`, or `WGS84`.
    - `via` is the path to the related model that has the coordinates.
    - `annotate_as` is the name of the annotated distance.
    """

    if TYPE_CHECKING and not MYPY:

        @classmethod
        def as_manager(cls) -> "NearbyManager[_Row, Self]": ...

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if hasattr(cls, "select_subclasses"):
            # django-model-utils copies these to a subclass's row, but notes only the last ones.
            every = property(lambda rows: list(rows.query.annotation_select), lambda *_: None)
            setattr(cls, "_annotated", every)  # noqa: B010

    @overload
    def nearby(
        self,
        lat: _Degrees,
        lon: _Degrees,
        km: Length | Combinable,
        **options: Unpack[NearbyOptions],
    ) -> Self: ...
    @overload
    def nearby(
        self, place: PointLike, /, km: Length | Combinable, **options: Unpack[NearbyOptions]
    ) -> Self: ...
    @takes_a_place
    def nearby(
        self,
        lat: _Degrees,
        lon: _Degrees,
        km: Length | Combinable,
        *,
        min_km: Length | None = None,
        max_km: Length | None = None,
        unit: str = "km",
        bearing: bool | str = False,
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
        annotate_as: str = "distance",
    ) -> Self:
        """Returns the rows within `km` of a centre, nearest first, each with its `distance`.

        Rows at the same distance are sorted by primary key. `min_km` leaves out the rows that are
        nearer than that. A row at exactly `km` or `min_km` is included.

        If each row has a radius of its own, `km` may be an expression. Pass `max_km` with it, which
        caps the radius and lets the search use the index. In a subquery, `lat` and `lon` may each
        be an `OuterRef`.
        """
        return _measuring.measure(
            self,
            (lat, lon),
            _measuring.Ring.checked(km, min_km, max_km, unit),
            unit=unit,
            bearing=bearing,
            earth=earth,
            via=via,
            annotate_as=annotate_as,
        )

    @overload
    def nearest(
        self,
        lat: Number,
        lon: Number,
        n: int = 1,
        max_km: Length | None = None,
        **options: Unpack[NearestOptions],
    ) -> list[_Row]: ...
    @overload
    def nearest(
        self,
        place: PointLike,
        /,
        n: int = 1,
        max_km: Length | None = None,
        **options: Unpack[NearestOptions],
    ) -> list[_Row]: ...
    @takes_a_place
    def nearest(
        self, lat: Number, lon: Number, n: int = 1, max_km: Length | None = None, **options: Any
    ) -> list[_Row]:
        """Returns a list of the `n` nearest rows, each with its `distance`.

        It looks as far as it has to, unless you pass `max_km`. It runs at once, in at most eight
        statements, so filter the QuerySet before you call it.
        """
        if isinstance(n, bool) or not isinstance(n, int) or not 0 <= n < 2**63:
            raise _arguments.bad_argument("n", "a whole number, zero or more", n)
        if _measuring.is_expression(lat) or _measuring.is_expression(lon):
            raise ValueError(
                "nearest() runs at once, so lat and lon can't be expressions. "
                "For the nearest few to each row, use nearest_each(). "
                "For one, use Subquery(nearby(...).values(...)[:1])."
            )
        if "km" in options:
            raise TypeError("nearest() takes its radius as max_km, not km.")
        lat = _arguments.finite(lat, "lat")  # Or else nearby() might take it for a place.
        return first_rows(self.nearby(lat, lon, math.inf, max_km=max_km, **options), n)

    @overload
    async def anearest(
        self,
        lat: Number,
        lon: Number,
        n: int = 1,
        max_km: Length | None = None,
        **options: Unpack[NearestOptions],
    ) -> list[_Row]: ...
    @overload
    async def anearest(
        self,
        place: PointLike,
        /,
        n: int = 1,
        max_km: Length | None = None,
        **options: Unpack[NearestOptions],
    ) -> list[_Row]: ...
    @takes_a_place
    async def anearest(
        self, lat: Number, lon: Number, n: int = 1, max_km: Length | None = None, **options: Any
    ) -> list[_Row]:
        """Does what `nearest` does, for async code."""
        return await sync_to_async(self.nearest)(lat, lon, n, max_km, **options)

    def nearest_each(
        self,
        places: Iterable[PointLike],
        n: int = 1,
        max_km: Length | None = None,
        **options: Unpack[NearestOptions],
    ) -> list[list[_Row]]:
        """Returns a list for each of the `places`, in their order, as `nearest` would give it.

        A row with no position gets an empty list. It runs at once, in a few statements for
        thousands of places.
        """
        return nearest_to_each(self, places, n, max_km, dict(options))

    async def anearest_each(
        self,
        places: Iterable[PointLike],
        n: int = 1,
        max_km: Length | None = None,
        **options: Unpack[NearestOptions],
    ) -> list[list[_Row]]:
        """Does what `nearest_each` does, for async code."""
        return await sync_to_async(self.nearest_each)(places, n, max_km, **options)

    def near_any(
        self,
        centres: Iterable[PointLike],
        km: Length | Combinable,
        *,
        min_km: Length | None = None,
        max_km: Length | None = None,
        unit: str = "km",
        bearing: bool | str = False,
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
        annotate_as: str = "distance",
    ) -> Self:
        """Returns the rows within `km` of any of the `centres`, nearest first.

        Each row is measured from the centre that is nearest to it. The options are those of
        `nearby`.
        """
        points = centres_of(centres)
        rows = _measuring.measure(
            self,
            Centres(points, earth) if len(points) > 1 else next(iter(points), (0, 0)),
            _measuring.Ring.checked(km, min_km, max_km, unit),
            unit=unit,
            bearing=bearing,
            earth=earth,
            via=via,
            annotate_as=annotate_as,
        )
        return rows if points else rows.none()

    def near_route(
        self,
        route: RouteLike,
        km: Length,
        *,
        unit: str = "km",
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
    ) -> list[_Row]:
        """Returns a list of the rows within `km` of a route, in the order of travel.

        The route is a list of places, a GeoJSON LineString or a feature of one, or a GEOS or
        shapely line. Each row has its `distance` from the route, and its `distance_along` it. The
        query runs at once, so filter the QuerySet before you call it.
        """
        search = RouteSearch(self, route, km, unit=unit, earth=earth, via=via)
        return search.rows(search.passings())

    async def anear_route(
        self,
        route: RouteLike,
        km: Length,
        *,
        unit: str = "km",
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
    ) -> list[_Row]:
        """Does what `near_route` does, for async code."""
        return await sync_to_async(self.near_route)(route, km, unit=unit, earth=earth, via=via)

    @overload
    def with_distance(self, lat: _Degrees, lon: _Degrees, **options: Unpack[Options]) -> Self: ...
    @overload
    def with_distance(self, place: PointLike, /, **options: Unpack[Options]) -> Self: ...
    @takes_a_place
    def with_distance(
        self,
        lat: _Degrees,
        lon: _Degrees,
        *,
        unit: str = "km",
        bearing: bool | str = False,
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
        annotate_as: str = "distance",
    ) -> Self:
        """Annotates every row with its distance from a centre, and neither filters nor sorts.

        The distance is None for a row that has no position.
        """
        return _measuring.measure(
            self,
            (lat, lon),
            None,
            unit=unit,
            bearing=bearing,
            earth=earth,
            via=via,
            annotate_as=annotate_as,
        )

    def within_box(
        self, south: Number, west: Number, north: Number, east: Number, *, via: str | None = None
    ) -> Self:
        """Returns the rows in a map's viewport, including those on its edges.

        If `west` is greater than `east`, the box crosses 180°.
        """
        boxes = viewport_boxes(south, west, north, east)
        locations = _relations.locations_of(self, via)
        return locations.keep_inside(InBoxes(locations.lat, locations.lon, boxes))

    def within_polygon(self, area: AreaLike, *, via: str | None = None) -> Self:
        """Returns the rows in an area, including those on its boundary.

        The area is a list of `(lat, lon)` corners, or a GeoJSON or GEOS shape.
        """
        checked = checked_area(area)
        locations = _relations.locations_of(self, via)
        return locations.keep_inside(InArea(locations.lat, locations.lon, checked))

    def clusters(
        self,
        south: Number,
        west: Number,
        north: Number,
        east: Number,
        zoom: Number,
        *,
        via: str | None = None,
    ) -> list[Cluster]:
        """Counts the rows in a viewport, and returns a `Cluster` for each cell that has any.

        A cell is 64 pixels wide on a web map at that `zoom`. The query runs at once.
        """
        return clusters_of(self, viewport_boxes(south, west, north, east), zoom, via)

    async def aclusters(
        self,
        south: Number,
        west: Number,
        north: Number,
        east: Number,
        zoom: Number,
        *,
        via: str | None = None,
    ) -> list[Cluster]:
        """Does what `clusters` does, for async code."""
        return await sync_to_async(self.clusters)(south, west, north, east, zoom, via=via)

    def update(self, **kwargs: Any) -> int:
        # To set inherited fields alone, Django skips the child's table, but on MySQL it still
        # sends that table's ORDER BY distance. Nor may that ORDER BY read the table again.
        own = self.model._meta.concrete_model._meta.local_concrete_fields  # type: ignore[union-attr]
        sets_own = any(f.name in kwargs or f.attname in kwargs for f in own)
        if self.query.order_by and (not sets_own or sorts_by_related_locations(self)):
            self._result_cache = None
            return super(NearbyQuerySet, self.order_by()).update(**kwargs)
        return super().update(**kwargs)
