"""Circles for a centre with no rows near it, where the next rung might swallow a country."""

import itertools
import math
from collections.abc import Iterator
from typing import Final, NamedTuple, cast

from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._boxes import band_of, bands_between
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._sweep import Stretch, Sweep
from geonearby.geometry import Box, Point
from geonearby.geometry._boxes import BANDS_PER_DEGREE, circle_boxes, reach_degrees
from geonearby.geometry._points import RADIAN, cos_lat
from geonearby.geometry._stairs import half_widths, stairs
from geonearby.query._first_rows.bounds import changed, widening

# No point at sea is 3,200 km from land.
_REACHES_KM: Final = (600, 3200, math.inf)
# A sweep costs its bands, so of more than this it takes a sample.
_MOST_BANDS: Final = 150


class _Sighting(NamedTuple):
    """The first row of a band, on one side of the centre."""

    cosine: float  # Of its rough distance.
    gap: float  # In degrees of longitude.
    bands: range  # Its own, in the middle of those that it stands for.
    onwards: Stretch


def swept_circles(
    compiler: SQLCompiler, bound: WithinDistance, count: int, tried_km: float
) -> Iterator[WithinDistance | None]:
    """The first holds `count` locations. None stands for a statement spent on finding it."""
    band = band_of(bound.lhs.lat)
    sweep = Sweep(compiler, bound.lhs, band) if band else None
    if sweep:
        occupied, seeks_are_cheap = sweep.survey()
        yield None
        if not occupied:
            return
    if not sweep or not seeks_are_cheap:
        yield from widening(bound, bound.hole_km + 250, 2.5)
        return

    for km in _REACHES_KM[-1:] if len(occupied) <= _MOST_BANDS else _REACHES_KM:
        km = min(bound.hole_km + km, bound.km)
        sightings = _sightings(sweep, bound, km, occupied)
        yield None
        rim = math.cos(min(reach_degrees(km, bound.lhs.earth), 180) * RADIAN)
        if km == bound.km or sum(each.cosine >= rim for each in sightings) >= min(count, 6):
            break

    best = sightings[: min(8 + math.isqrt(2 * count), 40)]
    seeks = [(each.bands[len(each.bands) // 2], each.onwards) for each in best]
    found = sweep.distance_of_row(count, seeks, min(count, 250))
    radius = km if found is None else max(found * (1 + 1e-9), tried_km)
    yield None
    for wider in radius, radius + 50, 2 * radius + 400:  # Filters may turn those rows down.
        yield _on_stairs(changed(bound, km=min(wider, bound.km)), sightings)


def without_corners(compiler: SQLCompiler, bound: WithinDistance) -> WithinDistance:
    """The same circle, for up to two statements, without the rows in the corners of its box."""
    band = band_of(bound.lhs.lat)
    if not band or not isinstance(bound.lhs.centre, Point):
        return bound
    sweep = Sweep(compiler, bound.lhs, band)
    occupied, seeks_are_cheap = sweep.survey()
    if not occupied or not seeks_are_cheap:
        return bound
    return _on_stairs(bound, _sightings(sweep, bound, bound.km, occupied))


def _on_stairs(bound: WithinDistance, sightings: list[_Sighting]) -> WithinDistance:
    reach = reach_degrees(bound.km, bound.lhs.earth)
    if math.isinf(reach):
        return bound
    farthest_first = sorted(sightings, key=lambda each: -each.gap)
    gaps = {number: each.gap for each in farthest_first for number in each.bands}
    return changed(bound, stairs=stairs(cast(Point, bound.lhs.centre), reach, gaps))


def _sightings(sweep: Sweep, bound: WithinDistance, km: float, occupied: range) -> list[_Sighting]:
    """In the box of a circle of `km`, nearest first."""
    centre, earth = cast(Point, bound.lhs.centre), bound.lhs.earth
    boxes = circle_boxes(centre, km, earth)
    bands = bands_between(boxes[0].south, boxes[0].north)
    bands = range(max(bands.start, occupied.start), min(bands.stop, occupied.stop))
    step = len(bands) // _MOST_BANDS + 1
    stretches = [each for box in boxes for each in _stretches(centre, box)]
    hole = half_widths(centre, reach_degrees(bound.hole_km, earth)) if bound.hole_km else {}

    sightings = []
    for band, number, lon in sweep.first_longitudes(bands[::step], stretches):
        gap = abs((lon - centre.lon + 180) % 360 - 180)
        skipped = max(hole.get(band, 0) - gap, 0)
        lat = (band + 0.5) / BANDS_PER_DEGREE
        cosine = math.sin(centre.lat * RADIAN) * math.sin(lat * RADIAN) + (
            cos_lat(centre.lat) * cos_lat(lat) * math.cos((gap + skipped) * RADIAN)
        )
        west, east, eastwards = stretches[number]
        west, east = (lon + skipped, east) if eastwards else (west, lon - skipped)
        around = range(band - step + 1, band + step)
        sightings.append(_Sighting(cosine, gap, around, Stretch(west, east, eastwards)))
    return sorted(sightings, key=lambda each: -each.cosine)


def _stretches(centre: Point, box: Box) -> Iterator[Stretch]:
    """Cut at the centre's meridian and the opposite one, so that distance grows along each."""
    meridians = centre.lon, centre.lon - math.copysign(180, centre.lon)
    edges = sorted({box.west, box.east, *(at for at in meridians if box.west < at < box.east)})
    for west, east in itertools.pairwise(edges):
        yield Stretch(west, east, ((west + east) / 2 - centre.lon) % 360 < 180)
