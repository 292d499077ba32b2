"""A QuerySet's sort keys, and the rows that come after given values of them.

The annotations are read from Django's undocumented `Query`.
"""

import math
from collections.abc import Iterator, Sequence
from operator import getitem
from typing import Any, NamedTuple

from django.db import connections
from django.db.models import DecimalField, F, FloatField, OrderBy, QuerySet
from django.db.models.expressions import Col
from django.db.models.functions import Random

from geonearby.expressions._sort_keys import (
    ByLambert,
    Edge,
    Past,
    Raw,
    SortKey,
    may_round_floats,
    raw_value,
)
from geonearby.geometry import WGS84
from geonearby.query._ordering import name_in, names_of_groups, one_value_a_row
from geonearby.query._relations import AtNearestLocation, distance_in


class _Key(NamedTuple):
    term: object  # The name or the expression that the ordering gave.
    order: OrderBy
    name: str  # What is sorted: an annotation, or a field of the primary key.
    attribute: str  # Where a row has its value.
    field: Any


class Keyset:
    """Sorts `queryset` by `orders`, each key once, and lets its rows tell their keys' values."""

    def __init__(
        self, queryset: QuerySet[Any, Any], orders: list[OrderBy], *, first_release: bool
    ) -> None:
        self._given, self._orders, self._first_release = queryset, orders, first_release
        self._connection = connections[queryset.db]
        self._own = {field.attname: field for field in queryset.model._meta.pk_fields}
        self.queryset = queryset if queryset.query.standard_ordering else queryset.reverse()
        if not first_release and (names := names_of_groups(queryset)):
            orders = orders[: -len(self._own)] + [F(name).asc() for name in names]
        self._keys: list[_Key] = []
        for term, order in self._first_of_each_term(orders).items():
            self._add_key(term, order)
        self.queryset = self.queryset.order_by(*map(_ordering, self._keys))
        if count := len(queryset.query.distinct_fields):
            # A cursor must not change which row stands for a group.
            chosen = self.queryset.filter(pk__in=queryset.values("pk"))
            self.queryset = chosen.distinct(*(key.name for key in self._keys[:count]))

    def _term(self, order: OrderBy) -> Any:
        name = name_in(order)
        return self._given.model._meta.pk.attname if name == "pk" else name or order.expression

    def _first_of_each_term(self, orders: list[OrderBy]) -> dict[object, OrderBy]:
        first: dict[object, OrderBy] = {}
        for order in orders:
            term = self._term(order)
            for part in self._own if term == "pk" else [term]:  # A composite key has parts.
                first.setdefault(part, order)
        return first

    def _add_key(self, term: Any, order: OrderBy) -> None:
        rows, query = self.queryset, self._given.query
        if term in self._own and query.default_cols:
            self._keys.append(_Key(term, order, term, term, self._own[term]))
            return
        name, attribute = f"_nearby_key{len(self._keys)}", f"_nearby_value{len(self._keys)}"
        annotation = query.annotations.get(term)
        distance = distance_in(annotation)
        if distance is None:
            value = F(term) if term in self._own else one_value_a_row(order, self._given)
            rows = rows.annotate(**{name: SortKey(value)})
            if any(isinstance(part, Random) for part in rows.query.annotations[name].flatten()):
                return  # A random order has no pages.
        elif self._first_release and distance.earth == WGS84:
            value = ByLambert(distance)
            if isinstance(annotation, AtNearestLocation):
                value = annotation.selecting(value)
            rows = rows.annotate(**{name: SortKey(value)})
        else:  # Under its own name, first_rows() knows it.
            name = term
            if term in query.annotation_select and not may_round_floats(self._connection):
                attribute = term
        self.queryset = rows if attribute == term else rows.annotate(**{attribute: Raw(F(name))})
        field = rows.query.annotations[name].output_field
        self._keys.append(_Key(term, order, name, attribute, field))

    def values(self, row: Any) -> list[Any]:
        read: Any = getitem if isinstance(row, dict) else getattr
        found = [read(row, key.attribute) for key in self._keys]
        return [
            key.field.get_db_prep_value(value, self._connection) if key.name in self._own else value
            for key, value in zip(self._keys, found, strict=True)
        ]

    def tidy(self, rows: list[Any]) -> None:
        """Takes what was added out of the rows of `values()`, which a view may send as they are."""
        for row in rows if rows and isinstance(rows[0], dict) else ():
            for name in self.queryset.query.annotations.keys() - self._given.query.annotations:
                del row[name]

    def past(self, values: Sequence[Any], *, backwards: bool, inclusive: bool) -> Past:
        """The rows after `values`, or before them."""
        nulls_largest, edges = self._connection.features.nulls_order_largest, []
        for (term, order, *_), value in zip(self._keys, values, strict=True):
            chosen = order.nulls_first or order.nulls_last
            nulls_last = bool(order.nulls_last) if chosen else nulls_largest != order.descending
            nulls_ahead = term not in self._own and nulls_last != backwards
            edges.append(Edge(value, order.descending != backwards, nulls_ahead))
        return Past([F(key.name) for key in self._keys], edges, inclusive=inclusive)

    def from_first_release(self, stored: Sequence[Any]) -> list[Any]:
        """Raw values for a cursor of the first release, which held Python's."""
        by_term = dict(zip(self._terms_of_first_release(), stored, strict=True))
        values = [raw_value(by_term[key.term], key.field, self._connection) for key in self._keys]
        # The server may have rounded its floats. Its row, if it has not moved, has every digit.
        same_row = self.queryset.filter(**{name: by_term[name] for name in self._own})
        for row in same_row.prefetch_related(None)[:1]:
            for index, (old, new) in enumerate(zip(values, self.values(row), strict=True)):
                if type(old) is type(new) is float and math.isclose(old, new, rel_tol=1e-13):
                    values[index] = new
        return values

    def _terms_of_first_release(self) -> Iterator[object]:
        """It folded repeats only of what it could read from a row as it was."""
        query, folded = self._given.query, set()
        for term in map(self._term, self._orders):
            if term not in folded:
                yield term
            if value := query.annotation_select.get(term):
                is_fraction = isinstance(value.output_field, FloatField | DecimalField)
                if isinstance(value, Col) or distance_in(value) or not is_fraction:
                    folded.add(term)
            elif term in self._own and not query.values_select:
                folded.add(term)


def _ordering(key: _Key) -> str | OrderBy:
    order = key.order
    if order.nulls_first or order.nulls_last:
        return OrderBy(F(key.name), order.descending, order.nulls_first, order.nulls_last)
    return "-" * order.descending + key.name
