"""`{{ store.distance|distance }}` and `{{ store|directions_url }}`."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Final
from urllib.parse import quote

from django import template
from django.contrib.gis.measure import D
from django.db.models import Model
from django.utils.formats import number_format
from django.utils.functional import Promise

from geonearby.forms import _maps
from geonearby.geometry._arguments import InUnit, km_per
from geonearby.query._interface import LAT, LON, coordinate_names

__all__ = ["directions_url", "distance"]

register = template.Library()

_DIRECTIONS: Final = "https://www.google.com/maps/dir/?api=1&destination="
_SHORTEST_ADDRESS: Final = 3

# A unit's family: the small unit, the large one, and how much of the large one is worth writing.
_FAMILIES: Final = {
    **dict.fromkeys(["m", "km"], ("m", "km", 0.9995)),
    **dict.fromkeys(["ft", "yd", "mi"], ("ft", "mi", 0.1)),
}


@register.filter
def distance(value: float | Decimal | D | str | None, unit: str | None = None) -> str:
    """Writes a distance for people to read, such as "530 m", "3.2 km" or "2 mi".

    A search's distance is written in the search's unit. Any other number is in `unit`, which is
    kilometres by default.
    """
    own = value.unit if isinstance(value, InUnit) else unit or "km"
    km_per_unit, unit = km_per(own), unit or own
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


@register.filter
def directions_url(place: object) -> str:
    """Returns the URL of directions to a row, a `(lat, lon)` or an address.

    It is "" for a row with no position, and for a text of under three characters.
    """
    if isinstance(place, str | Promise):
        address = ", ".join(filter(None, (line.strip(" \t,") for line in str(place).splitlines())))
        if len(address) < _SHORTEST_ADDRESS:
            return ""
        return _DIRECTIONS + quote(address, safe="", errors="replace")
    if hasattr(place, LAT):  # The locator's rows, whose position may be a related row's.
        names: Sequence[str] = LAT, LON
    else:
        names = coordinate_names(type(place)) if isinstance(place, Model) else ("lat", "lon")
    if isinstance(place, tuple | list) and len(place) == 2:
        point = _maps.drawable(*place)
    else:
        point = _maps.drawable(*(getattr(place, name, None) for name in names))
    if point is None:
        return ""
    return _DIRECTIONS + "%2C".join(map(_maps.degrees_text, point))
