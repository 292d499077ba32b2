"""Which columns hold the position."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise

from django.utils.translation import gettext as _

from geonearby.loading._match.advice import likely_address, likely_position, likely_required
from geonearby.loading._match.columns import Columns
from geonearby.loading._match.degrees import plain_degrees, position_text
from geonearby.loading._match.names import LAT_LON, pairs_in, reference
from geonearby.loading._problems import LoadError, Problem, listed, load_error
from geonearby.loading._read.table import Row
from geonearby.parsing import parse_point
from geonearby.parsing._errors import EitherOrderError

# Under any other header, "12,50" or "114 55" would parse too, and be a price or a postcode.
_PLAINLY_A_POINT = re.compile(r"(?i)://|^geo:|point|°|\d[.,]\d{3}[^ ,;]*[ ,;].*\d[.,]\d{3}")


def find_position(columns: Columns, skipped: Collection[int], *, may_geocode: bool) -> list[int]:
    """Two columns, one or none."""
    headers, samples = columns.headers, columns.samples
    numbers = {target: number for number, target in columns.targets.items()}
    pair = [numbers[name] for name in columns.destination.axes if name in numbers]
    named = [pair] if len(pair) == 2 else []
    named += [[numbers[LAT_LON]]] if LAT_LON in numbers else []
    for position in named:
        if any(samples[number] for number in position):
            return position
    free = [number for number in samples if number not in skipped]
    found = list(islice(([n] for n in free if _holds_points(samples[n])), 20))  # Parsing is slow.
    if named:  # Its columns are empty.
        return found[0] if len(found) == 1 else named[0]
    if pair:
        return []
    if not found and not may_geocode:
        found = pairs_in({n: headers[n] for n in free if n not in columns.targets})
    if len(found) > 1:
        cause = _("Several columns hold positions: %(columns)s.")
        rivals = listed([headers[n] or str(n + 1) for n in dict.fromkeys(chain(*found))])
        # Only the headers of a pair tell the order of its axes.
        first = columns.position_targets(found[0], "") if len(found[0]) == 2 else {}
        raise load_error(cause % {"columns": rivals}, None, "column", columns.mappings(first))
    return next(iter(found), [])


def require_header(columns: Columns) -> None:
    """A first row that has a position where the others have theirs is one of them."""
    headers = columns.headers
    if columns.position:
        is_data = all(_is_degrees(headers[n]) or _is_point(headers[n]) for n in columns.position)
    else:
        is_data = any(map(all, pairwise(_is_precise(columns, n) for n in columns.samples)))
    if is_data and headers != [str(number) for number in columns.samples]:  # As pandas has it.
        numbered = replace(columns, headers=[""] * len(headers)).listing()
        raise LoadError(
            Problem(_("This file seems to have no header."), option="no_header"),
            Problem(
                _("Without one, columns go by their numbers.") + f" {numbered}", option="column"
            ),
        )


def require_position(columns: Columns, rows: Sequence[Row], *, may_lack: bool) -> None:
    headers, axes = columns.headers, columns.destination.axes
    lacking = [name for name in axes if name not in columns.targets.values()]
    if columns.position or (may_lack and len(lacking) == 2):
        return
    if len(lacking) == 2:
        cause = _("The file has no coordinate columns.")
    elif axes[1] in lacking:
        cause = _("The file has no longitude column.")
    else:
        cause = _("The file has no latitude column.")
    likely = likely_position(columns, rows)
    values = columns.mappings(likely_required(columns) | likely) if likely else ()
    problems = [Problem(f"{cause} {columns.listing()}", option="column", values=values)]
    # Half a position would stop the lookup too.
    if not likely and len(lacking) == 2 and (address := likely_address(headers)):
        parts = tuple(reference(number, headers) for number in address[:10])
        cause = _("Its addresses could be looked up instead.")
        problems.append(Problem(cause, option="geocode", values=parts))
    raise LoadError(*problems)


def refuse_unused_pair(columns: Columns, rows: Sequence[Row], settled: Collection[int]) -> None:
    """Beside an address, `office_lat` may be the row's own latitude, or some other place's."""
    if any(columns.samples[number] for number in columns.position):
        return
    free = {n for n, cells in columns.samples.items() if cells} - {*settled, *columns.targets}
    headers = [header if n in free else "" for n, header in enumerate(columns.headers)]
    named = [columns.position_targets(pair, "") for pair in pairs_in(dict(enumerate(headers)))]
    if likely := named[0] if named else likely_position(replace(columns, headers=headers), rows):
        cause = _("These may hold the position: %(columns)s. If not, skip each by HEADER=.")
        cause %= {"columns": listed([headers[number] for number in likely])}
        raise load_error(cause, None, "column", columns.mappings(likely))


def _holds_points(cells: list[object]) -> bool:
    """Whether the first cells are mostly coordinates or map links."""
    sample = [_is_point(cell) for cell in cells[:20]]
    return any(sample) and 2 * sum(sample) >= len(sample)


def _is_point(cell: object) -> bool:
    text = position_text(cell)[0] if isinstance(cell, str) and len(cell) < 2000 else ""
    try:
        return bool(_PLAINLY_A_POINT.search(text) and parse_point(text))
    except EitherOrderError:
        return True
    except ValueError:
        # With a height, the longitude may come first, and so be out of a latitude's range.
        return bool(re.fullmatch(r"-?\d{1,3}\.\d{3,}, ?-?\d{1,2}\.\d{3,}", text))


def _is_degrees(cell: object) -> bool:
    return abs(plain_degrees(cell)) <= 180


def _is_precise(columns: Columns, number: int) -> bool:
    """Whether the column has degrees for a header, and degrees with decimals below."""
    cells = filter(_is_degrees, columns.samples[number])
    return _is_degrees(columns.headers[number]) and any(plain_degrees(cell) % 1 for cell in cells)
