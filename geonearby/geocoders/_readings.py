"""Which towns a text may mean, the likeliest first."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

from django.conf import settings

from geonearby.geocoders._address import LONGEST_TEXT, Part, fits, is_a_street, parts_of
from geonearby.geocoders._folding import folded
from geonearby.geocoders._gazetteer import Town, gazetteer
from geonearby.geocoders._regions import Region

Limits = list[set[Region]]  # A town must lie in one region of each set.

# GeoNames lists "Roma" for Rome just as it lists "Salisbury" for Harare. So a town's own name
# beats another's alias, unless the town is small and the other is many times its size.
_SMALL_TOWN = 50_000
MANY_TIMES = 60
# People often give only the first half of these countries' postcodes.
_HALF_POSTCODES = {"GB": r"[A-Z]{1,2}\d[A-Z\d]?", "CA": r"[A-Z]\d[A-Z]", "IE": r"[A-Z]\d[\dW]"}


def home_countries() -> frozenset[str]:
    codes = getattr(settings, "GEONEARBY_COUNTRIES", None) if settings.configured else None
    return frozenset(code.upper() for code in codes or ())


def towns_meant(text: str) -> tuple[str, list[Town]]:
    """The folded name that was read in the text, and its towns."""
    if len(text) <= LONGEST_TEXT:
        text = text.replace("|", " ")
        for name, towns in chain([_as_a_name(text)], _as_an_address(text)):
            if towns:
                return name, towns
    return "", []


def _as_a_name(text: str) -> tuple[str, list[Town]]:
    words = folded(text).split()
    for cut in range(len(words), 0, -1):  # The longest name first: "Port of Spain".
        name, limits = " ".join(words[:cut]), _regions(words[cut:])
        if limits is not None and (towns := _towns(name, limits, text.partition(",")[0])):
            return name, [] if not limits and _is_a_region(name, towns[0]) else towns
    return "", []


def _as_an_address(text: str) -> Iterator[tuple[str, list[Town]]]:
    """A town may follow a street, and be followed by regions and a street, but by nothing else."""
    parts = parts_of(text)
    if not any(part.before or part.after or is_a_street(part.words) for part in parts):
        return
    numbers = [each for part in parts for each in part.after or part.before]
    for index, part in enumerate(parts):
        own = part.words.split()
        later = [each.words for each in parts[index + 1 :] if not is_a_street(each.words)]
        for cut in range(len(own), 0, -1):
            name, limits = " ".join(own[:cut]), _regions(own[cut:] + " ".join(later).split())
            if limits is None or (cut < len(own) and index == 0 and _ends_a_street(part)):
                continue
            towns = [
                town
                for town in _towns(name, limits, part.typed)
                if _can_be_the_town(town, name, limits, parts[: index + 1])
            ]
            # "46001 Valencia" is in Spain, since Venezuela's postcodes have four digits.
            towns = [town for town in towns if _has_postcode(town, numbers)] or towns
            if towns and (limits or not _is_a_region(name, towns[0])):
                yield name, towns


def _ends_a_street(part: Part) -> bool:
    """True of "12 Hartford Ct", but not of "Hartford CT 06103"."""
    return bool(part.before) and is_a_street(part.words)


def _can_be_the_town(town: Town, name: str, limits: Limits, parts: list[Part]) -> bool:
    """Whether the last of the parts is a town, and not a street or a region of that name."""
    *earlier, part = parts
    if not earlier:  # "Valencia 25" is a street.
        numbers = part.before + part.after
        has_region = name != part.words and not part.before
        return not numbers or has_region or _has_postcode(town, numbers)
    home, meanings = home_countries(), gazetteer().regions.meanings.get(name, set())
    regions = {region for region in meanings if not home or region[0] in home}
    is_in_division = any((town.country, town.division) in each for each in limits)
    if not regions or is_in_division or _has_postcode(town, part.before):
        return True
    # "12 High Street, Kent" is not in the town of Kent, Washington.
    is_placed = bool(limits) or _has_postcode(town, part.after)
    has_rival = any(region[0] == town.country for region in regions)
    if not town.lies_in(regions) and (has_rival or not is_placed):
        return False
    # In "12 Main St, Smallville, New York", the town is one that we don't know.
    return len(name) > 3 and (is_a_street(earlier[-1].words) or earlier[-1].has_house_number)


def _has_postcode(town: Town, numbers: list[str]) -> bool:
    patterns = gazetteer().postcodes.get(town.country, ""), _HALF_POSTCODES.get(town.country, "")
    return any(fits(numbers, pattern) for pattern in patterns)


def _towns(name: str, limits: Limits, typed: str) -> list[Town]:
    called, home = gazetteer().towns_called(name), home_countries()
    towns = [town for town in called if all(map(town.lies_in, limits))]
    if home:
        at_home = [town for town in towns if town.country in home]
        towns = at_home or [town for town in towns if _is_sent_abroad(town, limits, home)]
    return sorted(towns, key=lambda town: _rank(town, name, limits, typed), reverse=True)


def _is_sent_abroad(town: Town, limits: Limits, home: frozenset[str]) -> bool:
    """By its country's name, or by a region's that means nothing at home."""
    return any(
        (town.country,) in each or not any(region[0] in home for region in each) for each in limits
    )


def _is_a_region(name: str, town: Town) -> bool:
    """Whoever types just "California" does not mean the small town in Maryland."""
    is_code = len(name) <= 3 and name != "usa"  # Few people mean Brazil by "Bra".
    regions = None if is_code else gazetteer().regions.well_known.get(name)
    return regions is not None and not town.lies_in(regions) and town.population < _SMALL_TOWN


def _regions(words: list[str]) -> Limits | None:
    """What each part of "il usa" may mean: Illinois or Israel, then the US. None if unknown."""
    for cut in range(len(words), 0, -1):
        if meanings := gazetteer().regions.meanings.get(" ".join(words[:cut])):
            rest = _regions(words[cut:])
            return None if rest is None else [meanings, *rest]
    is_county = len(words) > 1 and re.fullmatch("county|co", words[0])  # As in "Co. Cork".
    return _regions(words[1:]) if is_county else None if words else []


def _rank(town: Town, name: str, limits: Limits, typed: str) -> tuple[int, bool, int]:
    # "Hull" is the own name of Kingston upon Hull, but "Mâcon" is not Macon's.
    is_own = f" {name} " in f" {folded(town.name)} "
    if not is_own or _accents(typed) - _accents(town.name):
        return 0, False, town.population
    # "Richmond, CA" is how Americans write California; Canadians write "Richmond, BC".
    in_state = town.country == "US" and any(("US", town.division) in each for each in limits)
    # "Vitoria, ES" is in Spain, though ES is also a state of Brazil.
    in_country = any((town.country,) in each and len(each) > 1 for each in limits)
    precedence = 2 if in_state else in_country
    return precedence, town.population >= _SMALL_TOWN, town.population * MANY_TIMES


def _accents(text: str) -> set[str]:
    return set(filter(unicodedata.combining, unicodedata.normalize("NFD", text)))
