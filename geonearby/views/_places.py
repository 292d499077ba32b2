"""What the text in the locator's box means: coordinates, one of the rows, or a place's name."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from django.core.exceptions import FieldError, ImproperlyConfigured
from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Replace
from django.utils.translation import gettext

from geonearby.forms import _maps
from geonearby.forms._places import UnknownPlaceError, read_place
from geonearby.geocoders._address import possible_postcodes
from geonearby.geocoders._hook import Place, configured_geocoder, suggestions
from geonearby.geometry import Point, distance
from geonearby.geometry._arguments import km_per
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError, excerpt
from geonearby.views._results import located, position_of

if TYPE_CHECKING:
    from geonearby.views import LocatorView

_MOST_OFFERS: Final = 4
_MOST_SUGGESTIONS: Final = 8
_MOST_POSTCODES: Final = 4  # Tried from one address.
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
    def __init__(self, message: str, spellings: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.message, self.offers = message, [Offer(text, text) for text in spellings]


class Places:
    def __init__(self, rows: QuerySet[Any], view: "LocatorView") -> None:
        self.rows, self.view, self.fields = rows, view, view.nearby_search_fields
        self.has_geocoder = bool(configured_geocoder(view))
        self.takes_names = self.has_geocoder or bool(self.fields)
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
        if asks_rows and (taken := self._among_rows(_is_whole(text))):
            return taken
        try:
            return _named(read_place(text, self.view), text if is_a_name else "")
        except ValueError as error:
            if asks_rows and is_a_name:
                if taken := self._by_a_part(text):
                    return taken
                if not self.has_geocoder:
                    unknown = gettext("No place is known by the name “%(name)s”.")
                    raise NotFoundError(unknown % {"name": excerpt(text)}) from None
            message = str(error)
            if is_a_name and not self.takes_names:
                message = " ".join([gettext("This site doesn't look up place names."), message])
            spellings = error.spellings if isinstance(error, UnknownPlaceError) else ()
            raise NotFoundError(message, spellings) from None

    def suggestions(self, text: str) -> list[str]:
        """The rows' values first, but leaving the places up to half of the room."""
        if len(text) < 2 or not _is_searchable(text):
            return []
        values: list[str] = []
        for field in self.fields:
            rows = self._matching(field, _begins_a_word(text))
            # Repeats are dropped here, since DISTINCT would sort every match.
            values += map(str, rows.values_list(field, flat=True)[: _MOST_SUGGESTIONS * 10])
        values = list(dict.fromkeys(values))
        places = suggestions(text, self.view, _MOST_SUGGESTIONS)
        room = _MOST_SUGGESTIONS - min(len(places), _MOST_SUGGESTIONS // 2)
        return list(dict.fromkeys([*values[:room], *places]))[:_MOST_SUGGESTIONS]

    def _with_text(self, field: str) -> QuerySet[Any]:
        text = Cast(field, TextField())  # A postcode may be stored as a number.
        unspaced = Replace(text, Value(" "), Value(""), output_field=TextField())
        rows: QuerySet[Any] = self.rows.alias(**{_TEXT: text, f"{_TEXT}_unspaced": unspaced})
        return rows

    def _matching(self, field: str, matches: Q) -> QuerySet[Any]:
        return located(self._with_text(field).filter(matches), self.view.nearby_via)

    def _by_a_part(self, text: str) -> Taken | None:
        """A postcode in the text that is a row's value, or else the text inside a value."""
        codes = [code for code in possible_postcodes(text) if code != text]
        tries = [_is_whole(code) for code in codes[:_MOST_POSTCODES]]
        if len(text) > 2:
            # The postcode 1011 is not in 21011, though the Markt is in Altmarkt.
            is_code = text[0].isdigit()
            tries.append(_begins_a_word(text) if is_code else _any_case(_TEXT, "icontains", text))
        return next(filter(None, map(self._among_rows, tries)), None)

    def _among_rows(self, matches: Q) -> Taken | None:
        """The first match is taken, and the next few are offered."""
        for field in self.fields:
            names: dict[Point, str] = {}
            for row in self._matching(field, matches)[: _MOST_OFFERS + 1]:
                if point := position_of(row):
                    names.setdefault(point, str(row))
            if names:
                (centre, name), *others = names.items()
                return Taken(centre, name, [self._offer(centre, *other) for other in others])
        return None

    def _offer(self, centre: Point, point: Point, name: str) -> Offer:
        """Its distance from the row that was taken tells it from another of the same name."""
        away = distance(centre, point, self.view.nearby_earth) / km_per(self.view.nearby_unit)
        return Offer(name, _maps.point_text(point), away)


def _named(point: Point, typed: str) -> Taken:
    if not isinstance(point, Place):
        return Taken(point, typed)
    offers = [Offer(each.name, each.name) for each in point.namesakes[:_MOST_OFFERS]]
    return Taken(point, point.name or typed, offers)


def _is_whole(text: str) -> Q:
    return _any_case(f"{_TEXT}_unspaced", "iexact", "".join(text.split()))


def _begins_a_word(text: str) -> Q:
    return _any_case(_TEXT, "istartswith", text) | _any_case(_TEXT, "icontains", f" {text}")


def _any_case(name: str, lookup: str, text: str) -> Q:
    """SQLite ignores the case of ASCII letters alone, so the usual spellings are each tried."""
    spellings = [text] if text.isascii() else [text, text.lower(), text.title(), text.upper()]
    # A phone's keyboard curls an apostrophe that the table may hold straight.
    spellings += [re.sub("['’]", mark, each) for each in spellings for mark in "'’"]
    return Q(*[(f"{name}__{lookup}", each) for each in dict.fromkeys(spellings)], _connector=Q.OR)


def _is_searchable(text: str) -> bool:
    """PostgreSQL refuses a NUL, and SQLite a very long pattern."""
    return "\x00" not in text and len(text) <= _LONGEST_NAME


def _is_a_name(text: str) -> bool:
    try:
        parse_point(text)
    except ValueError as error:
        return isinstance(error, NotAPointError)
    return False
