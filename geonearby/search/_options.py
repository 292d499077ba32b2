"""The `nearby_*` attributes by which a project sets up a view, an admin or a FilterSet."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_DOWN, Decimal
from typing import Any, NamedTuple, TypeVar, cast

from django.db.models.expressions import Combinable
from django.utils.formats import get_format
from django.utils.translation import gettext

from geonearby.geometry._arguments import Length, kilometres, km_per
from geonearby.geometry._earths import MEAN_SPHERE, Earth
from geonearby.places._hook import project_geocoder

_Value = TypeVar("_Value")
_Geocoder = Callable[..., object] | str


class _Default:
    """Declares an attribute for `as_view()`, but does not shadow a base that is listed later."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __set_name__(self, owner: type, name: str) -> None:
        self.owner: Any = owner
        self.name = name

    def __get__(self, instance: object, cls: type) -> object:
        later_bases = super(self.owner, cls if instance is None else instance)
        return getattr(later_bases, self.name, self.value() if callable(self.value) else self.value)


def default(value: _Value | Callable[[], _Value]) -> _Value:
    return cast(_Value, _Default(value))


# No docstring: drf-spectacular would show it as the description of every user's endpoint.
class SearchOptions:
    nearby_default_km: Length | None = default(None)
    nearby_max_km: Length | None = default(None)
    nearby_unit: str = default("km")
    nearby_radius: Combinable | None = default(None)
    nearby_via: str | None = default(None)
    nearby_earth: Earth = default(MEAN_SPHERE)
    nearby_geocoder: _Geocoder | Sequence[_Geocoder] | None = default(project_geocoder)


class RadiusLimits(NamedTuple):
    """Each is infinite where the project sets none."""

    default_km: float
    max_km: float

    @classmethod
    def of(cls, options: SearchOptions) -> "RadiusLimits":
        max_km = _km(options.nearby_max_km, "nearby_max_km")
        return cls(min(_km(options.nearby_default_km, "nearby_default_km"), max_km), max_km)

    def radius_km(self, asked: float | None, unit: str) -> float:
        """Raises ValueError, in words for a person who reads `unit`."""
        if asked is None:
            return self.default_km
        if asked > self.max_km and not math.isclose(asked, self.max_km):
            limit = Decimal(f"{self.max_km / km_per(unit):.12g}")
            # Rounded down and not grouped, so that asking for it works.
            limit = limit.quantize(Decimal("0.01"), ROUND_DOWN) if 1 < limit < 10**9 else limit
            length = f"{limit.normalize():f}".replace(".", get_format("DECIMAL_SEPARATOR"))
            words = {"length": length, "unit": unit}
            raise ValueError(gettext("The radius can be at most %(length)s %(unit)s.") % words)
        return asked


def _km(length: Length | None, name: str) -> float:
    return math.inf if length is None else kilometres(length, name)
