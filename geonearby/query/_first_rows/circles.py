"""Which circles to try for a slice, and in what order."""

import itertools
import math
from collections.abc import Iterator
from typing import Final, cast

from django.db.models.expressions import Col
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.where import AND

from geonearby.expressions import _ladder
from geonearby.expressions._boxes import indexed_columns
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._measures import Centres, Distance
from geonearby.expressions._rungs import OnRung
from geonearby.geometry import Point
from geonearby.query._editor import conditions_of
from geonearby.query._first_rows.bounds import changed, widening
from geonearby.query._first_rows.sweep import swept_circles

_MOST_STATEMENTS: Final = 8
_LEAST_LADDER_KM: Final = 0.1
# A search no wider than this is climbed whole. A wider rung might swallow a country.
LADDER_KM: Final = 100
# Of a wider search, this much is climbed first: on WGS84, the short formula still serves.
_FIRST_KM: Final = 90
# Less with filters, which may turn down every row that the ladder reads.
_FIRST_FILTERED_KM: Final = 30
# With filters, no circle is tried that seems to hold more rows than this.
_MOST_ROWS_TRIED: Final = 60_000
_FEW_ROWS: Final = 1000
_SEEKS: Final = ("exact", "in", "range", "lt", "lte", "gt", "gte")


def can_climb(compiler: SQLCompiler, bound: WithinDistance) -> bool:
    conditions = conditions_of(compiler.query)
    filters = [each for each in conditions if each is not bound]
    return (
        bound.km > _LEAST_LADDER_KM
        and len(filters) < len(conditions)
        and _ladder.suits(bound.lhs, compiler.connection)
        and _ladder.can_wrap(compiler.query, bound.lhs, filters, compiler.connection)
    )


def ladder_to(bound: WithinDistance, km: float) -> WithinDistance:
    """Or its top rung alone, as a plain circle, where that reads fewer rows."""
    ladder = OnRung.up_to(bound, km)
    return changed(bound, km=ladder.km) if ladder.is_cut_by_180 else ladder


def circles_to_try(
    compiler: SQLCompiler, bound: WithinDistance, query_class: type[Query]
) -> Iterator[WithinDistance]:
    """Each is asked for only if the one before fell short. The last is as wide as the search."""
    if bound.km <= _LEAST_LADDER_KM:
        yield bound
        return
    if bound.km <= LADDER_KM and can_climb(compiler, bound):
        yield ladder_to(bound, bound.km)
        return
    for circle in itertools.islice(_steps(compiler, bound, query_class), _MOST_STATEMENTS - 1):
        if circle is None:
            continue
        yield changed(circle, km=min(circle.km, bound.km))
        if circle.km >= bound.km:
            return
    yield bound


def _steps(
    compiler: SQLCompiler, bound: WithinDistance, query_class: type[Query]
) -> Iterator[WithinDistance | None]:
    """One for each statement: a circle, or None after a look at the table."""
    query, distance, hole = compiler.query, bound.lhs, bound.hole_km
    count = cast(int, query.high_mark)
    if isinstance(distance.centre, Centres):
        yield from widening(bound, hole + 0.1, 6)
        return
    if not isinstance(distance.centre, Point):
        return
    if not _ladder.suits(distance, compiler.connection):
        if bound.km > LADDER_KM:  # Each try may be a full scan, but one that measures few rows.
            yield from widening(bound, math.hypot(1.2 * hole, 10 * math.sqrt(count)), 6)
        return

    if len(conditions_of(query)) > 1 and (probe := _by_indexed_filters(query)):
        if not probe.has_results(compiler.connection.alias):
            return
        yield None

    is_bare = len(query.alias_map) == len(conditions_of(query)) == 1 and bound.rhs is None
    wanted, climbed = count if is_bare else 4 * count, 0.0
    if hole < _FIRST_KM and can_climb(compiler, bound):
        climbed = _FIRST_KM if is_bare else min(hole + _FIRST_FILTERED_KM, _FIRST_KM)
        yield ladder_to(bound, climbed)
    if hole < _FIRST_KM and not (climbed and is_bare):
        km = _radius_holding(wanted, bound, query_class, compiler)
        yield None
        if km is not None:
            widest = max(km, hole + (km - hole) * math.sqrt(_MOST_ROWS_TRIED / wanted))
            circles = widening(bound, max(km, 4 * climbed), 6)
            yield from itertools.takewhile(lambda circle: circle.km <= widest, circles)
            return
    if bound.km > LADDER_KM:
        yield from swept_circles(compiler, bound, wanted, max(hole, climbed))


def _by_indexed_filters(query: Query) -> Query | None:
    """A query that finds nothing if an index alone leaves so few rows that all can be sorted."""
    probe = Query(query.model)
    leading = {names[0] for names in indexed_columns(query.get_meta().concrete_model)}  # type: ignore[arg-type]
    for each in conditions_of(query):
        if (
            getattr(each, "lookup_name", None) in _SEEKS
            and type(each.lhs) is Col
            and each.lhs.target.name in leading
            and each.lhs.alias == probe.get_initial_alias()
            and not hasattr(each.rhs, "resolve_expression")
        ):
            probe.where.add(each, AND)
    probe.set_limits(_FEW_ROWS)
    return probe if probe.where else None


def _radius_holding(
    count: int, bound: WithinDistance, query_class: type[Query], compiler: SQLCompiler
) -> float | None:
    """Of the circle that holds `count` locations, whatever the filters, if a ladder reaches it."""
    measure = bound.lhs
    query = query_class(measure.lat.target.model)
    alias = query.get_initial_alias()
    lat, lon = (each.target.get_col(alias) for each in (measure.lat, measure.lon))
    km = Distance(lat, lon, measure.centre, measure.earth, 1)
    query.where.add(WithinDistance(km, bound.hole_km, min(bound.km, _FIRST_KM)), AND)
    query.add_annotation(km, "nearby_km")
    query.set_values(["nearby_km"])
    query.add_ordering("nearby_km")
    query.set_limits(count - 1, count)
    found = list(query.get_compiler(connection=compiler.connection).results_iter())
    return cast(float, found[0][0]) * (1 + 1e-9) if found else None
