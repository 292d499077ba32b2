"""What drf-spectacular can't infer: errors, GeoJSON, and that `distance` may be absent."""

from functools import cache
from typing import Any

from rest_framework.filters import OrderingFilter
from rest_framework.schemas.inspectors import DefaultSchema

from geonearby.query._interface import result_name
from geonearby.rest_framework._filter import SINGLE_ROW_ACTIONS, NearbyFilter
from geonearby.rest_framework._geojson import GeoJSONRenderer
from geonearby.rest_framework._openapi import (
    ROUTE,
    ROUTE_MEASURES,
    SEARCH_PARAMETERS,
    ZOOM,
    Schema,
    described,
    object_with,
    or_null,
    page_members,
)
from geonearby.rest_framework._pagination import NearbyPagination
from geonearby.rest_framework._privacy import may_give
from geonearby.rest_framework._route_request import IN_A_BODY, MAX_POINTS, NEEDING_A_CENTRE

_ANYTHING: Schema = {"type": "object", "additionalProperties": {}}
_KEY: Schema = {"oneOf": [{"type": "string"}, {"type": "number"}]}
_DETAIL = object_with(detail={"type": "string"})
_ERRORS = {
    "400": ("Messages, keyed by the bad parameter or field.", _ANYTHING),
    "404": ("No such row, or a bad cursor.", _DETAIL),
    "503": ("The geocoder failed.", _DETAIL),
}


def _error(description: str, schema: Schema) -> Schema:
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _word(word: str) -> Schema:
    return {"type": "string", "pattern": f"^{word}$", "example": word}


def _numbers(count: int) -> Schema:
    return {"type": "array", "items": {"type": "number"}, "minItems": count, "maxItems": count}


_CLUSTER = object_with(
    {"id": {**_KEY, "description": "The row's primary key, where count is 1."}},
    lat={"type": "number"},
    lon={"type": "number"},
    count={"type": "integer", "minimum": 1},
    bbox={**_numbers(4), "description": "The rows' bounds: west, south, east, north."},
)


def _geojson(*, many: bool) -> Schema:
    point = or_null(object_with(type=_word("Point"), coordinates=_numbers(2)))
    feature = object_with({"id": _KEY}, type=_word("Feature"), geometry=point, properties=_ANYTHING)
    if not many:
        return feature
    features = {"type": "array", "items": feature}
    return object_with(page_members(), type=_word("FeatureCollection"), features=features)


def location_schema() -> Schema:
    point = object_with(type=_word("Point"), coordinates={**_numbers(2), "maxItems": 3})
    feature = object_with(type=_word("Feature"), geometry=point)
    text = {"type": "string", "description": "Coordinates, a map link or, with a geocoder, a name."}
    return {"oneOf": [text, point, feature]}


def _is_clusters(view: Any) -> bool:
    """A project may have an action of its own by that name."""
    return getattr(view, "action", None) == "clusters" and hasattr(view, "_nearby_publishes")


def _is_route(view: Any) -> bool:
    return getattr(view, "action", None) == "route" and hasattr(view, "_nearby_route")


def _route_body() -> Schema:
    position = {"type": "array", "items": {"type": "number"}, "minItems": 2}
    positions = {"type": "array", "items": position, "minItems": 2, "maxItems": MAX_POINTS}
    line = object_with(type=_word("LineString"), coordinates=positions)
    route: Schema = {"oneOf": [line, object_with(type=_word("Feature"), geometry=line)]}
    known = {**SEARCH_PARAMETERS, **ROUTE, "route": (route, "GeoJSON, instead of polyline.")}
    members = {name: {**known[name][0], "description": known[name][1]} for name in IN_A_BODY}
    return {"type": "object", "properties": members, "additionalProperties": False}


def _describe_route(operation: dict[str, Any], view: Any) -> None:
    """The generator took the reply for one row. Other routes share that row's schema."""
    left_out, pagination = {*NEEDING_A_CENTRE, *ROUTE}, NearbyPagination()
    line, *others = described(ROUTE)
    if "requestBody" in operation:
        operation["requestBody"]["required"] = True
        operation["responses"]["413"] = _error("The body is too large.", _DETAIL)
    else:
        others.insert(0, {**line, "required": True, "allowEmptyValue": False})
    operation["parameters"] = [
        *others,
        *pagination.get_schema_operation_parameters(view),
        *(each for each in operation.get("parameters", ()) if each["name"] not in left_out),
    ]
    model = getattr(view.queryset, "model", None)
    measures: dict[str, Any] = {
        result_name(model, name): {"type": "number", "format": "double", "description": text}
        for name, text in ROUTE_MEASURES.items()
        if may_give(name, view)
    }
    for kind, content in operation["responses"]["200"].get("content", {}).items():
        row = (
            {"allOf": [content["schema"], object_with(**measures)]}
            if measures
            else content["schema"]
        )
        page = pagination.get_paginated_response_schema({"type": "array", "items": row})
        content["schema"] = _geojson(many=True) if kind == GeoJSONRenderer.media_type else page


def _add_parameters(operation: dict[str, Any], view: Any) -> None:
    parameters = operation.setdefault("parameters", [])
    offered = NearbyFilter().get_schema_operation_parameters(view)
    if _is_clusters(view):
        parameters += described(ZOOM)
    elif view.action != "list" and not _is_route(view):
        wanted = {"lat", "lon", "lng", "near", "unit", "bearing"}
        wanted -= {each["name"] for each in parameters}
        parameters += [each for each in offered if each["name"] in wanted]
    for parameter in parameters:
        if (parameter["in"], parameter["name"]) == ("query", view.settings.URL_FORMAT_OVERRIDE):
            parameter["allowEmptyValue"] = True
        elif _is_clusters(view) and parameter["name"] in {"bbox", "zoom"}:
            parameter.update(required=True, allowEmptyValue=False)


def _describe_geojson(content: dict[str, Any], components: Any, view: Any) -> None:
    """The generator gave it the plain schema, which tells what the renderer will be handed."""
    plain = content[GeoJSONRenderer.media_type].get("schema", {})
    is_named = "$ref" in plain
    if is_named:
        plain = components[plain["$ref"].rpartition("/")[2], "schemas"].schema or {}
    listed = plain.get("properties", {}).get("results", plain).get("items", {})
    action = getattr(view, "action", None)
    many = action == "list" or "$ref" in listed or listed.get("type") == "object"
    if many or is_named or action in {"create", *SINGLE_ROW_ACTIONS}:
        content[GeoJSONRenderer.media_type] = {"schema": _geojson(many=many)}
    else:  # What is no row stays plain JSON.
        content.setdefault("application/json", content.pop(GeoJSONRenderer.media_type))


def _complete(operation: dict[str, Any], components: Any, view: Any) -> None:
    responses = operation["responses"]
    for status, response in responses.items():
        if status.startswith("2") and GeoJSONRenderer.media_type in response.get("content", ()):
            _describe_geojson(response["content"], components, view)
    if _is_route(view):
        _describe_route(operation, view)
    # Of another extra action, only its author knows whether it searches.
    is_standard = getattr(view, "action", None) in {"list", "create", *SINGLE_ROW_ACTIONS}
    if is_standard or _is_clusters(view) or _is_route(view):
        _add_parameters(operation, view)
        for status, error in _ERRORS.items():
            responses.setdefault(status, _error(*error))


@cache
def _completing(base: Any) -> Any:
    class CompletingSchema(base):  # type: ignore[misc]
        def get_operation(self, *args: Any, **kwargs: Any) -> Any:
            operation = super().get_operation(*args, **kwargs)
            if operation:
                _complete(operation, self.registry, self.view)
            return operation

        def get_filter_backends(self) -> Any:
            if _is_clusters(self.view):
                return self.view.filter_backends
            if _is_route(self.view):
                return [b for b in self.view.filter_backends if not issubclass(b, OrderingFilter)]
            return super().get_filter_backends()

        def get_request_serializer(self) -> Any:
            if _is_route(self.view):
                return {"application/json": _route_body()}
            return super().get_request_serializer()

        def get_response_serializers(self) -> Any:
            if _is_clusters(self.view):
                return {200: {"type": "array", "items": _CLUSTER}}
            return super().get_response_serializers()

    return CompletingSchema


class NearbySchema(DefaultSchema):
    """The project's own schema class, extended where that is drf-spectacular's."""

    def __get__(self, instance: Any, owner: Any) -> Any:
        schema: Any = super().__get__(instance, owner)
        if instance in self.instance_schemas or not hasattr(schema, "get_response_serializers"):
            return schema
        schema = _completing(schema.__class__)()
        schema.view = instance
        return schema
