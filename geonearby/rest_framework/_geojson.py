"""RFC 7946 output for lists, pages and single rows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Model, QuerySet
from django.db.models.manager import BaseManager
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request

from geonearby.query._interface import LAT, LON, coordinate_names, result_name, with_position


class GeoJSONRenderer(JSONRenderer):
    """Renders each row as a GeoJSON Feature.

    A reply that is not made of rows, such as an error, stays plain JSON.
    """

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


def drawable(queryset: QuerySet[Any, Any], request: Request, via: str | None) -> QuerySet[Any, Any]:
    """For GeoJSON, fetches each row's position with it, from whichever table has it."""
    if getattr(getattr(request, "accepted_renderer", None), "format", None) != "geojson":
        return queryset
    return with_position(queryset, via, result_name(queryset.model, "distance"))


def _document(data: object) -> dict[str, object] | None:
    serializer = getattr(data, "serializer", None)
    if isinstance(data, list) and all(isinstance(item, Mapping) for item in data):
        child, rows = getattr(serializer, "child", None), _rows_behind(data, serializer)
        features = [_feature(item, row, child) for item, row in zip(data, rows, strict=True)]
        return {"type": "FeatureCollection", "features": features}
    if not isinstance(data, Mapping):
        return None
    row = getattr(serializer, "instance", None)
    if row is None and isinstance(data.get("results"), list):
        # The paging links ride along as what the RFC calls foreign members.
        links = {name: value for name, value in data.items() if name != "results"}
        collection = _document(data["results"])
        return collection and {"type": "FeatureCollection", **links, **collection}
    return None if serializer is None else _feature(data, row, serializer)


def _rows_behind(items: list[Mapping[str, Any]], serializer: Any) -> Sequence[object]:
    """The row of each item, or None. A ListSerializer may have dropped rows, or sorted them."""
    given = getattr(serializer, "instance", None)
    rows = [] if given is None else list(given.all() if isinstance(given, BaseManager) else given)
    child = getattr(serializer, "child", None)
    if rows and (model := _model_of(rows[0], child)):
        sources = "pk", model._meta.pk.name, model._meta.pk.attname
        for name, field in getattr(child, "fields", {}).items():
            if field.source in sources and all(item.get(name) is not None for item in items):
                by_key = {str(field.to_representation(field.get_attribute(r))): r for r in rows}
                if all(str(item[name]) in by_key for item in items):
                    return [by_key[str(item[name])] for item in items]
    return rows if len(rows) == len(items) else [None] * len(items)


def _model_of(row: object, serializer: object) -> type[Model] | None:
    if isinstance(row, Model):
        return type(row)
    return getattr(getattr(serializer, "Meta", None), "model", None)


def _feature(item: Mapping[str, Any], row: object, serializer: object) -> dict[str, object]:
    model = _model_of(row, serializer)
    names = coordinate_names(model or type(row))
    values = row if isinstance(row, Mapping) else getattr(row, "__dict__", {})
    # The serializer's word comes first: it may have blurred the position on purpose.
    if all(name in item for name in names):
        position = [item[name] for name in names]
    elif LAT in values:
        position = [values[LAT], values[LON]]
    else:
        position = [getattr(row, name, None) for name in names]

    feature: dict[str, object] = {"type": "Feature"}
    key = item.get(model._meta.pk.name if model else "id", item.get("id"))
    if key is not None:
        feature["id"] = key if isinstance(key, int) else str(key)
    lat, lon = (math.nan if value is None else float(value) for value in position)
    known = math.isfinite(lat + lon)
    feature["geometry"] = {"type": "Point", "coordinates": [lon, lat]} if known else None
    feature["properties"] = {name: value for name, value in item.items() if name not in names}
    return feature
