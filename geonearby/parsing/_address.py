"""Cuts an address into words and numbers, and knows the shapes of streets and postcodes."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from geonearby.parsing._folding import folded

LONGEST_TEXT = 200
_LONGEST_NAME = 12  # Words.

_BREAK = re.compile(r"[,;()|\n،、]| [-–—] |(?<!\d)(?<!\b[Cc])/")
# The letters of a Dutch postcode, "1012 AB", belong to it.
_TOKEN = re.compile(r"\b\d{4} [A-Z]{2}\b|\S+")
_HOUSE_NUMBER = re.compile(r"#?\d{1,3}[a-d]?(?:[-/]\d{1,3}[a-z]?)?\.?", re.IGNORECASE)
_NUMBERED = re.compile(r"\b(?:box|bag|postfach|suite|ste|apt|unit|lot|shop|store)$")
_STREET_FIRST = re.compile(
    r"(?:rue|avenue|av|avda|avenida|boulevard|bd|place|quai|chemin|allee|calle|c|carrer|paseo|plaza"
    r"|via|viale|corso|piazza|rua|r|praca|travessa|alameda|ul|ulica) "
)
_ENGLISH_KINDS = "street|st|road|rd|avenue|ave|lane|ln|drive|dr|way|boulevard|blvd|square|court|ct"
_COMPASS = "[ns][ew]?|[ew]|north|south|east|west"
_STREET_LAST = re.compile(
    rf"(?:\w (?:{_ENGLISH_KINDS}|place|pl|highway|hwy|parkway|pkwy|terrace|crescent|close"
    r"|turnpike|tpke|freeway|expressway)|broadway"
    r"|strasse|str|gasse|weg|platz|allee|damm|straat|laan|gracht|plein|gatan|vagen|gade|vej|katu)"
    rf"(?: (?:{_COMPASS}))?$"
)
# "10 Downing Street London" has no comma.
_STREET_THEN_MORE = re.compile(rf"(.+? (?:{_ENGLISH_KINDS})(?: (?:{_COMPASS}))?+) (.+)")
# The first half of a postcode, where people use it alone, and what the second half must then be.
POSTCODE_HALVES = {
    "GB": ("[A-Z]{1,2}[0-9][A-Z0-9]?", "[0-9][A-Z]{2}"),
    "CA": ("[A-Z][0-9][A-Z]", "[0-9][A-Z][0-9]"),
    "IE": ("[A-Z][0-9][0-9W]", "[A-Z][A-Z0-9]{3}"),
    "NL": ("[0-9]{4}", "[A-Z]{2}"),
}


class Part(NamedTuple):
    """Words with no comma or number between them, or such numbers."""

    words: str  # Folded.
    typed: str
    is_number: bool
    follows_comma: bool  # Or another break, or nothing.

    @property
    def shown(self) -> str:
        """`typed` has a word such as "Karl-Marx-Allee" once for each of its pieces."""
        return " ".join(dict.fromkeys(self.typed.split()))

    @property
    def is_house_number(self) -> bool:
        return bool(_HOUSE_NUMBER.fullmatch(self.typed))

    @property
    def is_long_number(self) -> bool:
        return self.is_number and len(self.words) > 3 and not self.is_house_number


class Run:
    """Words that may be a town's name, and what stands round them."""

    def __init__(self, before: list[Part], words: list[Part], after: list[Part]) -> None:
        self.name = " ".join(word.words for word in words)
        self.typed = " ".join(word.typed for word in words)
        self.before, self.after = before, after = parts_of(before), parts_of(after)
        # What touches it, with no comma between.
        self.left = left = None if words[0].follows_comma else before[-1]
        self.right = after[0] if after and not after[0].follows_comma else None
        of_address = [part.is_number or is_a_street(part.words) for part in before]
        self.is_in_address = any(of_address)
        self.follows_street = any(of_address[-1:]) or any(part.is_number for part in before[-2:])
        # After "1 Main St" and "Damrak 1", but not in "25 Valencia" or "Burger King".
        self.starts_clearly = left is None or (of_address[-1] and not left.follows_comma)
        self.may_start = self.is_in_address and not (left and left.is_number)
        pairs = [(a, b) for a, b in pairwise([*before, *after]) if not b.follows_comma]
        houses = [a for a, b in pairs if is_a_street(b.words) and " " not in a.typed]
        boxes = [b for a, b in pairs if _NUMBERED.search(a.words) and " " not in b.typed]
        numbers = [part for part in after + before[-1:] if part.is_number]
        self.possible_codes = [part for part in numbers if part not in houses + boxes]

    def with_words_beside(self, right_too: bool) -> str:
        beside = [self.left, Part(self.name, "", False, False), self.right if right_too else None]
        return " ".join(part.words for part in beside if part and not part.is_number)


def runs_of(text: str, is_a_name: Callable[[str], object]) -> Iterator[Run]:
    words = words_of(text)
    for start in range(len(words)):
        for end in range(start + 1, min(start + _LONGEST_NAME, len(words)) + 1):
            if is_a_name(" ".join(word.words for word in words[start:end])):
                yield Run(words[:start], words[start:end], words[end:])


def words_of(text: str) -> list[Part]:
    """None of a text that is too long. It is measured twice, since normalising can lengthen it."""
    if len(text) > LONGEST_TEXT or len(folded(text)) > LONGEST_TEXT:
        return []
    words: list[Part] = []
    for piece in _BREAK.split(unicodedata.normalize("NFKC", text)):
        first = len(words)
        for token in _TOKEN.findall(piece):
            is_number = _has_digits(token)
            for word in [folded(token)] if is_number else folded(token).split():
                words.append(Part(word, token, is_number, len(words) == first))
    return words


def parts_of(words: list[Part]) -> list[Part]:
    parts: list[Part] = []
    for word in words:
        if parts and not word.follows_comma and word.is_number == parts[-1].is_number:
            last = parts.pop()
            parts.append(
                Part(f"{last.words} {word.words}", f"{last.typed} {word.typed}", *last[2:])
            )
        else:
            parts.append(word)
    return parts


def is_a_street(words: str) -> bool:
    return bool(_STREET_FIRST.match(words) or _STREET_LAST.search(words))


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


def street_in(text: str, postcode: str) -> str:
    """The first words that have a house's number beside them, or a street's shape."""
    whole_code = rf"[\w-]*{re.escape(postcode)}[\w-]*"  # As in "D-10115" and "02108-1234".
    parts = parts_of(words_of(re.sub(whole_code, ",", unicodedata.normalize("NFKC", text))))
    touching = [part for pair in pairwise(parts) if not pair[1].follows_comma for part in pair]
    words = (part for part in parts if not part.is_number)
    return next((p.shown for p in words if p in touching or is_a_street(p.words)), "")


def is_only_a_postcode(text: str) -> bool:
    parts = parts_of(words_of(text.upper()))
    return len(parts) == 1 and parts[0].is_number and not parts[0].is_house_number


def postcode_in(part: Part, pattern: str) -> str:
    """The last of this pattern, with its separators or without. Empty if there is none."""
    numbers = part.typed.split() if part.is_number else []
    runs = [*numbers, *(f"{a} {b}" for a, b in pairwise(numbers))]
    runs = [re.sub(r"^[A-Z]{1,2}-", "", run.upper()) for run in runs]
    forms = (form for run in reversed(runs) for form in (run, re.sub("[ -]", "", run)))
    return next((f for f in forms if re.fullmatch(pattern.replace(r"}-", "}-?"), f)), "")


def _has_digits(token: str) -> bool:
    return any(map(str.isdigit, token))
