"""JSON that is a list of records, or holds one, as sites' own locators serve it."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from geonearby.loading._problems import FeatureError, Problem, listed, load_error, quoted
from geonearby.loading._read.features import table_of
from geonearby.loading._read.shapes import Geometry
from geonearby.loading._read.table import Table

_LONGEST_PATH = 200  # What lies deeper stays whole, lest a long name be copied for each member.


def read_records(document: object, enough: int) -> Table:
    lists = [
        (path, value)
        for path, value in _members("", document)
        if isinstance(value, list) and any(isinstance(item, dict) for item in value)
    ]
    if not lists:
        cause = _(
            "This JSON is no GeoJSON FeatureCollection, and has no list of records. "
            "Give it the form %(example)s, or save it as CSV."
        )
        raise load_error(cause % {"example": '[{"name": "A", "lat": 48.85, "lon": 2.29}]'})
    if len(lists) > 1:
        cause = _("This JSON has several lists of records: %(lists)s. Keep only that of places.")
        raise load_error(cause % {"lists": listed([path for path, _records in lists])})
    ((path, records),) = lists
    rows = [_flat(record, number) for number, record in enumerate(records[:enough], 1)]
    # Under a header such as "coordinates", the whole would be taken for a position in one cell.
    positions = {name for row in rows for name, value in row.items() if _is_position(value)}
    table = table_of((row, Geometry()) for row in rows)
    headers = [f"whole {name}" if name in positions else name for name in table.headers]
    note = _("Reading the list %(list)s.") % {"list": quoted(path)}
    return table._replace(headers=headers, notes=[Problem(note)] if path else [])


def _flat(record: object, number: int) -> dict[str, object]:
    if not isinstance(record, dict):
        raise FeatureError(Problem(_("A record is an object, in curly brackets."), number))
    return {path: value for path, value in _members("", record) if path}


def _members(path: str, value: object) -> Iterator[tuple[str, object]]:
    """The value, and then all that is nested in it, under names such as `address.city`."""
    yield path, value
    if isinstance(value, list) and _is_position(value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict) and len(path) < _LONGEST_PATH:
        for name, member in value.items():
            yield from _members(f"{path}.{name}" if path else str(name) or '""', member)


def _is_position(value: object) -> bool:
    match value:
        case [float() | int(), float() | int()]:
            return True
    return isinstance(value, dict) and any(name.lower() in ("lat", "latitude") for name in value)
