"""What a load is asked to do, and what it is allowed to."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import IO, Any, TypeAlias

from django.db import models

File: TypeAlias = str | PathLike[str] | IO[bytes]
Texts: TypeAlias = str | Sequence[str] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `load_locations()`."""

    key: Texts = None
    column: Texts | Mapping[str, str] | Mapping[int, str] = None
    no_header: bool = False
    missing: Texts | Mapping[str, object] = None
    force: bool = False
    skip_bad_rows: bool = False
    dry_run: bool = False
    geocode: Texts = None
    geocode_pause: float = 1  # The limit of OpenStreetMap's Nominatim.
    sheet: str | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    date_format: str | None = None


def as_list(option: Texts) -> list[str]:
    return [option] if isinstance(option, str) else list(option or ())


def _always(row: models.Model) -> bool:
    return True


@dataclass(frozen=True)
class Access:
    """What the user may touch. No row outside `rows` is updated, flagged, deleted or named."""

    rows: models.QuerySet[Any]
    fields: Collection[str] | None = None  # The names of those that may be filled, or all.
    may_add: bool = True
    may_change: Callable[[Any], bool] = _always  # It gets the row as it is stored.
    may_delete: Callable[[Any], bool] = _always
    # In place of `save()`: gets a row, and the names of the fields that change or are filled.
    save: Callable[[Any, list[str]], object] | None = None
    # In place of `delete()`: gets some hundreds of rows at a time.
    delete: Callable[[list[Any]], object] | None = None
    offline_geocoder_only: bool = False
    geocoder_owner: object = None  # Its `nearby_geocoder` is used in place of the project's.
    # Whether a key also finds the rows outside `rows`, so that none is added a second time.
    updates_hidden_rows: bool = False

    @classmethod
    def to_all(cls, model: type[models.Model]) -> "Access":
        return cls(model._default_manager.all(), updates_hidden_rows=True)
