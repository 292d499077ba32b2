"""Which circles to try for a slice, and in what order."""

import math
from collections.abc import Iterator
from typing import Final

from geonearby.expressions._centres import Centres
from geonearby.expressions._conditions import WithinDistance
from geonearby.geometry import Point
from geonearby.query._first_rows.ladder import LADDERS
from geonearby.query._first_rows.plan import Kind, Plan, Use
from geonearby.query._first_rows.reading import Slice
from geonearby.query._first_rows.survey import NEAR_KM, survey
from geonearby.query._first_rows.sweep import Sweep

_MAX_STATEMENTS: Final = 8


def circles_to_try(plan: Plan, rows: Slice) -> Iterator[WithinDistance]:
    """Each is asked for only if the one before fell short. The last is the search's own."""
    yield from _by_ladder(rows, plan.use) if plan.kind is Kind.LADDER else _by_growing(rows)
    yield rows.circle


def _by_ladder(rows: Slice, use: Use) -> Iterator[WithinDistance]:
    ladder = LADDERS[rows.database.name](rows, has_second_try=use is Use.FETCH)
    if rows.nearest_km <= ladder.top_km:  # A later page may begin beyond it.
        yield ladder
    table = survey(rows)
    if table.has_many_rows:
        left = _MAX_STATEMENTS - 3  # The ladder, the survey and the search's own circle.
        yield from _from_afar(rows, table.bands, tried_km=ladder.top_km, statements=left)


def _by_growing(rows: Slice) -> Iterator[WithinDistance]:
    radii, left = _radii(rows), _MAX_STATEMENTS - 1  # One is for the search's own circle.
    if not rows.has_index:  # Each try is a full scan, and saves only measuring every row.
        radii = [km for km in radii if km > 25 and rows.circle.km > NEAR_KM]
    elif isinstance(rows.distance.centre, Point):
        near = [km for km in radii if km <= NEAR_KM]
        table, left = survey(rows, near), left - 1
        if not table.has_many_rows or (not table.radii and rows.circle.km <= NEAR_KM):
            return
        if not table.radii:  # Too few rows are near.
            yield from _from_afar(rows, table.bands, tried_km=0, statements=left)
            return
        radii = radii[radii.index(table.radii[0]) :]
    yield from map(rows.circle.of_radius, radii[:left])


def _from_afar(
    rows: Slice, bands: range, *, tried_km: float, statements: int
) -> Iterator[WithinDistance]:
    if not bands:  # The table can't be swept.
        radii = [km for km in _radii(rows) if km > NEAR_KM]
        yield from map(rows.circle.of_radius, radii[:statements])
        return
    sweep = Sweep(rows, bands)
    km = sweep.radius_for_the_slice()
    radii = [km] if km > tried_km else []
    # Filters may turn those rows down, so two wider circles follow.
    radii += [max(km, tried_km) + 50, 2 * max(km, tried_km) + 400]
    yield from map(sweep.tight_circle, radii[: statements - sweep.statements])


def _radii(rows: Slice) -> list[float]:
    """Radii, from one that would just fill the slice in a dense city."""
    centre = rows.distance.centre
    centres = len(centre.points) if isinstance(centre, Centres) else 1
    width = 0.1 * math.sqrt(rows.part.stop / centres)
    radii = (rows.nearest_km + width * 5**step for step in range(9))
    # A circle past 8,000 km is a good part of the globe, and no cheaper than no circle.
    return [km for km in radii if km < min(rows.circle.km, 8000)]


def circle_up_to(rows: Slice, km: float) -> WithinDistance:
    """For a page that is read backwards, whose farthest row is known."""
    km = min(km, rows.circle.km)
    if km > NEAR_KM and rows.has_index and isinstance(rows.distance.centre, Point):
        table = survey(rows)
        if table.has_many_rows and table.bands:
            sweep = Sweep(rows, table.bands)
            sweep.look_within(km)
            return sweep.tight_circle(km)
    return rows.circle.of_radius(km)
