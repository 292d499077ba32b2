"""The area of the map that a changelist is held to, as `?nearby_bbox=west,south,east,north`."""

from typing import Final

from django.http import HttpRequest
from django.utils.translation import gettext

from geonearby.admin._search_box import Refusal
from geonearby.geometry import Box, Point
from geonearby.geometry._boxes import viewport_boxes
from geonearby.search._parameters import Parameters, read_box

AREA_VAR: Final = "nearby_bbox"


def read_area(admin: object, request: HttpRequest) -> None:
    """Notes the area on the request, where the changelist and the search box both find it."""
    parameters = Parameters(request.GET)
    area: Box | Refusal | None = parameters.read(AREA_VAR, read_box)
    if parameters.errors:
        cause = gettext("The map's area can't be read: %(cause)s")
        area = Refusal(cause % {"cause": parameters.errors[AREA_VAR][0]})
    vars(request).setdefault("_nearby_areas", {})[admin] = area


def area_of(admin: object, request: HttpRequest) -> Box | Refusal | None:
    area: Box | Refusal | None = vars(request).get("_nearby_areas", {}).get(admin)
    return area


def corners(box: Box) -> tuple[Point, Point]:
    """The south-west and the north-east one, with their longitudes within ±180."""
    boxes = viewport_boxes(*box)
    return Point(boxes[0].south, boxes[0].west), Point(boxes[-1].north, boxes[-1].east)
