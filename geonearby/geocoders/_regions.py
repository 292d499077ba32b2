"""Countries and their divisions: what a name or a code may mean, and what each is called."""

import gettext
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache

import pycountry

from geonearby.geocoders._names import (
    ABBREVIATIONS,
    DIVISION_CODES,
    OTHER_COUNTRY_NAMES,
    OTHER_DIVISION_NAMES,
    Region,
)
from geonearby.parsing._folding import folded

_LANGUAGES = {each: each for each in ("de", "en", "es", "fr", "it", "nl")} | {"pt": "pt_BR"}


class Regions:
    def __init__(
        self, countries: Mapping[str, Mapping[str, str]], us_states: Mapping[str, Mapping[str, str]]
    ) -> None:
        # By folded spelling. A province or a county means the division that it lies in.
        self.meanings: dict[str, set[Region]] = defaultdict(set)
        # The part of those that is the region's own name, and not a province's or a county's.
        self.called: dict[str, set[Region]] = defaultdict(set)
        # The part of those that is too well known to be taken for a small town.
        self.well_known: dict[str, set[Region]] = defaultdict(set)
        self._names: dict[tuple[Region, str], str] = {}  # By language, or "" for any.
        self.read = lru_cache(64)(self._read)  # Each of a name's towns asks the same.

        for code, others in OTHER_COUNTRY_NAMES.items():
            self._add_well_known((code,), others)
        for code, country in countries.items():
            self._add_well_known((code,), f"{code}|{country['iso3']}|{country['name']}")
        for code, state in us_states.items():
            self._add_well_known(("US", code), f"{code}|{state['name']}")
        for region, spellings in OTHER_DIVISION_NAMES.items():
            self._add_well_known(region, spellings)
        self.meanings["nrw"].add(("DE", "07"))
        self.meanings["tyne and wear"].add(("GB", "ENG"))
        self.meanings["cdmx"].add(("MX", "09"))
        self._add_countries()
        self._add_subdivisions()
        for code, pairs in ABBREVIATIONS.items():  # Last, as the first name is the one shown.
            for division, short in (pair.split(":") for pair in pairs.split()):
                self._add((code, division), {"": short}, shown=True)

    def name(self, region: Region, language: str) -> str:
        """Empty for a division that has no known name."""
        return self._names.get((region, language)) or self._names.get((region, ""), "")

    def _read(self, text: str) -> list[set[Region]] | None:
        """What each part of "il usa" may mean: Illinois or Israel, then the US. None if unknown."""
        words = text.replace("&", "and").split()
        for cut in range(len(words), 0, -1):
            name = " ".join(words[:cut])
            initials_joined = re.sub(r"\b(\w) ", r"\1", name)  # As in "N. Y." and "W. Va.".
            if meanings := self.meanings.get(name) or self.meanings.get(initials_joined):
                rest = self._read(" ".join(words[cut:]))
                # "West Midlands" is not Cameroon's West, and then Zimbabwe's Midlands.
                countries = [{region[0] for region in each} for each in [meanings, *(rest or ())]]
                return (
                    [meanings, *rest] if rest is not None and set.intersection(*countries) else None
                )
        is_county = len(words) > 1 and words[0] in ("county", "co")  # As in "Co. Cork".
        return self._read(" ".join(words[1:])) if is_county else None if words else []

    def _add_well_known(self, region: Region, spellings: str) -> None:
        for spelling in spellings.split("|"):
            self.meanings[folded(spelling)].add(region)
            self.called[folded(spelling)].add(region)
            self.well_known[folded(spelling)].add(region)
        self._names[region, ""] = self._names[region, "en"] = spelling.strip()

    def _add(self, region: Region, names: Mapping[str, str], *, shown: bool) -> None:
        for name in set(names.values()):
            for spelling in _spellings(name):
                self.meanings[folded(spelling)].add(region)
                if shown:
                    self.called[folded(spelling)].add(region)
        if shown:
            for language, name in names.items():
                self._names.setdefault((region, language), next(_spellings(name)))

    def _add_countries(self) -> None:
        catalogues = _catalogues("iso3166-1")
        for country in pycountry.countries:
            name = getattr(country, "common_name", country.name)
            names = {language: each.gettext(name) for language, each in catalogues.items()}
            self._add((country.alpha_2,), names, shown=True)

    def _add_subdivisions(self) -> None:
        catalogues = _catalogues("iso3166-2")
        codes = {
            f"{country}-{pair.split(':')[0]}": (country, pair.split(":")[-1])
            for country, pairs in DIVISION_CODES.items()
            for pair in pairs.split()
        } | {f"US-{each[1]}": each for each, _ in self._names if each[0] == "US" and each[1:]}
        for part in pycountry.subdivisions:
            top = part
            while top.parent_code and top.code not in codes:
                top = top.parent
            if (region := codes.get(top.code)) is None:
                # GeoNames' code for it is not known, so it narrows a search to its country.
                if part.country_code not in {*DIVISION_CODES, "US"}:
                    self._add((part.country_code,), {"": part.name}, shown=False)
                continue
            names = {language: each.gettext(part.name) for language, each in catalogues.items()}
            if part.code == "US-GA":  # The catalogues translate it as the country.
                names = {}
            self._add(region, {"": part.name, **names}, shown=part is top)
            code = part.code.partition("-")[2]
            if part.country_code in ("AU", "CA"):
                self._add_well_known(region, f"{code}|{part.name}")
            if code.isalpha() and len(code) > 1 and part.country_code != "GB":
                self.meanings[folded(code)].add(region)


def _catalogues(domain: str) -> dict[str, gettext.NullTranslations]:
    return {
        language: gettext.translation(domain, pycountry.LOCALES_DIR, [locale], fallback=True)
        for language, locale in _LANGUAGES.items()
    }


def _spellings(iso_name: str) -> Iterator[str]:
    """ISO writes "Catalunya [Cataluña]" and "Madrid, Comunidad de". The first is for display."""
    for name in re.split(r"[\[\]()/;]", iso_name):
        head, comma, tail = name.strip(" *†").partition(", ")
        if comma:
            yield f"{tail} {head}"
        if head:
            yield head
