"""What is valid, and yet probably a slip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.translation import gettext as _

from geonearby.forms._maps import drawable
from geonearby.geometry import Point, distance
from geonearby.loading._2_match import Columns
from geonearby.loading._4_compare.changes import Change
from geonearby.loading._problems import Problem, grouped, listed, quoted

_MOST_KM_MOVED = 50
_SOUTHERN_OCEAN = -60
_LEAST_KM_ASTRAY = 200
_KM_PER_DEGREE = 112  # A little more than any degree has.
_SAMPLE = 1000
_MOST_OF_A_KIND = 3  # More make one doubt.


def find_doubts(changes: Sequence[Change], columns: Columns) -> list[Problem]:
    keeper, in_file = columns.keeper, [each.record.point for each in changes if each.record.point]
    stored = [drawable(*pair) for pair in keeper.rows.values_list(*keeper.axes)[:_SAMPLE]]
    samples = [*filter(None, stored)], in_file[:: len(in_file) // _SAMPLE + 1]
    crowds = [_Crowd(points) for points in samples if points]
    kinds: dict[str, list[Problem]] = defaultdict(list)
    for change in changes:
        for kind, name, cause in (*_on_position(change, crowds, columns), *_on_cells(change)):
            kinds[kind].append(columns.problem(change.record.line, name, cause))
    doubts = []
    for kind, alike in kinds.items():
        first, *others = sorted(alike, key=lambda each: each.row or 0)
        if len(alike) > _MOST_OF_A_KIND:
            text = _("The same goes for %(count)s more rows: %(rows)s.")
            text %= {"count": grouped(len(others)), "rows": listed([e.row or 0 for e in others])}
            alike = [first._replace(cause=f"{first.cause} {text}")]
        if kind in ("swap", "south") and 2 * (1 + len(others)) > len(in_file):  # The columns are.
            alike[0] = alike[0]._replace(option="column", values=_swapped(columns))
        doubts += alike
    return sorted(doubts, key=lambda each: each.row or 0)


def _swapped(columns: Columns) -> tuple[str, ...]:
    order = "lat lon" if columns.order == "lon lat" else "lon lat"
    targets = columns.position_targets(columns.position[::-1], order)
    return tuple(columns.mapping(*each) for each in targets.items())


class _Crowd:
    """Where most of some points lie. Medians, so that the slips among them don't count."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.middle = Point(
            median(each.lat for each in points), median(each.lon for each in points)
        )
        self.km = median(distance(self.middle, each) for each in points)
        self.far_km = max(_LEAST_KM_ASTRAY, 5 * self.km)

    def would_hold(self, point: Point) -> str:
        """For a point that lies far from the crowd, the slip that would explain that, if any."""
        lat, lon = point
        if (abs(lat - self.middle.lat) + abs(lon - self.middle.lon)) * _KM_PER_DEGREE < self.far_km:
            return ""  # Most rows, at no cost.
        if (km := distance(self.middle, point)) < self.far_km:
            return ""
        slips = [("sign", (-lat, lon)), ("sign", (lat, -lon)), ("sign", (-lat, -lon))]
        slips += [("swap", (lon, lat))] if abs(lon) <= 90 else []
        nearest, slip = min((distance(self.middle, meant), slip) for slip, meant in slips)
        return slip if nearest < max(3 * self.km, km / 5) else ""


def _on_position(
    change: Change, crowds: list[_Crowd], columns: Columns
) -> Iterator[tuple[str, str, str]]:
    """A kind, a field's name and a cause. Only a position that is new can be a slip of the file."""
    (lat, lon), point = columns.keeper.axes, change.record.point
    if not point or not (change.is_new or lat in change.edits):
        return
    slips = {crowd.would_hold(point) for crowd in crowds}
    origin = None if change.is_new else drawable(change.edits[lat][0], change.edits[lon][0])
    if "swap" in slips:
        kind, cause = (
            "swap",
            _(
                "Latitude and longitude look swapped: %(position)s is far from the other rows, "
                "and would be among them the other way round."
            ),
        )
    elif "sign" in slips:
        kind, cause = (
            "sign",
            _(
                "A minus sign looks lost or added: %(position)s is far from the other rows, "
                "and would be among them with the other sign."
            ),
        )
    elif point.lat < _SOUTHERN_OCEAN:
        kind, cause = (
            "south",
            _("%(position)s is in Antarctica. Are latitude and longitude swapped?"),
        )
    elif origin and (km := distance(origin, point)) > _MOST_KM_MOVED:
        yield (
            "move",
            NON_FIELD_ERRORS,
            _("This moves the stored row by %(km)s km.") % {"km": grouped(round(km))},
        )
        return
    else:
        return
    yield kind, NON_FIELD_ERRORS, cause % {"position": f"{point.lat:g}, {point.lon:g}"}


def _on_cells(change: Change) -> Iterator[tuple[str, str, str]]:
    for name, (old, new) in change.edits.items():
        is_text = isinstance(old, str) and isinstance(new, str) and new
        if is_text and old != new and str(new).rjust(len(str(old)), "0") == old:
            cause = _("%(new)s would replace %(old)s. A spreadsheet may have dropped the zeros.")
            yield f"zeros {name}", name, cause % {"new": quoted(new), "old": quoted(old)}
    for name in change.kept:
        yield f"kept {name}", name, _("The cell is empty, but the stored value will stay.")
