"""The range check that ends every notation."""

import math

from geonearby.geometry import Point, _arguments
from geonearby.parsing._errors import gettext


def point_in_range(lat: float, lon: float, *, wrap: bool = False) -> Point:
    """Only a panned map's longitude may `wrap`: a typed one beyond ±180 is a slip."""
    if abs(lat) > 90:
        cause = gettext("Latitude must be between -90 and 90, not %(lat).12g.") % {"lat": lat}
        if abs(lat) <= 180 and abs(lon) <= 90:
            cause += " " + gettext("Are latitude and longitude swapped?")
        raise ValueError(cause)
    if abs(lon) > 180 and not (wrap and math.isfinite(lon)):
        raise ValueError(
            gettext("Longitude must be between -180 and 180, not %(lon).12g.") % {"lon": lon}
        )
    return Point(lat + 0.0, _arguments.longitude(lon) + 0.0)  # Adding zero turns -0.0 into 0.0.
