"""What a column's header suggests that it may fill. A suggestion is offered and never applied."""

import re
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from geonearby.loading._destination import Field
from geonearby.loading._match.columns import Columns
from geonearby.loading._match.degrees import plain_degrees
from geonearby.loading._match.names import axes_in, meaning, pairs_in, plain, words
from geonearby.loading._problems import Problem
from geonearby.loading._read.table import Row

_AXES = {"x": "lon", "y": "lat"}
_CATEGORY = re.compile(r".*type?s?|kind|categor(y|ie|ies|ia)|kategorie|class|status|format")
_ADDRESS = re.compile(r"add?ress|street|strasse|direccion|city|town|post(al)?code|zip(code)?$")


def likely_columns(columns: Columns, fields: Sequence[Field]) -> dict[int, str]:
    """The likeliest column for each of these fields that has none."""
    used = {*columns.position, *(column.number for column in columns.matched)}
    free = {
        n: columns.headers[n] for n, cells in columns.samples.items() if cells and n not in used
    }
    found = {}
    for field in fields:
        if field.name in columns.absent and field.name not in columns.destination.axes:
            meant = {meaning(field.name), meaning(field.verbose_name)} - {""}
            numbers = [number for number, header in free.items() if meaning(header) in meant]
            if field in columns.destination.required:
                numbers += [number for number, header in free.items() if _mentions(header, field)]
            if numbers:
                found[numbers[0]] = field.name
                del free[numbers[0]]
    return found


def _mentions(header: str, field: Field) -> bool:
    """As "Brand name" does a name, though "Type name" is no row's own."""
    return plain(field.name) in plain(header) and not any(map(_CATEGORY.fullmatch, words(header)))


def likely_required(columns: Columns) -> dict[int, str]:
    return likely_columns(columns, columns.destination.required)


def likely_optional(columns: Columns) -> dict[int, str]:
    """Never the primary key, which would make a row another."""
    fields, required = columns.destination.fields.values(), columns.destination.required
    return likely_columns(columns, [f for f in fields if f not in required and not f.primary_key])


def likely_position(columns: Columns, rows: Sequence[Row]) -> dict[int, str]:
    """Such as X and Y, unless a row belies them: they may be metres, or the other way round."""
    spelt = [  # Beside the name of an axis, a letter says nothing: pandas makes `lat_x`.
        each if axes_in(each) else " ".join(_AXES.get(word, word) for word in words(each))
        for each in columns.headers
    ]
    for lat, lon in pairs_in(dict(enumerate(spelt)))[:10]:
        lats, lons = ([abs(plain_degrees(row.cells.get(n))) for row in rows] for n in (lat, lon))
        fits = any(y <= 90 and x <= 180 for y, x in zip(lats, lons, strict=True))
        if fits and not any(y > 90 for y in lats):
            return columns.position_targets([lat, lon], "")
    return {}


def likely_address(headers: list[str]) -> list[int]:
    return [number for number, header in enumerate(headers) if _ADDRESS.search(plain(header))]


def columns_to_leave_out(columns: Columns, problems: Sequence[Problem]) -> Iterator[Problem]:
    """Those that are bad in every row, are not needed, and have no other remedy."""
    rows = {each.row for each in problems if each.column or each.option == "accept_doubts"}
    for number, field, _by in columns.plain:
        label = columns.label(number)
        own = [each for each in problems if each.column == label]
        is_needed = (
            field in (*columns.destination.required, *columns.key) or number in columns.position
        )
        has_remedy = any(each.values or each.option in ("key", "accept_doubts") for each in own)
        if own and {each.row for each in own} == rows and not is_needed and not has_remedy:
            cause = _("The column %(column)s is bad in every row. Correct it, or leave it out.")
            skip = columns.mappings({number: ""})
            yield Problem(cause % {"column": label}, option="column", values=skip)
