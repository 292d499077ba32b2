"""Makes `makemigrations` order a band column's operations so that they run.

Django holds a generated column back until its source is added, but not an index or constraint on
that column, which then fails. It offers a field no say in the order, so this wraps the
autodetector, which is undocumented. Only operations on a model with a band are touched.
"""

from collections.abc import Iterator
from functools import wraps
from typing import Any

from django.db.migrations import AddConstraint, AddField, AddIndex, AlterUniqueTogether, RemoveField
from django.db.migrations import autodetector as _django
from django.db.migrations.operations.base import Operation

_Dependency = _django.OperationDependency
_INDEXING = (AddIndex, AddConstraint, AlterUniqueTogether)


def order_operations_of(band_class: type[Any]) -> None:
    add_operation = _django.MigrationAutodetector.add_operation

    @wraps(add_operation)
    def with_band_dependencies(
        self: Any,
        app_label: str,
        operation: Operation,
        dependencies: Any = None,
        beginning: bool = False,
    ) -> None:
        if isinstance(operation, (AddField, RemoveField, *_INDEXING)):
            together = isinstance(operation, AlterUniqueTogether)
            model_name = getattr(operation, "name" if together else "model_name").lower()
            state = self.from_state if isinstance(operation, RemoveField) else self.to_state
            model = state.models.get((app_label, model_name))
            bands = {
                name: field.lat_field
                for name, field in (model.fields.items() if model else ())
                if isinstance(field, band_class)
            }
            dependencies = [*(dependencies or ())] + [
                _Dependency(app_label, model_name, field, change)
                for field, change in _awaited(operation, bands)
            ]
        add_operation(self, app_label, operation, dependencies, beginning)

    _django.MigrationAutodetector.add_operation = with_band_dependencies  # type: ignore[method-assign]


def _awaited(operation: Operation, bands: dict[str, str]) -> Iterator[tuple[str, Any]]:
    """The changes to fields that must come before `operation`."""
    for band, lat in bands.items():
        # The text has every field, expression and condition. Waiting without need does no harm.
        if isinstance(operation, _INDEXING) and band in repr(operation.deconstruct()):
            yield band, _Dependency.Type.CREATE
        elif isinstance(operation, AddField) and operation.name == band:
            yield lat, _Dependency.Type.ALTER  # PostgreSQL can't retype a column that has a band.
        elif isinstance(operation, RemoveField) and operation.name == lat:
            yield band, _Dependency.Type.REMOVE
