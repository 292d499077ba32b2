"""Which of three plans a slice gets, and why. The first rule that applies decides."""

import logging
from enum import Enum, auto
from typing import Final, NamedTuple

from django.conf import settings
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._centres import Centres
from geonearby.expressions._formulae import SHORT_KM
from geonearby.geometry import Point, Sphere
from geonearby.geometry._boxes import circle_boxes
from geonearby.query._first_rows.ladder import LADDERS, ladder_km
from geonearby.query._first_rows.reading import Slice

logger = logging.getLogger("geonearby")

# A longer slice is left to stream, and costs more in Python than a smaller circle would save.
_MAX_ROWS: Final = 20_000
_MIN_KM: Final = 0.1
# Twice this is within every database's limit.
_MAX_VALUES: Final = 400
_MAX_LEVELS: Final = 6


class Use(Enum):
    FETCH = auto()  # The slice is run by itself, so there can be a second try.
    SUBQUERY = auto()
    TABLE = auto()  # In a union, or in the FROM clause of count() or aggregate().


class Kind(Enum):
    PLAIN = auto()  # The statement as Django wrote it.
    CIRCLES = auto()  # Ordinary statements, on growing circles.
    LADDER = auto()  # One statement.


class Plan(NamedTuple):
    kind: Kind
    use: Use
    rows: Slice | None  # None for a plain plan.


def plan_for(compiler: SQLCompiler, use: Use) -> Plan:
    """Runs no SQL and changes nothing."""
    rows = Slice.of(compiler)
    kind, reason = _choose(rows, use)
    model = compiler.query.get_meta().label
    logger.debug("A slice of %s gets the %s plan, as %s.", model, kind.name.lower(), reason)
    return Plan(kind, use, None if kind is Kind.PLAIN else rows)


def _choose(rows: Slice | None, use: Use) -> tuple[Kind, str]:
    if rows is None:
        return Kind.PLAIN, "it is not a search that is sorted nearest first"
    if reason := _against_a_smaller_circle(rows):
        return Kind.PLAIN, reason
    if reason := _not_known_to_be_safe(rows):
        # nearest() and pages promise a small circle, and may have no radius of their own.
        return Kind.CIRCLES if rows.is_nearest_or_page else Kind.PLAIN, reason
    if reason := _against_the_ladder(rows, use):
        if use is Use.FETCH:
            return Kind.CIRCLES, reason
        return Kind.PLAIN, f"{reason}, and a subquery has no second try"
    return Kind.LADDER, "nothing in it needs a slower one"


def _against_a_smaller_circle(rows: Slice) -> str | None:
    """Why one might give another answer, or would save nothing."""
    if rows.has_window:
        return "a window function sees the other rows"
    if rows.locks and rows.database.locks_all_that_it_scans:
        return "this database would lock each circle whole, and drive other workers far off"
    if rows.centre_may_move:
        return "its centre may differ from row to row"
    if rows.is_empty or rows.part.stop > _MAX_ROWS:
        return f"it is empty, or ends past row {_MAX_ROWS:,}"
    if rows.circle.km <= _MIN_KM:
        return "its own circle is small already"
    return None


def _not_known_to_be_safe(rows: Slice) -> str | None:
    if not getattr(settings, "GEONEARBY_FAST_SLICES", True):
        return "GEONEARBY_FAST_SLICES is off"
    if name := rows.unknown_value:
        return f"it selects or sorts by {name}, which may depend on other rows"
    return None


def _against_the_ladder(rows: Slice, use: Use) -> str | None:
    ladder, centre = LADDERS.get(rows.database.name), rows.distance.centre
    if name := rows.unknown_filter:
        return f"it filters by {name}, which may not pass the same rows twice"
    if ladder is None:
        return f"the ladder has not been run on {rows.database.name}"
    if rows.locks:
        return "it locks rows"
    if rows.is_to_many or isinstance(centre, Centres):
        return "its distance is the least of several"
    if not rows.has_index:
        return "the model declares no index that a rung could use"
    if rows.count_of_filter_values > _MAX_VALUES:
        return "its filters hold too many values to send twice"
    if isinstance(centre, Point):
        km = ladder_km(rows, has_second_try=use is Use.FETCH)
        if km < 1000 and len(circle_boxes(centre, km, rows.distance.earth)) > 1:
            return "a rung across 180° would take every longitude"
    if rows.indexed_filters and not (ladder.sorts_few_rows and isinstance(centre, Point)):
        return "the database should choose between a filter's index and the band's"
    if _may_overflow_sqlites_parser(rows, use):
        return "a ladder might nest too deeply for this database's parser"
    if rows.joins_its_location and not ladder.starts_from_a_join:
        return "this database would not start from the joined location"
    if ladder.wraps_the_select and use is Use.TABLE and not rows.selects_only_columns:
        return "a NULL inside the ladder could not take its type from a union"
    if not ladder.wraps_the_select and (rows.is_distinct or rows.is_grouped):
        return "this database would count a rung's rows before they are grouped"
    return None


def _may_overflow_sqlites_parser(rows: Slice, use: Use) -> bool:
    """Until 3.46 it has room for a ladder, WGS84's short formula and a few more brackets."""
    if rows.database.name != "sqlite" or rows.compiler.connection.get_database_version() >= (3, 46):
        return False
    km = ladder_km(rows, has_second_try=use is Use.FETCH)
    has_long_formula = km > SHORT_KM and not isinstance(rows.distance.earth, Sphere)
    return has_long_formula or rows.is_in_a_subquery or rows.has_filters_deeper_than(_MAX_LEVELS)
