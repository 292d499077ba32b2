"""Keyset pagination. DRF's own cursor keeps one sort key and an offset, and is lost among ties."""

from bisect import bisect_left, bisect_right
from typing import Any

from django.template import loader
from django.utils.translation import gettext
from rest_framework.exceptions import NotFound
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.utils.urls import replace_query_param

from geonearby.geometry import Point, _arguments
from geonearby.places._place import name_of
from geonearby.query._interface import Cursor, Pages
from geonearby.rest_framework._cursors import decrypt, encrypt
from geonearby.rest_framework._openapi import (
    Descriptions,
    Schema,
    described,
    object_with,
    page_members,
)
from geonearby.rest_framework._requests import faults_as_replies, search_already_read
from geonearby.search._parameters import Parameters


class ListedPages:
    """Pages of primary keys, in the order of measures that were taken in Python."""

    def __init__(self, measures: dict[Any, list[float]], description: str) -> None:
        # A key is in the form that it has after its trip through a cursor.
        self._pks = {(*v, pk if isinstance(pk, int) else str(pk)): pk for pk, v in measures.items()}
        self.description = description

    def at(
        self, cursor: Cursor | None, size: int
    ) -> tuple[list[Any], Cursor | None, Cursor | None]:
        keys, edge = sorted(self._pks), 0
        if cursor:
            bisect = bisect_left if cursor.backwards != cursor.inclusive else bisect_right
            edge = bisect(keys, tuple(cursor.values))
        start, end = (
            (max(edge - size, 0), edge) if cursor and cursor.backwards else (edge, edge + size)
        )
        page = keys[start:end]
        if page:
            after, before = (
                Cursor(list(page[-1]), False, False),
                Cursor(list(page[0]), True, False),
            )
        elif cursor:  # The rows that were here have gone.
            after = before = Cursor(cursor.values, not cursor.backwards, not cursor.inclusive)
        pks = [self._pks[key] for key in page]
        return pks, after if end < len(keys) else None, before if start else None


class NearbyPagination(BasePagination):
    """Pages with a cursor, and never counts the rows.

    It follows the QuerySet's order, which for a search is by distance and then by primary key.
    `page_size` is DRF's `PAGE_SIZE`, or else 20. A client may ask for up to `max_page_size` rows,
    which is 200.
    """

    page_size: int = api_settings.PAGE_SIZE or 20
    max_page_size: int = 200
    _centre: Point | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: object = None) -> list[Any]:
        parameters = Parameters(request.query_params)
        asked = parameters.read("page_size", _page_size)
        token = parameters.read("cursor", str)
        with faults_as_replies():
            parameters.raise_errors()
        size = self.page_size if asked is None else min(asked, self.max_page_size)
        search = search_already_read(view)
        self._centre = search.centre if search and parameters.texts("near") else None

        pages = queryset if isinstance(queryset, ListedPages) else Pages(queryset)
        self._search, self._url = pages.description, request.build_absolute_uri()
        cursor = decrypt(token, self._search) if token else None
        if token and cursor is None:
            raise NotFound(gettext("This cursor is damaged, or is for another search."))
        rows, self._next, self._previous = pages.at(cursor, size)
        self.display_page_controls = bool(self._next or self._previous)
        return rows

    def get_next_link(self) -> str | None:
        return self._link(self._next)

    def get_previous_link(self) -> str | None:
        return self._link(self._previous)

    def get_paginated_response(self, data: object) -> Response:
        page: dict[str, object] = {
            "next": self.get_next_link(),
            "previous": self.get_previous_link(),
        }
        if self._centre:
            named = {"name": name} if (name := name_of(self._centre)) else {}
            page["centre"] = {"lat": self._centre.lat, "lon": self._centre.lon, **named}
        return Response({**page, "results": data})

    def to_html(self) -> str:
        context = {"next_url": self.get_next_link(), "previous_url": self.get_previous_link()}
        return loader.render_to_string("rest_framework/pagination/previous_and_next.html", context)

    def get_paginated_response_schema(self, schema: Schema) -> Schema:
        return object_with(page_members(), results=schema)

    def get_schema_operation_parameters(self, view: object) -> list[Schema]:
        parameters: Descriptions = {
            "cursor": ({"type": "string"}, "A page's place, from a next or previous link."),
            "page_size": (
                {"type": "integer", "minimum": 1},
                f"Rows on a page. More than {self.max_page_size} gives {self.max_page_size}.",
            ),
        }
        return described(parameters)

    def _link(self, cursor: Cursor | None) -> str | None:
        if cursor is None:
            return None
        return replace_query_param(self._url, "cursor", encrypt(cursor, self._search))


def _page_size(text: str) -> int:
    digits = text.lstrip("0")
    if not (digits.isascii() and digits.isdigit()):
        raise _arguments.bad_argument("page_size", "a whole number above zero", text)
    return int(digits[:18])
