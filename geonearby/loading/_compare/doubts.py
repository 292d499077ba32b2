"""What is valid, and yet probably a slip."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import median

from django.db.models import CharField, TextField
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from geonearby.forms._maps import drawable
from geonearby.geometry import Point
from geonearby.geometry._earths import MEAN_SPHERE, distance_km
from geonearby.loading._batches import thinned
from geonearby.loading._compare.changes import Change
from geonearby.loading._compare.missing import Missing, without_marks
from geonearby.loading._match import Columns
from geonearby.loading._match.names import meaning
from geonearby.loading._options import Options
from geonearby.loading._problems import Problem, grouped, listed, quoted

_MAX_KM_MOVED = 50
_SOUTHERN_OCEAN = -60
_MIN_KM_ASTRAY = 200
_KM_PER_DEGREE = 112  # A little more than any degree has.
_SAMPLE = 1000
_MIN_CODES = 10
_CODE = re.compile("[1-9][0-9]*")
_ADDRESS = {"address", "postcode", "city"}
_SLIPS = {
    "swap": gettext_lazy(
        "Latitude and longitude look swapped: %(position)s is far from the other rows, "
        "and would be among them the other way round."
    ),
    "sign": gettext_lazy(
        "A minus sign looks lost or added: %(position)s is far from the other rows, "
        "and would be among them with the other sign."
    ),
    "south": gettext_lazy("%(position)s is in Antarctica. Are latitude and longitude swapped?"),
}


def find_doubts(
    changes: Sequence[Change], missing: Missing, columns: Columns, options: Options
) -> list[Problem]:
    changes = [each for each in changes if each.record.line]
    found = [
        columns.problem(change.record.line, name, cause, "accept_doubts")
        for change, name, cause in (*_of_cells(changes, columns), *_of_zeros(changes, columns))
    ]
    found += [*_of_positions(changes, columns, options), *_of_marks(changes, missing, columns)]
    return sorted(found, key=lambda each: each.row or 0)


def _of_cells(changes: list[Change], columns: Columns) -> Iterator[tuple[Change, str, str]]:
    for change in changes:
        for name, cause in change.record.doubts:
            if change.is_new or name in change.edits or f"{name}_id" in change.edits:
                yield change, name, cause
        for name in change.uncleared:
            # Many a file never has the position of a shop that was placed by hand.
            if name not in columns.destination.axes or {*map(meaning, change.edits)} & _ADDRESS:
                yield change, name, _("The cell is empty, but the stored value will stay.")


def _of_zeros(changes: list[Change], columns: Columns) -> Iterator[tuple[Change, str, str]]:
    for name in (c.field.name for c in columns.plain if isinstance(c.field, CharField | TextField)):
        width = _usual_width(name, changes, columns)
        for change in (each for each in changes if each.pk is None or name in each.edits):
            old, new = change.edits.get(name) or (None, change.record.values.get(name))
            if not (isinstance(new, str) and new[:1].isdigit()):
                continue
            if isinstance(old, str) and new.rjust(len(old), "0") == old:
                cause = _(
                    "%(new)s would replace %(old)s. A spreadsheet may have dropped the zeros."
                )
                yield change, name, cause % {"new": quoted(new), "old": quoted(old)}
            elif len(new) < width and _CODE.fullmatch(new):
                cause = _(
                    "%(new)s is shorter than the others, which have %(count)d digits. "
                    "A spreadsheet may have dropped its zeros."
                )
                yield change, name, cause % {"new": quoted(new), "count": width}


def _usual_width(name: str, changes: list[Change], columns: Columns) -> int:
    """The number of digits in a field's codes, if they may start with a zero."""
    stored = columns.destination.rows.values_list(name, flat=True)[:_SAMPLE]
    in_file = (each.record.values.get(name) for each in thinned(changes, _SAMPLE))
    # A file may have lost many zeros, but a table with many short codes means them.
    for values, share in (stored, 0.9), (in_file, 0.5):
        codes = [each for each in values if isinstance(each, str) and each.isdigit()]
        if len(codes) >= _MIN_CODES:
            width, count = Counter(map(len, codes)).most_common(1)[0]
            has_zeros = any(each[0] == "0" and len(each) == width for each in codes)
            may_have = has_zeros or meaning(name) == "postcode"
            return width if may_have and count > share * len(codes) else 0
    return 0


def _of_marks(changes: Sequence[Change], missing: Missing, columns: Columns) -> list[Problem]:
    """Rows that are back in a file which has no column to take their mark off."""
    fields = [each for each in columns.destination.fields.values() if each.attname in missing.marks]
    is_a_mark = any(each.get_default() != missing.marks[each.attname] for each in fields)
    if not is_a_mark or any(each.name in columns.numbers for each in fields):
        return []
    lines = {each.pk: each.record.line for each in changes if not each.is_new}
    cause = _(
        "The stored row is marked as missing, and would stay so. "
        "To bring it back, change %(fields)s in that row, or give the file a column for it."
    ) % {"fields": listed([columns.destination.label(each.name) for each in fields])}
    marked = lines.keys() - without_marks(lines, missing, columns.destination)
    return [Problem(cause, lines[pk], option="accept_doubts") for pk in marked]


def _of_positions(changes: list[Change], columns: Columns, options: Options) -> Iterator[Problem]:
    destination, swapped = columns.destination, 0
    in_file = [each.record.point for each in changes if each.record.point]
    stored = [drawable(*pair) for pair in destination.rows.values_list(*destination.axes)[:_SAMPLE]]
    samples = [*filter(None, stored)], thinned(in_file, _SAMPLE)
    crowds = [_Crowd(points) for points in samples if points]
    # Every row may move, and wording a doubt takes longer than finding it.
    moves = cache(lambda km: _("This moves the stored row by %(km)s km.") % {"km": grouped(km)})
    for change in changes:
        point, line = change.record.point, change.record.line
        if not point or not (change.is_new or destination.axes[0] in change.edits):
            continue  # Only a position that is new can be a slip of this file.
        if slip := _slip_in(point, crowds):
            swapped += slip != "sign"
            cause = _SLIPS[slip] % {"position": f"{point.lat:g}, {point.lon:g}"}
            yield Problem(cause, line, "", "accept_doubts")
        elif (km := _km_moved(change, point, destination.axes)) > _MAX_KM_MOVED:
            yield Problem(moves(int(round(km, -2 if km > 1000 else 0))), line, "", "accept_doubts")
    # A doubt of the whole file can't be skipped, so it is for a file with no position to spare.
    placed = sum(each.is_placed for each in changes)
    if columns.position and swapped > (max(placed - 1, 0) if options.skip_bad_rows else placed / 2):
        order = "lat lon" if columns.order == "lon lat" else "lon lat"
        targets = columns.mappings(columns.position_targets(columns.position[::-1], order))
        cause = _("The whole file seems to have its axes swapped.")
        yield Problem(cause, option="column", values=targets)


def _slip_in(point: Point, crowds: "list[_Crowd]") -> str:
    for crowd in crowds:
        if slip := crowd.would_hold(point):
            return slip
    return "south" if point.lat < _SOUTHERN_OCEAN else ""


def _km_moved(change: Change, point: Point, axes: tuple[str, str]) -> float:
    old = change.edits and drawable(change.edits[axes[0]][0], change.edits[axes[1]][0])
    return distance_km(old, point, MEAN_SPHERE) if old else 0


class _Crowd:
    """Where most of some points lie. Medians, so that the slips among them don't count."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.middle = Point(
            median(each.lat for each in points), median(each.lon for each in points)
        )
        kms = sorted(self._km_to(each) for each in points)
        self.far_km = max(_MIN_KM_ASTRAY, 5 * median(kms))
        self.near_km = 2 * kms[len(kms) * 4 // 5]

    def _km_to(self, point: Point) -> float:
        return distance_km(self.middle, point, MEAN_SPHERE)

    def would_hold(self, point: Point) -> str:
        """For a point that lies far from the crowd, the slip that would explain that, if any."""
        lat, lon = point
        if (abs(lat - self.middle.lat) + abs(lon - self.middle.lon)) * _KM_PER_DEGREE < self.far_km:
            return ""  # Most rows, at no cost.
        if (km := self._km_to(point)) < self.far_km:
            return ""
        slips = [("sign", (-lat, lon)), ("sign", (lat, -lon)), ("sign", (-lat, -lon))]
        slips += [("swap", (lon, lat))] if abs(lon) <= 90 else []
        nearest, slip = min((self._km_to(Point(*meant)), slip) for slip, meant in slips)
        # Near the equator or Greenwich, a true row's mirror image may be a little nearer.
        return slip if nearest < min(km / 4, max(self.near_km, km / 8)) else ""
