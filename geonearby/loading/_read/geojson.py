"""GeoJSON, and how it is told from other JSON."""

import json
import re
from collections.abc import Iterator

from django.utils.translation import gettext as _

from geonearby.loading._problems import FeatureError, Problem, load_error, quoted
from geonearby.loading._read.features import Feature, table_of
from geonearby.loading._read.records import read_records
from geonearby.loading._read.shapes import Corners, Geometry
from geonearby.loading._read.table import Table

_WGS_84 = re.compile(r"CRS84|\b(4326|4979)\b")
# ETRS89, RGF93, NAD83, GDA94, GDA2020, NZGD2000, SIRGAS 2000 and JGD2011.
_NEARLY_WGS_84 = re.compile(r"\b(4258|4171|4269|4283|7844|4167|4674|6668)\b")


def read_geojson(text: str, enough: int) -> Table:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = _("Line %(line)s is not valid JSON: %(error)s.")
        raise load_error(cause % {"line": error.lineno, "error": error.msg}) from error
    except (RecursionError, ValueError) as error:
        raise load_error(_("This JSON can't be read: %(error)s.") % {"error": error}) from error
    match document:
        case {"type": "Feature"}:
            features = [document]
        case {"type": "FeatureCollection", "features": list(features)}:
            pass
        case {"features": [{"type": "Feature"}, *_] as features}:
            pass
        case [{"type": "Feature", "geometry": _}, *_]:
            features, document = document, {}
        case _:
            return read_records(document, enough)
    notes = _check_crs(document.get("crs"))
    return table_of(_features(features[:enough])).after(notes)


def _check_crs(crs: object) -> list[Problem]:
    if not crs or _WGS_84.search(str(crs)):
        return []
    if near := _NEARLY_WGS_84.search(str(crs)):
        note = _("Read EPSG:%(code)s as WGS 84, from which it differs by a few metres at most.")
        return [Problem(note % {"code": near[1]})]
    name = crs.get("properties", crs) if isinstance(crs, dict) else crs
    cause = _("The file's crs is %(crs)s. Export it in WGS 84 (EPSG:4326).")
    raise load_error(cause % {"crs": quoted(name)})


def _features(features: list[object]) -> Iterator[Feature]:
    for number, feature in enumerate(features, 1):
        if not (
            isinstance(feature, dict)
            and feature.get("type") == "Feature"
            and isinstance(properties := feature.get("properties") or {}, dict)
        ):
            cause = _('A GeoJSON feature has the "type" "Feature", and an object of "properties".')
            raise FeatureError(Problem(cause, number))
        if "id" in feature:
            properties["feature id"] = feature["id"]  # Not "id": it is seldom the table's key.
        geometry = Geometry()
        try:
            _add(feature.get("geometry"), geometry)
        except (TypeError, ValueError, OverflowError, RecursionError):
            yield properties, None
        else:
            yield properties, geometry


def _add(source: object, geometry: Geometry) -> None:
    match source:
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            geometry.points.append((lon, lat))
        case None | {"coordinates": []}:
            pass
        case {"type": "LineString", "coordinates": line}:
            geometry.lines.append(_corners(line))
        case {"type": "Polygon", "coordinates": rings}:
            geometry.polygons.append([_corners(ring) for ring in rings])
        case {"type": str(kind), "coordinates": parts} if kind.startswith("Multi"):
            for part in parts:
                _add({"type": kind.removeprefix("Multi"), "coordinates": part}, geometry)
        case {"type": "GeometryCollection", "geometries": parts}:
            for part in parts:
                _add(part, geometry)
        case _:
            raise ValueError(source)


def _corners(positions: list[list[float]]) -> Corners:
    return [(float(lon), float(lat)) for lon, lat, *_height in positions]
