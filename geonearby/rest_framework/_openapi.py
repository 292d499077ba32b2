"""The query parameters, as OpenAPI and the browsable API's form describe them."""

from collections.abc import Mapping

from django.contrib.gis.measure import D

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
    "radius": (_TEXT, "The radius with a unit, such as 30mi. Instead of km."),
    "min_km": ({**_NUMBER, "minimum": 0}, "Leave out rows nearer than this. Needs a centre."),
    "unit": ({**_TEXT, "enum": sorted(D.UNITS)}, "The unit of each result's distance."),
    "bearing": ({"type": "boolean"}, "Add the course from the centre, in degrees from north."),
    "bbox": (_TEXT, "A viewport: west,south,east,north."),
}


def described(parameters: Descriptions) -> list[Schema]:
    """OpenAPI's form of `{name: (schema, description)}`."""
    common = {"in": "query", "required": False, "allowEmptyValue": True}
    return [
        {"name": name, **common, "description": text, "schema": dict(schema)}
        for name, (schema, text) in parameters.items()
    ]
