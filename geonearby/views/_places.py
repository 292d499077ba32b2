"""What the text in the locator's box means: coordinates, one of the rows, or a place's name."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from django.core.exceptions import FieldError, ImproperlyConfigured
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext

from geonearby.forms import _maps
from geonearby.geometry import Point, distance
from geonearby.geometry._arguments import km_per
from geonearby.parsing import parse_point
from geonearby.parsing._address import possible_postcodes
from geonearby.parsing._errors import NotAPointError, excerpt
from geonearby.places._hook import configured_geocoder, suggestions
from geonearby.places._place import Place
from geonearby.places._reading import RegionError, UnknownPlaceError, read_place
from geonearby.views import _patterns
from geonearby.views._results import located, position_of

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
    distance: float | None = None  # In the view's unit.


class Taken(NamedTuple):
    centre: Point
    name: str = ""
    offers: Sequence[Offer] = ()


class NotFoundError(Exception):
    def __init__(self, message: str, offers: Sequence[Offer] = ()) -> None:
        super().__init__(message)
        self.message, self.offers = message, offers


class PlaceFinder:
    def __init__(self, rows: QuerySet[Any], view: "LocatorView", *, may_be_filtered: bool) -> None:
        self.rows, self.view, self.fields = rows, view, view.nearby_search_fields
        self.may_be_filtered = may_be_filtered
        self.takes_names = bool(configured_geocoder(view) or self.fields)
        if isinstance(self.fields, str):
            raise ImproperlyConfigured("nearby_search_fields must be a list of field names.")
        try:
            for field in self.fields:
                self._with_text(field)
        except FieldError as error:
            raise ImproperlyConfigured(f"nearby_search_fields: {error}") from None

    def find(self, text: str) -> Taken:
        """A row's whole value wins over the geocoder, which wins over a part of a value."""
        is_a_name = _is_a_name(text)
        may_be_a_value = is_a_name or _POSTCODE.fullmatch(text)
        asks_rows = self.fields and may_be_a_value and _is_searchable(text)
        if asks_rows and (row := self._among_rows(_patterns.whole(text), text)):
            return row
        asks_parts = asks_rows and is_a_name
        try:
            taken = _named(read_place(text, self.view), text if is_a_name else "")
        except RegionError as error:
            rows = self._rows_on_offer(text, None) if asks_parts else []
            raise NotFoundError(str(error), [*_offers(error.spellings), *rows]) from None
        except ValueError as error:
            if asks_parts and (row := self._by_a_part(text)):
                return row
            message = self._not_found(text) if asks_parts else str(error)
            if is_a_name and not self.takes_names:
                message = " ".join([gettext("This site doesn't look up place names."), message])
            spellings = error.spellings if isinstance(error, UnknownPlaceError) else ()
            raise NotFoundError(message, _offers(spellings)) from None
        rows = self._rows_on_offer(text, taken.centre) if asks_parts else []
        return taken._replace(offers=[*rows, *taken.offers])

    def suggestions(self, text: str) -> list[str]:
        """The rows' values first, but leaving the places up to half of the room."""
        if len(text) < 2 or not _is_searchable(text):
            return []
        values: list[str] = []
        for field in self.fields:
            rows = self._matching(field, _patterns.start_of_a_word(text))
            # Repeats are dropped here, since DISTINCT would sort every match.
            values += map(str, rows.values_list(field, flat=True)[: _MAX_SUGGESTIONS * 10])
        values = list(dict.fromkeys(values))
        places = suggestions(text, self.view, _MAX_SUGGESTIONS)
        room = _MAX_SUGGESTIONS - min(len(places), _MAX_SUGGESTIONS // 2)
        return list(dict.fromkeys([*values[:room], *places]))[:_MAX_SUGGESTIONS]

    def _not_found(self, text: str) -> str:
        """What a filter hides is not looked for: `get_queryset()` may be guarding it."""
        if self.may_be_filtered:
            message = gettext("Nothing called “%(name)s” was found. A filter may be hiding it.")
        else:
            message = gettext("No place is known by the name “%(name)s”.")
        return message % {"name": excerpt(text)}

    def _with_text(self, field: str) -> QuerySet[Any]:
        text = Cast(field, TextField())  # A postcode may be stored as a number.
        rows: QuerySet[Any] = self.rows.annotate(**{_TEXT: text})
        return rows

    def _matching(self, field: str, pattern: str) -> QuerySet[Any]:
        rows = self._with_text(field).filter(**{f"{_TEXT}__iregex": pattern})
        return located(rows, self.view.nearby_via)

    def _by_a_part(self, text: str) -> Taken | None:
        """A postcode in the text that is a row's value, or else the text inside a value."""
        codes = [code for code in possible_postcodes(text) if code != text]
        tries = [_patterns.whole(code) for code in codes[:_MAX_POSTCODES]]
        if len(text) > 2:
            # The postcode 1011 is not in 21011, though the Markt is in Altmarkt.
            is_code = text[0].isdigit()
            tries.append(_patterns.start_of_a_word(text) if is_code else _patterns.anywhere(text))
        return next(filter(None, (self._among_rows(pattern, text) for pattern in tries)), None)

    def _among_rows(self, pattern: str, typed: str) -> Taken | None:
        """The first match is taken, and the next few are offered."""
        if not (matches := self._first_matches(pattern, typed)):
            return None
        (centre, name), *others = matches
        return Taken(centre, name, [self._offer(centre, *other) for other in others])

    def _rows_on_offer(self, text: str, centre: Point | None) -> list[Offer]:
        """The rows that may have been meant by a text that is also a place's name."""
        matches = self._first_matches(_patterns.start_of_a_word(text), text)
        return [self._offer(centre or point, point, name) for point, name in matches[:_MAX_OFFERS]]

    def _first_matches(self, pattern: str, typed: str) -> list[tuple[Point, str]]:
        """A few, from the first field that has any. Those with the typed accents lead."""
        for field in self.fields:
            rows = list(self._matching(field, pattern)[: _MAX_OFFERS + 1])
            rows.sort(key=lambda row: typed.lower() not in getattr(row, _TEXT).lower())
            names: dict[Point, str] = {}
            for row in rows:
                if point := position_of(row):
                    names.setdefault(point, str(row))
            if names:
                return list(names.items())
        return []

    def _offer(self, centre: Point, point: Point, name: str) -> Offer:
        """Its distance from what was taken tells it from another of the same name."""
        away = distance(centre, point, self.view.nearby_earth) / km_per(self.view.nearby_unit)
        return Offer(name, _maps.point_text(point), away)


def _named(point: Point, typed: str) -> Taken:
    if not isinstance(point, Place):
        return Taken(point, typed)
    offers = _offers([each.name for each in point.namesakes[:_MAX_OFFERS]])
    return Taken(point, point.name or typed, offers)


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
