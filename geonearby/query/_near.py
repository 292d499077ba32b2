"""`Near` and `DistanceTo`, which resolve to the expressions that `nearby()` puts on a QuerySet.

Touches Django's undocumented `Query`, to read its `model` and `alias_cols`.
"""

from typing import Any, TypedDict, Unpack, overload

from django.core.exceptions import FieldError
from django.db import NotSupportedError
from django.db.models import BooleanField, Expression, F, Lookup, QuerySet, Value
from django.db.models.constants import LOOKUP_SEP
from django.db.models.expressions import Combinable

from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialects import Compiled, dialect_of
from geonearby.expressions._measures import Centre, Distance
from geonearby.expressions._units import distance_field
from geonearby.geometry import Point, _arguments
from geonearby.geometry._arguments import Length, Number
from geonearby.geometry._earths import MEAN_SPHERE, Earth, checked_earth
from geonearby.query._centres import takes_a_place
from geonearby.query._compiler import SearchQuery, mix_in
from geonearby.query._editor import Editor
from geonearby.query._measuring import Ring, checked_numeric, is_expression
from geonearby.query._relations import coordinate_columns
from geonearby.query._types import PointLike

_Degrees = Number | Combinable
_Radius = Length | Combinable


class _Options(TypedDict, total=False):
    earth: Earth
    via: str | None
    fields: tuple[str, str] | None


def _checked_fields(fields: object) -> tuple[str, str] | None:
    match fields:
        case None:
            return None
        case [str(lat), str(lon)] if lat != lon and LOOKUP_SEP not in f"{lat} {lon}":
            return lat, lon
    expected = "the names of a latitude's and a longitude's field"
    raise _arguments.bad_argument("fields", expected, fields, " For a related row's, add via.")


class _FromACentre(Expression):
    def __init__(
        self, lat: object, lon: object, earth: Earth, via: object, fields: object, **own: object
    ) -> None:
        super().__init__()
        if not isinstance(via, str | None):
            raise _arguments.bad_argument("via", "a path of relations", via)
        self._given: dict[str, Any] = {
            "lat": lat if is_expression(lat) else _arguments.latitude(lat, paired_with=lon),
            "lon": lon if is_expression(lon) else _arguments.longitude(lon),
            **own,
            "earth": checked_earth(earth),
            "via": via,
            "fields": _checked_fields(fields),
        }

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._given.items())
        return f"{type(self).__name__}({arguments})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._given == self._given

    def __hash__(self) -> int:
        return hash(tuple(self._given.values()))

    def _distance(
        self, unit: str, query: Any, allow_joins: bool = True, *args: Any, **kwargs: Any
    ) -> Distance:
        if not query.alias_cols:  # Only a table's definition names columns without their table.
            raise NotSupportedError(
                f"{type(self).__name__} cannot be part of a constraint, an index or a "
                "GeneratedField: a migration's model does not know its nearby_fields."
            )
        args = allow_joins, *args
        lat, lon, via = (self._given[name] for name in ("lat", "lon", "via"))
        model, to_many = Editor(QuerySet(query.model)).follow(via)
        if to_many:
            advice = " For many, use nearby(via=...), or put Near in an Exists() of the locations."
            raise _arguments.bad_argument("via", "a path to one location for each row", via, advice)
        if via and not allow_joins:
            raise FieldError(f"via={via!r} needs a join, which is not permitted in this query.")
        prefix = f"{via}{LOOKUP_SEP}" if via else ""
        columns = coordinate_columns(
            model,
            lambda name: F(prefix + name).resolve_expression(query, *args, **kwargs),
            self._given["fields"],
        )
        centre: Centre = Point(lat, lon)
        if is_expression(lat) or is_expression(lon):
            lat, lon = (self._number(name, query, *args, **kwargs) for name in ("lat", "lon"))
            centre = lat, lon
            mix_in(query, SearchQuery)  # Or SQLite could not sort a subquery by the distance.
        distance = Distance(*columns, centre, self._given["earth"], _arguments.km_per(unit))
        distance.output_field = distance_field(unit)  # type: ignore[assignment]
        return distance

    def _number(self, name: str, query: Any, /, *args: Any, **kwargs: Any) -> Expression:
        value = self._given[name]
        editor: Editor[QuerySet[Any]] = Editor(QuerySet(query.model))
        editor.query = query  # Only read. It may be sliced, which an Editor would refuse.
        joins = editor.to_many_joins()
        expression: Any = value if is_expression(value) else Value(value)
        resolved: Expression = expression.resolve_expression(query, *args, **kwargs)
        if editor.to_many_joins() > joins and not resolved.contains_aggregate:
            advice = " For many, put Near in an Exists() of the related rows."
            raise _arguments.bad_argument(name, "one value for each row", value, advice)
        return checked_numeric(resolved, name, value)


class DistanceTo(_FromACentre):
    """The distance from a centre, as an expression for any QuerySet.

    It is NULL for a row with no position. The arguments are those of `with_distance`, but `via`
    must lead to one location for each row. `fields` names another pair of coordinates on the row.
    """

    @overload
    def __init__(
        self, lat: _Degrees, lon: _Degrees, *, unit: str = ..., **options: Unpack[_Options]
    ) -> None: ...
    @overload
    def __init__(
        self, place: PointLike, /, *, unit: str = ..., **options: Unpack[_Options]
    ) -> None: ...
    @takes_a_place
    def __init__(
        self,
        lat: _Degrees,
        lon: _Degrees,
        *,
        unit: str = "km",
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
        fields: tuple[str, str] | None = None,
    ) -> None:
        super().__init__(lat, lon, earth, via, fields, unit=unit)
        _arguments.km_per(unit)
        self.output_field = distance_field(unit)

    def resolve_expression(self, *args: Any, **kwargs: Any) -> Any:
        return self._distance(self._given["unit"], *args, **kwargs)


class Near(_FromACentre):
    """Whether a row is within `km` of a centre, as a condition for any QuerySet.

    It is false for a row with no position. The arguments are those of `nearby`, but `via` must
    lead to one location for each row. `fields` names another pair of coordinates on the row.
    """

    @overload
    def __init__(
        self,
        lat: _Degrees,
        lon: _Degrees,
        km: _Radius,
        *,
        min_km: Length | None = ...,
        **options: Unpack[_Options],
    ) -> None: ...
    @overload
    def __init__(
        self,
        place: PointLike,
        /,
        km: _Radius,
        *,
        min_km: Length | None = ...,
        **options: Unpack[_Options],
    ) -> None: ...
    @takes_a_place
    def __init__(
        self,
        lat: _Degrees,
        lon: _Degrees,
        km: _Radius,
        *,
        min_km: Length | None = None,
        earth: Earth = MEAN_SPHERE,
        via: str | None = None,
        fields: tuple[str, str] | None = None,
    ) -> None:
        self._ring = ring = Ring.checked(km, min_km, None, "km")
        radius = ring.km if ring.own_km is None else ring.own_km
        super().__init__(lat, lon, earth, via, fields, km=radius, min_km=ring.min_km)
        self.output_field = BooleanField()

    def resolve_expression(self, *args: Any, **kwargs: Any) -> Any:
        min_km, km, own_km = self._ring
        radius = None if own_km is None else self._number("km", *args, **kwargs)
        within = WithinDistance(self._distance("km", *args, **kwargs), min_km, km, radius)
        return _NeverNull(within, None)


class _NeverNull(Lookup):
    """False where a `WithinDistance` is NULL. COALESCE or IS TRUE would hide the index."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Compiled:
        sql = dialect_of(compiler)
        distance, *radius = self.lhs.get_source_expressions()
        inputs = map(sql.compile, [*distance.get_source_expressions(), *radius])
        # "0 +" keeps planners from taking the (lat, lon) index for these.
        known = " AND ".join(f"0 + {sql.double(each)} IS NOT NULL" for each in inputs)
        return sql.finish(f"({sql.compile(self.lhs)} AND {known})")

    def get_group_by_cols(self) -> list[Any]:
        """A Lookup would group by its operands, and so by each distance."""
        return super().get_group_by_cols() if self.contains_aggregate else [self]
