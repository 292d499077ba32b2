"""Puts the search's distance and bearing into each result."""

from collections.abc import Mapping
from functools import cached_property
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from django.db.models import Model
from rest_framework import fields, serializers
from rest_framework.exceptions import ValidationError

from geonearby.fields._validation import position_errors
from geonearby.query._interface import (
    annotation_names,
    check_searchable,
    coordinate_names,
    result_name,
)
from geonearby.rest_framework._geojson import drawable
from geonearby.rest_framework._privacy import shows_positions
from geonearby.rest_framework._requests import search_already_read

if TYPE_CHECKING:
    _Base = serializers.ModelSerializer[Any]
else:
    _Base = object

_HELP = {
    "distance": "From the centre, in the unit asked for. Present when there is a centre.",
    "bearing": "The course from the centre, in degrees from north. Present when asked for.",
    "distance_along": "From a route's start to where it passes nearest. Present along a route.",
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


class ImpliedField(MeasureField):
    """One that the serializer does not name, and that would give a hidden position away."""

    is_implied = True

    @cached_property
    def is_given(self) -> bool:
        return shows_positions(self.parent)

    def get_attribute(self, instance: Any) -> Any:
        value = super().get_attribute(instance)
        if not self.is_given:
            raise fields.SkipField
        return value


class NearbySerializerMixin(_Base):
    def get_fields(self) -> dict[str, Any]:
        found: dict[str, Any] = super().get_fields()
        model = getattr(getattr(self, "Meta", None), "model", None)
        for name, kind in ("distance", MeasureField), ("bearing", ImpliedField):
            found.setdefault(result_name(model, name), kind(help_text=_HELP[name]))
        return found

    def build_unknown_field(self, field_name: str, model_class: Any) -> Any:
        """Lets Meta.fields name a measure."""
        for name, help_text in _HELP.items():
            if field_name == result_name(model_class, name):
                return MeasureField, {"help_text": help_text}
        return super().build_unknown_field(field_name, model_class)

    def run_validators(self, value: Any) -> None:
        """DRF knows no check constraints, and a column or a declared field may have no range."""
        model = getattr(getattr(self, "Meta", None), "model", None)
        names = coordinate_names(model)
        if model and any(name in value for name in names) and _leads_to_a_position(model, None):
            stored = {name: self._stored(model, name) for name in names}
            position = {name: value.get(name, stored[name]) for name in names}
            # A PUT sends a stored fault back, and that does not block an edit of the other fields.
            is_untouched = isinstance(self.instance, model) and position == stored
            if not is_untouched and (errors := position_errors(position)):
                raise ValidationError({n: fields.get_error_detail(e) for n, e in errors.items()})
        super().run_validators(value)

    def to_representation(self, instance: Any) -> Any:
        if hasattr(self, "_validated_data") and instance is self.instance:
            self._measure_again(instance)
        return super().to_representation(instance)

    def _stored(self, model: Any, name: str) -> object:
        """What a write that leaves out this field will have there."""
        if isinstance(self.instance, model):
            return getattr(self.instance, name)
        return model._meta.get_field(name).get_default()

    def _measure_again(self, row: Any) -> None:
        """A write may have moved the row, or made it."""
        search = search_already_read(self.context.get("view"))
        if search is None or not hasattr(row, "_meta"):
            return
        # An extra action may have saved a row of another model, which `via` does not fit.
        paths = search.options.nearby_via, None
        for via in [path for path in paths if _leads_to_a_position(type(row), path)][:1]:
            # From the database that took the write: a replica may not have it yet.
            rows = type(row)._base_manager.using(row._state.db).filter(pk=row.pk)
            rows = drawable(search.measured(rows, via), self.context["view"], via)
            if names := annotation_names(rows):
                vars(row).update(rows.values(*names).first() or {})


def _leads_to_a_position(model: type[Model], via: str | None) -> bool:
    try:
        check_searchable(model, via)
    except ValueError:
        return False
    return True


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
            for name, field in fields.items():
                if isinstance(field, ImpliedField) and not field.is_given:
                    schema["properties"].pop(name, None)
            required = schema.pop("required", ())
            if required := [n for n in required if not isinstance(fields.get(n), MeasureField)]:
                schema["required"] = required
            return schema
