"""What drf-spectacular can't infer: errors, GeoJSON, and that `distance` may be absent."""

from functools import cache
from importlib.util import find_spec
from typing import Any

from rest_framework.schemas.inspectors import DefaultSchema

from geonearby.rest_framework._filter import SINGLE_ROW_ACTIONS, NearbyFilter
from geonearby.rest_framework._geojson import GeoJSONRenderer
from geonearby.rest_framework._openapi import Schema
from geonearby.rest_framework._serializers import MeasureField, NearbySerializerMixin


def _object(optional: Schema | None = None, **required: object) -> Schema:
    return {
        "type": "object",
        "required": list(required),
        "properties": {**required, **(optional or {})},
    }


def _word(word: str) -> Schema:
    return {"type": "string", "pattern": f"^{word}$", "example": word}


_POSITION = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
_FEATURE = _object(
    {"id": {"oneOf": [{"type": "string"}, {"type": "number"}]}},
    type=_word("Feature"),
    geometry={**_object(type=_word("Point"), coordinates=_POSITION), "nullable": True},
    properties={"type": "object", "additionalProperties": {}},
)
_LINK = {"type": "string", "format": "uri", "nullable": True}
_COLLECTION = _object(
    {"next": _LINK, "previous": _LINK},
    type=_word("FeatureCollection"),
    features={"type": "array", "items": _FEATURE},
)
_DETAIL = _object(detail={"type": "string"})
_ERRORS = {
    "400": (
        "Messages, keyed by the bad parameter or field.",
        {"type": "object", "additionalProperties": {}},
    ),
    "404": ("No such row, or a bad cursor.", _DETAIL),
    "503": ("The geocoder failed.", _DETAIL),
}


def _complete(operation: dict[str, Any], view: Any) -> None:
    action = getattr(view, "action", None)
    if action not in {"list", "create", *SINGLE_ROW_ACTIONS}:
        return
    parameters = operation.setdefault("parameters", [])
    for parameter in parameters:
        if (parameter["in"], parameter["name"]) == ("query", view.settings.URL_FORMAT_OVERRIDE):
            parameter["allowEmptyValue"] = True
    if action != "list":
        wanted = {"lat", "lon", "lng", "near", "unit", "bearing"} - {
            each["name"] for each in parameters
        }
        offered = NearbyFilter().get_schema_operation_parameters(view)
        parameters += [each for each in offered if each["name"] in wanted]
    for status, response in operation["responses"].items():
        content = response.get("content", {})
        if status.startswith("2") and GeoJSONRenderer.media_type in content:
            content[GeoJSONRenderer.media_type] = {
                "schema": _COLLECTION if action == "list" else _FEATURE
            }
    for status, (description, schema) in _ERRORS.items():
        response = {"description": description, "content": {"application/json": {"schema": schema}}}
        operation["responses"].setdefault(status, response)


@cache
def _completing(base: Any) -> Any:
    class CompletingSchema(base):  # type: ignore[misc]
        def get_operation(self, *args: Any, **kwargs: Any) -> Any:
            operation = super().get_operation(*args, **kwargs)
            if operation:
                _complete(operation, self.view)
            return operation

    return CompletingSchema


class NearbySchema(DefaultSchema):
    """The project's own schema class, extended where that is drf-spectacular's."""

    def __get__(self, instance: Any, owner: Any) -> Any:
        schema: Any = super().__get__(instance, owner)
        if instance in self.instance_schemas or not hasattr(schema, "map_renderers"):
            return schema
        schema = _completing(schema.__class__)()
        schema.view = instance
        return schema


if find_spec("drf_spectacular"):
    from drf_spectacular.extensions import OpenApiSerializerExtension

    class _OptionalMeasures(OpenApiSerializerExtension):  # type: ignore[no-untyped-call]
        """drf-spectacular takes every read-only field to be always there."""

        target_class = NearbySerializerMixin
        match_subclasses = True
        priority = -1

        def map_serializer(self, auto_schema: Any, direction: Any) -> Any:
            # An extension has no public way to the schema that it replaces.
            default = auto_schema._map_serializer  # noqa: SLF001
            schema = default(self.target, direction, bypass_extensions=True)
            fields = self.target.fields
            required = schema.pop("required", ())
            if required := [n for n in required if not isinstance(fields.get(n), MeasureField)]:
                schema["required"] = required
            return schema
