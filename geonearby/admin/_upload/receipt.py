"""A download's hidden sheet, which says which column is which, and what each cell held.

Its rows are: the format, the model, the language, the time zone and a seal; the headers; their
targets; and then a word for each downloaded row, which joins digests of its key and of its cells.
Those are keyed with SECRET_KEY, so that a column which staff remove can't be guessed from them.
"""

import re
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from textwrap import wrap

from django.conf import settings
from django.utils import timezone, translation
from django.utils.crypto import salted_hmac

import geonearby
from geonearby.admin._upload.cells import MAX_CHARACTERS, headers_of, text_of
from geonearby.admin._upload.destination import AdminDestination
from geonearby.loading._interface import Table, plain

_FORMAT = "2"  # The first had no receipt.
# Characters of a digest. One edit in a billion goes unseen, but the workbook must stay small.
_ROW, _CELL = 10, 5


@dataclass(frozen=True)
class Receipt:
    targets: Mapping[str, str]  # By header.
    language: str
    zone: str = ""
    secret: str | bytes = ""
    # By the row's digest and the target. None if the file does not tell what was downloaded.
    digests: Mapping[str, Mapping[str, str]] | None = field(default=None, repr=False)

    def digest(self, *parts: object, length: int = _CELL) -> str:
        text = "\0".join(map(text_of, parts))
        keyed = salted_hmac("geonearby.receipt", text, self.secret, algorithm="sha256")
        return b64encode(keyed.digest()).decode()[:length]

    def of_row(self, pk: object) -> Mapping[str, str] | None:
        """The digests of its cells, if this row was downloaded."""
        return self.digests.get(self.digest(str(pk), length=_ROW)) if self.digests else None

    def has_changed(self, pk: object, target: str, cell: object) -> bool | None:
        """Whether this is not what was downloaded. None if the receipt does not tell."""
        if (row := self.of_row(pk)) is None:
            return None if self.digests is None else True
        return row[target] != self.digest(str(pk), target, cell) if target in row else None

    def changed(self, pk: object, cells: Mapping[str, object]) -> list[str]:
        return [target for target, cell in cells.items() if self.has_changed(pk, target, cell)]

    @contextmanager
    def as_then(self) -> Iterator[None]:
        """A choice's label goes by the language, and a time by the zone."""
        zone = self.zone or timezone.get_current_timezone()
        with translation.override(self.language or None), timezone.override(zone):
            yield


def receipt_rows(
    label: str, headers: Mapping[str, str], rows: Mapping[object, Mapping[str, object]]
) -> Iterator[Sequence[str]]:
    """The headers and each row's cells go by their targets."""
    zone = getattr(timezone.get_current_timezone(), "key", "")
    receipt = Receipt({}, translation.get_language() or "", zone, settings.SECRET_KEY)
    about = [_FORMAT, label, receipt.language, zone]
    yield from ([*about, receipt.digest(*about)], [*headers.values()], [*headers])
    words = (
        receipt.digest(str(pk), length=_ROW)
        + "".join(receipt.digest(str(pk), *e) for e in cells.items())
        for pk, cells in rows.items()
    )
    yield from ([line] for line in wrap(" ".join(words), MAX_CHARACTERS))


def receipt_of(table: Table, destination: AdminDestination) -> Receipt | None:
    """None if the table is no download of this model."""
    rows = [[text_of(row.cells.get(n)) for n in range(max(row.cells) + 1)] for row in table.receipt]
    start = [_FORMAT, destination.model._meta.label]
    if len(rows) < 3 or len(rows[0]) != 5 or rows[0][:2] != start:
        return _by_headers(table, destination)
    (*about, seal), headers, targets, *lines = rows
    language, zone = about[2:]
    offered, pairs = headers_of(destination), zip(headers, targets, strict=False)
    receipt = Receipt({plain(header): target for header, target in pairs if target in offered}, "")
    if receipt.targets.keys().isdisjoint(map(plain, table.headers)):  # It is another sheet.
        return None
    for secret in settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS:
        if replace(receipt, secret=secret).digest(*about) == seal:
            digests = {
                word[:_ROW]: dict(zip(targets, re.findall("." * _CELL, word[_ROW:]), strict=False))
                for line in lines
                for word in line[0].split()
            }
            return Receipt(receipt.targets, language, zone, secret, digests)
    return receipt


def _by_headers(table: Table, destination: AdminDestination) -> Receipt | None:
    """A download that has lost its receipt, as in a CSV, is known by its primary key's header."""
    keys = {each.name for each in destination.primary_keys}
    languages = [translation.get_language() or ""]
    # Trying every language is slow, so first see that a header has the form of that one.
    if any(": " in header and header.endswith(")") for header in table.headers):
        locales = Path(geonearby.__file__).with_name("locale").iterdir()
        languages += [settings.LANGUAGE_CODE, "en"]
        languages += [translation.to_language(each.name) for each in locales]
    for language in languages:
        with translation.override(language or None):
            targets = {plain(text): target for target, text in headers_of(destination).items()}
        if any(targets.get(plain(header)) in keys for header in table.headers):
            return Receipt(targets, language)
    return None
