"""RFC 7946 output for lists, pages and single rows."""

import math
from collections.abc import Mapping
from typing import Any

from django.db.models import Model, QuerySet
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request

from geonearby.query._interface import LAT, LON, coordinate_names, result_name, with_position


class GeoJSONRenderer(JSONRenderer):
    """Rows become Features. Whatever is no row, such as an error, stays plain JSON."""

    media_type = "application/geo+json"
    format = "geojson"

    def render(
        self,
        data: object,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        response = (renderer_context or {}).get("response")
        document = None if response is not None and response.status_code >= 400 else _document(data)
        if document is None and response is not None:
            response["Content-Type"] = JSONRenderer.media_type
        rendered: bytes = super().render(document or data, accepted_media_type, renderer_context)
        return rendered


def drawable(queryset: QuerySet[Any, Any], request: Request, view: object) -> QuerySet[Any, Any]:
    """For GeoJSON, fetches each row's position with it, from whichever table has it."""
    if getattr(getattr(request, "accepted_renderer", None), "format", None) != "geojson":
        return queryset
    via = getattr(view, "nearby_via", None)
    return with_position(queryset, via, result_name(queryset.model, "distance"))


def _document(data: object) -> dict[str, object] | None:
    rows = getattr(getattr(data, "serializer", None), "instance", None)
    if isinstance(data, list) and all(isinstance(item, Mapping) for item in data):
        rows = [None] * len(data) if rows is None else rows
        features = [_feature(item, row) for item, row in zip(data, rows, strict=True)]
        return {"type": "FeatureCollection", "features": features}
    if not isinstance(data, Mapping):
        return None
    if rows is None and isinstance(data.get("results"), list):
        # The paging links ride along as what the RFC calls foreign members.
        links = {name: value for name, value in data.items() if name != "results"}
        collection = _document(data["results"])
        return collection and {"type": "FeatureCollection", **links, **collection}
    return _feature(data, rows) if hasattr(data, "serializer") else None


def _feature(item: Mapping[str, Any], row: object) -> dict[str, object]:
    names = coordinate_names(type(row))
    values = row if isinstance(row, Mapping) else getattr(row, "__dict__", {})
    # The serializer's word comes first: it may have blurred the position on purpose.
    if all(name in item for name in names):
        position = [item[name] for name in names]
    elif LAT in values:
        position = [values[LAT], values[LON]]
    else:
        position = [getattr(row, name, None) for name in names]

    feature: dict[str, object] = {"type": "Feature"}
    key = item.get(row._meta.pk.name if isinstance(row, Model) else "id", item.get("id"))
    if key is not None:
        feature["id"] = key if isinstance(key, int) else str(key)
    lat, lon = (math.nan if value is None else float(value) for value in position)
    known = math.isfinite(lat + lon)
    feature["geometry"] = {"type": "Point", "coordinates": [lon, lat]} if known else None
    feature["properties"] = {name: value for name, value in item.items() if name not in names}
    return feature
