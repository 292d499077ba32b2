"""Whether a view lets clients know where a row is. If not, nothing that we add may tell them."""

from typing import Any

from rest_framework import fields
from rest_framework.serializers import ListSerializer
from rest_framework.settings import api_settings

from geonearby.query._interface import coordinate_names, result_name
from geonearby.rest_framework._options import options_of


def publishes_positions(view: Any) -> bool:
    """By the clusters' mixin, or by `GeoJSONRenderer` in a list of its own: not the project's."""
    listed = {*getattr(view, "renderer_classes", ())}
    usual = {*api_settings.DEFAULT_RENDERER_CLASSES}
    own = listed - usual if usual <= listed else listed
    return any(hasattr(each, "_nearby_publishes") for each in (view, *own))


def shows_positions(serializer: Any) -> bool:
    """Whether each row's exact position is public. Code that may drop or blur it counts against."""
    view, meta = serializer.context.get("view"), getattr(serializer, "Meta", None)
    model: Any = getattr(meta, "model", None)
    names = coordinate_names(model)
    shown = [
        each
        for each in serializer.fields.values()
        if not each.write_only and (each.source in names or each.field_name in names)
    ]
    if len(shown) < 2 or model is None or options_of(view).nearby_via:
        return publishes_positions(view)
    lists = getattr(meta, "list_serializer_class", ListSerializer)
    is_plain = not (has_own_output(type(serializer)) or has_own_output(lists))
    return is_plain and {each.source for each in shown if _is_exact(each, model)} == {*names}


def has_own_output(serializer_class: type) -> bool:
    return any(
        not base.__module__.startswith(("rest_framework.", "geonearby."))
        and not {"to_representation", "data", "_readable_fields"}.isdisjoint(vars(base))
        for base in serializer_class.__mro__
    )


def _is_exact(field: Any, model: Any) -> bool:
    if field.source not in coordinate_names(model):
        return False
    if type(field) is fields.DecimalField:
        stored = getattr(model._meta.get_field(field.source), "decimal_places", None)
        return field.decimal_places == stored
    return type(field) in (fields.FloatField, fields.ReadOnlyField)


def may_give(measure: str, view: Any) -> bool:
    """For a bearing or a distance along a route, which with the distance give the position."""
    if not hasattr(view, "get_serializer"):  # Its own code chooses what to say.
        return True
    try:
        serializer = view.get_serializer()
    except Exception:  # It may have none for this action, or need a real request.
        return publishes_positions(view)
    if not hasattr(serializer, "fields"):
        return publishes_positions(view)
    name = result_name(getattr(getattr(serializer, "Meta", None), "model", None), measure)
    return shows_positions(serializer) or any(
        name in (each.field_name, each.source) and not getattr(each, "is_implied", False)
        for each in serializer.fields.values()
    )
