"""What a load is asked to do, and what it is allowed to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import IO, TypeAlias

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
