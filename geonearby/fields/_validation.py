"""The mixin's rule for a position, for columns that have no validators or constraint."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext

from geonearby.fields._position import HALF_A_POSITION
from geonearby.geometry._arguments import finite


def position_errors(position: Mapping[str, object]) -> dict[str, ValidationError]:
    """The faults of `{latitude's name: value, longitude's name: value}`, by name.

    Half a position is the fault of the missing one, with the code `invalid_position`.
    """
    missing = [name for name, value in position.items() if value is None or value == ""]
    if len(missing) == 1:
        errors = {missing[0]: ValidationError(HALF_A_POSITION, code="invalid_position")}
    else:
        errors = {}
    for (name, value), limit in zip(position.items(), (90, 180), strict=True):
        if name not in missing:
            try:
                degrees = finite(value, name)
                MinValueValidator(-limit)(degrees)
                MaxValueValidator(limit)(degrees)
            except ValueError:
                errors[name] = ValidationError(gettext("Enter a number."), code="invalid")
            except ValidationError as error:
                errors[name] = error
    return errors
