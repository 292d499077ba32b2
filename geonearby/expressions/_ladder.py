"""A statement that climbs a ladder of circles, and answers from the first that holds enough rows.

Its WHERE clause has an `OnRung` in place of the search's own condition, and the functions here
wrap the SQL that Django's undocumented compiler makes of that.
"""

from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.expressions import Col, RawSQL
from django.db.models.sql import Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.constants import INNER
from django.db.models.sql.where import WhereNode

from geonearby.expressions._boxes import band_of, indexed_columns
from geonearby.expressions._dialect import Compiled, Dialect, Sql
from geonearby.expressions._measures import Centres, Distance
from geonearby.expressions._rungs import RADIUS, OnRung
from geonearby.expressions._text_column import TextColumn
from geonearby.geometry import Point


def suits(distance: Distance, connection: BaseDatabaseWrapper) -> bool:
    """Whether a rung costs only its rows: with no index, each would be a full scan."""
    lat, lon = distance.lat, distance.lon
    # Not PostgreSQL's relatives, which may reorder a join's rows.
    if connection.vendor not in ("postgresql", "mysql", "sqlite"):
        return False
    if isinstance(distance.centre, Centres) or TextColumn in (type(lat), type(lon)):
        return False
    band = band_of(lat)
    names = [band.target.name] if band else [lat.target.name, lon.target.name]
    return any(each[0] in names for each in indexed_columns(lat.target.model))


def is_lateral(connection: BaseDatabaseWrapper) -> bool:
    """Whether to use `climbing_select`, and not `climbing_from`."""
    return connection.vendor == "postgresql"


def can_wrap(
    query: Query, distance: Distance, filters: Sequence[Any], connection: BaseDatabaseWrapper
) -> bool:
    """No planner can tell how many rows a rung holds, so none may have a choice to make."""
    is_mysql, is_known = connection.vendor == "mysql", isinstance(distance.centre, Point)
    if not is_known and _centre_may_move(query, distance):
        return False
    # Round an outer row, the search's own box is as unknown to it as a rung.
    had_a_choice = is_known or is_mysql
    if had_a_choice and any(_offers_an_index(each, distance.lat, is_mysql) for each in filters):
        return False
    if query.select_for_update:
        return False
    if is_lateral(connection):
        return True
    if query.distinct or query.group_by is not None or query.where.contains_aggregate:
        return False  # The probe counts rows before they are folded.
    joins = (join for alias, join in query.alias_map.items() if query.alias_refcount[alias])
    return not (is_mysql and (query.select_related or any(j.join_type == INNER for j in joins)))


def _centre_may_move(query: Query, distance: Distance) -> bool:
    """From row to row of `query` itself, so that no one circle holds a rung's rows."""
    _itself, _lat, _lon, *centre = distance.flatten()
    return any(
        isinstance(part, RawSQL | Query) or getattr(part, "alias", None) in query.alias_map
        for part in centre
    )


def _offers_an_index(condition: Any, lat: Col, even_negated: bool) -> bool:
    if isinstance(condition, WhereNode):
        parts = condition.children if even_negated or not condition.negated else ()
        return any(_offers_an_index(part, lat, even_negated) for part in parts)
    subject = getattr(condition, "lhs", condition)
    if isinstance(subject, Distance):
        return False
    if type(subject) is not Col or subject.alias != lat.alias:
        return True
    return any(subject.target.name in names for names in indexed_columns(lat.target.model))


def climbing_select(
    ladder: OnRung, compiler: SQLCompiler, first_rows: Compiled, part: range, name: str
) -> Compiled:
    """For PostgreSQL: runs `first_rows` on ring after ring, until the slice `part` is full.

    A lateral join is a nested loop, so the rows come in the rings' order.
    """
    sql, (rows, params) = Dialect(compiler, compiler.connection), first_rows
    rungs = f"unnest({sql.array(ladder.radii)}) WITH ORDINALITY"
    select = (
        f"SELECT nearby_found.* FROM {rungs} nearby_rung(nearby_radius, nearby_number),"
        f" LATERAL ({rows}) nearby_found"
    )
    if ladder.is_tested_outside:
        distance = Sql(f"nearby_found.{compiler.connection.ops.quote_name(name)}")
        select += f" WHERE {' AND '.join(ladder.outer_edge_sql(sql, distance))}"
    return f"{select} LIMIT {len(part)} OFFSET {part.start}", params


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
