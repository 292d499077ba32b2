"""Each run of words that names a town, with the evidence that the rest of the text gives."""

import unicodedata
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from geonearby.geocoders._address import Part, Run, fits, is_a_street, runs_of
from geonearby.geocoders._folding import folded
from geonearby.geocoders._gazetteer import Town, gazetteer, home_countries
from geonearby.geocoders._regions import Region

SMALL_TOWN = 50_000
NEIGHBOUR_KM = 60
_MOST_WORK = 1500  # Candidates times parts. A text with more is a list of towns, and no address.
_POSTCODE_LAST = {"AU", "NZ", "US", "ZA"}  # There, a number before a name may well be a house's.

_Called = Callable[[str], list[Town]]


class Candidate(NamedTuple):
    town: Town
    name: str
    is_own_name: bool
    largest_namesake: int  # Its population.
    explained: int  # The words of its name, its regions and its neighbour, and its postcode.
    unknown: int  # The parts of the text that are left over.
    regions: list[set[Region]]  # What each region's name after it may mean.
    in_state: bool  # One of those is its US state.
    in_country: bool
    has_postcode: bool
    has_other_postcode: bool  # Another country's after it, or another town's before it.
    neighbour_km: float
    is_in_longer_name: bool  # A street's or a shop's.
    is_region_name: bool


def candidates(text: str) -> list[Candidate]:
    called = cache(gazetteer().towns_called)
    found = [(run, town) for run in runs_of(text, called) for town in called(run.name)]
    work = sum(len(run.before) + 1 + len(run.after) for run, _ in found)
    return [] if work > _MOST_WORK else [_candidate(*each, called) for each in found]


def _candidate(run: Run, town: Town, called: _Called) -> Candidate:
    # "Hull" is the own name of Kingston upon Hull, but "Mâcon" is not Macon's.
    _, is_own, rest_of_name = f" {folded(town.name)} ".partition(f" {run.name} ")
    accents_fit = _accents(run.typed) <= _accents(town.name)
    regions, unknown, explained, km = list[set[Region]](), list[Part](), run.name.split(), 0.0
    for part in run.after:
        if part.is_number or _completes(part, rest_of_name):
            pass
        elif meanings := gazetteer().regions.read(part.words):
            regions += meanings
        elif part.follows_comma and (near := _km_to_neighbour(town, part, called)):
            km = near
        elif not (part.follows_comma and is_a_street(part.words)):
            unknown.append(part)
        if not (part.is_number or part in unknown or is_a_street(part.words)):
            explained += part.words.split()
    in_division = any((town.country, town.division) in each for each in regions)

    pattern, is_last = gazetteer().postcodes.get(town.country, ""), town.country in _POSTCODE_LAST
    code_after = any(fits(part, pattern) for part in run.after)
    code_before = any(fits(part, pattern) for part in run.before[-1:])
    code_before = code_before and not code_after and not (unknown and is_last)
    has_codes = any(part.is_long_number for part in [*run.before[1:], *run.after])

    is_placed = (in_division or code_after) and not unknown
    starts = code_before or run.starts_clearly or (run.may_start and is_placed)
    # "75008 Paris Cedex" and "1 Kirkgate Leeds West Yorkshire LS1", but not "Liberty Tax Service".
    runs_on = run.right is not None and (run.right in unknown or run.right.is_house_number)
    ends = not runs_on or code_before or (code_after and bool(run.left) and not is_last)
    is_bare = not (run.before or unknown or town.is_village)
    is_street = is_a_street(run.with_words_beside(run.right in unknown))
    is_street &= not (is_a_street(run.name) and (in_division or is_bare))  # "Federal Way, WA".
    return Candidate(
        town=town,
        name=run.name,
        is_own_name=bool(is_own) and accents_fit,
        largest_namesake=called(run.name)[0].population,
        explained=len(explained) + (code_before or code_after),
        unknown=len(unknown)
        + (
            not run.is_in_address
            and bool(run.before or (run.right and run.right.is_number and not regions))
        ),
        regions=regions,
        in_state=in_division and town.country == "US",
        in_country=accents_fit and any((town.country,) in each for each in regions),
        has_postcode=code_before or code_after,
        has_other_postcode=bool(pattern) and has_codes and not (code_before or code_after),
        neighbour_km=km,
        is_in_longer_name=not (starts and ends) or is_street,
        is_region_name=not (in_division or code_before)
        and _is_a_region(run, town, bool(regions) or code_after),
    )


def _is_a_region(run: Run, town: Town, is_placed: bool) -> bool:
    """True of "California" and of "Smallville, New York", but not of "1 Main St, New York"."""
    regions, is_first = gazetteer().regions, not run.before
    if is_first and (
        is_placed or (len(run.name) <= 3 and run.name != "usa")
    ):  # "Bra" is no Brazil.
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
