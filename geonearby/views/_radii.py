"""The radii that the locator's form offers."""

import math
from typing import TYPE_CHECKING, NamedTuple

from geonearby.geometry._arguments import km_per
from geonearby.parsing._distance import distance_to_type
from geonearby.search._options import RadiusLimits
from geonearby.search._parameters import Parameters, read_radius

if TYPE_CHECKING:
    from geonearby.views import LocatorView


class Radius(NamedTuple):
    value: str  # What the form sends. It is blank for any distance.
    length: float  # In the view's unit.
    selected: bool


def radii(view: "LocatorView") -> list[Radius]:
    """The view's own, what a blank radius means, and the one that was asked for."""
    unit, per = view.nearby_unit, km_per(view.nearby_unit)
    limits, chosen = RadiusLimits.of(view), read_radius(Parameters(view.request.GET), view)
    offered = [length * per for length in view.nearby_radii if length * per <= limits.max_km]
    # Their twelve digits make 25 mi one option, however it was worked out.
    kms = sorted([*offered, limits.default_km, chosen])
    texts = {km: distance_to_type(km, unit).replace(" ", "") if km < math.inf else "" for km in kms}
    lengths = {text: km / per for km, text in texts.items()}
    return [Radius(text, length, text == texts[chosen]) for text, length in lengths.items()]
