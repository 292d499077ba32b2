"""The admin's search box.

The grammar is `[words near] PLACE [[within] DISTANCE]` or `[words] within DISTANCE of PLACE`.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from geonearby.geometry import Point
from geonearby.parsing._distance import UNITS, read_distance
from geonearby.parsing._errors import (
    NotAPlaceError,
    NotAPointError,
    UnreadablePointError,
    excerpt,
    gettext,
    unknown_place_message,
)
from geonearby.parsing._point import parse_point
from geonearby.parsing._text import MAX_LENGTH, clean

_Geocode = Callable[[str], Point | None]

_AMOUNT = re.compile(r"[-+]?[.,]?\d[\d.,]*+(?:e[-+]?\d++)? ?(?P<unit>[^\W\d]++(?: [a-z]++)?)?\.?")
# These have everyday meanings: they are points only with "near", "within" or a unit beside them.
_EVERYDAY = re.compile(
    r"""
      \+?\d+\.?\ \d+\.?             # 12 34, part of a phone number or a date
    | -?\d+(?:,\d+){1,2}            # 3,5
    | -?\d+(?:,\d{1,3})+            # 1,2,3,4
    | -?\d+(?:,\d{3})+\.\d\d        # 1,099.50
    | -?\d+\.\d+                    # 9.99
    """,
    re.VERBOSE,
)
# These are points when in range, and otherwise prices or a list of numbers.
_EVERYDAY_OUT_OF_RANGE = re.compile(r"\d+[.,]\d\d[,;/ ]+\d+[.,]\d\d|(?=.*\d{3})\d+[,;] ?\d+")


class SearchText(NamedTuple):
    words: str
    centre: Point
    km: float | None
    place: str
    unit: str | None = None  # As typed. Without one, `km` is the bare number.


class _Ending(NamedTuple):
    """A way to read the end of the text as a radius."""

    place: str
    distance: str
    is_explicit: bool  # It has a known unit, or is a number after "within".


def read_search_text(
    text: str, geocode: _Geocode | None, finds_rows: Callable[[], bool] | None = None
) -> SearchText | None:
    """None for an ordinary search; ValueError for one that is for a place, but wrong.

    `finds_rows` says whether the whole text finds rows as an ordinary search. If so, that wins
    over any refusal, and over a place that only a radius announces, as in "cable 10 m". It is
    called at most once, and only where it matters. Without it, doubtful text is ordinary.
    """
    if len(text) > MAX_LENGTH:
        return None
    is_words = cache(finds_rows or (lambda: True))
    try:
        if (parts := _split_at_within_of(text)) and not is_words():
            return _read_within_of(*parts, geocode)
        return _read_near(text, geocode, is_words)
    except ValueError as error:
        if (finds_rows or isinstance(error, NotAPlaceError)) and is_words():
            return None
        raise


def _read_within_of(words: str, distance: str, place: str, geocode: _Geocode | None) -> SearchText:
    km, unit = read_distance(distance)
    centre = _read_place(place, announced=True)
    if isinstance(centre, ValueError):
        raise centre
    centre = centre or (geocode(place) if geocode else None)
    if centre is None:
        raise _unknown(place, geocode)
    return SearchText(words, centre, km, place, unit)


def _read_near(
    text: str, geocode: _Geocode | None, is_words: Callable[[], bool]
) -> SearchText | None:
    words, has_near, rest = _split_at_near(text)
    ending = _split_off_distance(rest)
    radius = ending if ending and ending.is_explicit else None
    whole = _read_place(rest, announced=has_near)
    part = _read_place(ending.place, announced=has_near or bool(radius)) if ending else None

    if isinstance(whole, Point) and not (radius and isinstance(part, Point)):
        if ending and isinstance(part, Point) and re.fullmatch(r"[\d.]+", clean(ending.distance)):
            raise ValueError(gettext("The last number is ambiguous. If a radius, give its unit."))
        return SearchText(words, whole, None, rest)
    if ending and isinstance(part, Point):
        return _with_radius(words, part, ending)
    if not radius and isinstance(part, NotAPlaceError):
        part = None  # Without a radius, only the whole text can be a name.
    if errors := [each for each in (whole, part) if isinstance(each, ValueError)]:
        exact = (error for error in errors if not isinstance(error, UnreadablePointError))
        raise next(exact, errors[-1])

    name = radius.place if radius else rest
    if not any(map(str.isalnum, name)) or not (has_near or (radius and not is_words())):
        return None
    if geocode and radius and (centre := geocode(name)) is not None:
        return _with_radius(words, centre, radius)
    # What looked like a radius may be part of the name: "near Detroit 8 Mile".
    if geocode and has_near and (centre := geocode(rest)) is not None:
        return SearchText(words, centre, None, rest)
    raise _unknown(name, geocode)


def _with_radius(words: str, centre: Point, ending: _Ending) -> SearchText:
    km, unit = read_distance(ending.distance)
    return SearchText(words, centre, km, ending.place, unit)


def _unknown(name: str, geocode: _Geocode | None) -> NotAPlaceError:
    if geocode is not None:
        return NotAPlaceError(unknown_place_message(name))
    cause = gettext(
        "Place names such as “%(name)s” need a geocoder, and none is set. "
        "Type coordinates, such as 48.8584, 2.2945, or paste a map link."
    )
    return NotAPlaceError(cause % {"name": excerpt(name)})


def _words(text: str) -> list[tuple[str, re.Match[str]]]:
    """Each visible word, cleaned, with its place in the text as typed."""
    return [(word, match) for match in re.finditer(r"\S+", text) if (word := clean(match[0]))]


def _split_at_within_of(text: str) -> tuple[str, str, str] | None:
    """The words, the distance and the place of "bakery within 10 km of Lyon"."""
    words = _words(text)
    for index, (word, within) in enumerate(words):
        if word == "within":
            for later, of in words[index + 2 : index + 5]:  # "10 nautical miles" is the longest.
                distance, place = text[within.end() : of.start()], text[of.end() :].strip()
                is_radius = later == "of" and _AMOUNT.fullmatch(clean(distance))
                if is_radius and any(map(str.isalnum, place)):
                    return text[: within.start()].strip().removesuffix(","), distance, place
    return None


def _split_at_near(text: str) -> tuple[str, bool, str]:
    """At the last "near" that has a place after it; in "near Near Island", at the first."""
    words = _words(text)
    for index in reversed(range(len(words) - 1)):
        word, match = words[index]
        if word == "near" and (index == 0 or words[index - 1][0] != "near"):
            return text[: match.start()].strip(), True, text[match.end() :].strip()
    return "", False, text.strip()


def _split_off_distance(text: str) -> _Ending | None:
    words = _words(text)
    for word, match in reversed(words[1:]):
        if word == "within":
            place, distance = text[: match.start()], text[match.end() :].strip()
            is_number = bool(re.match(r"[-+.]?\d", clean(distance)))
            return _Ending(place.rstrip().removesuffix(",").rstrip(), distance, is_number)
    for _, match in reversed(words[1:][-3:]):  # "10 nautical miles" is the longest.
        place, distance = text[: match.start()].rstrip(), text[match.start() :]
        if amount := _AMOUNT.fullmatch(clean(distance)):
            has_unit = amount["unit"] in UNITS
            # After a comma, a bare number is an altitude or the next item of a list.
            return _Ending(place.rstrip(",;").rstrip() if has_unit else place, distance, has_unit)
    return None


def _read_place(text: str, *, announced: bool) -> Point | ValueError | None:
    """The point, the cause where it is a wrong one, or None where it is other text."""
    plain = clean(text).strip("\"'")
    if not announced and _EVERYDAY.fullmatch(plain):
        return None
    try:
        return parse_point(text)
    except NotAPointError:
        return None
    except ValueError as error:
        return error if announced or not _EVERYDAY_OUT_OF_RANGE.fullmatch(plain) else None
