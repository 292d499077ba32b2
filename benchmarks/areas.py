"""Trials of polygons and map clusters."""

import math
from functools import partial

from django.contrib.gis.geos import Polygon

from benchmarks import agreement, data, ribbons
from benchmarks.contenders import Geonearby, PostGIS, contenders
from benchmarks.costs import peak_kilobytes
from benchmarks.pages import rest_client
from benchmarks.trials import ENGINES, OURS, Round, Target, Trial, at_most, faster

KM_PER_DEGREE = 111.2
LONDON = 51.51, -0.12
DISTRICT_KM = 2
VIEWS = {  # A laptop's map: south, west, north and east, and the zoom.
    "city": ((51.34, -0.53, 51.68, 0.29), 11),
    "country": ((49.8, -15, 61, 11), 6),
}
WITH_A_CENTRE, WHOLE_TABLE = "with a centre", "clusters of the table"


def district(centre, km, corners):
    """A concave outline that just fits its box. More corners trace the same shape more finely."""
    lat, lon = centre
    tall = km / KM_PER_DEGREE
    wide = tall / math.cos(math.radians(lat))
    angles = [math.tau * corner / corners for corner in range(corners)]
    reaches = [0.8 + 0.2 * math.cos(4 * angle) for angle in angles]
    return [
        (lat + tall * reach * math.sin(angle), lon + wide * reach * math.cos(angle))
        for angle, reach in zip(angles, reaches, strict=True)
    ]


def _polygon(corners):
    return Polygon([(lon, lat) for lat, lon in [*corners, corners[0]]], srid=4326)


def _same_set(results):
    return agreement.equal({name: {row.pk for row in rows} for name, rows in results.items()})


def district_rounds(count, engine, table):
    def fetch(within, area):
        return list(within(area))

    for centre in data.CENTRES["britain"](200):
        corners = district(centre, DISTRICT_KM, count)
        areas = {OURS: corners, "PostGIS": _polygon(corners)}
        calls = {
            name: partial(fetch, within, areas[name])
            for name, within in contenders(engine, table, "within").items()
        }
        yield Round(calls, _same_set)


def cluster_rounds(view, engine, table):
    box, zoom = VIEWS[view]
    in_view = len(data.inside(box, data.postcodes()))

    def check(results):
        for name, clusters in results.items():
            # PostGIS's && compares in single precision, and lets in a few rows more.
            spare = in_view // 1000 if name == "PostGIS" else 0
            if not 0 <= sum(cluster.count for cluster in clusters) - in_view <= spare:
                raise AssertionError(f"The clusters of {name} do not hold the rows in view")
        return len(results[OURS])

    calls = {
        name: partial(clusters, box, zoom)
        for name, clusters in contenders(engine, table, "clusters").items()
    }
    return [Round(calls, check)] * 10


def _counting_rounds(outlines, engine, table):
    """Counts, so that the time is the search's and not that of building rows."""
    ours, theirs = Geonearby(engine, table), PostGIS(engine, table)
    expected = {name: theirs.within(_polygon(each)).count() for name, each in outlines.items()}

    def count(corners):
        return ours.within(corners).count()

    def check(results):
        if results != expected:
            raise AssertionError(f"geonearby counts {results}, and PostGIS {expected}")
        return results[OURS]

    return [Round({name: partial(count, each) for name, each in outlines.items()}, check)] * 10


def _half_widths():
    """In km, of the squares round London that hold 10,000 rows, and ten times as many."""
    lat, lon = LONDON
    shrink = math.cos(math.radians(lat))
    reaches = sorted(max(abs(y - lat), abs(x - lon) * shrink) for _, y, x in data.postcodes())
    return {OURS: reaches[10_000] * KM_PER_DEGREE, "10× the rows": reaches[100_000] * KM_PER_DEGREE}


def rows_in_box_rounds(engine, table):
    outlines = {name: district(LONDON, km, 200) for name, km in _half_widths().items()}
    return _counting_rounds(outlines, engine, table)


def rows_in_view_rounds(engine, table):
    calls = {}
    for name, km in _half_widths().items():
        lats, lons = zip(*district(LONDON, km, 4), strict=True)
        box = min(lats), min(lons), max(lats), max(lons)
        calls[name] = partial(Geonearby(engine, table).clusters, box, 12)
    return [Round(calls)] * 10


def corner_rounds(engine, table):
    counts = {OURS: 100, "1,000 corners": 1000, "10,000 corners": 10_000}
    outlines = {name: district(LONDON, DISTRICT_KM, count) for name, count in counts.items()}
    return _counting_rounds(outlines, engine, table)


def cluster_memory_rounds(engine, table):
    """One view, and so the same cells, over ten times the rows."""
    tables = {OURS: table, "10× the rows": "london_x10"}
    calls = {
        name: partial(Geonearby(engine, each).clusters, data.CENTRAL_LONDON, 14)
        for name, each in tables.items()
    }
    return [Round(calls)] * 3


def worst_polygon_rounds(path, engine, table):
    """A page through REST, with and without a centre, against the clusters of the whole table."""
    ours, url = Geonearby(engine, table), f"/?polygon={ribbons.ribbon(path())}"
    get, everywhere = rest_client(ours.places), ours.places.count()

    def check(results):
        if sum(cluster.count for cluster in results[WHOLE_TABLE]) != everywhere:
            raise AssertionError("The clusters do not hold the whole table")
        for name in OURS, WITH_A_CENTRE:
            if results[name].get("results") != []:
                raise AssertionError(f"The ribbon should be accepted and empty: {results[name]}")
        return 0

    calls = {
        OURS: partial(get, url),
        WITH_A_CENTRE: partial(get, f"{url}&lat={LONDON[0]}&lon={LONDON[1]}"),
        WHOLE_TABLE: partial(ours.clusters, (-90, -180, 90, 180), 2),
    }
    return [Round(calls, check)] * 5


def _grows(wording, larger, smaller=OURS, **bounds):
    return Target(wording, (larger, "median"), (smaller, "median"), **bounds)


def trials():
    for engine in ENGINES:
        trial = partial(Trial, engine, "postcodes")
        targets = (faster(2),) if engine == "postgresql" else ()
        yield trial("polygon of 200 corners, britain", partial(district_rounds, 200), targets)
        for view in VIEWS if targets else ["city"]:
            rounds = partial(cluster_rounds, view)
            yield trial(f"clusters of a {view}", rounds, targets, fewest_rounds=3)

    bounded = (
        at_most(10, WHOLE_TABLE),
        _grows(f"{WITH_A_CENTRE} at most 10× {WHOLE_TABLE}", WITH_A_CENTRE, WHOLE_TABLE, most=10),
    )
    for path in ribbons.PATHS:
        name = f"worst polygon, {path.__name__.replace('_', ' ')}"
        rounds = partial(worst_polygon_rounds, path)
        yield Trial("postgresql", "towns", name, rounds, bounded, fewest_rounds=2)

    trial = partial(Trial, "postgresql", "postcodes", fewest_rounds=3)
    # Under 3×, the time would be following the table and not the rows.
    follows = _grows("10× the rows take 3× to 15× the time", "10× the rows", least=3, most=15)
    yield trial("polygon growth, 10,000 rows in the box", rows_in_box_rounds, (follows,))
    yield trial("clusters growth, 10,000 rows in view", rows_in_view_rounds, (follows,))
    by_corners = (
        _grows("1,000 corners at most 10× 100", "1,000 corners", most=10),
        _grows("10,000 corners at most 10× 1,000", "10,000 corners", "1,000 corners", most=10),
    )
    yield trial("polygon growth, 100 corners", corner_rounds, by_corners)
    yield trial(
        "clusters memory",
        cluster_memory_rounds,
        (_grows("10× the rows take at most 1.5× the memory", "10× the rows", most=1.5),),
        also_reads=("london_x10",),
        measure=peak_kilobytes,
        unit="kB",
    )
