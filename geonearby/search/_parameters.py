"""The one reader of a search: from named texts, as in a URL's query, to a `Search`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Final, TypeVar

from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext

from geonearby.geometry import Box, Point, _arguments
from geonearby.geometry._areas import Area, checked_area
from geonearby.geometry._boxes import viewport_boxes
from geonearby.geometry._grid import grid_over
from geonearby.parsing._distance import read_distance
from geonearby.places._reading import read_place
from geonearby.search._options import RadiusLimits, SearchOptions
from geonearby.search._search import Search, Viewport

_Value = TypeVar("_Value")
_TRUE: Final = {"true", "t", "yes", "y", "on", "1"}
_FALSE: Final = {"false", "f", "no", "n", "off", "0"}
# Far fewer than the QuerySet takes: anyone may ask, and servers limit a URL's length anyway.
MAX_CORNERS_IN_A_URL: Final = 1000
# A row is tested against each edge that crosses its latitude, so this bounds a request's cost.
MAX_CROSSINGS_IN_A_URL: Final = 40


class BadParametersError(Exception):
    def __init__(self, messages: dict[str, list[str]]) -> None:
        super().__init__(messages)
        self.messages = messages  # By the parameter's name.


class Parameters:
    """Collects faults, so that one reply can name them all."""

    def __init__(self, query: "MultiValueDict[str, str]") -> None:
        self.query = query
        self.errors: dict[str, list[str]] = {}

    def texts(self, name: str) -> set[str]:
        """A form sends its empty inputs too; they count as absent."""
        if name not in self.query:  # Most are not, and getlist() is slow to say so.
            return set()
        return {text.strip() for text in self.query.getlist(name)} - {""}

    def read(self, name: str, convert: Callable[[str], _Value]) -> _Value | None:
        texts = self.texts(name)
        if len(texts) > 1:
            self.refuse(name, gettext("Give this parameter once."))
        elif texts:
            try:
                return convert(texts.pop())
            except ValueError as error:
                self.refuse(name, str(error))
        return None

    def one_of(self, usual: str, other: str) -> str:
        """Whichever of two names for one thing was given."""
        if self.texts(usual) and self.texts(other):
            self.refuse(other, gettext("Give %(a)s or %(b)s, not both.") % {"a": usual, "b": other})
        return other if self.texts(other) else usual

    def refuse(self, name: str, message: str) -> None:
        self.errors.setdefault(name, [message])

    def raise_errors(self) -> None:
        if self.errors:
            raise BadParametersError(self.errors)


def read_search(query: "MultiValueDict[str, str]", options: SearchOptions) -> Search:
    """Raises BadParametersError or GeocoderError."""
    parameters = Parameters(query)
    centre = _read_coordinates(parameters)
    search = read_all_but_the_centre(parameters, options)
    parameters.raise_errors()  # A request that fails anyway is not worth a geocoder's call.
    centre = centre or parameters.read("near", partial(read_place, owner=options))
    parameters.raise_errors()
    return replace(search, centre=centre)


def read_all_but_the_centre(parameters: Parameters, options: SearchOptions) -> Search:
    unit = parameters.read("unit", _unit)
    km = read_radius(parameters, options, unit, parameters.one_of("km", "radius"))
    min_km = parameters.read("min_km", partial(_not_negative, name="min_km"))
    if min_km is not None and min_km > km and not {"km", "radius"} & {*parameters.errors}:
        parameters.refuse("min_km", gettext("This is beyond the radius, %(km)g km.") % {"km": km})
    return Search(
        options,
        km=km,
        min_km=min_km,
        asked_unit=unit,
        bearing=parameters.read("bearing", _flag) or False,
        box=parameters.read("bbox", read_box),
        area=parameters.read("polygon", _polygon),
    )


def read_radius(
    parameters: Parameters, options: SearchOptions, unit: str | None = None, name: str = "radius"
) -> float:
    """In kilometres. The default, if none is given or it is refused."""
    limits, usual = RadiusLimits.of(options), unit or options.nearby_unit

    def in_km(text: str) -> float:
        if name == "km":
            return limits.radius_km(_not_negative(text, name), "km")
        return limits.radius_km(read_distance(text, usual)[0], usual)

    km = parameters.read(name, in_km)
    return limits.default_km if km is None else km


def read_viewport(query: "MultiValueDict[str, str]") -> Viewport:
    """What a map shows, from `bbox` and `zoom`, fit for `clusters()`. Raises BadParametersError."""
    parameters = Parameters(query)
    box = parameters.read("bbox", read_box)
    zoom = parameters.read("zoom", partial(_not_negative, name="zoom"))
    if box is not None and zoom is not None:
        try:
            grid_over(viewport_boxes(*box), zoom)
        except ValueError as error:
            parameters.refuse("zoom", str(error))
        else:
            return Viewport(*box, zoom)
    for name in "bbox", "zoom":
        if not parameters.texts(name):
            parameters.refuse(name, gettext("Clusters need both bbox and zoom."))
    raise BadParametersError(parameters.errors)


def _read_coordinates(parameters: Parameters) -> Point | None:
    lon_name = parameters.one_of("lon", "lng")
    lon = parameters.read(lon_name, partial(_arguments.longitude, name=lon_name))
    lat = parameters.read(
        "lat", partial(_arguments.latitude, paired_with=parameters.query.get(lon_name))
    )
    missing = [name for name in ("lat", lon_name) if not parameters.texts(name)]
    if parameters.texts("near"):
        if len(missing) < 2:
            parameters.refuse("near", gettext("Give near, or lat and lon, not both."))
    elif len(missing) == 1:
        parameters.refuse(missing[0], gettext("A centre needs both lat and lon."))
    elif missing:
        for name in filter(parameters.texts, ("km", "radius", "min_km")):
            parameters.refuse(name, gettext("A radius needs a centre: lat and lon, or near."))
    return None if lat is None or lon is None else Point(lat, lon)


def _not_negative(text: str, name: str) -> float:
    number = _arguments.finite(text, name)
    if number < 0:
        raise _arguments.bad_argument(name, "zero or more", text)
    return number


def _unit(text: str) -> str:
    _arguments.km_per(text)
    return text


def _flag(text: str) -> bool:
    if text.lower() not in _TRUE | _FALSE:
        raise _arguments.bad_argument("bearing", "true or false", text)
    return text.lower() in _TRUE


def read_box(text: str) -> Box:
    edges = text.split(",")
    if len(edges) != 4:
        raise _arguments.bad_argument("bbox", "four numbers: west,south,east,north", text)
    west, south, east, north = edges
    viewport_boxes(south, west, north, east)
    return Box(float(south), float(west), float(north), float(east))


def _polygon(text: str) -> Area:
    numbers = text.split(",")
    if len(numbers) % 2:
        raise _arguments.bad_argument("polygon", "pairs of numbers: lon,lat,lon,lat,...", text)
    corners = list(zip(numbers[1::2], numbers[::2], strict=True))
    if len(corners) - (corners[0] == corners[-1]) > MAX_CORNERS_IN_A_URL:
        raise ValueError(f"polygon has more than {MAX_CORNERS_IN_A_URL:,} corners.")
    return checked_area(corners, "polygon", MAX_CROSSINGS_IN_A_URL)
