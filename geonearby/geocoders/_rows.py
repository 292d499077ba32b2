"""A geocoder over a project's own table."""

import re
import unicodedata
from dataclasses import dataclass
from statistics import median
from typing import Any

from django.apps import apps
from django.db.models import Manager, Model, Q, QuerySet

from geonearby.parsing._address import LONGEST_TEXT, POSTCODE_HALVES, possible_postcodes, street_in
from geonearby.places._offline import OfflineGeocoder
from geonearby.places._place import Place

Rows = QuerySet[Any] | Manager[Any] | type[Model] | str

_LONGEST_CODE = 10
_MAX_CODES = 6  # Tried from one address.
_SEPARATORS = re.compile(r"[\s-]+")


def from_rows(queryset: Rows, field: str) -> "RowGeocoder":
    """Returns a geocoder that looks places up in a table of your own, such as its postcodes.

    The geocoder looks for the whole text, or for a postcode inside it, in `field`, which should be
    an indexed text field. In a settings file, pass the model's label, such as "myapp.Postcode", in
    place of a QuerySet.
    """
    is_model = isinstance(queryset, type) and issubclass(queryset, Model)
    if not is_model and not isinstance(queryset, QuerySet | Manager | str):
        raise TypeError(f"from_rows() takes a QuerySet, a model or its label, not {queryset!r}.")
    return RowGeocoder(queryset, field)


@dataclass(frozen=True, eq=False, repr=False)  # A QuerySet's repr would run it.
class RowGeocoder(OfflineGeocoder):
    """Asks for each way to write the text: no database's plain index serves UPPER or REPLACE."""

    rows: Rows
    field: str

    def __call__(self, text: str) -> Place | None:
        if not _can_be_stored(text):
            return None
        codes = [text, *possible_postcodes(text)[:_MAX_CODES]]
        forms = sorted({form for code in codes for form in _forms(code)})
        rows, names = self._placed_rows()
        found = list(rows.filter(**{f"{self.field}__in": forms}).values_list(self.field, *names))
        for code in codes:
            if same := [row for row in found if _squeezed(row[0]) == _squeezed(code)]:
                place = _middle([Place(float(lat), float(lon), name) for name, lat, lon in same])
                if code != text:
                    place.ignored, place.is_postcode = street_in(text, code), True
                return place
        return self._district(text.strip().upper())

    def _district(self, half: str) -> Place | None:
        ends = "|".join(end for start, end in POSTCODE_HALVES.values() if re.fullmatch(start, half))
        if not ends:
            return None
        rows, names = self._placed_rows()
        # The index serves the ranges, and the pattern tells "M11AA" from "M111AA".
        spans = [(half, f"{half}ZZZZ"), (half.lower(), f"{half.lower()}zzzz")]
        rows = rows.filter(Q(*[(f"{self.field}__range", span) for span in spans], _connector=Q.OR))
        rows = rows.filter(**{f"{self.field}__iregex": f"^{half}[ -]*({ends})$"})
        places = [Place(float(lat), float(lon), half) for lat, lon in rows.values_list(*names)]
        return _middle(places) if places else None

    def completions(self, text: str, limit: int) -> list[str]:
        start = _squeezed(text)
        if len(start) < 2 or not _can_be_stored(text):
            return []
        values = self._placed_rows()[0].order_by(self.field).values_list(self.field, flat=True)
        typed = " ".join(text.upper().split())
        # From a bound onwards: only some databases read LIKE from an index, and in its order.
        capitals = {*_spaced(start, [" "]), typed}
        bounds = {text.strip().title(), *capitals, *map(str.lower, capitals)}
        found = {
            value
            for bound in bounds
            for value in values.filter(**{f"{self.field}__gte": bound}).distinct()[:limit]
            if _squeezed(value).startswith(start)
        }
        return sorted(found, key=lambda value: (not value.upper().startswith(typed), value))[:limit]

    def check(self) -> None:
        """That the model, the field and the coordinates exist."""
        rows, _ = self._placed_rows()
        rows.values_list(self.field)

    def _placed_rows(self) -> tuple[QuerySet[Any], tuple[str, ...]]:
        # Here, since a settings file imports this module before any model can be imported.
        from geonearby.query._interface import coordinate_names

        rows = apps.get_model(self.rows) if isinstance(self.rows, str) else self.rows
        queryset = rows._default_manager.all() if isinstance(rows, type) else rows.all()
        names = tuple(coordinate_names(queryset.model))
        return queryset.filter(**{f"{name}__isnull": False for name in names}).order_by(), names


def _can_be_stored(text: str) -> bool:
    is_encodable = not re.search("[\x00\ud800-\udfff]", text)
    is_short = len(unicodedata.normalize("NFKD", text[: LONGEST_TEXT + 1])) <= LONGEST_TEXT
    return is_encodable and is_short and bool(_squeezed(text))


def _squeezed(text: str) -> str:
    return _SEPARATORS.sub("", text).upper()


def _spaced(code: str, separators: list[str]) -> set[str]:
    """A postcode with a separator at each place where one could stand."""
    if len(code) > _LONGEST_CODE or not any(map(str.isdigit, code)):
        return set()
    return {
        code,
        *(code[:at] + gap + code[at:] for at in range(2, len(code)) for gap in separators),
    }


def _forms(text: str) -> set[str]:
    plain = " ".join(text.split())
    codes = _spaced(_squeezed(text), [" ", "  ", "-"])  # Some British files pad to one width.
    return {plain, plain.upper(), plain.lower(), plain.title(), *codes, *map(str.lower, codes)}


def _middle(places: list[Place]) -> Place:
    """A postcode may have a row for each village. A real one is taken, as a mean may be at sea."""
    lat, lon = median(each.lat for each in places), median(each.lon for each in places)
    return min(sorted(places), key=lambda each: (each.lat - lat) ** 2 + (each.lon - lon) ** 2)
