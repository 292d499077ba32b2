"""Puts the search's distance and bearing into each result."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rest_framework import fields, serializers
from rest_framework.exceptions import ValidationError

from geonearby.fields._position import HALF_A_POSITION
from geonearby.geometry import _arguments
from geonearby.models import LocationMixin
from geonearby.query._interface import annotation_names, result_name
from geonearby.rest_framework._geojson import drawable
from geonearby.rest_framework._requests import search_already_read

if TYPE_CHECKING:
    _Base = serializers.ModelSerializer[Any]
else:
    _Base = object

_HELP = {
    "distance": "From the centre, in the unit asked for. Present when there is a centre.",
    "bearing": "The course from the centre, in degrees from north. Present when asked for.",
}


def _stored_longitude(degrees: object) -> None:
    if abs(_arguments.finite(degrees, "lon")) > 180:  # Only a search's longitude wraps.
        raise _arguments.refusal("lon", "between -180 and 180", degrees)


_CHECKS: dict[str, Callable[[object], object]] = {
    "lat": _arguments.latitude,
    "lon": _stored_longitude,
}


class MeasureField(fields.FloatField):
    """An annotation, left out where the row has none."""

    def __init__(self, **kwargs: Any) -> None:
        # With source="*", OrderingFilter does not offer it unless the view lists it.
        super().__init__(**{**kwargs, "source": "*", "read_only": True, "allow_null": True})

    def get_attribute(self, instance: Any) -> Any:
        values = instance if isinstance(instance, Mapping) else getattr(instance, "__dict__", {})
        if self.field_name not in values:
            raise fields.SkipField
        return values[self.field_name]


class NearbySerializerMixin(_Base):
    def get_fields(self) -> dict[str, Any]:
        found: dict[str, Any] = super().get_fields()
        for name, help_text in self._measures().items():
            if name not in found:
                found[name] = MeasureField(help_text=help_text)
        return found

    def build_unknown_field(self, field_name: str, model_class: Any) -> Any:
        """Lets Meta.fields name `distance`, to choose its place."""
        if help_text := self._measures().get(field_name):
            return MeasureField, {"help_text": help_text}
        return super().build_unknown_field(field_name, model_class)

    def run_validators(self, value: Any) -> None:
        """DRF knows no check constraints, and a declared field has no range validators."""
        model = getattr(getattr(self, "Meta", None), "model", None)
        if model and issubclass(model, LocationMixin) and ("lat" in value or "lon" in value):
            position = {n: value.get(n, getattr(self.instance, n, None)) for n in ("lat", "lon")}
            for name, degrees in position.items():
                if degrees is None and any(other is not None for other in position.values()):
                    raise ValidationError({name: [HALF_A_POSITION]})
                try:
                    _CHECKS[name](degrees or 0)
                except ValueError as error:
                    raise ValidationError({name: [str(error)]}) from None
        super().run_validators(value)

    def to_representation(self, instance: Any) -> Any:
        if hasattr(self, "_validated_data") and instance is self.instance:
            self._measure_again(instance)
        return super().to_representation(instance)

    def _measures(self) -> dict[str, str]:
        model = getattr(getattr(self, "Meta", None), "model", None)
        return {result_name(model, name): text for name, text in _HELP.items()}

    def _measure_again(self, row: Any) -> None:
        """A write may have moved the row, or made it."""
        view = self.context.get("view")
        search = search_already_read(view)
        if search is None or not hasattr(row, "_meta"):
            return
        # From the database that took the write: a replica may not have it yet.
        rows = type(row)._base_manager.using(row._state.db).filter(pk=row.pk)
        rows = drawable(search.measured(rows, view), self.context["request"], view)
        if names := annotation_names(rows):
            vars(row).update(rows.values(*names).first() or {})
