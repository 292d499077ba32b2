"""Keyset pagination. DRF's own cursor keeps one sort key and an offset, and is lost among ties."""

import json
from typing import Any, NamedTuple

from django.core import signing
from django.db.models import QuerySet
from django.template import loader
from django.utils.translation import gettext
from rest_framework.exceptions import NotFound
from rest_framework.pagination import BasePagination, CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.utils.urls import replace_query_param

from geonearby import _widening
from geonearby.geometry import _arguments
from geonearby.rest_framework._keyset import Keyset
from geonearby.rest_framework._parameters import Parameters, described


class _Cursor(NamedTuple):
    values: list[Any]
    backwards: bool
    inclusive: bool


class NearbyPagination(BasePagination):
    """Pages on `(distance, pk)`, or on whatever else the QuerySet is ordered by. No COUNT."""

    page_size: int = api_settings.PAGE_SIZE or 20
    max_page_size: int = 200

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        parameters = Parameters(request)
        asked = parameters.read("page_size", _page_size)
        token = parameters.read("cursor", str)
        parameters.raise_errors()
        size = self.page_size if asked is None else min(asked, self.max_page_size)

        keyset = Keyset(queryset)
        # The signature ties a cursor to its ordering and centre, where alone it means anything.
        salt = f"geonearby {queryset.model._meta.label} {keyset.description} {_centres(queryset)}"
        self._signer, self._url = signing.Signer(salt=salt), request.build_absolute_uri()
        cursor = None if token is None else self._decode(token)
        backwards = cursor is not None and cursor.backwards

        rows = _rows_past(keyset, cursor, size + 1)
        page = rows[:size]
        onwards = _Cursor(keyset.values(page[-1]), backwards, False) if len(rows) > size else None
        back = None
        if cursor and page:
            back = _Cursor(keyset.values(page[0]), not backwards, False)
        elif cursor:  # The rows that were here have gone.
            back = _Cursor(cursor.values, not backwards, not cursor.inclusive)
        self._next, self._previous = (back, onwards) if backwards else (onwards, back)
        self.display_page_controls = bool(onwards or back)
        return page[::-1] if backwards else page

    def get_next_link(self) -> str | None:
        return self._link(self._next)

    def get_previous_link(self) -> str | None:
        return self._link(self._previous)

    def get_paginated_response(self, data: Any) -> Response:
        return Response(
            {"next": self.get_next_link(), "previous": self.get_previous_link(), "results": data}
        )

    def to_html(self) -> str:
        context = {"next_url": self.get_next_link(), "previous_url": self.get_previous_link()}
        return loader.render_to_string("rest_framework/pagination/previous_and_next.html", context)

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return CursorPagination().get_paginated_response_schema(schema)

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        parameters = {
            "cursor": ({"type": "string"}, "A page's place, from a next or previous link."),
            "page_size": (
                {"type": "integer", "minimum": 1},
                f"Rows on a page. More than {self.max_page_size} gives {self.max_page_size}.",
            ),
        }
        return described(parameters)

    def _link(self, cursor: _Cursor | None) -> str | None:
        if cursor is None:
            return None
        # str() keeps every digit of a datetime or a Decimal, which Django's encoder does not.
        payload = signing.b64_encode(json.dumps(cursor, default=str).encode()).decode()
        return replace_query_param(self._url, "cursor", self._signer.sign(payload))

    def _decode(self, token: str) -> _Cursor:
        try:
            return _Cursor(*json.loads(signing.b64_decode(self._signer.unsign(token).encode())))
        except signing.BadSignature:
            raise NotFound(gettext("This cursor is damaged, or is for another search.")) from None


def _page_size(text: str) -> int:
    digits = text.lstrip("0")
    if not (digits.isascii() and digits.isdigit()):
        raise _arguments.refusal("page_size", "a whole number above zero", text)
    return int(digits[:18])


def _centres(queryset: "QuerySet[Any]") -> list[Any]:
    distances = map(_widening.distance_in, queryset.query.annotations.values())
    return [(found.centre, found.km_per_unit) for found in distances if found]


def _rows_past(keyset: Keyset, cursor: _Cursor | None, count: int) -> list[Any]:
    """The rows next to the cursor, the closest to it first."""
    rows = keyset.queryset
    if cursor is None:
        return _widening.first_rows(rows, count)
    rows = rows.filter(
        keyset.past(cursor.values, backwards=cursor.backwards, inclusive=cursor.inclusive)
    )
    # The first value is looked at only where the QuerySet is ordered by distance.
    if cursor.backwards:
        return list(_widening.no_farther_than(rows, cursor.values[0]).reverse()[:count])
    return _widening.first_rows(rows, count, beyond=cursor.values[0])
