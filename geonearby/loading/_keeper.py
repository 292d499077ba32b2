"""Who judges and saves a row: the model, for the command, or a ModelAdmin, for the upload."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from django.db import connections, models, router
from django.utils.translation import gettext as _

from geonearby.loading._problems import load_error
from geonearby.query._interface import coordinate_names

if TYPE_CHECKING:
    from geonearby.loading._compare.keys import Pairing
    from geonearby.loading._compare.missing import Missing
    from geonearby.loading._convert import Record, Records
    from geonearby.loading._match import Columns

T = TypeVar("T")
Field: TypeAlias = "models.Field[Any, Any]"
Rows: TypeAlias = "models.QuerySet[Any]"

_BATCH = 500  # Within what SQLite takes in one statement.
_CANNOT_ROLL_BACK = """
    SELECT 1 FROM information_schema.tables t JOIN information_schema.engines e USING (engine)
    WHERE t.table_schema = DATABASE() AND t.table_name = %s AND e.transactions <> 'YES'
"""


class Draft(NamedTuple):
    """A valid row that is not saved yet, and the way to save it."""

    row: models.Model
    save: Callable[[], None]


class Keeper(ABC):
    rows: Rows  # What the user sees. Only these can be missing from the file.
    reachable: Rows  # What a key may mean.
    fields: dict[str, Field]  # What a column may fill, by name.
    required: list[Field]  # Those of them that a new row must get from a column.
    names_related_rows = False  # Whether `judge()` takes a foreign key's cell as a `Naming`.
    saves_in_bulk = False  # Whether saving runs none of the project's code.

    def __init__(self, model: type[models.Model]) -> None:
        self.model, self.axes = model, coordinate_names(model)
        self.database = router.db_for_write(model)
        self.table = model._base_manager.using(self.database).order_by()
        meta = model._meta
        self.attnames = [each.attname for each in meta.concrete_fields if not each.generated]
        self.primary_keys = [
            f for f in meta.concrete_fields if f.primary_key or f in meta.pk_fields
        ]

    def label(self, name: str) -> str:
        """What the user calls this field."""
        return name

    def respelt(self, records: "Records", pairing: "Pairing", columns: "Columns") -> "Records":
        """With the keys that found no row as they would be stored."""
        return records

    @abstractmethod
    def related_rows(self, field: Field) -> Rows:
        """What a cell for this foreign key may mean."""

    @abstractmethod
    def admit(self, pairing: "Pairing", missing: "Missing", columns: "Columns") -> None:
        """Raises LoadError if it is of no use to judge the rows one by one."""

    @abstractmethod
    def judge(
        self, record: "Record", stored: models.Model | None, columns: "Columns"
    ) -> Draft | None:
        """The new or the edited row, or None if there is none to save. Raises ValidationError."""

    @abstractmethod
    def delete(self, rows: list[models.Model]) -> None: ...

    def require_rollback(self, model: type[models.Model]) -> None:
        connection = connections[self.database]
        can = connection.features.supports_transactions
        if can and connection.vendor == "mysql":  # There Django speaks only of the default engine.
            with connection.cursor() as cursor:
                cursor.execute(_CANNOT_ROLL_BACK, [model._meta.db_table])
                can = cursor.fetchone() is None
        if not can:
            cause = _(
                "The table %(table)s can't undo a failed load. On MySQL and MariaDB, use InnoDB."
            )
            raise load_error(cause % {"table": model._meta.db_table})


def loadable_fields(model: type[models.Model]) -> dict[str, Field]:
    """Not those where the database or Django would put its own value in place of the file's."""
    return {
        field.name: field
        for field in model._meta.fields
        if field.concrete and not (field.remote_field and field.remote_field.parent_link)
        if not any(getattr(field, name, 0) for name in ("generated", "auto_now", "auto_now_add"))
    }


def has_default(field: Field) -> bool:
    return field.has_default() or field.db_default is not models.NOT_PROVIDED


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, _BATCH)):
        yield batch
