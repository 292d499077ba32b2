"""A number and an optional unit, to kilometres."""

import re
from fractions import Fraction

from django.apps import apps
from django.contrib.gis.measure import D
from django.utils.formats import get_format

from geonearby.geometry._arguments import km_per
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
_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}([., '])\d{3}(?!\d)")


def parse_distance(text: str) -> float:
    """Returns the kilometres in a text such as "5", "500 m" or "3 miles".

    If it can't read the text, it raises a `ValueError` that names the cause.
    """
    return read_distance(text)[0]


def read_distance(text: str, usual_unit: str = "km") -> tuple[float, str | None]:
    """Kilometres, and the unit if one was typed, by its name in Django's `D`."""
    text = _without_thousands(clean(text))
    match = _DISTANCE.fullmatch(re.sub(r",(?=\d)", ".", text))
    if not match:
        raise ValueError(gettext("Enter a distance, such as 5 km, 500 m or 3 mi."))
    number, unit = float(match[1]), (match[2] or "").removesuffix(".")
    if unit and unit not in UNITS:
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
    km = Fraction(repr(number)) * Fraction(str(D.UNITS[UNITS.get(unit, usual_unit)])) / 1000
    return float(km), UNITS.get(unit)


def distance_to_type(km: float, unit: str) -> str:
    """A text that means this in every language, where `unit` is the usual one."""
    number = f"{km / km_per(unit):.12g}"
    number += "0" if _THOUSANDS.match(number) else ""
    return f"{number} {UNITS.get(unit, '')}".rstrip()


def _without_thousands(text: str) -> str:
    """They count only as the `distance` filter writes them. A program's "1.609km" has decimals."""
    if not (found := _THOUSANDS.match(text)):
        return text
    point, separator = ".", ","
    if apps.ready:  # A plain script has no language.
        point, separator = get_format("DECIMAL_SEPARATOR"), get_format("THOUSAND_SEPARATOR")
    separator = clean(separator) or " "
    if re.match(rf"\+?\d+(?:{re.escape(separator)}\d{{3}})+ [^\W\d]", text):
        return re.sub(rf"{re.escape(separator)}(?=\d)", "", text)
    if found[1] == point == ".":
        return text
    raise ValueError(
        gettext("A thousands separator is ambiguous. Write the distance like 1000 or 1.5.")
    )
