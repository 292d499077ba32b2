"""The area of the map that a changelist is held to, as `?nearby_bbox=west,south,east,north`."""

from typing import Final

from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext

from geonearby.admin._search_box import Refusal
from geonearby.geometry import Point
from geonearby.geometry._boxes import viewport_boxes
from geonearby.search._parameters import BadParametersError, read_search
from geonearby.search._search import Search

AREA_VAR: Final = "nearby_bbox"


def read_area(admin: object, request: HttpRequest) -> None:
    """Notes the area on the request, where the changelist and the search box both find it."""
    area: Search | Refusal | None
    try:
        search = read_search(MultiValueDict({"bbox": request.GET.getlist(AREA_VAR)}), admin)
        area = search if search.box else None
    except BadParametersError as error:
        cause = gettext("The map's area can't be read: %(cause)s")
        area = Refusal(cause % {"cause": error.messages["bbox"][0]})
    vars(request).setdefault("_nearby_areas", {})[admin] = area


def area_of(admin: object, request: HttpRequest) -> Search | Refusal | None:
    area: Search | Refusal | None = vars(request).get("_nearby_areas", {}).get(admin)
    return area


def corners(box: tuple[float, float, float, float]) -> tuple[Point, Point]:
    """The south-west and the north-east one, with their longitudes within ±180."""
    boxes = viewport_boxes(*box)
    return Point(boxes[0].south, boxes[0].west), Point(boxes[-1].north, boxes[-1].east)
