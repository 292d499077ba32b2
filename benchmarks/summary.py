"""The manual's table and chart: sparse and dense data side by side."""

import matplotlib.pyplot as plt

from benchmarks import data
from benchmarks.report import figure
from benchmarks.searches import JOIN
from benchmarks.trials import ENGINES, OURS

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
    "Near any of 100 centres": (None, "near_any, 100 centres, 500 m"),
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
]
TABLES = "towns", "postcodes"


def _medians(results, engine, label):
    """For each table, each contender's median; nothing where there was no such trial."""
    found = {(each.engine, each.table, each.name): result for each, result in results.items()}
    for table, name in zip(TABLES, ON_POSTGRESQL[label], strict=True):
        result = found.get((engine, table, name))
        yield {who: each.median for who, each in result.timings.items()} if result else {}


def _headings():
    return f"{len(data.towns()):,} towns", f"{len(data.postcodes()):,} postcodes"


def _against_postgis(medians):
    ratio = medians["PostGIS"] / medians[OURS]
    return f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× slower"


def table(results):
    towns, postcodes = _headings()
    rows = [["Median ms", towns, "with PostGIS", postcodes, "with PostGIS"], ["---", *["--:"] * 4]]
    for engine, title in ENGINES.items():
        rows.append([f"**{title}**", *[""] * 4])
        for label in ON_POSTGRESQL if engine == "postgresql" else ELSEWHERE:
            row = [label]
            for medians in _medians(results, engine, label):
                row += [figure(medians[who]) if who in medians else "" for who in (OURS, "PostGIS")]
            rows.append(row)
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def chart(results, path):
    """Ratios on a logarithmic axis, so that a loss is drawn as long as a win of the same size."""
    _, panels = plt.subplots(
        1, 2, figsize=(10, 5.4), sharex=True, sharey=True, layout="constrained"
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
