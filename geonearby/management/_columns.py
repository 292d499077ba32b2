"""Which row is the header, and which column fills which field."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from django.core.management import CommandError
from django.db import models

from geonearby.management._files.table import Header, Row, Table, header_texts
from geonearby.management._report import listed, quoted
from geonearby.parsing import parse_point
from geonearby.query._interface import coordinate_names

Field: TypeAlias = "models.Field[Any, Any]"

_DEGREES = "(?:deg|degrees|decimal|decimaldegrees|dd|wgs84)?"
_LAT, _LON = (
    "(?:lat|latitude?|latitudine|breitengrad)",
    "(?:lon|lng|long|longitude?|longitudine|langengrad)",
)
_LATITUDE = re.compile(f"(?:gps|geo|decimal)?{_LAT}{_DEGREES}")
_LONGITUDE = re.compile(f"(?:gps|geo|decimal)?{_LON}{_DEGREES}")
_POSITION = re.compile(f"(?:gps|geo)?(?:coordinates?|coords?|{_LAT}{_LON}|{_LON}{_LAT})|gps|wkt")
# Under any other header, "12,50" or "114 55" would parse too, and be a price or a postcode.
_PLAINLY_A_POINT = re.compile(r"://|^geo:|point|°|\d[.,]\d{3}.*[ ,;].*\d[.,]\d{3}", re.IGNORECASE)
_SAMPLE = 20


class Column(NamedTuple):
    number: int
    header: str
    field: Field
    related_by: "Field | None"  # For a foreign key: the field of the other model that cells hold.


class Layout(NamedTuple):
    headers: list[str]
    columns: list[Column]
    position: list[int]  # A latitude's and a longitude's column, one for both, or none.
    address: list[int]

    def label(self, number: int) -> str:
        return quoted(self.headers[number]) if self.headers[number] else f"{number + 1} (no header)"


def plain_name(header: object) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(header)).casefold()))


class Matcher:
    """Matches headers to targets: a field's name, `relation__field`, or `position`."""

    def __init__(self, model: type[models.Model], mappings: list[str], address: list[str]) -> None:
        self.model = model
        self.lat, self.lon = coordinate_names(model)
        self.fields = {field.name: field for field in model._meta.fields if _is_loadable(field)}
        if self.lat not in self.fields or self.lon not in self.fields:
            raise CommandError(
                f"{model._meta.label} has no coordinates. Add LocationMixin, or set nearby_fields."
            )
        self.both = "position" if "position" not in self.fields else "coordinates"
        self.address = address
        self.names = self._names()
        self.mapped = dict(map(self._mapping, mappings))

    def _names(self) -> dict[str, str]:
        """Later entries win, so a field's own name beats another's label."""
        names = {plain_name(field.verbose_name): name for name, field in self.fields.items()}
        names |= {plain_name(field.column): name for name, field in self.fields.items()}
        for name, field in self.fields.items():
            if isinstance(field, models.ForeignKey):
                for other in field.remote_field.model._meta.fields:
                    if other.name == "name":
                        names.setdefault(plain_name(f"{name} name"), f"{name}__name")
                names[plain_name(field.attname)] = f"{name}__{field.target_field.name}"
        return names | {plain_name(name): name for name in self.fields}

    def _mapping(self, option: str) -> tuple[str, str]:
        header, equals, target = (part.strip() for part in option.rpartition("="))
        if not equals or not header:
            raise CommandError(f"--column takes HEADER=FIELD, not {quoted(option)}.")
        if target and target != self.both and target.partition("__")[0] not in self.fields:
            target = self._known_target(target)
            if not target:
                raise CommandError(
                    f"--column {quoted(option)} names no field that can be loaded. "
                    f"Choose from: {', '.join([*self.fields, self.both])}."
                )
        return header, target

    def _known_target(self, header: str) -> str:
        name = plain_name(header)
        if name and name in self.names:
            return self.names[name]
        aliases = {self.lat: _LATITUDE, self.lon: _LONGITUDE, self.both: _POSITION}
        return next((target for target, alias in aliases.items() if alias.fullmatch(name)), "")

    def _chosen_targets(self, headers: list[str]) -> dict[int, str]:
        return {
            number: target
            for header, target in self.mapped.items()
            for number in _numbers_of(header, headers)
        }

    def find_header(self, rows: Sequence[Row]) -> Header:
        """The first of the rows with the most known names."""
        best = Header(False, 0, 0, 0)
        for above, row in enumerate(rows):
            headers = header_texts(row)
            targets = {*map(self._known_target, headers), *self._chosen_targets(headers).values()}
            targets |= {f"address {name}" for name in self.address if _numbers_of(name, headers)}
            targets -= {""}
            width = sum(map(bool, headers))
            if len(targets) > best.known_names or (
                not best.known_names and best.width < 2 <= width
            ):
                has_position = (
                    {self.lat, self.lon} <= targets
                    or self.both in targets
                    or any(target.startswith("address ") for target in targets)
                    or bool(targets and _columns_of_points(rows[above + 1 :], len(headers)))
                )
                best = Header(has_position, len(targets), width, above)
        return best

    def layout(self, table: Table) -> Layout:
        headers = table.headers
        for name in self.mapped:
            column_named(name, headers, "--column")
        chosen = self._chosen_targets(headers)
        taken = {target.partition("__")[0] for target in chosen.values()}
        if table.geometry is not None and not taken & {self.lat, self.lon, self.both}:
            taken.add(chosen.setdefault(table.geometry, self.both))
        if self.both in taken:
            taken |= {self.lat, self.lon}
        targets = {
            number: target
            for number, target in enumerate(map(self._known_target, headers))
            if target.partition("__")[0] not in taken
        } | chosen
        numbers: dict[str, int] = {}
        for number, target in targets.items():
            name = target.partition("__")[0]
            if name and numbers.setdefault(name, number) != number:
                raise CommandError(
                    f"The columns {quoted(headers[numbers[name]])} and {quoted(headers[number])} "
                    f'would both fill {name}. Rename one, or skip it with --column "HEADER=".'
                )
        position = self._position(table, numbers, skipped=set(chosen))
        columns = [
            Column(number, headers[number], self.fields[name], self._related_by(targets[number]))
            for name, number in numbers.items()
            if name not in (self.lat, self.lon, self.both)
        ]
        address = [column_named(name, headers, "--geocode") for name in self.address]
        return Layout(headers, columns, position, address)

    def _position(self, table: Table, numbers: dict[str, int], skipped: set[int]) -> list[int]:
        pair = [numbers[name] for name in (self.lat, self.lon) if name in numbers]
        if len(pair) == 2:
            return pair
        if self.both in numbers:
            return [numbers[self.both]]
        found = [n for n in _columns_of_points(table.rows, len(table.headers)) if n not in skipped]
        if len(found) > 1:
            rivals = listed([quoted(table.headers[number]) for number in found])
            raise CommandError(
                f"Several columns hold positions: {rivals}. "
                f'Pick one with --column "HEADER={self.both}".'
            )
        if not pair and (found or self.address):
            return found
        missing = "coordinate columns"
        if pair:
            missing = "longitude column" if self.lat in numbers else "latitude column"
        raise CommandError(
            f"The file has no {missing}. Its headers are {listed([*map(quoted, table.headers)])}. "
            f'Name the columns with --column "HEADER={self.lat}" --column "HEADER={self.lon}", '
            f'or one that holds both with --column "HEADER={self.both}". '
            "For addresses, pass --geocode HEADER."
        )

    def _related_by(self, target: str) -> "Field | None":
        name, _, by = target.partition("__")
        field = self.fields[name]
        if not by:
            return None
        if isinstance(field, models.ForeignKey):
            for other in field.remote_field.model._meta.fields:
                if other.name == by:
                    return other
        raise CommandError(f"--column: {name} is no foreign key to a model with a field {by}.")


def column_named(name: str, headers: list[str], option: str) -> int:
    numbers = _numbers_of(name, headers)
    if len(numbers) != 1:
        raise CommandError(
            f"{option}: {'Several columns are' if numbers else 'No column is'} headed "
            f"{quoted(name)}. The headers are {listed([*map(quoted, headers)])}."
        )
    return numbers[0]


def _numbers_of(name: str, headers: list[str]) -> list[int]:
    exact = [number for number, header in enumerate(headers) if header == name]
    wanted = plain_name(name)
    return exact or [
        n for n, header in enumerate(headers) if wanted and plain_name(header) == wanted
    ]


def _is_loadable(field: Field) -> bool:
    """False where the database or Django would put its own value in place of the file's."""
    automatic = ("generated", "auto_now", "auto_now_add")
    links_parent = field.remote_field is not None and field.remote_field.parent_link
    return (
        field.concrete
        and not links_parent
        and not any(getattr(field, name, False) for name in automatic)
    )


def _columns_of_points(rows: Sequence[Row], width: int) -> list[int]:
    """The columns whose first cells are mostly coordinates or map links."""
    found = []
    for number in range(width):
        cells = (
            cell for row in rows for cell in row.cells[number : number + 1] if cell is not None
        )
        sample = list(islice(cells, _SAMPLE))
        if sample and 2 * sum(map(_is_point, sample)) >= len(sample):
            found.append(number)
    return found


def _is_point(cell: object) -> bool:
    try:
        return isinstance(cell, str) and bool(_PLAINLY_A_POINT.search(cell) and parse_point(cell))
    except ValueError:
        return False
