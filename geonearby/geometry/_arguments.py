"""Turn callers' coordinates, distances and units into floats, or say what is wrong with them."""

import math
import reprlib
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from django.contrib.gis.measure import D

Number = float | Decimal | str
Length = Number | D


def _as_float(value: object) -> float:
    """The value as a float, or NaN where it is no number."""
    if isinstance(value, bool) or not isinstance(value, float | int | str | Decimal | Real):
        return math.nan
    if isinstance(value, str) and "_" in value:  # float() reads "1_0" as ten.
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def is_number(value: object) -> bool:
    return math.isfinite(_as_float(value))


def bad_argument(name: str, expected: str, value: object, advice: str = "") -> ValueError:
    return ValueError(f"{name} must be {expected}, got {reprlib.repr(value)}.{advice}")


def finite(value: object, name: str) -> float:
    number = _as_float(value)
    if not math.isfinite(number):
        raise bad_argument(name, "a finite number", value)
    return number


def latitude(
    value: object, name: str = "lat", *, paired_with: object = None, other_cause: str = ""
) -> float:
    lat = finite(value, name)
    if abs(lat) > 90:
        swapped = abs(lat) <= 180 and abs(_as_float(paired_with)) <= 90
        advice = " Are latitude and longitude swapped?" if swapped else ""
        raise bad_argument(name, "between -90 and 90", value, f"{advice} {other_cause}".rstrip())
    return lat


def longitude(value: object, name: str = "lon") -> float:
    """Wraps into ±180, since a panned map sends longitudes beyond that."""
    lon = finite(value, name)
    if abs(lon) <= 180:
        return lon
    # Wrapping the decimal digits, not the binary ones, makes 472.23 the same float as 112.23.
    return float((Fraction(repr(lon)) + 180) % 360 - 180)


def kilometres(value: object, name: str = "km") -> float:
    """Zero or more; infinity stands for no limit."""
    km = float(value.km) if isinstance(value, D) else _as_float(value)
    if not km >= 0:
        raise bad_argument(name, "a number of kilometres or a D, zero or more", value)
    return km


def km_per(unit: object) -> float:
    if not isinstance(unit, str) or unit not in D.UNITS:
        raise bad_argument("unit", f"one of {', '.join(sorted(D.UNITS))}", unit)
    return float(D.UNITS[unit]) / 1000


class InUnit(float):
    """A distance that is not in kilometres, and can tell a template what it is in."""

    __slots__ = ("unit",)
    unit: str

    def __round__(self, digits: Any = None) -> Any:
        rounded = round(float(self), digits)
        return rounded if digits is None else in_unit(rounded, self.unit)

    def __reduce__(self) -> tuple[Any, ...]:
        return in_unit, (float(self), self.unit)


def in_unit(length: float, unit: str) -> float:
    if unit == "km":
        return length
    tagged = InUnit(length)
    tagged.unit = unit
    return tagged
