"""What a file may fill: a table's fields and rows, or as many of them as a user may touch."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

from django.db import connections, models, router
from django.utils.translation import gettext as _

from geonearby.loading._problems import load_error
from geonearby.query._interface import coordinate_names, without_order

Field: TypeAlias = "models.Field[Any, Any]"
Rows: TypeAlias = "models.QuerySet[Any]"

_CANNOT_ROLL_BACK = """
    SELECT 1 FROM information_schema.tables t JOIN information_schema.engines e USING (engine)
    WHERE t.table_schema = DATABASE() AND t.table_name = %s AND e.transactions <> 'YES'
"""


class Destination(ABC):
    rows: Rows  # What the user sees. No other row is matched, changed or deleted.
    fields: dict[str, Field]  # What a column may fill, by name.
    required: list[Field]  # Those of them that a new row must get from a column.
    names_related_rows = False  # Whether a foreign key's cell stays a `Naming`, for the saver.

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

    @abstractmethod
    def related_rows(self, field: Field) -> Rows:
        """What a cell for this foreign key may mean."""

    def related_rows_in_use(self, field: Any) -> Rows:
        """What the user's rows point at, hidden or not."""
        rows: Rows = field.related_model._base_manager.using(self.database)
        return rows.filter(**{f"{field.target_field.name}__in": self.rows.values(field.attname)})

    def shows(self, pks: list[object]) -> bool:
        """Whether the user still sees all of these rows."""
        return len({*self.rows.filter(pk__in=pks).values_list("pk", flat=True)}) == len(pks)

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


class ModelDestination(Destination):
    """That of the command and the function: the default manager's rows."""

    def __init__(self, model: type[models.Model]) -> None:
        super().__init__(model)
        self.rows = without_order(model._default_manager.using(self.database))
        self.fields = loadable_fields(model)
        self.required = [
            field
            for field in self.fields.values()
            if field.editable and not field.blank and not has_default(field)
        ]

    def shows(self, pks: list[object]) -> bool:
        is_plain = type(self.model._default_manager).get_queryset is models.Manager.get_queryset
        return is_plain or super().shows(pks)

    def related_rows(self, field: Field) -> Rows:
        rows: Rows = field.remote_field.model._default_manager.using(self.database)  # type: ignore[union-attr]
        return rows.complex_filter(field.get_limit_choices_to())  # type: ignore[attr-defined]


def loadable_fields(model: type[models.Model]) -> dict[str, Field]:
    """Not those where the database or Django would put its own value in place of the file's."""
    return {
        field.name: field
        for field in model._meta.fields
        if field.concrete and not (field.remote_field and field.remote_field.parent_link)
        if not any(getattr(field, name, 0) for name in ("generated", "auto_now", "auto_now_add"))
    }


def empty_value(field: Field) -> object:
    """What an empty cell gives the field, or NOT_PROVIDED if its default is something else."""
    if field.has_default():
        is_empty = field.default in (None, "", list, dict)
        return field.get_default() if is_empty else models.NOT_PROVIDED
    if field.db_default is models.NOT_PROVIDED:
        return field.get_default()  # None, or "" for text.
    return field.db_default if field.db_default in (None, "") else models.NOT_PROVIDED


def has_default(field: Field) -> bool:
    return field.has_default() or field.db_default is not models.NOT_PROVIDED
