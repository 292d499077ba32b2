"""Which columns hold the position."""

from collections.abc import Collection
from itertools import islice

from django.utils.translation import gettext as _

from geonearby.loading._match.columns import Columns
from geonearby.loading._match.guesses import holds_points
from geonearby.loading._match.names import LAT_LON, order_in, pairs_in
from geonearby.loading._problems import listed, load_error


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
    found = list(islice(([n] for n in free if holds_points(samples[n])), 20))  # Parsing is slow.
    if named:  # Its columns are empty.
        return found[0] if len(found) == 1 else named[0]
    if pair:
        return []
    if not found and not may_geocode:
        found = pairs_in({n: headers[n] for n in free if n not in columns.targets})
    if len(found) > 1:
        cause = _("Several columns hold positions: %(columns)s.")
        rivals = listed([headers[n] or str(n + 1) for each in found for n in each])
        first = columns.position_targets(found[0], order_in(headers[found[0][0]]))
        values = [columns.mapping(*each) for each in first.items()]
        raise load_error(cause % {"columns": rivals}, None, "column", values)
    return next(iter(found), [])
