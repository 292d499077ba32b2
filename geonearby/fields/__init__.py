"""The generated column that turns a box search into a few short index scans."""

import math
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.functions import Floor
from django.db.models.query_utils import DeferredAttribute

from geonearby.fields._adoption import keep_old_coordinates_beside
from geonearby.fields._migration_order import order_operations_of
from geonearby.geometry._boxes import BANDS_PER_DEGREE

__all__ = ["LatBandField"]


class _BandOfCurrentLatitude(DeferredAttribute):
    """Django 5.2 can't read a generated field on an unsaved row, and leaves it stale on save."""

    field: "LatBandField"

    def __get__(self, instance: models.Model | None, cls: type | None = None) -> Any:
        if instance is None:
            return self
        lat = getattr(instance, self.field.lat_field)
        try:
            return math.floor(float(lat) * BANDS_PER_DEGREE)
        except (TypeError, ValueError, OverflowError):
            return None  # No position, or one that validation has yet to refuse.

    def __set__(self, instance: models.Model, value: int | None) -> None:
        # Django looks here to tell a loaded field from a deferred one.
        instance.__dict__[self.field.attname] = value


class LatBandField(models.GeneratedField, models.IntegerField):
    """A column that holds `FLOOR(latitude * 10)`, which the database keeps up to date.

    You need it only on a model that keeps its own coordinate columns. Pass the name of the latitude
    as `lat_field`, and add an index on `(band, longitude, latitude)`.

    Few packages understand a generated field, so it presents itself to them as an optional integer
    that is None by default.
    """

    descriptor_class = _BandOfCurrentLatitude

    def __init__(self, lat_field: str = "lat", **kwargs: Any) -> None:
        self.lat_field = lat_field
        super().__init__(
            expression=Floor(models.F(lat_field) * BANDS_PER_DEGREE),
            output_field=models.IntegerField(),
            db_persist=True,
            serialize=False,
            **kwargs,
        )
        self.default = None  # GeneratedField refuses the argument.

    def contribute_to_class(
        self, cls: type[models.Model], name: str, private_only: bool = False
    ) -> None:
        # Packages that keep a model's history copy its fields to a table that is not searched.
        self.is_copy = hasattr(self, "model") and not self.model._meta.abstract
        # The column is nullable either way. But a migration, whose models are "fake", would add a
        # null=True column to SQLite in place, and SQLite refuses that for a stored one.
        self.null = cls.__module__ != "__fake__"
        super().contribute_to_class(cls, name, private_only)

    def generated_sql(self, connection: BaseDatabaseWrapper) -> tuple[str, tuple[()]]:
        # Given a parameter, CREATE TABLE fails on a constraint that the database would skip.
        sql, numbers = super().generated_sql(connection)
        return sql % tuple(numbers), ()

    def deconstruct(self) -> tuple[str, str, list[Any], dict[str, Any]]:
        name, path, args, kwargs = super().deconstruct()
        for fixed in ("expression", "output_field", "db_persist", "serialize", "null", "default"):
            kwargs.pop(fixed, None)
        # `blank` is always true, but this is where django-ninja looks for it.
        return name, path, list(args), {"lat_field": self.lat_field, "blank": True, **kwargs}


# Here and not in the app's ready(): a model may use the field without the app being installed.
order_operations_of(LatBandField)
keep_old_coordinates_beside(LatBandField)
