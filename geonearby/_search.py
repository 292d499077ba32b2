"""Checks a search's arguments and puts its expressions on a QuerySet."""

import math
from typing import Any, Final, NamedTuple

from django.contrib.gis.measure import D
from django.core.exceptions import FieldDoesNotExist, FieldError
from django.db.models import DecimalField, FloatField, IntegerField, Model, Value
from django.db.models.constants import LOOKUP_SEP

from geonearby._locations import AtNearestLocation, Locations, Rows
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._measures import Bearing, Distance
from geonearby.geometry import Box, Point, _arguments
from geonearby.geometry._earths import checked_earth

NUMERIC_FIELDS: Final = (FloatField, DecimalField, IntegerField)
# The annotations that with_position() adds.
LAT, LON = "_nearby_lat", "_nearby_lon"
# A few roundings' worth, so that a distance taken to another unit and back still finds its row.
_CONVERSION_SLACK: Final = 2e-15


def is_expression(value: object) -> bool:
    return hasattr(value, "resolve_expression")


class Ring(NamedTuple):
    min_km: float
    km: float
    own_km: Any  # An expression that gives each row a radius, or None.

    @classmethod
    def checked(cls, km: object, min_km: object, max_km: object, unit: object) -> "Ring":
        def edge(value: object, name: str, outwards: int) -> float:
            converted = unit != "km" or isinstance(value, D)
            return _arguments.kilometres(value, name) * (
                1 + outwards * converted * _CONVERSION_SLACK
            )

        own_km = km if is_expression(km) else None
        inner = 0.0 if min_km is None else edge(min_km, "min_km", -1)
        outer = math.inf if own_km is not None else edge(km, "km", 1)
        if max_km is not None:
            outer = min(outer, edge(max_km, "max_km", 1))
        if inner > outer or math.isinf(inner):
            raise _arguments.refusal(
                "min_km", f"finite and at most the radius ({outer:g} km)", min_km
            )
        return cls(inner, outer, own_km)


def measure(
    queryset: Rows,
    lat: object,
    lon: object,
    ring: Ring | None,
    *,
    unit: str,
    bearing: bool | str,
    earth: object,
    via: str | None,
    annotate_as: str,
) -> Rows:
    """Annotates the distance. With a ring, also keeps the rows inside it, nearest first."""
    km_per_unit, earth = _arguments.km_per(unit), checked_earth(earth)
    _check_name(queryset.model, annotate_as, "annotate_as")
    bearing_as = "bearing" if bearing is True else bearing
    if bearing_as:
        _check_name(queryset.model, bearing_as, "bearing")
        if bearing_as == annotate_as:
            raise _arguments.refusal("bearing", "named otherwise than the distance", bearing_as)

    locations = Locations(queryset, via)
    if is_expression(lat) or is_expression(lon) or locations.to_many:
        locations.allow_ordering_by_outer_columns()
    candidates = locations.candidates()
    row = candidates.columns()
    centre = _centre(candidates, lat, lon)
    distance = Distance(*row, centre, earth, km_per_unit)
    if ring:
        own_km = None if ring.own_km is None else _number(candidates, ring.own_km, "km")
        candidates.require(WithinDistance(distance, ring.min_km, ring.km, own_km), row[0])

    values: dict[str, Any] = {annotate_as: distance}
    if bearing_as:
        values[bearing_as] = Bearing(*row, centre)
    locations.adopt(candidates, values, filters=ring is not None)
    if ring:
        query = locations.query
        query.clear_ordering(force=True)
        query.order_by, query.standard_ordering = (annotate_as, "pk"), True
    return locations.rows


def within_boxes(queryset: Rows, boxes: list[Box], via: str | None) -> Rows:
    locations = Locations(queryset, via)
    locations.keep_in_view(boxes)
    return locations.rows


def with_position(queryset: Rows, via: str | None, distance_name: str = "distance") -> Rows:
    """Annotates where to draw each row: at the location its distance is to, or else its first."""
    locations = Locations(queryset, via)
    nearest = queryset.query.annotations.get(distance_name)
    if isinstance(nearest, AtNearestLocation) and (distance := nearest.distance):
        locations.annotate(LAT, nearest.selecting(distance.lat))
        locations.annotate(LON, nearest.selecting(distance.lon))
    else:
        candidates = locations.candidates()
        lat, lon = candidates.columns()
        locations.adopt(candidates, {LAT: lat, LON: lon}, filters=False)
    return locations.rows


def _centre(locations: Locations[Any], lat: object, lon: object) -> Point | tuple[Any, Any]:
    if not is_expression(lat):
        lat = _arguments.latitude(lat, paired_with=lon)
    if not is_expression(lon):
        lon = _arguments.longitude(lon)
    if isinstance(lat, float) and isinstance(lon, float):
        return Point(lat, lon)
    return _number(locations, lat, "lat"), _number(locations, lon, "lon")


def _number(locations: Locations[Any], value: object, name: str) -> Any:
    """Resolves an expression that has to give one number for each row."""
    joins = locations.to_many_joins()
    resolved = locations.resolve(value if is_expression(value) else Value(value))
    if locations.to_many_joins() > joins:
        raise _arguments.refusal(name, "one value for each location (see via)", value)
    try:
        field = resolved.output_field
    except (AttributeError, FieldError):
        return resolved  # An OuterRef, or mixed numeric types: only the database can tell.
    if not isinstance(field, NUMERIC_FIELDS):
        raise _arguments.refusal(name, f"numeric, not a {type(field).__name__}", value)
    return resolved


def _check_name(model: type[Model], name: object, argument: str) -> None:
    if not isinstance(name, str) or not name.isidentifier() or LOOKUP_SEP in name or name == "pk":
        raise _arguments.refusal(argument, "a name fit for an attribute", name)
    if kind := taken_by(model, name):
        raise ValueError(
            f"{model._meta.label} has a {kind} called {name!r}: pass {argument}='another_name'."
        )


def taken_by(model: type[Model], name: str) -> str | None:
    """What of the model's an annotation by this name would collide with."""
    attribute = getattr(model, name, None)
    if isinstance(attribute, property) and attribute.fset is None:
        return "property"
    if callable(attribute):
        return "method"
    try:
        model._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    return "field"
