"""A row's point, from two cells or from one."""

import math
import re
from datetime import date, time

from geonearby.geometry import Point
from geonearby.management._columns import Layout, plain_name
from geonearby.management._files.table import Unreadable
from geonearby.management._report import quoted
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError, UnreadablePointError

# No coordinate reaches a thousand, so a comma here is a decimal one.
_PLAIN_DEGREES = re.compile(r"-?[0-9]{1,3}(?:[.,][0-9]+)?")


class PositionError(ValueError):
    def __init__(self, column: int, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def read_position(cells: list[object], layout: Layout) -> Point | None:
    for column in layout.position:
        if isinstance(cell := cells[column], Unreadable):
            raise PositionError(column, cell.cause)
    if len(layout.position) == 2:
        lat_column, lon_column = layout.position
        return _from_pair(cells[lat_column], cells[lon_column], lat_column, lon_column)
    if not layout.position or cells[layout.position[0]] is None:
        return None
    (column,) = layout.position
    cell = cells[column]
    if isinstance(cell, tuple):
        return _from_pair(cell[0], cell[1], column, column)
    try:
        return _from_text(str(cell), plain_name(layout.headers[column]))
    except ValueError as error:
        raise PositionError(column, f"{quoted(cell)}: {error}") from None


def _from_text(text: str, header: str) -> Point:
    if _PLAIN_DEGREES.fullmatch(text):
        raise ValueError("This is one number, and a position needs two.")
    if re.search("(lon|lng).*lat|^xy$", header) and re.fullmatch(r"[-+−\d\s.,;()\[\]]+", text):
        return parse_point(f"lon lat: {text}")
    if text.startswith("[") and not re.search("lat.*(lon|lng)", header):
        raise ValueError(
            'A pair in brackets may have either order. Head the column "lat lon" or "lon lat".'
        )
    return parse_point(text)


def _from_pair(lat: object, lon: object, lat_column: int, lon_column: int) -> Point | None:
    if lat is None and lon is None:
        return None
    north, east = _plain_degrees(lat), _plain_degrees(lon)
    if abs(north) <= 90 and abs(east) <= 180:  # The common case, at a tenth of the parser's cost.
        return Point(north + 0.0, east + 0.0)
    for cell, axis, column in (lat, "latitude", lat_column), (lon, "longitude", lon_column):
        if cell is None:
            raise PositionError(
                column, f"The {axis} is missing. Give both coordinates, or neither."
            )
        if isinstance(cell, date | time):
            raise PositionError(
                column, f"The spreadsheet has turned this {axis} into {quoted(cell)}."
            )
    try:
        return parse_point(f"lat {lat}; lon {lon}")  # With labels, "2 E" is no latitude.
    except ValueError as error:
        cell, column = (lon, lon_column) if _is_a_latitude(lat) else (lat, lat_column)
        if isinstance(error, NotAPointError | UnreadablePointError):  # Its advice is for a pair.
            raise PositionError(column, f"{quoted(cell)} is not a number of degrees.") from None
        raise PositionError(column, str(error)) from None


def _plain_degrees(cell: object) -> float:
    """NaN for anything but a bare number."""
    if isinstance(cell, float):
        return cell
    text = str(cell)
    return float(text.replace(",", ".")) if _PLAIN_DEGREES.fullmatch(text) else math.nan


def _is_a_latitude(cell: object) -> bool:
    try:
        parse_point(f"lat {cell}; lon 0")
    except ValueError:
        return False
    return True
