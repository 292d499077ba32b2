"""A search whose rows `values()` folds into groups. It edits Django's undocumented `Query`.

Django adds an ordering's columns to GROUP BY and DISTINCT, so "by distance, then by key" would
split each group into its rows again. A group is as near as its nearest row instead.
"""

from typing import Any, Final

from django.db.models import F, Min
from django.db.models.sql import Query

_NEAREST: Final = "_nearby_nearest"


class SearchOrder(tuple[str, ...]):
    """The order that a search gives. Any `order_by()` replaces it with a plain tuple."""


class DefaultOrder(tuple[Any, ...]):
    """`Meta.ordering`, written out. Like that, it does not apply to groups."""


def folds_rows(query: Query) -> bool:
    is_grouped = isinstance(query.group_by, tuple)
    if query.default_cols or query.distinct_fields or not (query.distinct or is_grouped):
        return False
    columns: Any = query.select if query.distinct else query.group_by
    return not set(query.get_meta().pk_fields) <= {getattr(each, "target", 0) for each in columns}


def group_instead_of_distinct(query: Query) -> bool:
    """False if it can't be done, as DISTINCT then applies to the results of an earlier step."""
    if query.distinct:
        parts: list[Any] = [query.where, *query.annotation_select.values()]
        if any(each.contains_aggregate or each.contains_over_clause for each in parts):
            return False
        columns: Any = tuple(query.select)
        query.distinct, query.group_by = False, columns
    return True


def nearest_groups_first(query: Query) -> Query:
    """A copy, if the query needs one."""
    if not (isinstance(query.order_by, SearchOrder | DefaultOrder) and folds_rows(query)):
        return query
    order, query = query.order_by, query.clone()
    if isinstance(order, DefaultOrder):
        query.order_by = ()
        return query
    name = order[0]
    columns: list[Any] = [*query.select, *map(F, query.annotation_select)]
    first = [name] if name in query.annotation_select else []
    if not first and group_instead_of_distinct(query):
        is_least = query.annotations[name].contains_aggregate
        query.add_annotation(F(name) if is_least else Min(name), _NEAREST, select=False)
        first = [_NEAREST]
    query.order_by = (*first, *(each.asc() for each in columns))
    return query
