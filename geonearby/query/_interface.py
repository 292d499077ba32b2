"""What the admin, forms, views and checks may ask of `query/`, beyond the QuerySet's methods."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Model, OrderBy, QuerySet

from geonearby.expressions._measures import AtNearestLocation
from geonearby.query import NearbyQuerySet
from geonearby.query._centres import centre_of
from geonearby.query._editor import Editor
from geonearby.query._names import LAT, LON, NUMERIC_FIELDS, coordinate_names, result_name
from geonearby.query._ordering import names_of_groups, without_order
from geonearby.query._pages import Cursor, Pages
from geonearby.query._relations import coordinate_columns, locations_of
from geonearby.query._routes import RouteSearch
from geonearby.query._types import MeasuredModel, PointLike, Rows

__all__ = [
    "LAT",
    "LON",
    "NUMERIC_FIELDS",
    "Cursor",
    "MeasuredModel",
    "Pages",
    "PointLike",
    "RouteSearch",
    "annotation_names",
    "centre_of",
    "check_searchable",
    "coordinate_names",
    "in_total_order",
    "methods_for",
    "ordering_of",
    "result_name",
    "with_position",
    "without_order",
]


def methods_for(queryset: QuerySet[Any, Any]) -> Any:
    """The class whose search methods to call on `queryset`, which may be a plain QuerySet."""
    return type(queryset) if isinstance(queryset, NearbyQuerySet) else NearbyQuerySet


def check_searchable(model: type[Model], via: str | None) -> None:
    """Raises ValueError, with the cause, unless `via` leads to coordinates."""
    # Not by `locations_of`, since a related manager may need a request.
    editor: Editor[Any] = Editor(QuerySet(model))
    prefix = f"{via}__" if via else ""
    coordinate_columns(editor.follow(via)[0], lambda name: editor.column(prefix + name))


def annotation_names(queryset: QuerySet[Any, Any]) -> list[str]:
    return list(queryset.query.annotations)


def ordering_of(queryset: QuerySet[Any, Any]) -> list[str | OrderBy]:
    """What `order_by()` was last given."""
    return list(queryset.query.order_by)  # type: ignore[arg-type]


def in_total_order(queryset: Rows, terms: Iterable[Any]) -> Rows:
    """With ties settled, so that pages don't overlap. The key would split a group."""
    return queryset.order_by(*terms, *names_of_groups(queryset) or ["pk"])


def with_position(queryset: Rows, via: str | None, distance_name: str = "distance") -> Rows:
    """Annotates where to draw each row: at the location its distance is to, or else its first."""
    nearest = queryset.query.annotations.get(distance_name)
    if isinstance(nearest, AtNearestLocation) and (distance := nearest.distance):
        editor = Editor(queryset)
        editor.annotate(LAT, nearest.selecting(distance.lat))
        editor.annotate(LON, nearest.selecting(distance.lon))
        return editor.rows
    locations = locations_of(queryset, via)
    return locations.annotate({LAT: locations.lat, LON: locations.lon}, filters=False)
