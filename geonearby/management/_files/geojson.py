"""GeoJSON: a row for each feature, and a column for each property."""

import json
import re
from typing import Any

from django.core.management import CommandError

from geonearby.management._files.table import Row, Table, Unreadable, text_cell
from geonearby.management._report import quoted


def read_geojson(text: str) -> Table:
    features = _features(text)
    properties = [feature.get("properties") or {} for feature in features]
    names = list(dict.fromkeys(name for each in properties for name in each))
    rows = [
        Row(number, [_cell(each.get(name)) for name in names])
        for number, each in enumerate(properties, 1)
    ]
    if any("id" in feature for feature in features):
        names.append("feature id")  # Not "id": it is seldom a key of the user's table.
        for row, feature in zip(rows, features, strict=True):
            row.cells.append(_cell(feature.get("id")))
    if not any(feature.get("geometry") for feature in features):
        return Table(names, rows, "feature")
    for row, feature in zip(rows, features, strict=True):
        row.cells.append(_point(feature.get("geometry")))
    return Table([*names, "geometry"], rows, "feature", geometry=len(names))


def _features(text: str) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise CommandError(f"line {error.lineno}: This is not valid JSON: {error.msg}.") from error
    except (RecursionError, ValueError) as error:
        raise CommandError(f"This JSON can't be read: {error}.") from error
    if not isinstance(document, dict):
        document = {"features": document}
    features = [document] if document.get("type") == "Feature" else document.get("features")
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


def _point(geometry: object) -> tuple[object, object] | Unreadable | None:
    """Latitude first."""
    match geometry:
        case None | {"type": "Point", "coordinates": []}:
            return None
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            return _cell(lat), _cell(lon)
        case {"type": "MultiPoint", "coordinates": [[lon, lat, *_]]}:
            return _cell(lat), _cell(lon)
        case {"type": kind} if kind != "Point":
            return Unreadable(f"The geometry is a {quoted(kind)}, and only a Point can be loaded.")
    return Unreadable("The geometry must be a Point, with a longitude and a latitude.")
