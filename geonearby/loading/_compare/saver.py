"""Who validates and saves a row: the model, for the command, or a ModelAdmin, for the upload."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from django.db import models
from django.db.models import signals

from geonearby.loading._compare.keys import Pairing, pair
from geonearby.loading._compare.missing import Missing
from geonearby.loading._convert import Record, Records
from geonearby.loading._match import Columns


class Draft(NamedTuple):
    """A valid row that is not saved yet, and the way to save it."""

    row: models.Model
    save: Callable[[], None]


class Saver(ABC):
    runs_code: bool  # Whether the project's code may yet fill a field as the row is saved.
    saves_in_bulk = False

    def pair(self, records: Records, columns: Columns) -> Pairing:
        """Finds each record's stored row."""
        return pair(records, columns)

    @abstractmethod
    def check_file(self, pairing: Pairing, missing: Missing, columns: Columns) -> None:
        """Raises LoadError if it is of no use to validate the rows one by one."""

    @abstractmethod
    def validate(
        self, record: Record, stored: models.Model | None, columns: Columns
    ) -> Draft | None:
        """The new or the edited row, or None if there is none to save. Raises ValidationError."""

    @abstractmethod
    def delete(self, rows: list[models.Model]) -> None: ...


def runs_code(model: type[models.Model]) -> bool:
    return (
        model.save is not models.Model.save
        or model.save_base is not models.Model.save_base
        or model._meta.order_with_respect_to is not None
        or signals.pre_save.has_listeners(model)
        or signals.post_save.has_listeners(model)
    )
