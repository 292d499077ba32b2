"""RFC 7946 output for lists, pages and single rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Model, QuerySet
from django.db.models.manager import BaseManager
from rest_framework.renderers import JSONRenderer

from geonearby.geometry._arguments import is_number
from geonearby.query._interface import LAT, LON, coordinate_names, result_name, with_position
from geonearby.rest_framework._privacy import has_own_output, publishes_positions


class GeoJSONRenderer(JSONRenderer):
    """Renders each row as a GeoJSON Feature.

    A point is what the serializer shows. If the view lists this class in its `renderer_classes`,
    a row's position is drawn even where the serializer leaves it out. A reply that is not made of
    rows, such as an error, stays plain JSON.
    """

    media_type = "application/geo+json"
    format = "geojson"
    _nearby_publishes = True

    def render(
        self,
        data: object,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        response, view = map((renderer_context or {}).get, ("response", "view"))
        is_error = response is not None and response.status_code >= 400
        document = None if is_error else _document(data, view is None or publishes_positions(view))
        if document is None and response is not None:
            response["Content-Type"] = JSONRenderer.media_type
        rendered: bytes = super().render(document or data, accepted_media_type, renderer_context)
        return rendered


def drawable(queryset: QuerySet[Any, Any], view: Any, via: str | None) -> QuerySet[Any, Any]:
    """For GeoJSON, fetches each row's position with it, from whichever table has it."""
    renderer = getattr(getattr(view, "request", None), "accepted_renderer", None)
    if isinstance(renderer, GeoJSONRenderer) and publishes_positions(view):
        return with_position(queryset, via, result_name(queryset.model, "distance"))
    return queryset


def _document(data: object, reads_rows: bool) -> dict[str, object] | None:
    serializer = getattr(data, "serializer", None)
    if isinstance(data, list) and all(isinstance(item, Mapping) for item in data):
        child, rows = getattr(serializer, "child", None), _rows_behind(data, serializer)
        features = [_feature(*each, child, reads_rows) for each in zip(data, rows, strict=True)]
        return {"type": "FeatureCollection", "features": features}
    if not isinstance(data, Mapping):
        return None
    row = getattr(serializer, "instance", None)
    if row is None and isinstance(data.get("results"), list):
        # The paging links ride along as what the RFC calls foreign members.
        links = {name: value for name, value in data.items() if name != "results"}
        collection = _document(data["results"], reads_rows)
        return collection and {"type": "FeatureCollection", **links, **collection}
    return None if serializer is None else _feature(data, row, serializer, reads_rows)


def _rows_behind(items: list[Mapping[str, Any]], serializer: Any) -> Sequence[object]:
    """The row of each item, or None. A ListSerializer or a view may have dropped or sorted some."""
    given = getattr(serializer, "instance", None)
    rows = [] if given is None else list(given.all() if isinstance(given, BaseManager) else given)
    child = getattr(serializer, "child", None)
    if rows and not has_own_output(type(serializer)):
        by_item = dict(zip(map(id, serializer.data), rows, strict=False))
        if all(id(item) in by_item for item in items):
            return [by_item[id(item)] for item in items]
    if rows and (model := _model_of(rows[0], child)):
        sources = "pk", model._meta.pk.name, model._meta.pk.attname
        for name, field in getattr(child, "fields", {}).items():
            if field.source in sources and all(item.get(name) is not None for item in items):
                by_key = {str(field.to_representation(field.get_attribute(r))): r for r in rows}
                return [by_key.get(str(item[name])) for item in items]
    return [None] * len(items)


def _model_of(row: object, serializer: object) -> type[Model] | None:
    if isinstance(row, Model):
        return type(row)
    return getattr(getattr(serializer, "Meta", None), "model", None)


def _feature(
    item: Mapping[str, Any], row: object, serializer: object, reads_row: bool
) -> dict[str, object]:
    model = _model_of(row, serializer)
    names = coordinate_names(model or type(row))
    # The serializer's word comes first: it may have blurred the position on purpose.
    position = _shown_position(item, serializer, names)
    if position is None and reads_row:
        values = row if isinstance(row, Mapping) else getattr(row, "__dict__", {})
        is_fetched = LAT in values
        position = (
            [values[LAT], values[LON]] if is_fetched else [getattr(row, n, None) for n in names]
        )

    feature: dict[str, object] = {"type": "Feature"}
    key = item.get(model._meta.pk.name if model else "id", item.get("id"))
    if key is not None:
        feature["id"] = key if isinstance(key, int) else str(key)
    feature["geometry"] = None
    if position and all(map(is_number, position)):
        feature["geometry"] = {"type": "Point", "coordinates": [*map(float, position[::-1])]}
    feature["properties"] = {name: value for name, value in item.items() if name not in names}
    return feature


def _shown_position(
    item: Mapping[str, Any], serializer: object, names: Sequence[str]
) -> list[Any] | None:
    if not all(name in item for name in names):
        renamed = {each.source: key for key, each in getattr(serializer, "fields", {}).items()}
        names = [renamed.get(name, name) for name in names]
    return [item[name] for name in names] if all(name in item for name in names) else None
