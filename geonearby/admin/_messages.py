"""How the changelist puts a search into words."""

from decimal import Decimal

from django.utils.formats import number_format
from django.utils.translation import gettext

from geonearby.admin._search_box import Proximity
from geonearby.forms._maps import point_text
from geonearby.geometry._arguments import km_per
from geonearby.parsing import parse_point


def help_text(unit: str, *, takes_words: bool, takes_names: bool) -> str:
    examples = ["48.8584, 2.2945", "48.8584, 2.2945 5km"]
    if takes_words:
        # Translators: "near" and "within" are keywords, and stay in English.
        examples.append(gettext("bakery near 48.8584, 2.2945 within 3 mi"))
    if takes_names:
        examples.append("near Lyon")
    return gettext(
        "To search by place, type coordinates or paste a map link: %(examples)s. "
        "A radius with no unit is in %(unit)s."
    ) % {"examples": ", ".join(f"“{each}”" for each in examples), "unit": unit}


def describe(reading: Proximity, unit: str) -> str:
    centre = point_text(reading.centre)
    try:
        parse_point(reading.place)
    except ValueError:
        centre = f"{reading.place} ({centre})"
    radius = number_format(Decimal(f"{reading.search.km / km_per(unit):.6g}"))
    values = {"words": reading.words, "radius": radius, "unit": unit, "centre": centre}
    if reading.words:
        return gettext("Showing “%(words)s” within %(radius)s %(unit)s of %(centre)s") % values
    return gettext("Showing results within %(radius)s %(unit)s of %(centre)s") % values


def distance_text(distance: float, unit: str) -> str:
    places = 0 if unit in {"m", "ft", "yd"} else 2
    return f"{number_format(f'{distance:.{places}f}')}\N{NO-BREAK SPACE}{unit}"


def around_the_place(reading: Proximity) -> tuple[str, str]:
    """The texts to put before and after other coordinates, for the same search there."""
    # The shortest spelling is the round one: "3 mi" rather than "4.828032 km".
    units = ("km", "mi", "m", "nm", "ft", "yd")
    radius = min((f"{reading.search.km / km_per(unit):.12g} {unit}" for unit in units), key=len)
    return f"{reading.words} near " if reading.words else "", f" within {radius}"
