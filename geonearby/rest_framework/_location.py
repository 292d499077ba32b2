"""The serializer field that turns a place into a row's two coordinates."""

import json
from functools import partial
from importlib.util import find_spec
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import DecimalField
from django.utils.translation import gettext, gettext_lazy
from rest_framework.fields import CharField, Field, empty

from geonearby.forms._field import read_position
from geonearby.forms._maps import PLACES, degrees_text
from geonearby.geometry import Point
from geonearby.parsing._standards import read_geojson
from geonearby.parsing._text import clean
from geonearby.query._interface import coordinate_names
from geonearby.rest_framework._options import options_of
from geonearby.rest_framework._requests import GeocoderUnavailable
from geonearby.rest_framework._schema import location_schema


class LocationField(Field[Any, Any, Any, Any]):
    """A write-only serializer field that fills both coordinates from text or a GeoJSON point."""

    default_error_messages = {"invalid": gettext_lazy("Give a place as text, or a GeoJSON point.")}
    initial = ""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(source="*", **{**kwargs, "write_only": True})

    def bind(self, field_name: str, parent: Any) -> None:
        super().bind(field_name, parent)
        self._model = getattr(getattr(parent, "Meta", None), "model", None)
        self._names = coordinate_names(self._model)
        self._rivals: list[str] = []  # The other fields by which this input gives a coordinate.
        parent.set_value = partial(self._set_unless_filled, parent.set_value)

    def _set_unless_filled(self, set_value: Any, values: Any, keys: list[str], value: Any) -> None:
        """A later coordinate field's blank box, or its default, would overwrite the place."""
        if ".".join(keys) not in values.keys() & self._names:
            set_value(values, keys, value)

    def get_value(self, dictionary: Any) -> Any:
        self._rivals = [
            name
            for name, other in self.parent.fields.items()  # type: ignore[attr-defined]
            if other.source in self._names or isinstance(other, LocationField)
            if other is not self and not other.read_only and dictionary.get(name) not in (None, "")
        ]
        value = dictionary.get(self.field_name, empty)
        # A form can't show a write-only value, so its blank box must not clear the position.
        return empty if isinstance(value, str) and not value.strip() else value

    def validate_empty_values(self, data: Any) -> tuple[bool, Any]:
        return False, super().validate_empty_values(data)[1]  # A default is a place to read too.

    def to_internal_value(self, data: object) -> dict[str, object]:
        if self._rivals:
            names = {"a": self.field_name, "b": self._rivals[0]}
            raise ValidationError(gettext("Give %(a)s or %(b)s, not both.") % names)
        position = (None, None) if data is None else self._read(data)
        return dict(zip(self._names, map(self._for_column, self._names, position), strict=True))

    def _read(self, data: object) -> Point:
        try:
            if isinstance(data, str):  # CharField refuses what no database could look up.
                owner = options_of(self.context.get("view"))
                return read_position(CharField().run_validation(data), owner)
            shape = {**data, "properties": None} if isinstance(data, dict) else None
            return read_geojson(clean(json.dumps(shape, default=str))) or self.fail("invalid")
        except (ValueError, RecursionError) as error:
            raise ValidationError(str(error)) from None
        except ValidationError as error:
            if error.code == "geocoder_unavailable":
                raise GeocoderUnavailable from error
            raise

    def _for_column(self, name: str, degrees: Any) -> object:
        if column := self._model and self._model._meta.get_field(name):
            if degrees is None:
                return None if column.null else self.fail("null")
            if isinstance(column, DecimalField):
                places = min(column.decimal_places, PLACES)
                degrees = column.to_python(degrees_text(degrees, places))
            column.run_validators(degrees)
        return degrees


if find_spec("drf_spectacular"):
    from drf_spectacular.extensions import OpenApiSerializerFieldExtension

    class _TextOrPoint(OpenApiSerializerFieldExtension):  # type: ignore[no-untyped-call]
        target_class = LocationField
        match_subclasses = True

        def map_serializer_field(self, auto_schema: Any, direction: Any) -> Any:
            return location_schema()
