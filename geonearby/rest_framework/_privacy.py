"""Whether a view lets clients know where a row is. If not, nothing that we add may tell them."""

from typing import Any

from rest_framework import fields
from rest_framework.serializers import ListSerializer
from rest_framework.settings import api_settings
from rest_framework.views import APIView

from geonearby.query._interface import coordinate_names, result_name
from geonearby.rest_framework._options import options_of


def publishes_positions(view: Any) -> bool:
    """By the clusters' mixin, or by `GeoJSONRenderer` in a list of its own: not the project's."""
    listed = getattr(view, "renderer_classes", ())
    if listed is APIView.renderer_classes or listed is api_settings.DEFAULT_RENDERER_CLASSES:
        listed = ()
    return any(hasattr(each, "_nearby_publishes") for each in (view, *listed))


def shows_positions(serializer: Any) -> bool:
    """Whether each row's exact position is public. Code that may drop or blur it counts against."""
    view, meta = serializer.context.get("view"), getattr(serializer, "Meta", None)
    if publishes_positions(view):
        return True
    if not hasattr(meta, "model") or options_of(view).nearby_via:
        return False
    lists = getattr(meta, "list_serializer_class", ListSerializer)
    if has_own_output(type(serializer)) or has_own_output(lists):
        return False
    model: Any = getattr(meta, "model", None)
    return all(
        any(_is_exact(each, model) for each in serializer.fields.values() if each.source == name)
        for name in coordinate_names(model)
    )


def has_own_output(serializer_class: type) -> bool:
    return any(
        not base.__module__.startswith(("rest_framework.", "geonearby."))
        and not {"to_representation", "data", "_readable_fields"}.isdisjoint(vars(base))
        for base in serializer_class.__mro__
    )


def _is_exact(field: Any, model: Any) -> bool:
    if field.write_only:
        return False
    if type(field) is fields.DecimalField:
        stored = getattr(model._meta.get_field(field.source), "decimal_places", None)
        return field.decimal_places == stored
    return type(field) in (fields.FloatField, fields.ReadOnlyField)


def may_give(measure: str, view: Any) -> bool:
    """For a bearing or a distance along a route, which with the distance give the position."""
    try:
        serializer = view.get_serializer()
    except (AttributeError, AssertionError):  # It has none, so its own code chooses what to say.
        return True
    if not hasattr(serializer, "fields"):
        return publishes_positions(view)
    name = result_name(getattr(getattr(serializer, "Meta", None), "model", None), measure)
    return shows_positions(serializer) or any(
        name in (each.field_name, each.source) and not getattr(each, "is_implied", False)
        for each in serializer.fields.values()
    )
