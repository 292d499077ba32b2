"""A QuerySet's sort keys, and the rows that come after given values of them.

The annotations are read from Django's undocumented `Query`.
"""

from collections.abc import Sequence
from operator import getitem
from typing import Any, NamedTuple

from django.db.models import F, OrderBy, QuerySet
from django.db.models.functions import Random

from geonearby.expressions._dialects import dialect_of
from geonearby.expressions._measures import distance_in
from geonearby.expressions._sort_keys import Edge, Past, Raw, SortKey
from geonearby.query._ordering import name_in, names_of_groups, one_value_a_row, total_ordering


class _Key(NamedTuple):
    term: object  # The name or the expression that the ordering gave.
    order: OrderBy
    name: str  # What is sorted: an annotation, or a field of the primary key.
    attribute: str  # Where a row has its value.
    field: Any


class Keyset:
    """Sorts `queryset` by each key once, and lets its rows tell their keys' values."""

    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self._given = queryset
        self.orders = orders = total_ordering(queryset)
        self.database = dialect_of(queryset.query.get_compiler(queryset.db))
        self._own = {field.attname: field for field in queryset.model._meta.pk_fields}
        self.queryset = queryset if queryset.query.standard_ordering else queryset.reverse()
        if names := names_of_groups(queryset):
            orders = orders[: -len(self._own)] + [F(name).asc() for name in names]
        self.keys: list[_Key] = []
        for term, order in self._first_of_each_term(orders).items():
            self._add_key(term, order)
        self.queryset = self.queryset.order_by(*map(_ordering, self.keys))
        if count := len(queryset.query.distinct_fields):
            # A cursor must not change which row stands for a group.
            chosen = self.queryset.filter(pk__in=queryset.values("pk"))
            self.queryset = chosen.distinct(*(key.name for key in self.keys[:count]))

    def term_of(self, order: OrderBy) -> Any:
        name = name_in(order)
        return self._given.model._meta.pk.attname if name == "pk" else name or order.expression

    def _first_of_each_term(self, orders: list[OrderBy]) -> dict[object, OrderBy]:
        first: dict[object, OrderBy] = {}
        for order in orders:
            term = self.term_of(order)
            for part in self._own if term == "pk" else [term]:  # A composite key has parts.
                first.setdefault(part, order)
        return first

    def _add_key(self, term: Any, order: OrderBy) -> None:
        rows, query = self.queryset, self._given.query
        if term in self._own and query.default_cols:
            self.keys.append(_Key(term, order, term, term, self._own[term]))
            return
        name, attribute = f"_nearby_key{len(self.keys)}", f"_nearby_value{len(self.keys)}"
        if distance_in(query.annotations.get(term)) is None:
            value = F(term) if term in self._own else one_value_a_row(order, self._given)
            rows = rows.annotate(**{name: SortKey(value)})
            if any(isinstance(part, Random) for part in rows.query.annotations[name].flatten()):
                return  # A random order has no pages.
        else:  # Under its own name, first_rows() knows it.
            name = term
            if term in query.annotation_select and not self.database.may_round_floats:
                attribute = term
        self.queryset = rows if attribute == term else rows.annotate(**{attribute: Raw(F(name))})
        field = rows.query.annotations[name].output_field
        self.keys.append(_Key(term, order, name, attribute, field))

    def values(self, row: Any) -> list[Any]:
        read: Any = getitem if isinstance(row, dict) else getattr
        found = [read(row, key.attribute) for key in self.keys]
        return [
            key.field.get_db_prep_value(value, self.database.connection)
            if key.name in self._own
            else self.database.from_raw(value)
            for key, value in zip(self.keys, found, strict=True)
        ]

    def tidy(self, rows: list[Any]) -> None:
        """Takes what was added out of the rows of `values()`, which a view may send as they are."""
        for row in rows if rows and isinstance(rows[0], dict) else ():
            for name in self.queryset.query.annotations.keys() - self._given.query.annotations:
                del row[name]

    def past(self, values: Sequence[Any], *, backwards: bool, inclusive: bool) -> Past:
        """The rows after `values`, or before them."""
        nulls_largest, edges = self.database.connection.features.nulls_order_largest, []
        for (term, order, *_), value in zip(self.keys, values, strict=True):
            chosen = order.nulls_first or order.nulls_last
            nulls_last = bool(order.nulls_last) if chosen else nulls_largest != order.descending
            nulls_ahead = term not in self._own and nulls_last != backwards
            edges.append(Edge(value, order.descending != backwards, nulls_ahead))
        return Past([F(key.name) for key in self.keys], edges, inclusive=inclusive)


def _ordering(key: _Key) -> str | OrderBy:
    order = key.order
    if order.nulls_first or order.nulls_last:
        return OrderBy(F(key.name), order.descending, order.nulls_first, order.nulls_last)
    return "-" * order.descending + key.name
