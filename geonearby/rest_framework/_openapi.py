"""The parameters and a page, as OpenAPI and the browsable API's form describe them."""

import sys
from collections.abc import Mapping

from django.contrib.gis.measure import D

from geonearby.geometry._grid import MAX_ZOOM
from geonearby.rest_framework._route_request import MAX_POINTS
from geonearby.search._parameters import MAX_CORNERS_IN_A_URL, MAX_CROSSINGS_IN_A_URL

Schema = dict[str, object]
Descriptions = Mapping[str, tuple[Schema, str]]
_NUMBER: Schema = {"type": "number", "format": "double"}
_TEXT: Schema = {"type": "string"}
SEARCH_PARAMETERS: Descriptions = {
    "lat": ({**_NUMBER, "minimum": -90, "maximum": 90}, "Latitude of the centre. Needs lon."),
    "lon": (_NUMBER, "Longitude of the centre. Needs lat; wraps beyond ±180."),
    "lng": (_NUMBER, "Another name for lon."),
    "near": (_TEXT, "The centre as text: coordinates, a map link or, with a geocoder, a name."),
    "km": ({**_NUMBER, "minimum": 0}, "The radius in kilometres. Needs a centre."),
    "radius": (
        _TEXT,
        "Such as 30mi, instead of km. A bare number is in the request's unit.",
    ),
    "min_km": ({**_NUMBER, "minimum": 0}, "Leave out rows nearer than this. Needs a centre."),
    "unit": (
        {**_TEXT, "enum": sorted(D.UNITS)},
        "The unit of each result's distance, and of a radius that has none.",
    ),
    "bearing": ({"type": "boolean"}, "Add the course from the centre, in degrees from north."),
    "bbox": (_TEXT, "A viewport: west,south,east,north."),
    "polygon": (
        _TEXT,
        f"An area of 3 to {MAX_CORNERS_IN_A_URL:,} corners, whose outline crosses no latitude"
        f" more than {MAX_CROSSINGS_IN_A_URL} times: lon,lat,lon,lat,...",
    ),
}
ZOOM: Descriptions = {
    "zoom": ({**_NUMBER, "minimum": 0, "maximum": MAX_ZOOM}, "The web map's zoom level.")
}
ROUTE: Descriptions = {
    "polyline": (_TEXT, f"The route, as an encoded polyline of 2 to {MAX_POINTS:,} points."),
    "precision": (
        {"type": "integer", "enum": [5, 6], "default": 5},
        "The decimals that the polyline was encoded with.",
    ),
    "km": ({**_NUMBER, "minimum": 0}, "How far from the route to look, in kilometres."),
}
ROUTE_MEASURES = {
    "distance": "From the route, in the unit asked for.",
    "distance_along": "From the route's start to where it passes nearest, in the same unit.",
}


def object_with(optional: Schema | None = None, **required: object) -> Schema:
    return {
        "type": "object",
        "required": list(required),
        "properties": {**required, **(optional or {})},
    }


def or_null(schema: Schema) -> Schema:
    """OpenAPI 3.1 has no `nullable`. Of the two generators, only drf-spectacular writes 3.1."""
    generator = sys.modules.get("drf_spectacular.settings")
    if generator and not generator.spectacular_settings.OAS_VERSION.startswith("3.0"):
        return {**schema, "type": [schema["type"], "null"]}
    return {**schema, "nullable": True}


def page_members() -> Schema:
    """What a page has beside its rows."""
    name = {**_TEXT, "description": "What the geocoder calls the place, if it says."}
    centre = object_with({"name": name}, lat=_NUMBER, lon=_NUMBER)
    return {
        "next": or_null({**_TEXT, "format": "uri"}),
        "previous": or_null({**_TEXT, "format": "uri"}),
        "centre": {**centre, "description": "Where the search was, if near gave the centre."},
    }


def described(parameters: Descriptions) -> list[Schema]:
    """OpenAPI's form of `{name: (schema, description)}`."""
    common = {"in": "query", "required": False, "allowEmptyValue": True}
    return [
        {"name": name, **common, "description": text, "schema": dict(schema)}
        for name, (schema, text) in parameters.items()
    ]
