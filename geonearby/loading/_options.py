"""What a load is asked to do, and what it is allowed to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import IO, Any, Literal, TypeAlias

from django.utils.translation import gettext as _

from geonearby.loading._problems import listed, load_error

File: TypeAlias = str | PathLike[str] | IO[bytes]
Texts: TypeAlias = str | Sequence[str] | None
MissingAction: TypeAlias = Literal["delete"] | Mapping[str, object]  # Or values, by field.


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `load_locations()`, parsed."""

    key: Sequence[str] = ()
    # Targets by header. Those by index, from 0, are the whole truth: no other column is matched.
    column: Mapping[str, str] | Mapping[int, str] = field(default_factory=dict)
    no_header: bool = False
    missing: MissingAction = field(default_factory=dict)
    force: bool = False
    skip_bad_rows: bool = False
    accept_doubts: bool = False
    dry_run: bool = False
    geocode: Sequence[str] = ()
    geocode_pause: float = 1  # The limit of OpenStreetMap's Nominatim.
    sheet: str | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    date_format: str | None = None


def parse_options(
    *,
    key: Texts = None,
    column: Texts | Mapping[str, str] = None,
    missing: Texts | Mapping[str, object] = None,
    geocode: Texts = None,
    **others: Any,
) -> Options:
    return Options(
        key=_as_list(key),
        column=column if isinstance(column, Mapping) else _parse_column(_as_list(column)),
        missing=missing
        if isinstance(missing, Mapping)
        else _parse_missing(_as_list(missing or None)),
        geocode=_as_list(geocode),
        **others,
    )


def _as_list(option: Texts) -> list[str]:
    return [option] if isinstance(option, str) else list(option or ())


def _parse_column(texts: list[str]) -> dict[str, str]:
    """A text with no sign gets an empty header, which the matcher refuses with a list of fields."""
    parts = (text.rpartition("=") for text in texts)
    return {header.strip(): target.strip() for header, _sign, target in parts}


def _parse_missing(texts: list[str]) -> MissingAction:
    if texts == ["delete"]:
        return "delete"
    if not all("=" in text for text in texts):
        cause = _("Missing rows take either delete or FIELD=VALUE, not %(given)s.")
        raise load_error(cause % {"given": listed(texts)})
    parts = (text.partition("=") for text in texts)
    return {name.strip(): value for name, _sign, value in parts}
