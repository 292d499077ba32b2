"""GeoJSON: a row for each feature, and a column for each property."""

import json
import re
from typing import Any

from django.core.management import CommandError

from geonearby.loading._files.table import Row, Table, Unreadable, text_cell


def read_geojson(text: str) -> Table:
    features = _features(text)
    # Not "id": it is seldom a key of the user's table.
    properties = [
        (each.get("properties") or {}) | ({"feature id": each["id"]} if "id" in each else {})
        for each in features
    ]
    names = list(dict.fromkeys(name for each in properties for name in each))
    rows = [
        Row(number, [_cell(each.get(name)) for name in names])
        for number, each in enumerate(properties, 1)
    ]
    if not any(feature.get("geometry") for feature in features):
        return Table(names, rows)
    for row, feature in zip(rows, features, strict=True):
        row.cells.extend(_lat_and_lon(feature.get("geometry")))
    return Table([*names, "geometry y", "geometry x"], rows, (len(names), len(names) + 1))


def _features(text: str) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise CommandError(f"line {error.lineno}: This is not valid JSON: {error.msg}.") from error
    except (RecursionError, ValueError) as error:
        raise CommandError(f"This JSON can't be read: {error}.") from error
    features = document.get("features") if isinstance(document, dict) else None
    if isinstance(document, dict) and document.get("type") == "Feature":
        features = [document]
    if not isinstance(features, list):
        raise CommandError("This JSON is no GeoJSON FeatureCollection.")
    crs = document.get("crs")
    if crs and not re.search(r"CRS84|\b(4326|4979)\b", str(crs)):
        raise CommandError(f"The file's crs is {json.dumps(crs)}. Export it in WGS 84 (EPSG:4326).")
    for number, feature in enumerate(features, 1):
        if not (
            isinstance(feature, dict)
            and feature.get("type") == "Feature"
            and isinstance(feature.get("properties") or {}, dict)
        ):
            raise CommandError(
                f'feature {number}: A GeoJSON feature has the "type" "Feature", and an object '
                'for its "properties".'
            )
    return features


def _cell(value: object) -> object:
    return text_cell(value) if isinstance(value, str) else value


def _lat_and_lon(geometry: object) -> tuple[object, object]:
    match geometry:
        case None | {"type": "Point", "coordinates": []}:
            return None, None
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            return _cell(lat), _cell(lon)
    return Unreadable("The geometry must be a Point, with a longitude and a latitude."), None
