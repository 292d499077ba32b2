"""A QuerySet's sort keys, and the rows that come after given values of them.

The annotations are read from Django's undocumented `Query`.
"""

import math
from collections.abc import Iterator, Sequence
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
from geonearby.query._ordering import name_in, one_value_a_row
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
        self, queryset: QuerySet[Any, Any], orders: list[OrderBy], *, by_lambert: bool
    ) -> None:
        self._given, self._orders = queryset, orders
        self._connection = connections[queryset.db]
        self._own = {field.attname: field for field in queryset.model._meta.pk_fields}
        self._by_lambert = by_lambert
        self.queryset = queryset if queryset.query.standard_ordering else queryset.reverse()
        if queryset.query.distinct_fields:  # A cursor must not change who stands for a group.
            self.queryset = self.queryset.filter(pk__in=queryset.values("pk"))
        self._keys: list[_Key] = []
        for term, order in self._first_of_each_term().items():
            self._add_key(term, order)
        self.queryset = self.queryset.order_by(*map(_ordering, self._keys))

    def _term(self, order: OrderBy) -> Any:
        name = name_in(order)
        return self._given.model._meta.pk.attname if name == "pk" else name or order.expression

    def _first_of_each_term(self) -> dict[object, OrderBy]:
        first: dict[object, OrderBy] = {}
        for order in self._orders:
            term = self._term(order)
            for part in self._own if term == "pk" else [term]:  # A composite key has parts.
                first.setdefault(part, order)
        return first

    def _add_key(self, term: Any, order: OrderBy) -> None:
        query = self._given.query
        if term in self._own and not query.values_select:
            self._keys.append(_Key(term, order, term, term, self._own[term]))
            return
        annotation = query.annotations.get(term)
        distance = distance_in(annotation)
        name, attribute = term, f"_nearby_value{len(self._keys)}"
        if distance is None or (self._by_lambert and distance.earth == WGS84):
            value = F(term) if term in self._own else one_value_a_row(order, self._given)
            if distance is not None:
                value = ByLambert(distance)
                if isinstance(annotation, AtNearestLocation):
                    value = annotation.selecting(value)
            name = f"_nearby_key{len(self._keys)}"
            self.queryset = self.queryset.alias(**{name: SortKey(value)})
        elif term in query.annotation_select and not may_round_floats(self._connection):
            attribute = term
        sorted_by = self.queryset.query.annotations[name]
        if distance is None and any(isinstance(part, Random) for part in sorted_by.flatten()):
            return  # A random order has no pages.
        if attribute != term:
            self.queryset = self.queryset.annotate(**{attribute: Raw(F(name))})
        self._keys.append(_Key(term, order, name, attribute, sorted_by.output_field))

    def values(self, row: Any) -> list[Any]:
        held = row if isinstance(row, dict) else None
        found = [held[key.attribute] if held else getattr(row, key.attribute) for key in self._keys]
        return [
            key.field.get_db_prep_value(value, self._connection) if key.name in self._own else value
            for key, value in zip(self._keys, found, strict=True)
        ]

    def tidy(self, rows: list[Any]) -> None:
        """Takes what was added out of the rows of `values()`, which a view may send as they are."""
        for row in rows if rows and isinstance(rows[0], dict) else ():
            for key in self._keys:
                if key.attribute != key.term:
                    del row[key.attribute]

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
