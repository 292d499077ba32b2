"""Which columns hold the position."""

from django.utils.translation import gettext as _

from geonearby.loading._2_match.advisor import Advisor
from geonearby.loading._2_match.guesses import holds_points
from geonearby.loading._2_match.names import LAT_LON, pairs_in, reference
from geonearby.loading._problems import listed, refusal


def find_position(
    advisor: Advisor, numbers: dict[str, int], skipped: set[int], *, may_geocode: bool
) -> list[int]:
    """Two columns, one or none. `numbers` has the column of each target that has one."""
    headers, samples = advisor.headers, advisor.samples
    pair = [numbers[name] for name in advisor.axes if name in numbers]
    named = [pair] if len(pair) == 2 else []
    named += [[numbers[LAT_LON]]] if LAT_LON in numbers else []
    for position in named:
        if any(samples[number] for number in position):
            return position
    free = [number for number in samples if number not in skipped]
    found = [[number] for number in free if holds_points(samples[number])]
    if named:  # Its columns are empty.
        return found[0] if len(found) == 1 else named[0]
    if pair:
        return []
    if not found and not may_geocode:
        found = pairs_in({n: headers[n] for n in free if n not in numbers.values()})
    if len(found) > 1:
        cause = _("Several columns hold positions: %(columns)s.")
        rivals = listed([reference(number, headers) for each in found for number in each])
        first = advisor.for_position(found[0])
        raise refusal(cause % {"columns": rivals}, option="column", values=first)
    return next(iter(found), [])
