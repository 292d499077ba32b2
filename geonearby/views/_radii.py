"""The radii that the locator's form offers."""

import math
from typing import TYPE_CHECKING, NamedTuple

from django.utils.datastructures import MultiValueDict

from geonearby.geometry._arguments import kilometres, km_per
from geonearby.parsing import parse_distance
from geonearby.search._parameters import Parameters, read_search

if TYPE_CHECKING:
    from geonearby.views import LocatorView


class Radius(NamedTuple):
    value: str  # What the form sends. It is blank for any distance.
    length: float  # In the view's unit.
    selected: bool


def largest_km(view: "LocatorView") -> float:
    most = view.nearby_max_km
    return math.inf if most is None else kilometres(most, "nearby_max_km")


def radii(view: "LocatorView") -> list[Radius]:
    """The view's own, what a blank radius means, and the one that was asked for."""
    unit, per = view.nearby_unit, km_per(view.nearby_unit)
    usual, most = read_search(MultiValueDict(), view).km, largest_km(view)
    asked = Parameters(view.request.GET).read("radius", parse_distance)
    chosen = usual if asked is None or asked > most else asked
    offered = [length * per for length in view.nearby_radii if length * per <= most]
    # Twelve digits make 25 mi one option, however it was worked out.
    texts = {km: f"{km / per:.12g}" for km in sorted([*offered, usual, chosen])}
    return [
        Radius("" if text == "inf" else text + unit, float(text), text == texts[chosen])
        for text in dict.fromkeys(texts.values())
    ]
