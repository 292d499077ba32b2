"""A distance's unit: its values know it, and `filter(distance__lte=D(mi=3))` converts to it."""

from functools import cache, partial
from typing import Any, Final

from django.contrib.gis.measure import D
from django.db.models import FloatField, Lookup, lookups

from geonearby.geometry._arguments import in_unit, km_per

# A few roundings' worth, so that a distance taken to another unit and back still finds its row.
CONVERSION_SLACK: Final = 2e-15


class _TakesD(Lookup):
    """`edge` is 1 or -1 where a row at the very distance has to count as below or above it."""

    edge = 0

    def in_unit(self, value: object, edge: int) -> object:
        if not isinstance(value, D):
            return value
        return value.km / self.lhs.output_field.km_per_unit * (1 + edge * CONVERSION_SLACK)

    def get_prep_lookup(self) -> Any:
        self.rhs: Any = self.converted(self.rhs)
        return super().get_prep_lookup()

    def converted(self, rhs: Any) -> object:
        return self.in_unit(rhs, self.edge)


class _Exact(_TakesD, lookups.Exact):
    pass


class _AtMost(_TakesD, lookups.LessThanOrEqual):
    edge = 1


class _Above(_TakesD, lookups.GreaterThan):
    edge = 1


class _AtLeast(_TakesD, lookups.GreaterThanOrEqual):
    edge = -1


class _Below(_TakesD, lookups.LessThan):
    edge = -1


class _Range(_TakesD, lookups.Range):
    def converted(self, rhs: Any) -> object:
        match rhs:
            case [low, high]:
                return self.in_unit(low, -1), self.in_unit(high, 1)
        return rhs


class _In(_TakesD, lookups.In):
    def converted(self, rhs: Any) -> object:
        return (
            [self.in_unit(each, 0) for each in rhs] if isinstance(rhs, tuple | list | set) else rhs
        )


def _from_db_value(unit: str, value: float | None, *context: object) -> float | None:
    return None if value is None else in_unit(value, unit)


@cache
def distance_field(unit: str) -> "FloatField[float, float]":
    """Not a subclass: Django would take one beside a float, as in `Greatest`, for mixed types."""
    field: FloatField[float, float] = FloatField()
    vars(field)["km_per_unit"] = km_per(unit)
    if unit != "km":
        vars(field)["from_db_value"] = partial(_from_db_value, unit)
    for lookup in _Exact, _AtMost, _Above, _AtLeast, _Below, _Range, _In:
        field.register_lookup(lookup)
    return field
