"""What the ChangeList has to know of a search by place, and what its map shows."""

import json
from functools import cache
from typing import TYPE_CHECKING, Any, cast

from django.contrib.admin.templatetags.admin_urls import add_preserved_filters
from django.contrib.admin.views.main import ORDER_VAR, ChangeList
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import NoReverseMatch

from geonearby import geometry
from geonearby.admin._area import AREA_VAR, area_of, read_area
from geonearby.admin._messages import around_the_place, distance_text
from geonearby.admin._search_box import Proximity, Refusal
from geonearby.admin._visibility import Visibility
from geonearby.forms import _maps
from geonearby.geometry import Point
from geonearby.geometry._earths import Earth
from geonearby.query._interface import LAT, LON, annotation_names, with_position
from geonearby.search._options import SearchOptions
from geonearby.search._search import Search

# Not "distance", which may be one of the model's fields.
DISTANCE = "_nearby_distance"
DISTANCE_COLUMN = "_nearby_distance_column"

if TYPE_CHECKING:
    _Base = ChangeList
else:
    _Base = object


class _NearbyChangeListMixin(_Base):
    def get_filters(self, request: HttpRequest) -> Any:
        found = super().get_filters(request)
        unclaimed = found[2]  # What no filter took, and Django would look up as fields.
        if AREA_VAR in unclaimed:
            del unclaimed[AREA_VAR]
            read_area(self.model_admin, request)
        return found

    def get_queryset(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        rows = super().get_queryset(request, *args, **kwargs)
        area = area_of(self.model_admin, request)
        if isinstance(area, Refusal):
            return rows.none()
        if DISTANCE not in annotation_names(rows):  # A proximity search takes in the area itself.
            return Search(cast(SearchOptions, self.model_admin), box=area).found(rows)
        # Django orders before it searches, so a clicked column has to be put back.
        if self._has_clicked_column():
            return rows.order_by(*self.get_ordering(request, self.root_queryset))
        return rows

    def get_ordering_field_columns(self) -> dict[int, Any]:
        """Puts the sort arrow on the distance, which is the order until a column is clicked."""
        if DISTANCE_COLUMN in self.list_display and not self._has_clicked_column():
            return {list(self.list_display).index(DISTANCE_COLUMN): "asc"}
        return super().get_ordering_field_columns()

    def _has_clicked_column(self) -> bool:
        return ORDER_VAR in self.params and any(
            index < len(self.list_display) and self.get_ordering_field(self.list_display[index])
            for index in super().get_ordering_field_columns()
        )


@cache
def nearby_changelist(base: type) -> type[ChangeList]:
    """Extends whichever ChangeList the admin's other bases chose."""
    return type("NearbyChangeList", (_NearbyChangeListMixin, base), {})


def distance_cell(row: object, unit: str) -> str | None:
    distance = getattr(row, DISTANCE, None)
    return None if distance is None else distance_text(distance, unit)


def map_json(
    changelist: Any,
    request: HttpRequest,
    reading: Proximity | None,
    area: tuple[Point, Point] | None,
) -> str:
    """For changelist.js. JSON's numbers are the same in every language."""
    return json.dumps(
        {
            "map": _maps.options(),
            "rows": _rows_to_draw(changelist, request),
            "circle": reading and _circle(reading, changelist.model_admin.nearby_earth),
            "around": around_the_place(reading) if reading else ("", ""),
            "words": reading.words if reading else changelist.query,
            "area": area,
            "areaName": AREA_VAR,
        }
    )


def _circle(reading: Proximity, earth: Earth) -> dict[str, object]:
    km_per_degree = geometry.distance((0, 0), (0, 1), earth)
    return {"centre": reading.centre, "degrees": min(reading.search.km / km_per_degree, 180)}


def _rows_to_draw(changelist: Any, request: HttpRequest) -> list[dict[str, object]]:
    admin, page = changelist.model_admin, list(changelist.result_list)
    # A query of its own, so that counts, facets and actions carry nothing for the map.
    rows = changelist.queryset
    if not admin.nearby_via:  # By key alone: SQLite would rather read the whole circle again.
        rows = QuerySet(rows.model, using=rows.db)
    on_page = rows.filter(pk__in=[row.pk for row in page]).order_by()
    positions = with_position(on_page, admin.nearby_via, DISTANCE).values_list("pk", LAT, LON)
    stored = {pk: (lat, lon) for pk, lat, lon in positions if _maps.drawable(lat, lon)}
    placed = {row: stored[row.pk] for row in page if row.pk in stored}
    shown = Visibility(admin, request, placed, admin.nearby_via).shown_rows()
    # Once for the page, as it resolves a URL each time.
    filters = add_preserved_filters(_filters_context(changelist), "")
    return [
        {
            "point": _maps.drawable(*placed[row]),
            "name": str(row),
            "distance": distance_cell(row, admin.nearby_unit),
            "url": _change_url(changelist, row, filters),
        }
        for row in page
        if row in shown
    ]


def _change_url(changelist: Any, row: Any, filters: str) -> str | None:
    if changelist.is_popup or changelist.list_display_links is None:
        return None
    try:
        url: str = changelist.url_for_result(row)
    except NoReverseMatch:
        return None
    if "?" in url or "#" in url:  # A project's own, into which the filters are merged.
        return add_preserved_filters(_filters_context(changelist), url)
    return url + filters


def _filters_context(changelist: Any) -> dict[str, Any]:
    return {"preserved_filters": changelist.preserved_filters, "opts": changelist.opts}
