"""Each run of words that names a town, with the evidence that the rest of the text gives."""

import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

from geonearby.geocoders._gazetteer import Town, gazetteer, home_countries
from geonearby.geocoders._names import Region
from geonearby.geocoders._postal_zones import in_postal_zone
from geonearby.parsing._address import Part, Run, is_a_street, postcode_in, runs_of
from geonearby.parsing._folding import folded

SMALL_TOWN = 50_000
NEIGHBOUR_KM = 60
_MAX_WORK = 1500  # Candidates times parts. A text with more is a list of towns, and no address.
_POSTCODE_LAST = {"AU", "NZ", "US", "ZA"}  # There, a number before a name may well be a house's.

_Called = Callable[[str], list[Town]]
_Postcode = Literal["before", "after", "other"] | None


class Candidate(NamedTuple):
    town: Town
    name: str
    is_own_name: bool
    largest_namesake: int  # Its population.
    explained: int  # The words of its name, its regions and its neighbour, and its postcode.
    unknown: int  # The parts of the text that are left over.
    next_unknown: str  # Any such words that stand where its region would.
    regions: list[set[Region]]  # What each region's name after it may mean.
    in_state: bool  # One of those is its US state.
    in_country: bool
    has_postcode: bool
    has_other_postcode: bool  # Another country's after it, or another town's before it.
    in_postal_zone: bool | None
    neighbour_km: float
    is_in_longer_name: bool  # A street's or a shop's.
    is_region_name: bool
    is_astray: bool  # Far from the city before it, as Chicago's Uptown is in "Dallas, Uptown".
    ignored: list[Part]  # Its street, its suburb, and any words that mean nothing here.
    is_vague: bool  # The text has a postcode or a county, which narrows only to a wider region.


def candidates(text: str) -> list[Candidate]:
    called = cache(gazetteer().towns_called)
    found = [(run, town) for run in runs_of(text, called) for town in called(run.name)]
    work = sum(len(run.before) + 1 + len(run.after) for run, _ in found)
    return [] if work > _MAX_WORK else [_candidate(*each, called) for each in found]


class _Sequel(NamedTuple):
    """What follows a town's name."""

    regions: list[set[Region]]
    in_division: bool
    neighbour_km: float
    explained: int  # Words.
    unknown: list[Part]


def _candidate(run: Run, town: Town, called: _Called) -> Candidate:
    # "Hull" is the own name of Kingston upon Hull, but "Mâcon" is not Macon's.
    _, is_own, rest_of_name = f" {folded(town.name)} ".partition(f" {run.name} ")
    accents_fit = _accents(run.typed) <= _accents(town.name)
    sequel = _what_follows(run, town, rest_of_name, called)
    may_follow = len(run.before) == 1 and not run.left and (is_own or town.population >= SMALL_TOWN)
    leading = _own_regions(run.before[0], town) if may_follow else None
    before = [] if leading else run.before
    sequel.regions.extend([leading] if leading else [])  # As in "Maine, Portland".
    own_words = f"{run.before[0].words if leading else ''} {run.name}".split()
    code = _postcode(run, town, sequel)
    has_postcode = code in ("before", "after")
    is_placed = bool(sequel.regions) or code == "after"
    has_bare_number = run.right and run.right.is_number and not sequel.regions
    streets, known = [part for part in run.after if is_a_street(part.words)], gazetteer().regions
    has_stray_part = not run.is_in_address and bool(before or has_bare_number)
    earlier = (t for part in before[-1:] for t in called(part.words) if t.country == town.country)
    cities = (each for each in earlier if each.population > max(town.population, SMALL_TOWN))
    return Candidate(
        town=town,
        name=run.name,
        is_own_name=bool(is_own) and accents_fit,
        largest_namesake=called(run.name)[0].population,
        explained=len(own_words) + sequel.explained + has_postcode,
        unknown=len(sequel.unknown) + has_stray_part,
        next_unknown="".join(part.words for part in run.after[:1] if part in sequel.unknown),
        regions=sequel.regions,
        in_state=sequel.in_division and town.country == "US",
        in_country=accents_fit and any((town.country,) in each for each in sequel.regions),
        has_postcode=has_postcode,
        has_other_postcode=code == "other",
        in_postal_zone=in_postal_zone(run, town, sequel.regions),
        neighbour_km=sequel.neighbour_km,
        is_in_longer_name=not _stands_apart(run, town, sequel, code)
        or _names_a_street(run, town, sequel),
        is_region_name=not (sequel.in_division or code == "before")
        and _is_a_region(run, town, is_placed),
        is_astray=not is_placed and min(map(town.km_to, cities), default=0) > NEIGHBOUR_KM,
        ignored=[part for part in (*before, *streets, *sequel.unknown) if not part.is_number],
        is_vague=has_postcode
        or any(
            part.words in known.meanings and part.words not in known.called for part in run.after
        ),
    )


def _what_follows(run: Run, town: Town, rest_of_name: str, called: _Called) -> _Sequel:
    regions, unknown, explained, km = list[set[Region]](), list[Part](), 0, 0.0
    for part in run.after:
        if part.is_number or (_completes(part, rest_of_name) and not _own_regions(part, town)):
            pass
        elif meanings := gazetteer().regions.read(part.words):
            regions += meanings
        elif part.follows_comma and (near := _km_to_neighbour(town, part, called)):
            km = near
        elif not (part.follows_comma and is_a_street(part.words)):
            unknown.append(part)
        if not (part.is_number or part in unknown or is_a_street(part.words)):
            explained += len(part.words.split())
    in_division = any((town.country, town.division) in each for each in regions)
    return _Sequel(regions, in_division, km, explained, unknown)


def _postcode(run: Run, town: Town, sequel: _Sequel) -> _Postcode:
    """Where a postcode of the town's country stands, or "other" if only another's is there."""
    if not (pattern := gazetteer().postcodes.get(town.country)):
        return None
    if any(postcode_in(part, pattern) for part in run.after):
        return "after"
    may_be_a_house = sequel.unknown and town.country in _POSTCODE_LAST
    if run.before and postcode_in(run.before[-1], pattern) and not may_be_a_house:
        return "before"
    return "other" if any(part.is_long_number for part in [*run.before[1:], *run.after]) else None


def _stands_apart(run: Run, town: Town, sequel: _Sequel, code: _Postcode) -> bool:
    """As in "75008 Paris Cedex" and "1 Kirkgate Leeds LS1", but not in "Liberty Tax Service"."""
    if code == "before":
        return True
    is_placed = (sequel.in_division or code == "after") and not sequel.unknown
    starts = run.starts_clearly or (run.may_start and is_placed)
    runs_on = run.right is not None and (run.right in sequel.unknown or run.right.is_house_number)
    is_mid_address = code == "after" and bool(run.left) and town.country not in _POSTCODE_LAST
    return starts and (is_mid_address or not runs_on)


def _names_a_street(run: Run, town: Town, sequel: _Sequel) -> bool:
    is_bare = not (run.before or sequel.unknown or town.is_village)
    is_placed = sequel.in_division and not sequel.unknown
    if is_a_street(run.name) and (is_placed or is_bare):  # "Federal Way, WA".
        return False
    return is_a_street(run.with_words_beside(run.right in sequel.unknown))


def _is_a_region(run: Run, town: Town, is_placed: bool) -> bool:
    """True of "California" and of "Smallville, New York", but not of "1 Main St, New York"."""
    regions, is_first = gazetteer().regions, not run.before
    is_short = len(run.name) <= 3 and run.name != "usa"  # "Bra" is no Brazil.
    if is_first and (is_placed or is_short):
        return False
    alone = regions.called if town.is_village else regions.well_known
    meanings = (alone if is_first else regions.meanings).get(run.name, set())
    is_expected = is_first or run.follows_street
    if is_placed or (is_expected and town.country in home_countries() and not town.is_village):
        meanings = {region for region in meanings if region[0] == town.country}  # Lebanon, Ohio.
    if is_first:
        is_large = town.population >= SMALL_TOWN and run.name in folded(town.name)
        # A small town stands only for a country that has no large one, as Monaco does.
        is_inside = town.lies_in(meanings) and (
            next(gazetteer().towns_in((town.country,))).population < SMALL_TOWN
        )
        return bool(meanings) and not (is_large or is_inside)
    is_seat = is_expected or (is_placed and run.name not in regions.called)
    return bool(meanings) and not (is_seat and town.lies_in(meanings) and len(run.name) > 3)


def _own_regions(part: Part, town: Town) -> set[Region]:
    """The town's country, or any division of it, if the part is its name."""
    return {r for r in gazetteer().regions.called.get(part.words, ()) if r[0] == town.country}


def _completes(part: Part, rest_of_name: str) -> bool:
    """As "Main" and "a. M." complete "Frankfurt"."""
    letters = iter(rest_of_name)
    is_short = "." in part.typed and all(letter in letters for letter in part.words)
    return is_short or f" {rest_of_name}".endswith(f" {part.words} ")


def _km_to_neighbour(town: Town, part: Part, called: _Called) -> float:
    """To a larger town that ends the part, after "near" in any language. 0 if there is none."""
    ends = (part.words.split(maxsplit=skipped)[-1] for skipped in range(4))
    larger = (each for end in ends for each in called(end)[:8] if each.population > town.population)
    return min((km for km in map(town.km_to, larger) if km < NEIGHBOUR_KM), default=0)


def _accents(text: str) -> set[str]:
    return set(filter(unicodedata.combining, unicodedata.normalize("NFD", text)))
