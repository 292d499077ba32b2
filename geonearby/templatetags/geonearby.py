"""`{{ store.distance|distance }}`."""

import math
from decimal import Decimal
from typing import Final

from django import template
from django.contrib.gis.measure import D
from django.utils.formats import number_format

from geonearby.geometry._arguments import km_per

__all__ = ["distance"]

register = template.Library()

# A unit's family: the small unit, the large one, and how much of the large one is worth writing.
_FAMILIES: Final = {
    **dict.fromkeys(["m", "km"], ("m", "km", 0.9995)),
    **dict.fromkeys(["ft", "yd", "mi"], ("ft", "mi", 0.1)),
}


@register.filter
def distance(value: float | Decimal | D | str | None, unit: str = "km") -> str:
    """Writes "530 m", "3.2 km" or "2 mi". A number is in `unit`, as `nearby(unit=...)` gave it."""
    km_per_unit = km_per(unit)
    try:
        km = value.km if isinstance(value, D) else float(value) * km_per_unit  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return ""  # A row with no position, or a variable that isn't there.
    if not math.isfinite(km):
        return ""
    small, large, least = _FAMILIES.get(unit, (unit, unit, 0))
    shown = small if abs(km) / km_per(large) < least else large
    number = km / km_per(shown)
    places = 1 if shown == large and abs(number) < 100 else 0
    digits = f"{number:z.{places}f}".removesuffix(".0")
    return f"{number_format(digits, force_grouping=True)}\N{NO-BREAK SPACE}{shown}"
