"""How the changelist puts a search into words."""

from decimal import Decimal

from django.utils.formats import number_format
from django.utils.translation import gettext

from geonearby.admin._search_box import Proximity
from geonearby.forms._maps import point_text
from geonearby.geometry import Point
from geonearby.geometry._arguments import km_per
from geonearby.parsing import parse_point
from geonearby.parsing._distance import distance_to_type
from geonearby.places._place import name_of


def help_text(*, takes_words: bool, takes_names: bool, unit: str) -> str:
    # Translators: This stands for any town's name in an example, such as "TOWN 10km".
    place = gettext("TOWN") if takes_names else "48.8584, 2.2945"
    large_unit = "mi" if unit in {"mi", "yd", "ft"} else "km"
    examples = [f"48.8584, 2.2945 5{large_unit}"]
    if takes_names:
        examples.append(f"{place} 10{large_unit}")
    if takes_words:
        # Translators: "near" is a keyword, and stays in English.
        examples.append(gettext("bakery near %(place)s") % {"place": place})
    return gettext("To search by place, paste a map link or type %(examples)s.") % {
        "examples": ", ".join(gettext("“%(text)s”") % {"text": each} for each in examples)
    }


def describe(reading: Proximity, usual_unit: str) -> str:
    centre = point_text(reading.centre)
    try:
        parse_point(reading.place)
    except ValueError:
        centre = f"{name_of(reading.centre) or reading.place} ({centre})"
    unit = reading.unit or usual_unit
    length = reading.search.km / km_per(unit)
    # What was typed is echoed. The default is in kilometres, and so is seldom round in miles.
    digits = 6 if reading.unit else max(3, len(f"{length:.0f}"))
    radius = number_format(Decimal(f"{length:.{digits}g}"))
    values = {"words": reading.words, "radius": radius, "unit": unit, "centre": centre}
    if reading.words:
        return gettext("Showing “%(words)s” within %(radius)s %(unit)s of %(centre)s") % values
    return gettext("Showing results within %(radius)s %(unit)s of %(centre)s") % values


def describe_area(south_west: Point, north_east: Point) -> str:
    return gettext("Showing only the area from %(south_west)s to %(north_east)s") % {
        "south_west": point_text(south_west),
        "north_east": point_text(north_east),
    }


def distance_text(distance: float, unit: str) -> str:
    places = 0 if unit in {"m", "ft", "yd"} else 2
    return f"{number_format(f'{distance:.{places}f}')}\N{NO-BREAK SPACE}{unit}"


def around_the_place(reading: Proximity) -> tuple[str, str]:
    """The texts to put before and after other coordinates, for the same search there."""
    before, unit = f"{reading.words} near " if reading.words else "", reading.unit
    if unit is None:
        return before, ""
    return before, f" within {distance_to_type(reading.search.km, unit)}"
