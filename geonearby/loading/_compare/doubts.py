"""What is valid, and yet probably a slip."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.translation import gettext_lazy as _

from geonearby.forms._maps import drawable
from geonearby.geometry import Point, distance
from geonearby.geometry._earths import MEAN_SPHERE, distance_km
from geonearby.loading._compare.changes import Change
from geonearby.loading._match import Columns
from geonearby.loading._problems import Problem, grouped, listed, quoted

_MAX_KM_MOVED = 50
_SOUTHERN_OCEAN = -60
_MIN_KM_ASTRAY = 200
_KM_PER_DEGREE = 112  # A little more than any degree has.
_SAMPLE = 1000
_MAX_OF_A_KIND = 3  # More make one doubt.
_CAUSES = {
    "swap": _(
        "Latitude and longitude look swapped: %(position)s is far from the other rows, "
        "and would be among them the other way round."
    ),
    "sign": _(
        "A minus sign looks lost or added: %(position)s is far from the other rows, "
        "and would be among them with the other sign."
    ),
    "south": _("%(position)s is in Antarctica. Are latitude and longitude swapped?"),
    "move": _("This moves the stored row by %(km)s km."),
    "zeros": _("%(new)s would replace %(old)s. A spreadsheet may have dropped the zeros."),
    "uncleared": _("The cell is empty, but the stored value will stay."),
}


def find_doubts(changes: Sequence[Change], columns: Columns) -> list[Problem]:
    destination = columns.destination
    in_file = [each.record.point for each in changes if each.record.point]
    stored = [drawable(*pair) for pair in destination.rows.values_list(*destination.axes)[:_SAMPLE]]
    samples = [*filter(None, stored)], in_file[:: len(in_file) // _SAMPLE + 1]
    crowds = [_Crowd(points) for points in samples if points]
    found: dict[tuple[str, str], list[Change]] = defaultdict(list)  # By kind and field.
    for change in sorted(changes, key=lambda each: each.record.line):
        if kind := _slip_in_position(change, crowds, columns):
            found[kind, NON_FIELD_ERRORS].append(change)
        for name, (old, new) in change.edits.items():
            if isinstance(old, str) and new and str(new).rjust(len(old), "0") == old != new:
                found["zeros", name].append(change)
        for name in change.uncleared:
            found["uncleared", name].append(change)
    doubts = []
    for (kind, name), alike in found.items():
        worded = [_worded(kind, name, change, columns) for change in alike[:_MAX_OF_A_KIND]]
        if len(alike) > _MAX_OF_A_KIND:
            lines = [change.record.line for change in alike[1:]]
            text = _("The same goes for %(count)s more rows: %(rows)s.")
            more = text % {"count": grouped(len(lines)), "rows": listed(lines)}
            worded = [worded[0]._replace(cause=f"{worded[0].cause} {more}")]
        if kind in ("swap", "south") and 2 * len(alike) > len(in_file):  # So the columns are.
            worded[0] = worded[0]._replace(option="column", values=_swapped(columns))
        doubts += worded
    return sorted(doubts, key=lambda each: each.row or 0)


def _slip_in_position(change: Change, crowds: "list[_Crowd]", columns: Columns) -> str:
    """Only a position that is new can be a slip of this file."""
    point = change.record.point
    if not point or not (change.is_new or columns.destination.axes[0] in change.edits):
        return ""
    for crowd in crowds:
        if slip := crowd.would_hold(point):
            return slip
    if point.lat < _SOUTHERN_OCEAN:
        return "south"
    return "move" if _km_moved(change, columns) > _MAX_KM_MOVED else ""


def _km_moved(change: Change, columns: Columns) -> float:
    try:
        lat, lon = [float(change.edits[name][0]) for name in columns.destination.axes]  # type: ignore[arg-type]
        km = distance_km(Point(lat, lon), change.record.point or Point(lat, lon), MEAN_SPHERE)
    except (KeyError, TypeError, ValueError):  # It stays, or had no position.
        return 0
    return km if km >= 0 else 0  # Not NaN.


def _worded(kind: str, name: str, change: Change, columns: Columns) -> Problem:
    old, new = change.edits.get(name, ("", ""))
    words = {
        "position": ", ".join(f"{degrees:g}" for degrees in change.record.point or ()),
        "km": grouped(round(_km_moved(change, columns))),
        "old": quoted(old),
        "new": quoted(new),
    }
    return columns.problem(change.record.line, name, _CAUSES[kind] % words)


def _swapped(columns: Columns) -> tuple[str, ...]:
    order = "lat lon" if columns.order == "lon lat" else "lon lat"
    return columns.mappings(columns.position_targets(columns.position[::-1], order))


class _Crowd:
    """Where most of some points lie. Medians, so that the slips among them don't count."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.middle = Point(
            median(each.lat for each in points), median(each.lon for each in points)
        )
        self.km = median(distance(self.middle, each) for each in points)
        self.far_km = max(_MIN_KM_ASTRAY, 5 * self.km)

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
