"""What the text in the locator's box means: coordinates, one of the rows, or a place's name."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from django.core.exceptions import FieldError, ImproperlyConfigured
from django.db.models import Model, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext

from geonearby.forms import _maps
from geonearby.geometry import Point, distance
from geonearby.geometry._arguments import km_per
from geonearby.parsing import parse_point
from geonearby.parsing._address import possible_postcodes
from geonearby.parsing._errors import NotAPointError, excerpt
from geonearby.places._hook import configured_geocoder, geocoder_for, suggestions
from geonearby.places._place import Place
from geonearby.places._reading import (
    RegionError,
    UnknownPlaceError,
    UnknownPostcodeError,
    read_place,
)
from geonearby.views import _patterns
from geonearby.views._filters import Filters
from geonearby.views._results import located, outwards_from, position_of

if TYPE_CHECKING:
    from geonearby.views import LocatorView

_MAX_OFFERS: Final = 4
_MAX_SUGGESTIONS: Final = 8
_MAX_POSTCODES: Final = 4  # Tried from one address.
_LONGEST_NAME: Final = 300
_POSTCODE: Final = re.compile(r"[\w -]+")  # Such as "114 55", which could pass for coordinates.
_TEXT: Final = "_nearby_text"


class Offer(NamedTuple):
    label: str
    text: str  # What to search for.
    distance: float = 0  # In the view's unit.


class Taken(NamedTuple):
    centre: Point
    name: str = ""
    offers: Sequence[Offer] = ()
    is_rough: bool = False  # The text named a street, or the like, that was not used.


class NotFoundError(Exception):
    def __init__(self, message: str, offers: Sequence[Offer] = ()) -> None:
        super().__init__(message)
        self.message, self.offers = message, offers


class PlaceFinder:
    def __init__(self, rows: QuerySet[Any], view: "LocatorView", filters: Filters) -> None:
        """A name is looked up among all `rows`, but only those that pass `filters` are offered."""
        self.rows, self.view, self.fields = rows, view, view.nearby_search_fields
        self.filters = filters
        self.takes_names = bool(configured_geocoder(view) or self.fields)
        if isinstance(self.fields, str):
            raise ImproperlyConfigured("nearby_search_fields must be a list of field names.")
        try:
            for field in self.fields:
                _with_text(rows, field)
        except FieldError as error:
            raise ImproperlyConfigured(f"nearby_search_fields: {error}") from None

    def find(self, text: str) -> Taken:
        """A town's very name wins, then a row's whole value, any place, and a part of a value."""
        is_a_name = _is_a_name(text)
        may_be_a_value = is_a_name or _POSTCODE.fullmatch(text)
        asks_rows = self.fields and may_be_a_value and _is_searchable(text)
        asks_parts = asks_rows and is_a_name
        if asks_rows and (row := self._among_rows(_patterns.whole(text), text)):
            return (self._town_called(text) if is_a_name else None) or row
        try:
            taken = _named(read_place(text, self.view), text if is_a_name else "")
        except RegionError as error:
            rows = self._on_offer([_patterns.start_of_a_word(text)], None) if asks_parts else []
            raise NotFoundError(str(error), [*_offers(error.spellings), *rows]) from None
        except ValueError as error:
            if asks_parts and (row := self._by_a_part(text)):
                return row
            has_advice = isinstance(error, UnknownPostcodeError)
            message = self._not_found(text) if asks_parts and not has_advice else str(error)
            if is_a_name and not self.takes_names:
                message = " ".join([gettext("This site doesn't look up place names."), message])
            spellings = error.spellings if isinstance(error, UnknownPlaceError) else ()
            raise NotFoundError(message, _offers(spellings)) from None
        return self._with_rows(taken, _patterns.start_of_a_word(text)) if asks_parts else taken

    def suggestions(self, text: str) -> list[str]:
        """The rows' values first, but leaving the places up to half of the room."""
        if len(text) < 2 or not _is_searchable(text):
            return []
        values: list[str] = []
        for field in self.fields:
            matching = _matching(self.rows, field, _patterns.start_of_a_word(text))
            rows = located(matching, self.view.nearby_via)
            # Repeats are dropped here, since DISTINCT would sort every match.
            values += map(str, rows.values_list(field, flat=True)[: _MAX_SUGGESTIONS * 10])
        values = list(dict.fromkeys(values))
        places = suggestions(text, self.view, _MAX_SUGGESTIONS)
        room = _MAX_SUGGESTIONS - min(len(places), _MAX_SUGGESTIONS // 2)
        return list(dict.fromkeys([*values[:room], *places]))[:_MAX_SUGGESTIONS]

    def _not_found(self, text: str) -> str:
        """What a filter hides is not looked for: `get_queryset()` may be guarding it."""
        if self.filters.has_other_parameters():
            message = gettext("Nothing called “%(name)s” was found. A filter may be hiding it.")
        else:
            message = gettext("No place is known by the name “%(name)s”.")
        return message % {"name": excerpt(text)}

    def _town_called(self, text: str) -> Taken | None:
        """No service is asked, as it might know some other business by a shop's name."""
        geocode = geocoder_for(self.view, offline_only=True)
        place = geocode(text) if geocode else None
        if place is None or place.ignored:
            return None
        patterns = _patterns.whole(text), _patterns.start_of_a_word(text)
        return self._with_rows(_named(place, text), *patterns)

    def _with_rows(self, place: Taken, *patterns: str) -> Taken:
        """With the rows that may have been meant by a text that is also a place's name."""
        return place._replace(offers=[*place.offers, *self._on_offer(patterns, place.centre)])

    def _by_a_part(self, text: str) -> Taken | None:
        """A postcode in the text that is a row's value, or else the text inside a value."""
        codes = [code for code in possible_postcodes(text) if code != text]
        tries = [_patterns.whole(code) for code in codes[:_MAX_POSTCODES]]
        if sum(map(str.isalnum, text)) > 2:
            # The postcode 1011 is not in 21011, though the Markt is in Altmarkt.
            is_code = text[0].isdigit()
            tries.append(_patterns.start_of_a_word(text) if is_code else _patterns.anywhere(text))
        return next(filter(None, (self._among_rows(pattern, text) for pattern in tries)), None)

    def _among_rows(self, pattern: str, typed: str) -> Taken | None:
        """The first match is taken, unless one of the next few has the typed accents."""
        for field in self.fields:
            matching = located(_matching(self.rows, field, pattern), self.view.nearby_via)
            rows = list(matching[: _MAX_OFFERS + 1])
            rows.sort(key=lambda row: typed.lower() not in getattr(row, _TEXT).lower())
            for row in rows:
                if centre := position_of(row):
                    others = self._on_offer([pattern], centre, but=centre) if rows[1:] else []
                    return Taken(centre, str(row), others)
        return None

    def _on_offer(
        self, patterns: Sequence[str], centre: Point | None, but: Point | None = None
    ) -> list[Offer]:
        """A few, nearest first. The earlier patterns, and then fields, have the first claim."""
        offers: dict[Point, Offer] = {}
        for pattern, field in product(patterns, self.fields):
            matching = _matching(self.filters.rows, field, pattern)
            if centre:
                rows = outwards_from(centre, matching, self.view)
            else:
                rows = located(matching, self.view.nearby_via)
            for row in rows[: _MAX_OFFERS + 1]:
                if (point := position_of(row)) and point != but:
                    offers.setdefault(point, self._offer(row, point, centre or point))
            if len(offers) >= _MAX_OFFERS:
                break
        return sorted(list(offers.values())[:_MAX_OFFERS], key=lambda offer: offer.distance)

    def _offer(self, row: Model, point: Point, centre: Point) -> Offer:
        """Its distance from what was taken tells it from another of the same name."""
        away = distance(centre, point, self.view.nearby_earth) / km_per(self.view.nearby_unit)
        return Offer(str(row), _maps.point_text(point), away)


def _with_text(rows: QuerySet[Any], field: str) -> QuerySet[Any]:
    text = Cast(field, TextField())  # A postcode may be stored as a number.
    with_text: QuerySet[Any] = rows.annotate(**{_TEXT: text})
    return with_text


def _matching(rows: QuerySet[Any], field: str, pattern: str) -> QuerySet[Any]:
    return _with_text(rows, field).filter(**{f"{_TEXT}__iregex": pattern})


def _named(point: Point, typed: str) -> Taken:
    if not isinstance(point, Place):
        return Taken(point, typed)
    offers = _offers([each.name for each in point.namesakes[:_MAX_OFFERS]])
    return Taken(point, point.name or typed, offers, bool(point.ignored))


def _offers(names: Sequence[str]) -> list[Offer]:
    return [Offer(name, name) for name in names]


def _is_searchable(text: str) -> bool:
    """PostgreSQL refuses a NUL. One character may become eighteen when an address is read."""
    spelt_out = unicodedata.normalize("NFKD", text[: _LONGEST_NAME + 1])
    return "\x00" not in text and len(spelt_out) <= _LONGEST_NAME


def _is_a_name(text: str) -> bool:
    try:
        parse_point(text)
    except ValueError as error:
        return isinstance(error, NotAPointError)
    return False
