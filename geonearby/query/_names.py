"""The names of a model's coordinates, and those that a search may add beside its own."""

from typing import Final

from django.core.exceptions import FieldDoesNotExist
from django.db.models import DecimalField, FloatField, IntegerField, Model
from django.db.models.constants import LOOKUP_SEP

from geonearby.geometry._arguments import bad_argument

# The annotations that hold a row's position.
LAT: Final = "_nearby_lat"
LON: Final = "_nearby_lon"
NUMERIC_FIELDS: Final = (FloatField, DecimalField, IntegerField)


def coordinate_names(owner: object) -> tuple[str, str]:
    return getattr(owner, "nearby_fields", ("lat", "lon"))


def check_free(model: type[Model], name: object, argument: str) -> None:
    if not isinstance(name, str) or not name.isidentifier() or LOOKUP_SEP in name or name == "pk":
        raise bad_argument(argument, "a name fit for an attribute", name)
    if kind := taken_by(model, name):
        raise ValueError(
            f"{model._meta.label} has a {kind} called {name!r}: pass {argument}='another_name'."
        )


def taken_by(model: type[Model], name: str) -> str | None:
    """What of the model's an annotation by this name would collide with."""
    attribute = getattr(model, name, None)
    if isinstance(attribute, property) and attribute.fset is None:
        return "property"
    if callable(attribute):
        return "method"
    try:
        model._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    return "field"


def result_name(model: type[Model] | None, name: str) -> str:
    """What `distance` or `bearing` is called in a result, beside the model's own names."""
    return f"nearby_{name}" if model and taken_by(model, name) else name
