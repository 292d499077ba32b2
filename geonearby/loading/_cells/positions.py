"""A row's point, from two cells or from one, and its address."""

import math
import re
from datetime import date, time

from geonearby.geometry import Point
from geonearby.loading._cells.text import read_text
from geonearby.loading._columns import Layout
from geonearby.loading._files.table import Unreadable
from geonearby.loading._problems import quoted
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError, UnreadablePointError

# No coordinate reaches a thousand, so a comma here is a decimal one.
_PLAIN_DEGREES = re.compile(r"-?[0-9]{1,3}(?:[.,][0-9]+)?")


class PositionError(ValueError):
    def __init__(self, column: int, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def read_position(cells: list[object], layout: Layout) -> Point | None:
    filled = _filled(cells, layout.position)
    if not filled:
        return None
    if len(layout.position) == 2:
        lat_column, lon_column = layout.position
        return _from_pair(cells[lat_column], cells[lon_column], lat_column, lon_column)
    try:
        return _from_text(str(filled[0]), layout.order)
    except ValueError as error:
        raise PositionError(layout.position[0], f"{quoted(filled[0])}: {error}") from None


def read_address(cells: list[object], layout: Layout) -> str:
    filled = _filled(cells, layout.address)
    try:
        lines = [line.strip(" ,") for cell in filled for line in read_text(cell).splitlines()]
    except ValueError as error:
        raise PositionError(layout.address[0], str(error)) from None
    return ", ".join(filter(None, lines))


def _filled(cells: list[object], columns: list[int]) -> list[object]:
    for column in columns:
        if isinstance(cell := cells[column], Unreadable):
            raise PositionError(column, cell.cause)
    return [cells[column] for column in columns if cells[column] is not None]


def _from_text(text: str, order: str) -> Point:
    if _PLAIN_DEGREES.fullmatch(text):
        raise ValueError("This is one number, and a position needs two.")
    if order and re.fullmatch(r"[-+−\d\s.,;°()\[\]]+", text):
        return parse_point(f"{order}: {text}")
    if text.startswith("["):
        raise ValueError(
            "A pair in brackets may have either order. "
            'Pass --column "HEADER=lat,lon", or --column "HEADER=lon,lat".'
        )
    return parse_point(text)


def _from_pair(lat: object, lon: object, lat_column: int, lon_column: int) -> Point:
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
