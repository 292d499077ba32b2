"""What type checkers need to follow the QuerySet's methods. `.ci/check-types` tries them."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Final, Literal, Protocol, TypedDict, TypeVar

from django.db.models import Manager, Model, QuerySet
from django.db.models.expressions import Combinable

from geonearby.geometry._arguments import Length, Number
from geonearby.geometry._earths import Earth

Rows = TypeVar("Rows", bound=QuerySet[Any, Any])


class _GeosPoint(Protocol):
    @property
    def srid(self) -> int | None: ...


class _GeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> object: ...


class _Location(Protocol):
    @property
    def latitude(self) -> object: ...


class _LatLon(Protocol):
    @property
    def lat(self) -> object: ...


PointLike = (
    tuple[Number | Combinable, Number | Combinable]
    | list[Any]
    | Model
    | Mapping[str, Any]
    | _GeosPoint
    | _GeoInterface
    | _Location
    | _LatLon
)
RouteLike = Iterable[PointLike] | Mapping[str, Any] | _GeosPoint | _GeoInterface


class Options(TypedDict, total=False):
    unit: str
    bearing: bool | str
    earth: Earth
    via: str | None
    annotate_as: str


class NearestOptions(Options, total=False):
    min_km: Length | None


class NearbyOptions(NearestOptions, total=False):
    max_km: Length | None


MYPY: Final = False  # mypy takes this name as true. Its plugin works managers out unaided.

if TYPE_CHECKING and not MYPY:
    from geonearby.query import NearbyQuerySet

    _Row = TypeVar("_Row", bound=Model, covariant=True)
    _Rows = TypeVar("_Rows", bound=QuerySet[Any], covariant=True)

    class NearbyManager(Manager[_Row, _Rows], NearbyQuerySet[_Row]):
        """For pyright, which can't see that `as_manager()` copies the QuerySet's methods."""


# A model with what a search annotates, in the form that leaves each checker open to a model's own
# field, property or method by that name.
if not TYPE_CHECKING:
    MeasuredModel = Model
elif MYPY:

    class MeasuredModel(Model):
        class Meta:
            abstract = True

        @property
        def distance(self) -> float | Any: ...
        @property
        def bearing(self) -> float | Any: ...
        @property
        def distance_along(self) -> float | Any: ...

else:

    class MeasuredModel(Model):  # noqa: DJ008
        def __getattr__(self, name: Literal["distance", "bearing", "distance_along"]) -> float: ...
