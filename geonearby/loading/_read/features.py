"""Features, placemarks or records to a table: a row for each, and a column for each property."""

from collections.abc import Iterable

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from geonearby.loading._problems import Problem, grouped, printable
from geonearby.loading._read.shapes import Geometry, point_of
from geonearby.loading._read.table import Row, Table, Unreadable, text_cell

Feature = tuple[dict[str, object], Geometry | None]  # None for a geometry that is malformed.


def table_of(features: Iterable[Feature]) -> Table:
    columns: dict[str, int] = {}
    all_cells, positions, shapes = [], [], 0
    for properties, geometry in features:
        cells = {columns.setdefault(k, len(columns)): _cell(v) for k, v in properties.items()}
        all_cells.append(cells)
        lon, lat = _position(geometry)
        positions.append((_cell(lat), _cell(lon)))
        shapes += bool(geometry and not geometry.points and lon is not None)
    notes = []
    if shapes:
        note = ngettext(
            "%(count)s small shape got a point inside it.",
            "%(count)s small shapes each got a point inside.",
            shapes,
        )
        notes.append(Problem(note % {"count": grouped(shapes)}))
    rows = [Row(number, cells) for number, cells in enumerate(all_cells, 1)]
    names = [printable(name) for name in columns]
    if all(position == (None, None) for position in positions):
        return Table(names, rows, of_features=True)
    y, x = len(columns), len(columns) + 1
    for cells, position in zip(all_cells, positions, strict=True):
        cells[y], cells[x] = position
    return Table([*names, "geometry y", "geometry x"], rows, (y, x), of_features=True, notes=notes)


def _cell(value: object) -> object:
    return text_cell(value) if isinstance(value, str) else value


def _position(geometry: Geometry | None) -> tuple[object, object]:
    if geometry is None:
        cause = _("The geometry must be a point or a shape, with a longitude and a latitude.")
        return None, Unreadable(cause)
    try:
        return point_of(geometry)
    except ValueError as error:
        return None, Unreadable(str(error))
