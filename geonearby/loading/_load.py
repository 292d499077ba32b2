"""What the steps of a load share: the rows on their way, and the table that they go to."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from types import MappingProxyType
from typing import TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, router
from django.utils.translation import gettext as _

from geonearby.geometry import Point
from geonearby.loading._2_match import Field, Layout
from geonearby.loading._options import Access, Options
from geonearby.loading._problems import Log, Problem, quoted
from geonearby.query._interface import coordinate_names

T = TypeVar("T")

_BATCH = 500  # Within what SQLite takes in one statement.
NO_CHANGES: Mapping[str, tuple[object, object]] = MappingProxyType({})


@dataclass(slots=True)
class Entry:
    """A row on its way into the table."""

    line: int  # 0 for a stored row that the file lacks.
    values: dict[str, object] = field(default_factory=dict)  # By attname.
    point: Point | None = None
    address: str = ""
    unread: tuple[str, ...] = ()  # The fields whose cells were refused.
    pk: object = None  # Of the stored row that it updates.
    is_hidden: bool = False  # Whether the default manager hides that row.
    is_gone: bool = False  # Whether that row was deleted, or given another key, during the load.
    is_placed: bool = False  # Whether the row ends with a position, the file's or its own.
    changed: bool = False  # Whether it updates a stored row.
    # The old and the new value, by the field's name.
    changes: Mapping[str, tuple[object, object]] = field(default_factory=lambda: NO_CHANGES)
    instance: models.Model = field(init=False, repr=False, compare=False)

    @property
    def is_new(self) -> bool:
        return self.pk is None


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, _BATCH)):
        yield batch


class Load:
    """What every step needs to know."""

    def __init__(
        self, model: type[models.Model], layout: Layout, log: Log, options: Options, access: Access
    ) -> None:
        self.model, self.layout, self.log = model, layout, log
        self.options, self.access = options, access
        self.database = router.db_for_write(model)
        self.table = model._base_manager.using(self.database).order_by()
        self.visible = access.rows.using(self.database).order_by()
        self.reachable = self.table if access.updates_hidden_rows else self.visible
        self.fields = {each.name: each for each in model._meta.fields}
        lat, lon = coordinate_names(model)
        self.coordinates: list[Field] = [self.fields[lat], self.fields[lon]]
        places = layout.position or layout.address
        # The column of each field that the file fills.
        self.numbers = {column.field.name: column.number for column in layout.columns}
        if places:
            self.numbers |= {lat: places[0], lon: places[-1]}
        self.absent = set(self.fields) - set(self.numbers)
        self.relations = [column.field for column in layout.columns if column.field.is_relation]

    def problem(
        self,
        entry: Entry,
        field_name: str,
        cause: str,
        option: str = "",
        values: Sequence[str] = (),
    ) -> None:
        if not entry.line:
            cause = _("The missing row %(row)s can't be changed: %(cause)s") % {
                "row": quoted(entry.instance),
                "cause": cause,
            }
            self.log.problems.append(Problem(cause))
        elif field_name in self.numbers:
            label = self.layout.label(self.numbers[field_name])
            self.log.problem(entry.line, label, cause, option, values)
        else:
            about = "" if field_name == NON_FIELD_ERRORS else f"{field_name}: "
            self.log.problem(entry.line, "", about + cause, option, values)

    def invalid(self, entry: Entry, error: ValidationError) -> None:
        for name, messages in ValidationError(error.update_error_dict({})).message_dict.items():
            self.problem(entry, name, " ".join(messages))

    def is_bad(self, entry: Entry) -> bool:
        return entry.line in self.log.bad_rows

    def stop_on_problems(self) -> None:
        """Bad rows can be skipped, but a fault of the whole file can't."""
        if not self.options.skip_bad_rows or not all(each.row for each in self.log.problems):
            self.log.stop_on_problems()

    def coordinate_values(self, point: Point | None) -> dict[str, object]:
        pairs = zip(self.coordinates, point or (), strict=False)
        return {each.attname: _rounded(degrees, each) for each, degrees in pairs}


def is_empty(entry: Entry, target: Field) -> bool:
    return getattr(entry.instance, target.attname) in (None, "")


def _rounded(degrees: float, target: Field) -> object:
    if isinstance(target, models.DecimalField):
        return Decimal(f"{Decimal(repr(degrees)):.{target.decimal_places}f}")
    return round(degrees) if isinstance(target, models.IntegerField) else target.to_python(degrees)
