"""A statement that climbs a ladder of circles, and answers from the first that holds enough rows.

Its WHERE clause has an `OnRung` in place of the search's own condition, and the functions here
wrap the SQL that Django's undocumented compiler makes of that.
"""

from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.lookups import Exact, In, IsNull
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.constants import INNER

from geonearby.expressions._boxes import band_of, indexed_columns
from geonearby.expressions._dialect import Compiled, Dialect
from geonearby.expressions._measures import Centres, Distance
from geonearby.expressions._rungs import RADIUS, OnRung
from geonearby.expressions._text_column import TextColumn


def suits(distance: Distance, connection: BaseDatabaseWrapper) -> bool:
    """Whether a rung costs only its rows: with no index, each would be a full scan."""
    lat, lon = distance.lat, distance.lon
    # Not PostgreSQL's relatives, which may reorder a join's rows.
    if connection.vendor not in ("postgresql", "mysql", "sqlite"):
        return False
    if isinstance(distance.centre, Centres) or TextColumn in (type(lat), type(lon)):
        return False
    names = lat.target.name, lon.target.name
    return bool(band_of(lat)) or any(each[0] in names for each in indexed_columns(lat.target.model))


def is_lateral(connection: BaseDatabaseWrapper) -> bool:
    """Whether to use `climbing_select`, and not `climbing_from`."""
    return connection.vendor == "postgresql"


def can_wrap(query: Query, conditions: Sequence[Any], connection: BaseDatabaseWrapper) -> bool:
    if query.select_for_update:
        return False
    if is_lateral(connection):
        return True
    if query.distinct or query.group_by is not None or query.where.contains_aggregate:
        return False  # The probe counts rows before they are folded.
    if connection.vendor == "sqlite":
        return True
    # Its planner takes a rung's box for a full scan, so it would prefer any other way in.
    joins = (join for alias, join in query.alias_map.items() if query.alias_refcount[alias])
    return not (
        query.select_related
        or any(join.join_type == INNER for join in joins)
        or any(isinstance(each, Exact | In | IsNull) and _has_index(each) for each in conditions)
        or any(getattr(each, "connector", None) == "AND" for each in conditions)
    )


def _has_index(condition: Any) -> bool:
    field = getattr(condition.lhs, "target", None)
    return field is None or any(field.name in names for names in indexed_columns(field.model))


def climbing_select(ladder: OnRung, first_rows: Compiled, low: int, high: int) -> Compiled:
    """For PostgreSQL: runs `first_rows`, which has `LIMIT high`, on each rung until it is full."""
    rows, params = first_rows
    radii = ladder.radii
    rungs = f"unnest('{{{','.join(map(repr, radii))}}}'::float8[]) nearby_rung(nearby_radius)"
    if high > 1:
        enough = f"{RADIUS} = '{radii[-1]!r}' OR (SELECT COUNT(*) FROM nearby_rows) = {high}"
        rows = f"WITH nearby_rows AS ({rows}) SELECT * FROM nearby_rows WHERE {enough}"
    limits = f"LIMIT {high - low} OFFSET {low}"
    return f"SELECT nearby_found.* FROM {rungs}, LATERAL ({rows}) nearby_found {limits}", params


def climbing_from(
    ladder: OnRung, compiler: SQLCompiler, tables: Compiled, where: Compiled, count: int
) -> Compiled:
    """For the others: a FROM clause led by the first rung on which `count` rows pass `where`."""
    sql, radii = Dialect(compiler, compiler.connection), ladder.radii
    rungs = sql.table("nearby_rung", ["nearby_radius"], [[sql.number(each)] for each in radii])
    joined, matches = sql.mark(*tables), sql.mark(*where)
    is_last, enough = f"{RADIUS} = {sql.number(radii[-1])}", f"LIMIT 1 OFFSET {count - 1}"
    if sql.family == "sqlite":
        tried = _with_bands(sql, ladder, f"SELECT {RADIUS} AS nearby_radius")
        probe = f"SELECT 1 FROM {tried} CROSS JOIN {joined} WHERE {matches} {enough}"
        rung = _with_bands(
            sql, ladder, f"SELECT * FROM {rungs} WHERE {is_last} OR ({probe}) LIMIT 1"
        )
        return sql.finish(f"{rung} CROSS JOIN {joined}")

    # MariaDB plans a range for each row only of an earlier table that is not a constant, and
    # lets no derived table see an outer query's columns.
    one_row = "(SELECT 1 UNION ALL SELECT 2 LIMIT 1) nearby_once"
    probe = f"SELECT 1 FROM {one_row} STRAIGHT_JOIN {joined} WHERE {matches} {enough}"
    rung = f"SELECT {RADIUS} FROM {rungs} WHERE {is_last} OR ({probe}) LIMIT 1"
    return sql.finish(f"{rungs} JOIN {one_row} ON {RADIUS} = ({rung}) STRAIGHT_JOIN {joined}")


def _with_bands(sql: Dialect, ladder: OnRung, rung: str) -> str:
    """For SQLite: a rung, once for each of its bands. Joined so, the band index wins the plan."""
    if not band_of(ladder.lhs.lat):
        return f"({rung}) nearby_rung"
    first, last = ladder.bands(sql, ladder.lhs.places(sql)[0])
    start = f"SELECT nearby_radius, MAX({first}, -900), MIN({last}, 900) FROM ({rung}) nearby_rung"
    more = "SELECT nearby_radius, nearby_band + 1, nearby_last FROM bands"
    bands = f"{start} UNION ALL {more} WHERE nearby_band < nearby_last"
    # Without the LIMIT it expects a million rows, and reads the table whole to prepare for them.
    return (
        f"(WITH RECURSIVE bands(nearby_radius, nearby_band, nearby_last) AS ({bands})"
        f" SELECT * FROM bands LIMIT {ladder.most_bands}) nearby_rung"
    )
