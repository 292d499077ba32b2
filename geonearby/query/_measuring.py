"""Checks a search's arguments and puts its expressions on a QuerySet."""

import math
from typing import NamedTuple, TypeGuard

from django.contrib.gis.measure import D
from django.core.exceptions import FieldError
from django.db.models import Expression, Min, Value
from django.db.models.expressions import Combinable
from django.db.models.lookups import LessThanOrEqual

from geonearby.expressions._centres import Centres
from geonearby.expressions._conditions import within_distance
from geonearby.expressions._measures import Bearing, Centre, Distance
from geonearby.expressions._units import CONVERSION_SLACK, distance_field
from geonearby.geometry import Point, _arguments
from geonearby.geometry._earths import checked_earth
from geonearby.query._groups import folds_rows, group_instead_of_distinct
from geonearby.query._names import NUMERIC_FIELDS, check_free
from geonearby.query._relations import Locations, locations_of
from geonearby.query._types import Rows


def is_expression(value: object) -> TypeGuard[Combinable]:
    return hasattr(value, "resolve_expression")


class Ring(NamedTuple):
    min_km: float
    km: float
    own_km: Combinable | None  # Gives each row a radius.

    @classmethod
    def checked(cls, km: object, min_km: object, max_km: object, unit: object) -> "Ring":
        def edge(value: object, name: str, outwards: int) -> float:
            converted = unit != "km" or isinstance(value, D)
            return _arguments.kilometres(value, name) * (
                1 + outwards * converted * CONVERSION_SLACK
            )

        own_km = km if is_expression(km) else None
        inner = 0.0 if min_km is None else edge(min_km, "min_km", -1)
        outer = math.inf if own_km is not None else edge(km, "km", 1)
        if max_km is not None:
            outer = min(outer, edge(max_km, "max_km", 1))
        if inner > outer or math.isinf(inner):
            raise _arguments.bad_argument(
                "min_km", f"finite and at most the radius ({outer:g} km)", min_km
            )
        return cls(inner, outer, own_km)


def measure(
    queryset: Rows,
    around: tuple[object, object] | Centres,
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
    check_free(queryset.model, annotate_as, "annotate_as")
    bearing_as = "bearing" if bearing is True else bearing
    if bearing_as:
        check_free(queryset.model, bearing_as, "bearing")
        if bearing_as == annotate_as:
            raise _arguments.bad_argument(
                "bearing", "named otherwise than the distance", bearing_as
            )

    locations, is_folded = locations_of(queryset, via), folds_rows(queryset.query)
    centre = around if isinstance(around, Centres) else _centre(locations, *around)
    distance = Distance(locations.lat, locations.lon, centre, earth, km_per_unit)
    distance.output_field = distance_field(unit)  # type: ignore[assignment]
    if ring:
        _keep_within(locations, distance, ring)

    values: dict[str, Expression] = {annotate_as: distance}
    if bearing_as:
        values[bearing_as] = Bearing(locations.lat, locations.lon, centre)
    rows = locations.annotate(values, filters=ring is not None)
    if is_folded and group_instead_of_distinct(rows.query):
        locations.parents.annotate(annotate_as, locations.parents.resolve(Min(annotate_as)))
    if ring:
        locations.parents.order_by_distance(annotate_as)
        locations.parents.make_a_search()
    return rows


def _keep_within(locations: Locations[Rows], distance: Distance, ring: Ring) -> None:
    own_km = None if ring.own_km is None else _number(locations, ring.own_km, "km")
    if any(each and each.contains_over_clause for each in (distance, own_km)):
        raise ValueError(
            "nearby() can't take a window function. Use with_distance(), and filter on distance."
        )
    if own_km and own_km.contains_aggregate and not distance.contains_aggregate:
        # The box stays in WHERE, with its index. In HAVING, MariaDB sees only aggregated columns.
        in_km = Distance(distance.lat, distance.lon, distance.centre, distance.earth, 1)
        locations.require(LessThanOrEqual(Min(in_km), own_km))
        own_km = None
    locations.require(within_distance(distance, ring.min_km, ring.km, own_km))


def _centre(locations: Locations[Rows], lat: object, lon: object) -> Centre:
    if not is_expression(lat):
        lat = _arguments.latitude(lat, paired_with=lon)
    if not is_expression(lon):
        lon = _arguments.longitude(lon)
    if isinstance(lat, float) and isinstance(lon, float):
        return Point(lat, lon)
    locations.parents.make_a_search()
    return _number(locations, lat, "lat"), _number(locations, lon, "lon")


def _number(locations: Locations[Rows], value: object, name: str) -> Expression:
    """Resolves an expression that has to give one number for each row."""
    editor = locations.candidates
    joins = editor.to_many_joins()
    resolved = editor.resolve(value if is_expression(value) else Value(value))
    if editor.to_many_joins() > joins:
        raise _arguments.bad_argument(name, "one value for each location (see via)", value)
    if resolved.contains_aggregate and editor.query.group_by is None:
        advice = (
            " annotate() an aggregate first, and pass its F()."
            if editor is locations.parents
            else " Across a to-many via, search with a fixed radius, then filter on distance."
        )
        raise _arguments.bad_argument(name, "one value for each location", value, advice)
    return checked_numeric(resolved, name, value)


def checked_numeric(resolved: Expression, name: str, value: object) -> Expression:
    try:
        field = resolved.output_field
    except (AttributeError, FieldError):
        return resolved  # An OuterRef, or mixed numeric types: only the database can tell.
    if not isinstance(field, NUMERIC_FIELDS):
        raise _arguments.bad_argument(name, f"numeric, not a {type(field).__name__}", value)
    return resolved
