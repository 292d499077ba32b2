"""Who validates and saves a row: the model, for the command, or a ModelAdmin, for the upload."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from django.db import models

from geonearby.loading._compare.keys import Pairing, pair
from geonearby.loading._compare.missing import Missing
from geonearby.loading._convert import Record, Records
from geonearby.loading._match import Columns


class Draft(NamedTuple):
    """A valid row that is not saved yet, and the way to save it."""

    row: models.Model
    save: Callable[[], None]


class Saver(ABC):
    saves_in_bulk = False  # Whether saving runs none of the project's code.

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
