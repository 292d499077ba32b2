"""What a column seems to hold, from its first cells. A suggestion is offered and never applied."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from django.db import models

from geonearby.loading._destination import Field
from geonearby.loading._match.degrees import plain_degrees, position_text
from geonearby.loading._match.names import pairs_in, plain, words
from geonearby.loading._read.table import Row, Table
from geonearby.parsing import parse_point

Samples = dict[int, list[object]]

_SAMPLE = 100
_AXES = {"x": "lon", "y": "lat"}
# Under any other header, "12,50" or "114 55" would parse too, and be a price or a postcode.
_PLAINLY_A_POINT = re.compile(r"(?i)://|^geo:|point|°|\d[.,]\d{3}[^ ,;]*[ ,;].*\d[.,]\d{3}")
_NAME = re.compile(r"name|naam|navn|namn|^nom(e|bre)?$|^nazwa|^tit|^label|^bezeichnung|название|名")
_CATEGORY = re.compile(r".*type?s?|kind|categor(y|ie|ies|ia)|kategorie|class|status|format")
_ADDRESS = re.compile(r"add?ress|street|strasse|direccion|city|town|post(al)?code|zip(code)?$")


def samples_of(table: Table) -> Samples:
    """The first filled cells of each column."""
    samples: Samples = {number: [] for number in range(len(table.headers))}
    short = set(samples)
    for row in table.rows:
        for number in short.intersection(row.cells):
            if (cell := row.cells[number]) is not None:
                samples[number].append(cell)
                if len(samples[number]) == _SAMPLE:
                    short.remove(number)
        if not short:
            break
    return samples


def holds_points(cells: list[object]) -> bool:
    """Whether the first cells are mostly coordinates or map links."""
    sample = [is_point(cell) for cell in cells[:20]]
    return any(sample) and 2 * sum(sample) >= len(sample)


def is_point(cell: object) -> bool:
    text = position_text(cell)[0] if isinstance(cell, str) and len(cell) < 2000 else ""
    try:
        return bool(_PLAINLY_A_POINT.search(text) and parse_point(text))
    except ValueError:
        # With a height, the longitude may come first, and so be out of a latitude's range.
        return bool(re.fullmatch(r"-?\d{1,3}\.\d{3,}, ?-?\d{1,2}\.\d{3,}", text))


def are_data(headers: Iterable[str]) -> bool:
    """Whether these headers of a position are a position themselves."""
    numbers = [abs(plain_degrees(each)) <= 180 or is_point(each) for each in headers]
    return bool(numbers) and all(numbers)


def likely_pair(headers: list[str], samples: Samples) -> list[int]:
    """A latitude's and a longitude's column: by their headers, or else two that hold degrees."""
    degrees = {n: found for n, cells in samples.items() if (found := _degrees(cells))}
    if by_name := named_pairs(headers, degrees):
        return by_name[0]
    precise = [n for n, found in degrees.items() if any(each % 1 for each in found)]
    for first, second in pairwise(precise):
        if second == first + 1 and any(max(map(abs, degrees[n])) <= 90 for n in (first, second)):
            return [first, second]
    return []


def named_pairs(headers: list[str], numbers: Iterable[int]) -> list[list[int]]:
    return pairs_in({n: " ".join(_AXES.get(w, w) for w in words(headers[n])) for n in numbers})


def rows_that_fit(position: Sequence[int], rows: Iterable[Row]) -> tuple[int, int]:
    """How many have a position if the latitude comes first, and how many if it comes second."""
    as_it_is = swapped = 0
    for row in rows:
        cells = [row.cells.get(number) for number in position]
        if len(cells) == 1:
            cells = [*re.split(r"[,; ]+", position_text(str(cells[0]))[0].strip("[]()"))]
        if len(cells) == 2:
            first, second = (abs(plain_degrees(cell)) for cell in cells)
            as_it_is += first <= 90 and second <= 180
            swapped += second <= 90 and first <= 180
    return as_it_is, swapped


def likely_address(headers: list[str]) -> list[int]:
    return [number for number, header in enumerate(headers) if _ADDRESS.search(plain(header))]


def likely_column(
    field: Field, headers: list[str], samples: Samples, free: Collection[int], *, is_name: bool
) -> int | None:
    """By its header, and for the field that names a row also by the most varied words."""

    def likeness(number: int) -> tuple[bool, int]:
        header = headers[number]
        by_header = plain(field.name) in plain(header)
        if not is_name:
            return by_header, 0
        texts = {cell for cell in samples[number] if _is_wording(cell)}
        if not texts or any(map(_CATEGORY.fullmatch, words(header))):
            return False, 0
        is_varied = 2 * len(texts) > sum(map(_is_wording, samples[number]))
        return by_header or any(map(_NAME.search, words(header))), len(texts) * is_varied

    best = max(free, key=likeness, default=None)
    return best if best is not None and any(likeness(best)) else None


def may_be_a_name(field: Field) -> bool:
    return type(field) in (models.CharField, models.TextField) and not field.choices


def _degrees(cells: list[object]) -> list[float]:
    found = [number for number in map(plain_degrees, cells) if abs(number) <= 180]
    return found if 2 * len(found) > len(cells) else []


def _is_wording(cell: object) -> bool:
    if not isinstance(cell, str) or len(cell) > 100 or re.search(r"://|@|^\w+/\d+$", cell):
        return False
    is_code = cell.isascii() and cell.isupper() and len(cell) < 4
    return not is_code and sum(map(str.isalpha, cell)) > 0.6 * len(cell)
