"""What the steps of a load share: the rows on their way, and the table that they go to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, router

from geonearby.geometry import Point
from geonearby.loading._columns import Field, Layout
from geonearby.loading._problems import Log
from geonearby.query._interface import coordinate_names


@dataclass(slots=True)
class Entry:
    """A row on its way into the table."""

    line: int
    values: dict[str, object] = field(default_factory=dict)  # By attname.
    point: Point | None = None
    address: str = ""
    unread: tuple[str, ...] = ()  # The fields whose cells were refused.
    is_new: bool = True
    changed: bool = False  # Whether it updates a stored row.
    instance: models.Model = field(init=False)


class Load:
    """What every step needs to know."""

    def __init__(self, model: type[models.Model], layout: Layout, log: Log) -> None:
        self.model, self.layout, self.log = model, layout, log
        self.database = router.db_for_write(model)
        fields = {each.name: each for each in model._meta.fields}
        lat, lon = coordinate_names(model)
        self.coordinates: list[Field] = [fields[lat], fields[lon]]
        places = layout.position or layout.address
        # The column of each field that the file fills.
        self.numbers = {column.field.name: column.number for column in layout.columns}
        self.numbers |= {lat: places[0], lon: places[-1]}
        self.absent = set(fields) - set(self.numbers)

    def problem(
        self,
        entry: Entry,
        field_name: str,
        cause: str,
        option: str = "",
        values: Sequence[str] = (),
    ) -> None:
        if field_name in self.numbers:
            label = self.layout.label(self.numbers[field_name])
            self.log.problem(entry.line, label, cause, option, values)
        else:
            about = "" if field_name == NON_FIELD_ERRORS else f"{field_name}: "
            self.log.problem(entry.line, "", about + cause, option, values)

    def invalid(self, entry: Entry, error: ValidationError) -> None:
        for name, messages in ValidationError(error.update_error_dict({})).message_dict.items():
            self.problem(entry, name, " ".join(messages))

    def has_position(self, entry: Entry) -> bool:
        return not any(is_empty(entry, each) for each in self.coordinates)

    def coordinate_values(self, point: Point | None) -> dict[str, object]:
        pairs = zip(self.coordinates, point or (), strict=False)
        return {each.attname: _rounded(degrees, each) for each, degrees in pairs}


def has_default(target: Field) -> bool:
    return target.has_default() or target.db_default is not models.NOT_PROVIDED


def is_empty(entry: Entry, target: Field) -> bool:
    return getattr(entry.instance, target.attname) in (None, "")


def _rounded(degrees: float, target: Field) -> object:
    if isinstance(target, models.DecimalField):
        return Decimal(f"{Decimal(repr(degrees)):.{target.decimal_places}f}")
    return round(degrees) if isinstance(target, models.IntegerField) else target.to_python(degrees)
