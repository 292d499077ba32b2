"""Which towns a text may mean. The reading that explains most of the text wins."""

import re
from difflib import SequenceMatcher, get_close_matches
from itertools import pairwise

from geonearby.geocoders._candidates import SMALL_TOWN, Candidate, candidates
from geonearby.geocoders._gazetteer import gazetteer, home_countries
from geonearby.parsing._folding import folded

# GeoNames lists "Roma" for Rome just as it lists "Salisbury" for Harare. So a town's own name
# beats another's alias, unless the town is small and the other is many times its size.
MANY_TIMES = 60
CITY = 100_000
_AND = re.compile(" (?:and|und|et|&) ")


def readings(text: str) -> list[Candidate]:
    """Of the one name that was read in the text, the likeliest first."""
    left = [each for each in candidates(text) if not _is_ruled_out(each)]
    has_zip = any(each.in_postal_zone and each.town.country == "US" for each in left)
    left.sort(key=lambda each: _rank(each, has_zip), reverse=True)
    return [each for each in left if each.name == left[0].name]


def is_rival(other: Candidate, best: Candidate) -> bool:
    """A town that fits the text as well. One next door, like Lexington-Fayette, is the same."""
    could_be_told = best.is_vague and other.town.country == best.town.country
    is_likely = could_be_told or other.town.population * 10 >= best.town.population
    return is_likely and _evidence(other) == _evidence(best) and best.town.km_to(other.town) > 10


def resembles(typed: str, name: str) -> bool:
    """Hannover is a namesake of Hanover, but Harare is none of Salisbury."""
    return f"{name} ".startswith(f"{typed} ") or SequenceMatcher(None, typed, name).ratio() > 0.8


def _has_anothers_name(each: Candidate) -> bool:
    """A small town's alias is often a former name, which other towns of its country still have."""
    towns = (t for t in gazetteer().towns_called(each.name) if t.country == each.town.country)
    is_taken = any(folded(town.name) == each.name for town in towns)
    return is_taken and not resembles(each.name, folded(each.town.name))


def _may_be_elsewhere(each: Candidate) -> bool:
    """Where names repeat by state: true but for a city with no rival, and words unlike a state."""
    town, words, regions = each.town, each.next_unknown.split(), gazetteer().regions
    if town.country not in {"AU", "CA", "US"} & home_countries():
        return False
    rivals = (t for t in gazetteer().towns_called(each.name) if t.country == town.country)
    sizes = (t.population for t in rivals if t.division != town.division)
    is_the_city = each.is_own_name and town.population >= max(CITY, 10 * max(sizes, default=0))
    if not is_the_city or "county" in words:  # A county is named to tell a small namesake.
        return True
    states = {n: r for n, all_ in regions.well_known.items() for r in all_ if r[0] == town.country}
    phrases = [*words, *map(" ".join, pairwise(words))]
    like = [states[n] for p in phrases for n in get_close_matches(p, states, 1, 0.75) if len(n) > 2]
    like += [region for name, region in states.items() if each.next_unknown in name]
    named = [region for region in regions.called.get(words[0], ()) if region[0] == town.country]
    return not all(town.lies_in({region}) for region in like + named)


def _is_ruled_out(each: Candidate) -> bool:
    town, home = each.town, home_countries()
    is_famous_elsewhere = each.largest_namesake > town.population * MANY_TIMES
    words = each.next_unknown  # Perhaps a misspelt state, or the other partners of a firm.
    is_doubtful = words and (_AND.search(words) or _may_be_elsewhere(each))
    is_expected = bool(each.regions) or not (town.is_village or is_famous_elsewhere or is_doubtful)
    is_vouched_for = each.has_postcode or (town.country in home and is_expected)
    # At home in the US, "Toronto, CA" is in Canada, but "Vernon, CA" is a place too small to know.
    is_sent_abroad = (each.in_country and town.population >= CITY) or any(
        home.isdisjoint(region[0] for region in meanings) for meanings in each.regions
    )
    has_state = each.in_state or (town.country == "US" and each.in_postal_zone)
    return (
        not all(map(town.lies_in, each.regions))
        or each.in_postal_zone is False
        or (each.has_other_postcode and not each.regions)
        or each.is_in_longer_name
        or each.is_region_name
        or each.is_astray
        or (each.unknown > 0 and not is_vouched_for)
        or (bool(home) and town.country not in home and not is_sent_abroad)
        or (town.is_village and town.country not in home and not has_state)
        or (not each.is_own_name and town.population < SMALL_TOWN and _has_anothers_name(each))
    )


def _evidence(each: Candidate) -> tuple[float, ...]:
    is_at_home = each.town.country in home_countries()
    return each.explained, -each.unknown, is_at_home, len(each.name), -each.neighbour_km


def _rank(each: Candidate, has_zip: bool) -> tuple[float, ...]:
    is_large = each.town.population >= SMALL_TOWN
    # A ZIP code fits a namesake's state by chance less often than other countries' codes do.
    fits_code = has_zip and bool(each.in_postal_zone)
    return (
        *_evidence(each),
        # Canadians write "Richmond, BC", so "Richmond, CA" is Californian. "London, CA" is not.
        each.is_own_name and each.in_state and not each.town.is_village,
        each.is_own_name and each.in_country and is_large,
        each.is_own_name and each.in_state,
        each.in_country,  # "Toledo, CU" is in Cuba, though CU is also a province of Spain.
        fits_code and not each.town.is_village,
        each.is_own_name and is_large,  # "Athens 10557" is Greek, though it fits New York's too.
        fits_code,
        each.town.population * (MANY_TIMES if each.is_own_name else 1),
    )
