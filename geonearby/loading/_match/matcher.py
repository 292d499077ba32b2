"""Matches columns to targets: a field's name, `relation__field`, or a whole position."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._destination import Destination, Field, loadable_fields
from geonearby.loading._match import names
from geonearby.loading._match.advice import likely_columns, likely_required
from geonearby.loading._match.columns import Columns
from geonearby.loading._match.names import LAT_LON, LON_LAT, plain, reference
from geonearby.loading._match.position import find_position
from geonearby.loading._options import Options
from geonearby.loading._problems import load_error, quoted


class Matcher:
    def __init__(self, destination: Destination, options: Options) -> None:
        model = destination.model
        self.key, self.address = options.key, options.geocode
        self.fields, (self.lat, self.lon) = destination.fields, destination.axes
        self.position = {self.lat, self.lon, LAT_LON}
        if not {*destination.axes} <= {*loadable_fields(model)}:
            raise load_error(
                f"{model._meta.label} has no coordinates. Add LocationMixin, or set nearby_fields."
            )
        self.names = {  # Later entries win, so a field's own name beats another's label.
            plain(f"{prefix} {getattr(field, spelling)}"): name
            for prefix in (model._meta.verbose_name, "")  # "Store name"
            for spelling in ("verbose_name", "attname", "name")
            for name, field in self.fields.items()
        }
        self.chosen = {
            header: self._checked(header, name) for header, name in options.column.items()
        }
        self.is_exact = any(isinstance(header, int) for header in self.chosen)

    def known_names(self, headers: list[str]) -> int:
        given = [name for name in (*self.chosen, *self.address) if isinstance(name, str)]
        found = [name for name in given if names.headed(name, headers)]
        texts = [text for text in {*headers} if any(map(str.isalpha, text))]
        known = len({*map(self._target, texts), *found} - {""})
        return known or 2 * len(names.pairs_in(dict(enumerate(texts))))

    def with_targets(self, columns: Columns) -> Columns:
        """What is chosen displaces a feature's geometry, and that displaces what merely matches."""
        targets = {number: self._target(name) for number, name in self.chosen_in(columns).items()}
        if not self.is_exact:
            if columns.geometry and not self.position & {*targets.values()}:
                targets = columns.position_targets(columns.geometry, "") | targets
            taken = {target.partition("__")[0] for target in targets.values()}
            if LAT_LON in taken or {self.lat, self.lon} <= taken:
                taken |= self.position
            matching = [(n, self._target(header)) for n, header in enumerate(columns.headers)]
            matching = [(n, t) for n, t in matching if self._can_hold(t, columns.samples[n])]
            targets = {n: t for n, t in matching if t.partition("__")[0] not in taken} | targets
        return replace(columns, targets={number: each for number, each in targets.items() if each})

    def _can_hold(self, target: str, cells: list[object]) -> bool:
        """JSON's objects suit only a JSONField. Their members are columns of their own."""
        is_whole = bool(cells) and all(isinstance(cell, dict) for cell in cells)
        return not is_whole or isinstance(self.fields.get(target), models.JSONField)

    def with_position(self, columns: Columns) -> Columns:
        _refuse_rivals(columns)
        chosen, order = self.chosen_in(columns), ""
        skipped = {*(columns.samples if self.is_exact else chosen)} - {*columns.targets}
        position = find_position(columns, skipped, may_geocode=bool(self.address))
        if not position:
            if self.is_exact and not self.address:  # Rivals may be why none was chosen.
                find_position(columns, (), may_geocode=False)
            return columns
        if len(position) == 1:
            (number,) = position
            order = names.order_in(chosen.get(number, ""))
            order = order or names.order_in(columns.headers[number])
        # A column of links may fill a field too.
        others = {n: each for n, each in columns.targets.items() if each not in self.position}
        targets = columns.position_targets(position, order) | others
        return replace(columns, targets=targets, position=position, order=order)

    def with_key_and_address(self, columns: Columns) -> Columns:
        key = [self._key_field(name, columns) for name in self.key]
        for number, field, _by in () if self.is_exact else columns.matched:
            is_idle = isinstance(field, models.AutoField) and field not in key
            if is_idle and number in self.chosen_in(columns):
                cause = _("The field %(field)s is automatic, so it can only be the key.")
                skip = columns.mappings({number: ""})
                raise load_error(cause % {"field": field.name}, None, "column", skip)
        address = [_number_of(n, columns, "geocode", self.address) for n in self.address]
        return replace(columns, key=key, address=address)

    def chosen_in(self, columns: Columns) -> dict[int, str]:
        """An empty target skips the column."""
        return {
            _number_of(header, columns, "column", [header], f"={name}"): name
            for header, name in self.chosen.items()
        }

    def _checked(self, header: object, name: str) -> str:
        if header == "" or (name and not self._target(name)):
            cause = _(
                "A column's mapping takes HEADER=FIELD, not %(given)s. "
                "The fields that can be loaded are %(fields)s."
            )
            given = f"{header}={name}".removeprefix("=")
            cause %= {"given": quoted(given), "fields": ", ".join(self.fields)}
            close = _closest(name, self.fields) if header else ""
            raise load_error(cause, None, "column", [f"{header}={close}"] if close else ())
        target = self._target(name)
        if target == LAT_LON:
            return {"lon lat": LON_LAT, "lat lon": LAT_LON}.get(names.order_in(name), name)
        return target

    def _target(self, header: str) -> str:
        if header.partition("__")[0] in self.fields:
            return header
        name = plain(header)
        aliases = {self.lat: names.LATITUDE, self.lon: names.LONGITUDE, LAT_LON: names.POSITION}
        by_alias = (target for target, alias in aliases.items() if alias.fullmatch(name))
        return name and (self.names.get(name) or next(by_alias, ""))

    def _key_field(self, name: str, columns: Columns) -> Field:
        """A key is named by its column, or by the field that it fills."""
        headers = columns.headers
        by_field = [each.number for each in columns.matched if each.field.name == name]
        if by_field and (self.is_exact or name not in headers):
            number = by_field[0]
        elif name in self.fields and not names.named(name, headers):
            cause = _("No column fills the key, %(field)s.") % {"field": name}
            values = columns.mappings(likely_columns(columns, [self.fields[name]]))
            raise load_error(f"{cause} {columns.listing()}", None, "column", values)
        else:
            number = _number_of(name, columns, "key", self.key)
        for column in columns.matched:
            if column.number == number and not isinstance(column.field, models.JSONField):
                return column.field
        cause = _("The column %(column)s fills no field that can be a key.")
        raise load_error(
            cause % {"column": quoted(name)},
            None,
            "column",
            columns.mappings(likely_required(columns)),
        )


def _refuse_rivals(columns: Columns) -> None:
    numbers: dict[str, int] = {}
    for number, target in columns.targets.items():
        name = target.partition("__")[0]
        if (first := numbers.setdefault(name, number)) != number:
            cause = _("The columns %(one)s and %(other)s would both fill %(field)s. Skip one.")
            one, other = (quoted(columns.headers[each] or each + 1) for each in (first, number))
            cause %= {"one": one, "other": other, "field": columns.destination.label(name)}
            raise load_error(cause, None, "column", columns.mappings({number: ""}))


def _number_of(
    name: str | int, columns: Columns, option: str, given: Sequence[str | int], suffix: str = ""
) -> int:
    """The error suggests what the option was given, with the likeliest column for this name."""
    headers = columns.headers
    if isinstance(name, int):
        numbers = [name] if 0 <= name < len(headers) else []
    else:
        numbers = names.named(name, headers)
    if len(numbers) == 1:
        return numbers[0]
    if numbers:
        cause = _("Several columns are headed %(header)s. Name one by its number, from 1.")
    else:
        cause = _("No column is headed %(header)s.")
    likely = reference(numbers[0], headers) if numbers else _closest(str(name), headers)
    values = [f"{likely if each == name else each}{suffix}" for each in given if likely]
    raise load_error(
        f"{cause % {'header': quoted(name)}} {columns.listing()}", None, option, values
    )


def _closest(name: str, known: Iterable[str]) -> str:
    by_plain = {plain(each): each for each in known if each.isprintable()}
    close = get_close_matches(plain(name), by_plain, n=1, cutoff=0.7)
    return by_plain[close[0]] if close else ""
