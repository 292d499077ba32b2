"""A number and an optional unit, to kilometres."""

import re
from fractions import Fraction

from django.contrib.gis.measure import D

from geonearby.parsing._errors import excerpt, gettext
from geonearby.parsing._text import NUMBER, clean

_SPELLINGS = {
    "km": "km|kms|kilometer|kilometers|kilometre|kilometres",
    "m": "m|meter|meters|metre|metres",
    "mi": "mi|mile|miles",
    "nm": "nmi|nm|nautical mile|nautical miles",
    "ft": "ft|foot|feet",
    "yd": "yd|yds|yard|yards",
}
UNITS = {each: unit for unit, spellings in _SPELLINGS.items() for each in spellings.split("|")}
_DISTANCE = re.compile(rf"({NUMBER}) ?([^\W\d]\D*)?")
_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}[, ']\d{3}(?!\d)")


def parse_distance(text: str) -> float:
    """Returns the kilometres in a text such as "5", "500 m" or "3 miles".

    If it can't read the text, it raises a `ValueError` that names the cause.
    """
    return read_distance(text)[0]


def read_distance(text: str) -> tuple[float, str | None]:
    """Kilometres, and the unit that was typed, by its name in Django's `D`."""
    text = clean(text)
    if _THOUSANDS.match(text):
        raise ValueError(
            gettext("A thousands separator is ambiguous. Write the distance like 1000 or 1.5.")
        )
    match = _DISTANCE.fullmatch(re.sub(r",(?=\d)", ".", text))
    if not match:
        raise ValueError(gettext("Enter a distance, such as 5 km, 500 m or 3 mi."))
    number, unit = float(match[1]), (match[2] or "km").removesuffix(".")
    if unit not in UNITS:
        known = ", ".join(spellings.partition("|")[0] for spellings in _SPELLINGS.values())
        raise ValueError(
            gettext("Unknown unit “%(unit)s”. Use one of: %(known)s.")
            % {"unit": excerpt(unit), "known": known}
        )
    if number < 0:
        raise ValueError(gettext("A distance can't be negative."))
    if number > 1e300:
        raise ValueError(gettext("The distance is too large."))
    # Fractions round once, so that "3 miles" is exactly 4.828032.
    km = Fraction(repr(number)) * Fraction(str(D.UNITS[UNITS[unit]])) / 1000
    return float(km), UNITS[unit] if match[2] else None
