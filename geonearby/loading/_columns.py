"""Which column fills which field."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from django.core.management import CommandError
from django.db import models

from geonearby.loading._files.table import Table
from geonearby.loading._problems import listed, quoted
from geonearby.parsing import parse_point
from geonearby.query._interface import coordinate_names

Field: TypeAlias = "models.Field[Any, Any]"

_BOTH = "lat,lon"  # The target of a column that holds a whole position. No field has this name.
_LAT = "(?:gps|geo|decimal)?(?:lat|latitude?|latitudine|breitengrad)"
_LON = "(?:gps|geo|decimal)?(?:lon|lng|long|longitude?|longitudine|langengrad)"
_DEGREES = "(?:deg|degrees|decimal|decimaldegrees|dd|wgs84)?"
_POSITION = f"(?:gps|geo)?(?:coordinates?|coords?)|{_LAT}{_LON}|{_LON}{_LAT}|gps|wkt"
# Under any other header, "12,50" or "114 55" would parse too, and be a price or a postcode.
_PLAINLY_A_POINT = re.compile(r"://|^geo:|point|°|\d[.,]\d{3}.*[ ,;].*\d[.,]\d{3}", re.IGNORECASE)


class Column(NamedTuple):
    number: int
    field: Field
    related_by: str  # For a foreign key: the other model's field that cells hold, if one is named.


class Layout(NamedTuple):
    headers: list[str]
    columns: list[Column]
    position: list[int]  # A latitude's and a longitude's column, one for both, or none.
    order: str  # Of the numbers in one column, where its name says: "lat lon" or "lon lat".
    key: list[Field]
    address: list[int]

    def label(self, number: int) -> str:
        return quoted(self.headers[number]) if self.headers[number] else f"{number + 1} (no header)"

    def description(self, table: Table) -> Iterator[str]:
        axes = ["latitude", "longitude"] if len(self.position) == 2 else ["position"]
        roles = {(column.number, column.field.name) for column in self.columns}
        roles |= {*zip(self.position, axes, strict=False), *((n, "address") for n in self.address)}
        yield f"Columns: {', '.join(f'{self.label(n)} as {role}' for n, role in sorted(roles))}."
        skipped = [
            self.label(number)
            for number, header in enumerate(self.headers)
            if number not in dict(roles) and (header or any(table.filled_cells(number)))
        ]
        if skipped:
            yield f"Skipped columns: {', '.join(skipped)}. To load one, pass --column HEADER=FIELD."


class Matcher:
    """Matches headers to targets: a field's name, `relation__field`, or both coordinates."""

    def __init__(
        self, model: type[models.Model], mappings: list[str], key: list[str], address: list[str]
    ) -> None:
        self.key, self.address = key, address
        self.lat, self.lon = coordinate_names(model)
        self.fields = {field.name: field for field in model._meta.fields if _is_loadable(field)}
        if self.lat not in self.fields or self.lon not in self.fields:
            raise CommandError(
                f"{model._meta.label} has no coordinates. Add LocationMixin, or set nearby_fields."
            )
        self.names = {  # Later entries win, so a field's own name beats another's label.
            _plain(f"{prefix} {getattr(field, spelling)}"): name
            for prefix in (model._meta.verbose_name, "")  # "Store name"
            for spelling in ("verbose_name", "attname", "name")
            for name, field in self.fields.items()
        }
        self.renamed = dict(map(self._mapping, mappings))

    def _mapping(self, option: str) -> tuple[str, str]:
        header, _, name = (part.strip() for part in option.rpartition("="))
        if not header or (name and not self._target(name)):
            raise CommandError(
                f"--column takes HEADER=FIELD, not {quoted(option)}. "
                f"The fields that can be loaded are {', '.join(self.fields)}."
            )
        return header, name

    def _target(self, header: str) -> str:
        if header.partition("__")[0] in self.fields:
            return header
        name = _plain(header)
        aliases = {self.lat: _LAT + _DEGREES, self.lon: _LON + _DEGREES, _BOTH: _POSITION}
        by_alias = (target for target, alias in aliases.items() if re.fullmatch(alias, name))
        return name and (self.names.get(name) or next(by_alias, ""))

    def known_names(self, headers: list[str]) -> int:
        named = [name for name in (*self.renamed, *self.address) if _numbers_of(name, headers)]
        return len({*map(self._target, headers), *named} - {""})

    def layout(self, table: Table) -> Layout:
        headers = table.headers
        chosen = {
            _number_of(header, headers, "--column"): name for header, name in self.renamed.items()
        }
        names = dict(enumerate(headers)) | chosen
        targets = self._targets(table, chosen)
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
            Column(number, self.fields[name], targets[number].partition("__")[2])
            for name, number in numbers.items()
            if name not in (self.lat, self.lon, _BOTH)
        ]
        key = [self._key_field(name, headers, columns) for name in self.key]
        for column in list(columns):
            if isinstance(column.field, models.AutoField) and column.field not in key:
                if column.number in chosen:
                    raise CommandError(f"{column.field.name} is automatic, so only --key takes it.")
                columns.remove(column)
        order = _order(names[position[0]]) if len(position) == 1 else ""
        address = [_number_of(name, headers, "--geocode") for name in self.address]
        return Layout(headers, columns, position, order, key, address)

    def _targets(self, table: Table, chosen: dict[int, str]) -> dict[int, str]:
        """What is chosen displaces GeoJSON's geometry, and that displaces what merely matches."""
        targets = {number: self._target(name) for number, name in chosen.items()}
        if table.geometry and not {self.lat, self.lon, _BOTH} & {*targets.values()}:
            targets = dict(zip(table.geometry, (self.lat, self.lon), strict=True)) | targets
        taken = {target.partition("__")[0] for target in targets.values()}
        if _BOTH in taken:
            taken |= {self.lat, self.lon}
        matching = enumerate(map(self._target, table.headers))
        return {n: each for n, each in matching if each.partition("__")[0] not in taken} | targets

    def _position(self, table: Table, numbers: dict[str, int], skipped: set[int]) -> list[int]:
        pair = [numbers[name] for name in (self.lat, self.lon) if name in numbers]
        if len(pair) == 2:
            return pair
        if _BOTH in numbers:
            return [numbers[_BOTH]]
        found = [
            n for n in range(len(table.headers)) if n not in skipped and _holds_points(table, n)
        ]
        if len(found) > 1:
            rivals = listed([table.headers[number] for number in found])
            raise CommandError(
                f'Several columns hold positions: {rivals}. Pick one: --column "HEADER={_BOTH}".'
            )
        if not pair and (found or self.address):
            return found
        missing = "longitude column" if self.lat in numbers else "latitude column"
        raise CommandError(
            f"The file has no {missing if pair else 'coordinate columns'}. "
            f"Its headers are {listed(table.headers)}. "
            f'Name the columns with --column "HEADER={self.lat}" --column "HEADER={self.lon}", '
            f'or one that holds both with --column "HEADER={_BOTH}". '
            "For addresses, pass --geocode HEADER."
        )

    def _key_field(self, name: str, headers: list[str], columns: list[Column]) -> Field:
        """A key is named by its header, or by the field that it fills."""
        named = [each for each in columns if each.field.name == name and name not in headers]
        number = named[0].number if named else _number_of(name, headers, "--key")
        for column in columns:
            if column.number == number and not isinstance(column.field, models.JSONField):
                return column.field
        raise CommandError(
            f"--key: The column {quoted(name)} fills no field that can be a key. "
            f'Name its field with --column "{name}=FIELD".'
        )


def _plain(header: object) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(header)).casefold()))


def _order(header: str) -> str:
    orders = {"lon lat": f"{_LON}.*{_LAT}|^xy$", "lat lon": f"{_LAT}.*{_LON}"}
    return next((order for order, name in orders.items() if re.search(name, _plain(header))), "")


def _numbers_of(name: str, headers: list[str]) -> list[int]:
    spelt = str if name in headers else _plain
    return [n for n, header in enumerate(headers) if spelt(name) and spelt(header) == spelt(name)]


def _number_of(name: str, headers: list[str], option: str) -> int:
    numbers = _numbers_of(name, headers)
    if len(numbers) != 1:
        raise CommandError(
            f"{option}: {'Several columns are' if numbers else 'No column is'} headed "
            f"{quoted(name)}. The headers are {listed(headers)}."
        )
    return numbers[0]


def _is_loadable(field: Field) -> bool:
    """False where the database or Django would put its own value in place of the file's."""
    automatic = any(getattr(field, name, 0) for name in ("generated", "auto_now", "auto_now_add"))
    links_parent = field.remote_field is not None and field.remote_field.parent_link
    return field.concrete and not links_parent and not automatic


def _holds_points(table: Table, number: int) -> bool:
    """Whether the first cells are mostly coordinates or map links, under a header that is none."""
    sample = [_is_point(cell) for cell in islice(table.filled_cells(number), 20)]
    return any(sample) and 2 * sum(sample) >= len(sample) and not _is_point(table.headers[number])


def _is_point(cell: object) -> bool:
    try:
        return isinstance(cell, str) and bool(_PLAINLY_A_POINT.search(cell) and parse_point(cell))
    except ValueError:
        return False
