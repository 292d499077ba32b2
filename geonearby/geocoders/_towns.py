"""The offline geocoder of towns, with its completions and near spellings."""

from collections.abc import Iterable, Iterator
from itertools import islice, takewhile
from string import ascii_lowercase

from django.apps import apps
from django.conf import settings
from django.utils.translation import get_language

from geonearby.geocoders._candidates import NEIGHBOUR_KM
from geonearby.geocoders._gazetteer import Town, gazetteer, home_countries
from geonearby.geocoders._names import TOWN_NAMES
from geonearby.geocoders._readings import CITY, MANY_TIMES, is_rival, readings, resembles
from geonearby.parsing._address import LONGEST_TEXT, is_a_street, parts_of, runs_of, words_of
from geonearby.parsing._errors import gettext
from geonearby.parsing._folding import folded
from geonearby.places._offline import OfflineGeocoder
from geonearby.places._place import Place

_MAX_NAMESAKES = 5
_MAX_WEIGHED = 300  # Of the towns with a name that starts as typed, the largest.
_LONGEST_MISSPELLING = 30
_SHORTEST_ALIAS = 3


class TownGeocoder(OfflineGeocoder):
    """Returns the `Point` of the town that a text names, or None if it knows no such town.

    It reads texts such as "München", "Paris, TX" and "10115 Berlin". It works offline, and needs
    the `towns` extra.
    """

    def __call__(self, text: str) -> Place | None:
        if not (found := readings(text)):
            return None
        best = found[0].town
        others = [e for e in found if e.town != best and resembles(e.name, folded(e.town.name))]
        namesakes = islice(_places(dict.fromkeys(each.town for each in others)), _MAX_NAMESAKES)
        rival = next((_name(each.town) for each in others if is_rival(each, found[0])), "")
        ignored = next((part.shown for part in found[0].ignored), "")
        return Place(best.lat, best.lon, _name(best), namesakes, rival, ignored)

    def completions(self, text: str, limit: int) -> list[str]:
        """Towns whose name starts so, the largest first. After a comma, their region must too."""
        start = folded(text.partition(",")[0]) if len(text) <= LONGEST_TEXT else ""
        if len(start.encode(errors="surrogatepass")) < 2:
            return []
        weights = {}
        for town in islice(gazetteer().towns_starting(start, home_countries()), _MAX_WEIGHED):
            if folded(_town_name(town)).startswith(start):
                weights[town] = town.population * MANY_TIMES
            elif len(start) >= _SHORTEST_ALIAS and town.population >= CITY:  # Others' would puzzle.
                weights[town] = town.population
        towns = sorted(weights, key=weights.__getitem__, reverse=True)
        if region := folded(text.partition(",")[2]):
            towns = [town for town in towns if _has_region_starting(town, region)]
        return [place.name for place in islice(_places(towns), limit)]

    def near_spellings(self, text: str, limit: int) -> list[str]:
        """Towns at most one slip of the finger from a part of the text, or named within it."""
        parts = [part for part in parts_of(words_of(text)) if not part.is_number]
        # What follows the first name is more likely its region than a town.
        name = next((part.words for part in parts if not is_a_street(part.words)), "")
        is_misspelt = (
            3 < len(name) <= _LONGEST_MISSPELLING and name not in gazetteer().regions.meanings
        )
        home, called, weights = home_countries(), gazetteer().towns_called, dict[Town, int]()
        near = {name, *(_slips(name) if is_misspelt else ())}
        runs = list(runs_of(name, called))
        for spelling in sorted(near | {run.name for run in runs}):
            for town in (t for t in called(spelling) if spelling in near or not t.is_village):
                is_own = spelling in (folded(town.name), folded(_town_name(town)))
                if (is_own or town.population >= CITY) and (not home or town.country in home):
                    weight = MANY_TIMES ** (is_own + (spelling == name))
                    weights[town] = max(weights.get(town, 0), town.population * weight)
        later = [*parts[1:], *(part for run in runs for part in run.after)]
        typed = [each for part in later for each in gazetteer().regions.read(part.words) or ()]
        for run in runs if typed else ():  # "Hamilton, NJ" may be short for Hamilton Square.
            longer = islice(gazetteer().towns_starting(f"{run.name} ", home), _MAX_WEIGHED)
            weights = {t: 0 for t in longer if all(map(t.lies_in, typed))} | weights
        towns = sorted(weights, key=lambda t: (-sum(map(t.lies_in, typed)), -weights[t]))
        return [place.name for place in islice(_places(towns), limit)]

    def largest_towns(self, text: str, limit: int) -> tuple[str, list[str]] | None:
        """Of the region that the whole text names, and of one at home if it can be."""
        regions, home = gazetteer().regions, home_countries()
        called = regions.called.get(folded(text[:LONGEST_TEXT]), ())
        for region in sorted(called, key=lambda each: (each[0] not in home, len(each), each)):
            places = islice(_places(gazetteer().towns_in(region)), limit)
            if towns := [each.name for each in places]:
                return regions.name(region, _language()), towns
        return None


find_town = TownGeocoder()


def _slips(name: str) -> set[str]:
    """With a letter dropped, added, changed, or swapped with the next."""
    slips = set()
    for index in range(len(name) + 1):
        head, tail = name[:index], name[index:]
        slips |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        for letter in {*ascii_lowercase, *name, " "}:
            slips |= {head + letter + tail, head + letter + tail[1:]}
    return slips


def _has_region_starting(town: Town, start: str) -> bool:
    regions = gazetteer().regions
    names = (regions.name(each, _language()) for each in [(town.country,), town[2:4]])
    is_named = town.lies_in(regions.meanings.get(start, set()))
    return is_named or any(folded(name).startswith(start) for name in names)


def _places(towns: Iterable[Town]) -> Iterator[Place]:
    """Those that can be offered, because some text finds them."""
    return (Place(town.lat, town.lon, name) for town in towns if (name := _label_that_finds(town)))


def _name(town: Town) -> str:
    return _label_that_finds(town) or _label(town, _town_name(town))


def _label_that_finds(town: Town) -> str | None:
    return next((n for n in _labels(town) for first in readings(n)[:1] if first.town == town), None)


def _labels(town: Town) -> Iterator[str]:
    """The shortest first, unless it would be another town's too."""
    name = _town_name(town)
    short, full = _label(town, name), _label(town, name, in_full=True)
    others = [each for each in gazetteer().towns_called(folded(name)) if each[2:4] == town[2:4]]
    if any(_are_confused(town, other) for other in others):
        for neighbour in _neighbours(town):
            # In brackets, since the admin's search box cuts a text at the bare word "near".
            near = gettext("%(town)s (near %(neighbour)s)")
            yield _label(town, near % {"town": name, "neighbour": _town_name(neighbour)})
    yield from (short, full)


def _are_confused(town: Town, other: Town) -> bool:
    is_rival = other != town and other.population * MANY_TIMES > town.population
    return is_rival and folded(other.name) == folded(town.name)


def _neighbours(town: Town) -> list[Town]:
    """The few larger towns that people there would name: the large and the close."""
    around = islice(gazetteer().towns_in((town.country, town.division)), _MAX_WEIGHED)
    larger = takewhile(lambda each: each.population > town.population, around)
    near = [each for each in larger if town.km_to(each) < NEIGHBOUR_KM and not each.is_village]
    return sorted(near, key=lambda each: (town.km_to(each) + 10) ** 2 / each.population)[:2]


def _label(town: Town, name: str, *, in_full: bool = False) -> str:
    country = gazetteer().regions.name((town.country,), _language())
    division = gazetteer().regions.name((town.country, town.division), _language())
    if not division or (folded(division) == folded(name) and not in_full):
        return f"{name}, {country}"
    return f"{name}, {division}, {country}" if in_full else f"{name}, {division}"


def _town_name(town: Town) -> str:
    names = TOWN_NAMES.get((town.country, town.name), "").split("|")
    start = f"{_language()}:"
    return next((name.removeprefix(start) for name in names if name.startswith(start)), town.name)


def _language() -> str:
    is_started = settings.configured and apps.ready  # A plain script may call `find_town` too.
    return ((is_started and get_language()) or "en").partition("-")[0]
