"""Matches columns to targets: a field's name, `relation__field`, or a whole position."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches

from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from geonearby.loading._1_read.table import Table
from geonearby.loading._2_match import guesses, names
from geonearby.loading._2_match.advisor import Advisor, its_columns
from geonearby.loading._2_match.layout import Column, Field, Layout
from geonearby.loading._2_match.names import LAT_LON, LON_LAT, plain, reference
from geonearby.loading._2_match.position import find_position
from geonearby.loading._problems import Log, quoted, refusal
from geonearby.query._interface import coordinate_names

Targets = dict[int, str]  # By a column's index. "" skips the column.


class Matcher:
    """`column` is "HEADER=FIELD" texts or a mapping. One by index, from 0, is the whole truth."""

    def __init__(
        self,
        model: type[models.Model],
        column: Sequence[str] | Mapping[str, str] | Mapping[int, str],
        key: Sequence[str],
        geocode: Sequence[str],
        fields: Collection[str] | None = None,
    ) -> None:
        self.key, self.address = key, geocode
        self.lat, self.lon = coordinate_names(model)
        self.fields = {field.name: field for field in model._meta.fields if _is_loadable(field)}
        if self.lat not in self.fields or self.lon not in self.fields:
            raise refusal(
                f"{model._meta.label} has no coordinates. Add LocationMixin, or set nearby_fields."
            )
        self.fields = {
            name: field
            for name, field in self.fields.items()
            if fields is None or name in fields or isinstance(field, models.AutoField)
        }
        if self.lat not in self.fields or self.lon not in self.fields:
            raise refusal(_("Loading a file sets positions, and you may not edit those."))
        self.names = {  # Later entries win, so a field's own name beats another's label.
            plain(f"{prefix} {getattr(field, spelling)}"): name
            for prefix in (model._meta.verbose_name, "")  # "Store name"
            for spelling in ("verbose_name", "attname", "name")
            for name, field in self.fields.items()
        }
        pairs = column.items() if isinstance(column, Mapping) else map(_split, column)
        self.chosen = {header: self._checked(header, name) for header, name in pairs}
        self.is_exact = any(isinstance(header, int) for header in self.chosen)

    def known_names(self, headers: list[str]) -> int:
        given = [name for name in (*self.chosen, *self.address) if isinstance(name, str)]
        found = [name for name in given if names.headed(name, headers)]
        pairs = len(names.pairs_in(dict(enumerate(headers))))
        return len({*map(self._target, headers), *found} - {""}) or 2 * pairs

    def layout(self, table: Table, log: Log) -> Layout:
        """Also tells the log what it has matched, even where that is not enough."""
        headers, samples = table.headers, guesses.samples_of(table)
        log.headers, log.targets = headers, [""] * len(headers)
        log.samples = [guesses.shown(cells) for cells in samples.values()]
        log.choices = self._choices()
        chosen = {
            _number_of(header, headers, "column", [header], f"={name}"): name
            for header, name in self.chosen.items()
        }
        targets = self._targets(table, chosen)
        log.targets = [targets.get(number, "") for number in samples]
        numbers = _numbers_by_field(targets, headers)
        skipped = {n for n in samples if (self.is_exact or n in chosen) and not targets.get(n)}
        columns = [
            Column(number, self.fields[name], targets[number].partition("__")[2])
            for name, number in numbers.items()
            if name not in (self.lat, self.lon, LAT_LON)
        ]
        advisor = Advisor(self.fields, (self.lat, self.lon), headers, samples)
        position = find_position(advisor, numbers, skipped, may_geocode=bool(self.address))
        order = ""
        if len(position) == 1:
            (number,) = position
            order = names.order_in(chosen.get(number, "")) or names.order_in(headers[number])
        if position:
            found = advisor.position_targets(position, order)
            found |= {each.number: targets[each.number] for each in columns}
            log.targets = [found.get(number, "") for number in samples]
        advisor.require_header(position)
        halves = {self.lat, self.lon} & {*numbers}
        if not position and (halves or not self.address):
            log.unfilled = [name for name in advisor.axes if name not in halves]
            raise advisor.no_position(columns, halves)
        suggestions = advisor.for_required_fields(columns, position)
        key = [self._key_field(name, headers, columns, suggestions) for name in self.key]
        for column in [each for each in columns if isinstance(each.field, models.AutoField)]:
            if column.field not in key:
                if column.number in chosen and not self.is_exact:
                    cause = _("The field %(field)s is automatic, so it can only be the key.")
                    skip = (f"{reference(column.number, headers)}=",)
                    raise refusal(cause % {"field": column.field.name}, None, "column", skip)
                columns.remove(column)
        address = [_number_of(name, headers, "geocode", self.address) for name in self.address]
        kind = table.geometry, table.of_features
        layout = Layout(headers, columns, position, order, key, address, *kind, suggestions)
        layout.describe(table, log)
        return layout

    def _checked(self, header: object, name: str) -> str:
        if header == "" or (name and not self._target(name)):
            cause = _(
                "A column's mapping takes HEADER=FIELD, not %(given)s. "
                "The fields that can be loaded are %(fields)s."
            )
            given = f"{header}={name}".removeprefix("=")
            cause %= {"given": quoted(given), "fields": ", ".join(self.fields)}
            field = _closest(name, self.fields, "FIELD") if header else "FIELD"
            raise refusal(cause, option="column", values=(f"{header or name}={field}",))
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

    def _choices(self) -> list[tuple[str, str]]:
        choices = []
        for name, field in self.fields.items():
            label = capfirst(str(field.verbose_name))
            choices.append((name, label))
            others = (
                field.related_model._meta.fields if isinstance(field, models.ForeignKey) else ()
            )
            choices += [
                (f"{name}__{other.name}", f"{label}: {other.verbose_name}")
                for other in others
                # Not every text: a match would tell what a private field holds.
                if isinstance(other, models.CharField)
                and (other.unique or other.name in ("name", "title"))
            ]
        return [
            *choices,
            (LAT_LON, _("Position, latitude first")),
            (LON_LAT, _("Position, longitude first")),
        ]

    def _targets(self, table: Table, chosen: Targets) -> Targets:
        """What is chosen displaces a feature's geometry, and that displaces what merely matches."""
        targets = {number: self._target(name) for number, name in chosen.items()}
        if self.is_exact:
            return targets
        if table.geometry and not {self.lat, self.lon, LAT_LON} & {*targets.values()}:
            targets = dict(zip(table.geometry, (self.lat, self.lon), strict=True)) | targets
        taken = {target.partition("__")[0] for target in targets.values()}
        if LAT_LON in taken or {self.lat, self.lon} <= taken:
            taken |= {self.lat, self.lon, LAT_LON}
        matching = enumerate(map(self._target, table.headers))
        return {n: each for n, each in matching if each.partition("__")[0] not in taken} | targets

    def _key_field(
        self, name: str, headers: list[str], columns: list[Column], suggestions: dict[str, str]
    ) -> Field:
        """A key is named by its column, or by the field that it fills."""
        by_field = [each.number for each in columns if each.field.name == name]
        if by_field and (self.is_exact or name not in headers):
            number = by_field[0]
        elif name in self.fields and not names.named(name, headers):
            cause = _("No column fills the key, %(field)s.") % {"field": name}
            values = tuple(text for field, text in suggestions.items() if field == name)
            raise refusal(f"{cause} {its_columns(headers)}", option="column", values=values)
        else:
            number = _number_of(name, headers, "key", self.key)
        for column in columns:
            if column.number == number and not isinstance(column.field, models.JSONField):
                return column.field
        cause = _("The column %(column)s fills no field that can be a key.")
        values = tuple(suggestions.values())
        raise refusal(cause % {"column": quoted(name)}, option="column", values=values)


def _split(option: str) -> tuple[str, str]:
    header, _sign, name = option.rpartition("=")
    return header.strip(), name.strip()


def _numbers_by_field(targets: Targets, headers: list[str]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, target in targets.items():
        name = target.partition("__")[0]
        if name and (first := numbers.setdefault(name, number)) != number:
            cause = _("The columns %(one)s and %(other)s would both fill %(field)s. Skip one.")
            one, other = (quoted(headers[each] or each + 1) for each in (first, number))
            raise refusal(
                cause % {"one": one, "other": other, "field": name},
                option="column",
                values=(f"{reference(number, headers)}=",),
            )
    return numbers


def _number_of(
    name: str | int, headers: list[str], option: str, given: Sequence[str | int], suffix: str = ""
) -> int:
    """The error suggests what the option was given, with the likeliest column for this name."""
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
    likely = reference(numbers[0], headers) if numbers else _closest(str(name), headers, "HEADER")
    values = tuple(f"{likely if each == name else each}{suffix}" for each in given)
    raise refusal(
        f"{cause % {'header': quoted(name)}} {its_columns(headers)}", None, option, values
    )


def _closest(name: str, known: Iterable[str], otherwise: str) -> str:
    by_plain = {plain(each): each for each in known if each.isprintable()}
    close = get_close_matches(plain(name), by_plain, n=1, cutoff=0.7)
    return by_plain[close[0]] if close else otherwise


def _is_loadable(field: Field) -> bool:
    """False where the database or Django would put its own value in place of the file's."""
    automatic = any(getattr(field, name, 0) for name in ("generated", "auto_now", "auto_now_add"))
    links_parent = field.remote_field is not None and field.remote_field.parent_link
    return field.concrete and not links_parent and not automatic
