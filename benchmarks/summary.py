"""The manual's tables and chart. A line is left out where none of its trials ran."""

from itertools import pairwise

import matplotlib.pyplot as plt

from benchmarks import data, doors, filters, many, pages, routes
from benchmarks.report import figure
from benchmarks.searches import JOIN, THINNER
from benchmarks.trials import ENGINES, OURS
from geonearby.geometry import distance

_NEAREST = "nearest 10, towns", "nearest 10, london"
_AFAR = "nearest 10, ocean", "nearest 10, abroad"
_SLICE = "slice of 20 within 25 km"
# A line's label, and the names of its trials on the towns and on the postcodes.
ON_POSTGRESQL = {
    "Within 1 km": ("1 km, towns", "1 km, london"),
    "Nearest 10": _NEAREST,
    "First 20 within 25 km": (f"{_SLICE}, towns", f"{_SLICE}, london"),
    "Nearest 10, of the 90% that a filter passes": (None, "filter indexed, 90%, london"),
    "Nearest 10, of a brand's 0.4%": (None, "filter indexed, 0.4%, london"),
    "Nearest 10, of a brand's 500 rows": (None, "filter indexed, 500 rows, london"),
    "Nearest 10, by unindexed text": (None, "filter unindexed text, 1 in 2,000, london"),
    "Nearest 10 from far away": _AFAR,
    "Nearest to each of 1,000 rows": (JOIN, JOIN),
    "Nearest 3 to each of 2,000 places": (many.EACH, many.EACH),
    "Within 500 m of any of 100 centres": (None, "near_any, 100 centres, 500 m"),
    "Within 200 m of any of 250 centres": (None, "near_any, 250 centres, 200 m"),
    "Within 50 m of any of 5,000 centres": (None, "near_any, 5,000 centres, 50 m"),
    "First 20 near 100 centres": (None, "near_any, 100 centres, slice of 20"),
    "A district of 200 corners": (None, "polygon of 200 corners, britain"),
    "Clusters of a city": (None, "clusters of a city"),
    "Clusters of the country": (None, "clusters of a country"),
}
ELSEWHERE = [
    "Nearest 10",
    "Nearest 10, of the 90% that a filter passes",
    "Nearest 10 from far away",
    "Nearest to each of 1,000 rows",
    "Nearest 3 to each of 2,000 places",
    "Within 500 m of any of 100 centres",
    "Within 50 m of any of 5,000 centres",
]
TABLES = "towns", "postcodes"


def _result(results, *title):
    return next((results[t] for t in results if (t.engine, t.table, t.name) == title), None)


def _figures(results, *title, kind="median"):
    """Each contender's; nothing where there was no such trial."""
    result = _result(results, *title)
    return {who: getattr(each, kind) for who, each in result.timings.items()} if result else {}


def _medians(results, engine, label):
    for table, name in zip(TABLES, ON_POSTGRESQL[label], strict=True):
        yield _figures(results, engine, table, name)


def _cells(figures, *names):
    return [figure(figures[name]) if name in figures else "" for name in names]


def _markdown(headings, rows):
    rows = [row for row in rows if any(row[1:])]
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows] if rows else []
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _headings():
    return f"{len(data.towns()):,} towns", f"{len(data.postcodes()):,} postcodes"


def _against_postgis(medians):
    ratio = medians["PostGIS"] / medians[OURS]
    return f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× slower"


def _postgresql_table(results):
    towns, postcodes = _headings()
    rows = []
    for label in ON_POSTGRESQL:
        sparse, dense = _medians(results, "postgresql", label)
        rows.append([label, *_cells(sparse, OURS, "PostGIS"), *_cells(dense, OURS, "PostGIS")])
    return _markdown(["Median ms", towns, "with PostGIS", postcodes, "with PostGIS"], rows)


def _engines_table(results):
    lines = {
        f"{label}, {table}": (table, name)
        for label in ELSEWHERE
        for table, name in zip(TABLES, ON_POSTGRESQL[label], strict=True)
    } | {
        "Nearest 10, by unindexed text, postcodes": ("postcodes", f"filter {filters.TEXT}, london"),
        "Within 50 m of a straight route, postcodes": (
            "postcodes",
            routes.name_of(routes.straight, 0.05),
        ),
    }
    rows = [
        [label, *(_cells(_figures(results, engine, *title), OURS)[0] for engine in ENGINES)]
        for label, title in lines.items()
    ]
    return _markdown(["Median ms", *ENGINES.values()], rows)


def _routes_table(results):
    rows = []
    for table, route, km, _, rivals in routes.ROUTES:
        if result := _result(results, "postgresql", table, routes.name_of(route, km)):
            points = route()
            length = sum(distance(*leg) for leg in pairwise(points))
            rows.append(
                [
                    f"{length:,.0f} km, {len(points):,} points",
                    f"{len(data.PLACES[table]()):,}, {km}",
                    f"{result.rows:,.0f}",
                    figure(result.timings[OURS].median),
                    figure(min(result.timings[name].median for name in rivals)),
                ]
            )
    headings = "Along a route, on PostgreSQL", "Postcodes, and `km`", "Found", "Median ms"
    return _markdown([*headings, "with PostGIS"], rows)


def _requests_table(results):
    rows = []
    for label, name, who in (
        ("A REST page", "REST page", OURS),
        ("The same, with djangorestframework-gis", "REST page", doors.REST_GIS),
        ("A listing page, with its count", "listing page", OURS),
        ("Its queries alone", "listing page", doors.QUERIES),
        ("The admin's search", "admin search", OURS),
        ("Its queries alone", "admin search", doors.QUERIES),
        ("The locator", "locator", OURS),
        ("Its query alone", "locator", doors.QUERIES),
    ):
        found = [_figures(results, "postgresql", each, f"request, {name}") for each in doors.TABLES]
        rows.append([label, *(_cells(figures, who)[0] for figures in found)])
    sizes = [f"{len(data.PLACES[table]()):,} postcodes" for table in doors.TABLES]
    return _markdown(["A whole request, on PostgreSQL: median ms", *sizes], rows)


def _comparisons():
    """For the manual's sentences: a trial's table and name, two contenders, and the statistic."""
    for where in "london", "britain":
        for name in filters.FILTERS:
            yield "postcodes", f"filter {name}, {where}", OURS, "PostGIS", "median"
        yield "postcodes", f"filter with a tenants' index, 0.4%, {where}", "PostGIS", OURS, "median"
    yield "postcodes", f"filter {filters.TEXT}, britain", OURS, "PostGIS", "p95"
    for table, near, afar in zip(TABLES, _NEAREST, _AFAR, strict=True):
        yield table, afar, OURS, "PostGIS", "median"
        for name in near, afar:
            yield table, name, OURS, "earthdistance", "median"
            yield table, name, "WGS84", OURS, "median"
    paginator = f"Paginator pages within {pages.KM} km, london"
    yield "postcodes", paginator, "the count", OURS, "median"
    yield "postcodes", paginator, "page 50", OURS, "median"
    yield "postcodes", "REST pages, london", "page 50", OURS, "median"
    yield "london_x10", "nearest 10, london", OURS, THINNER, "median"
    for rival in "hand-written", "PostGIS":
        yield "towns", "index size", OURS, rival, "median"
    for cost in "time", "memory":
        yield "postcodes", f"nearest_each growth, {cost}", many.TENFOLD, OURS, "median"


def _comparisons_table(results):
    rows = []
    for table, name, one, other, kind in _comparisons():
        row = [f"{table}, {name}: {one} to {other}{', p95' * (kind == 'p95')}"]
        for engine in ENGINES:
            found = _figures(results, engine, table, name, kind=kind)
            cells = _cells(found, one, other)
            row.append(
                f"{found[one] / found[other]:.2f}× ({' / '.join(cells)})" if all(cells) else ""
            )
        rows.append(row)
    for table, name in zip(TABLES, _AFAR, strict=True):
        found = [_result(results, engine, table, name) for engine in ENGINES]
        counts = [str(result.most_statements) if result else "" for result in found]
        rows.append([f"{table}, {name}: most statements", *counts])
    return _markdown(["Ratios, and their two figures", *ENGINES.values()], rows)


def tables(results):
    every = _postgresql_table, _engines_table, _routes_table, _requests_table, _comparisons_table
    return "\n".join(filter(None, (table(results) for table in every)))


def chart(results, path):
    """Ratios on a logarithmic axis, so that a loss is drawn as long as a win of the same size."""
    _, panels = plt.subplots(
        1, 2, figsize=(10, 6.2), sharex=True, sharey=True, layout="constrained"
    )
    ratios = [1]
    for row, label in enumerate(ON_POSTGRESQL):
        for panel, medians in zip(panels, _medians(results, "postgresql", label), strict=True):
            if not medians:
                panel.text(1.1, row, "not measured", color="grey", fontsize=8, va="center")
                continue
            ratios.append(ratio := medians["PostGIS"] / medians[OURS])
            colour = "#0b6e4f" if ratio >= 1 else "#d1495b"
            bar = panel.barh(row, ratio - 1, 0.6, left=1, color=colour)
            panel.bar_label(bar, [_against_postgis(medians)], padding=3, fontsize=9)
    reach = (max(ratios) / min(ratios)) ** 0.4  # Room for the labels.
    for panel, heading, kind in zip(panels, _headings(), ("Sparse", "Dense"), strict=True):
        panel.axvline(1, color="black", linewidth=0.8)
        panel.set(xscale="log", xlim=(min(ratios) / reach, max(ratios) * reach), xticks=[])
        panel.set_title(f"{kind}: {heading}")
        panel.minorticks_off()
        panel.tick_params(left=False)
        panel.spines[:].set_visible(False)
    panels[0].set_yticks(range(len(ON_POSTGRESQL)), ON_POSTGRESQL)
    panels[0].set_ylim(len(ON_POSTGRESQL) - 0.5, -0.5)
    panels[0].figure.supxlabel(
        "geonearby against GeoDjango with PostGIS, on PostgreSQL: ratios of medians, log scale",
        fontsize=10,
    )
    plt.savefig(path, dpi=100)
