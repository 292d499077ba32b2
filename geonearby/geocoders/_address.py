"""Cuts an address into its runs of words, each with the numbers that stand beside it."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from geonearby.geocoders._folding import folded

LONGEST_TEXT = 200

_BREAK = re.compile(r"[,;()\n،、]| [-–—] ")
# The letters of a Dutch postcode, "1012 AB", belong to it.
_TOKEN = re.compile(r"\b\d{4} [A-Z]{2}\b|\S+")
_HOUSE_NUMBER = re.compile(r"#?\d{1,3}[a-z]?(?:[-/]\d{1,3}[a-z]?)?\.?", re.IGNORECASE)
_STREET_FIRST = re.compile(
    r"(?:rue|avenue|av|avda|avenida|boulevard|bd|place|quai|chemin|allee|calle|c|carrer|paseo|plaza"
    r"|via|viale|corso|piazza|rua|r|praca|travessa|alameda|ul|ulica) "
)
_ENGLISH_KINDS = "street|st|road|rd|avenue|ave|lane|ln|drive|dr|way|boulevard|blvd|square|court|ct"
_COMPASS = "[ns][ew]?|[ew]|north|south|east|west"
_STREET_LAST = re.compile(
    rf"(?:\w (?:{_ENGLISH_KINDS}|place|pl|highway|hwy|parkway|pkwy|terrace|crescent|close)|broadway"
    r"|strasse|str|gasse|weg|platz|allee|damm|straat|laan|gracht|plein|gatan|vagen|gade|vej|katu)"
    rf"(?: (?:{_COMPASS}))?$"
)
# "10 Downing Street London" has no comma.
_STREET_THEN_MORE = re.compile(rf"(.+? (?:{_ENGLISH_KINDS})(?: (?:{_COMPASS}))?+) (.+)")


@dataclass
class Part:
    words: str  # Folded.
    typed: str
    before: list[str] = field(default_factory=list)  # Tokens with a digit in them.
    after: list[str] = field(default_factory=list)

    @property
    def has_house_number(self) -> bool:
        return any(map(_HOUSE_NUMBER.fullmatch, self.before[-1:] + self.after[:1]))


def is_a_street(words: str) -> bool:
    return bool(_STREET_FIRST.match(words) or _STREET_LAST.search(words))


def parts_of(text: str) -> list[Part]:
    parts: list[Part] = []
    waiting: list[str] = []
    for piece in _BREAK.split(unicodedata.normalize("NFKC", text)):
        waiting = [] if parts else waiting
        for has_digits, run in groupby(_TOKEN.findall(piece), _has_digits):
            tokens = list(run)
            if has_digits:
                waiting += tokens
                if parts:
                    parts[-1].after += tokens
            elif words := folded(typed := " ".join(tokens)):
                both = waiting and not is_a_street(words) and _STREET_THEN_MORE.fullmatch(words)
                for each in both.groups() if both else [words]:
                    parts.append(Part(each, typed, waiting))
                    waiting = []
    return parts


def possible_postcodes(text: str) -> list[str]:
    """The last and the longest first. The number that leads a street's name is not among them."""
    found = []
    for piece in _BREAK.split(unicodedata.normalize("NFKC", text)):
        tokens = piece.split()
        for index, token in enumerate(tokens):
            rest = folded(" ".join(tokens[index + 1 :]))
            is_house = index == 0 and (is_a_street(rest) or _STREET_THEN_MORE.fullmatch(rest))
            if _has_digits(token) and not is_house:
                if not _HOUSE_NUMBER.fullmatch(token):
                    # Without the country of "D-10115", or the ending of "02108-1234".
                    found += [re.sub(r"^[A-Z]{1,2}-|(?<=^\d{5})-\d{4}$", "", token), token]
                if rest:
                    found.append(f"{token} {tokens[index + 1]}")
    return list(dict.fromkeys(reversed(found)))


def fits(numbers: list[str], pattern: str) -> bool:
    """Whether a postcode of this pattern is among the numbers, with its separators or without."""
    runs = [*numbers, *(f"{a} {b}" for a, b in pairwise(numbers))]
    runs = [re.sub(r"^[A-Z]{1,2}-", "", run.upper()) for run in runs]
    forms = {form for run in runs for form in (run, re.sub("[ -]", "", run))}
    return bool(pattern) and any(re.fullmatch(pattern.replace(r"}-", "}-?"), f) for f in forms)


def _has_digits(token: str) -> bool:
    return any(map(str.isdigit, token))
