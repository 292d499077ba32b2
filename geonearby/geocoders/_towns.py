"""An offline geocoder: which town a text means."""

import unicodedata

from geonearby.geocoders._gazetteer import Region, Town, folded, gazetteer
from geonearby.geometry import Point

_LONGEST_TEXT = 200
# GeoNames lists "Roma" for Rome just as it lists "Salisbury" for Harare. So a town's own name
# beats another's alias, unless the town is small and the other is many times its size.
_SMALL_TOWN = 50_000
_MANY_TIMES = 60


def find_town(text: str) -> Point | None:
    """The largest town of a name, such as "München", "Paris, TX" or "London, UK". Else None."""
    words = folded(text).replace("|", " ").split() if len(text) <= _LONGEST_TEXT else []
    for cut in range(len(words), 0, -1):  # The longest name first: "Port of Spain".
        name, limits = " ".join(words[:cut]), _regions(words[cut:])
        if limits is None:
            continue
        towns = gazetteer().towns_called(name)
        if inside := [town for town in towns if all(map(town.lies_in, limits))]:
            best = max(inside, key=lambda town: _rank(town, name, limits, text))
            return Point(best.lat, best.lon) if limits or not _is_namesake(best, name) else None
    return None


def _is_namesake(town: Town, name: str) -> bool:
    """Whoever types just "California" does not mean the small town in Maryland."""
    is_code = len(name) <= 3 and name != "usa"  # Few people mean Brazil by "Bra".
    regions = None if is_code else gazetteer().regions.get(name)
    return regions is not None and not town.lies_in(regions) and town.population < _SMALL_TOWN


def _regions(words: list[str]) -> list[set[Region]] | None:
    """What each part of "il usa" may mean: Illinois or Israel, then the US. None if unknown."""
    for cut in range(len(words), 0, -1):
        if meanings := gazetteer().regions.get(" ".join(words[:cut])):
            rest = _regions(words[cut:])
            return None if rest is None else [meanings, *rest]
    return None if words else []


def _rank(town: Town, name: str, limits: list[set[Region]], text: str) -> tuple[bool, bool, int]:
    # "Hull" is the own name of Kingston upon Hull, but "Mâcon" is not Macon's.
    is_own = f" {name} " in f" {folded(town.name)} "
    if not is_own or _accents(text.partition(",")[0]) - _accents(town.name):
        return False, False, town.population
    # "Richmond, CA" is how Americans write California; Canadians write "Richmond, BC".
    in_state = any(("US", town.division) in each for each in limits) and town.country == "US"
    return in_state, town.population >= _SMALL_TOWN, town.population * _MANY_TIMES


def _accents(text: str) -> set[str]:
    return set(filter(unicodedata.combining, unicodedata.normalize("NFD", text)))
