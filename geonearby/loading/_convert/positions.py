"""A row's point, from two cells or from one, and its address."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext as _

from geonearby.geometry import Point
from geonearby.loading._convert.text import read_text
from geonearby.loading._destination import Destination, Field
from geonearby.loading._match import Columns
from geonearby.loading._match.degrees import plain_degrees, position_text
from geonearby.loading._match.names import LAT_LON, LON_LAT
from geonearby.loading._problems import CellError, Problem, about, quoted
from geonearby.loading._read.table import Table, Unreadable
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError, UnreadablePointError
from geonearby.parsing._point import parse_position

_NO_VALUE = frozenset({"na", "n/a", "nan", "null", "none", "\\n"})  # As R, pandas and SQL write it.
_SHAPE = re.compile(r"(SRID=\d+;)?(MULTI|LINESTRING|POLYGON|GEOMETRYCOLLECTION)", re.IGNORECASE)
_PROJECTED = re.compile(r"[-(\[]?\d{4}|.*POINT ?\(-?\d{4}")

Cells = Mapping[int, object]


class PositionError(CellError):
    def __init__(self, column: int, cause: str, targets: tuple[str, ...] = ()) -> None:
        super().__init__(cause, "column" if targets else "", targets)
        self.column = column


def read_position(cells: Cells, columns: Columns) -> Point | None:
    if len(columns.position) == 2:
        lat_column, lon_column = columns.position
        north, east = plain_degrees(cells.get(lat_column)), plain_degrees(cells.get(lon_column))
        if abs(north) <= 90 and abs(east) <= 180:  # Most rows, at a tenth of the parser's cost.
            return Point(north + 0.0, east + 0.0)
    filled = {
        column: cell
        for column, cell in _filled(cells, columns.position).items()
        if not (isinstance(cell, str) and cell.casefold() in _NO_VALUE)
    }
    if not filled:
        return None
    if len(columns.position) == 2:
        return _from_pair(filled.get(lat_column), filled.get(lon_column), lat_column, lon_column)
    ((column, cell),) = filled.items()
    try:
        return _from_text(str(cell), columns.order)
    except ValueError as error:
        targets = error.values if isinstance(error, CellError) else ()
        raise PositionError(column, f"{quoted(cell)}: {error}", targets) from None


def lack_of_positions(table: Table, columns: Columns) -> list[Problem]:
    """A fault of the whole file, where skipping the bad rows would leave no position."""
    unread = []
    for row in table.rows:
        try:
            if any(read_position(row.cells, columns) or ()):  # 0, 0 stands for none in metres too.
                return []
        except PositionError:
            unread.append([str(row.cells.get(number)) for number in columns.position])
    if unread and all(map(_PROJECTED.match, unread[0])):
        cause = _(
            "The positions seem to be projected coordinates, in metres. "
            "Export the file again in degrees of WGS 84 (EPSG:4326)."
        )
        return [Problem(cause)]
    cause = _("No position can be read, so the bad rows can't be skipped. Correct them.")
    would_load = (unread or table.problems) and len(unread) < len(table.rows)
    return [Problem(cause)] if would_load and columns.position and not columns.address else []


def coordinate_values(point: Point, destination: Destination) -> dict[str, object]:
    (lat, lon), fields = destination.axes, destination.fields
    return {lat: _rounded(point.lat, fields[lat]), lon: _rounded(point.lon, fields[lon])}


def _rounded(degrees: float, field: Field) -> object:
    if isinstance(field, models.DecimalField):
        return Decimal(f"{Decimal(repr(degrees)):.{field.decimal_places}f}")
    return round(degrees) if isinstance(field, models.IntegerField) else field.to_python(degrees)


def read_address(cells: Cells, columns: Columns) -> str:
    filled = _filled(cells, columns.address).values()
    try:
        lines = [line.strip(" ,") for cell in filled for line in read_text(cell).splitlines()]
    except ValueError as error:
        raise PositionError(columns.address[0], str(error)) from None
    return ", ".join(filter(None, lines))


def _filled(cells: Cells, numbers: Sequence[int]) -> Cells:
    for column in numbers:
        if isinstance(cell := cells.get(column), Unreadable):
            raise PositionError(column, cell.cause)
    return {column: cells[column] for column in numbers if cells.get(column) is not None}


def _from_text(text: str, order: str) -> Point:
    if abs(plain_degrees(text)) < 1000:
        raise ValueError(_("This is one number, and a position needs two."))
    if _SHAPE.match(text):
        raise ValueError(
            _("This is a shape, and a cell must hold one point. GeoJSON may hold small shapes.")
        )
    text, has_either_order = position_text(text)
    if order and re.fullmatch(r"[-+−\d\s.,;°()\[\]]+", text):
        return parse_point(f"{order}: {text}")
    if has_either_order:
        cause = _("Numbers in this form may have either order. Most often the longitude is first.")
        raise CellError(cause, "column", (LON_LAT, LAT_LON))
    return parse_position(text)


def _from_pair(lat: object, lon: object, lat_column: int, lon_column: int) -> Point:
    for cell, column, is_missing in (
        (lat, lat_column, _("The latitude is missing. Give both coordinates, or neither.")),
        (lon, lon_column, _("The longitude is missing. Give both coordinates, or neither.")),
    ):
        if cell is None:
            raise PositionError(column, is_missing)
        if isinstance(cell, date | time):
            cause = _("The spreadsheet has turned this coordinate into %(cell)s.")
            raise PositionError(column, about(cell, cause))
    try:
        return parse_point(f"lat {lat}; lon {lon}")  # With labels, "2 E" is no latitude.
    except ValueError as error:
        cell, column = (lon, lon_column) if _is_a_latitude(lat) else (lat, lat_column)
        if isinstance(error, NotAPointError | UnreadablePointError):  # Its advice is for a pair.
            cause = about(cell, _("%(cell)s is not a number of degrees."))
            raise PositionError(column, cause) from None
        raise PositionError(column, str(error)) from None


def _is_a_latitude(cell: object) -> bool:
    try:
        parse_point(f"lat {cell}; lon 0")
    except ValueError:
        return False
    return True
