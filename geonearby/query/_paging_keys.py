"""A QuerySet's ordering as a list of keys, and the rows that come after given key values.

The ordering is read from Django's undocumented `Query`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.core.exceptions import FieldDoesNotExist
from django.db import connections
from django.db.models import DecimalField, F, FloatField, Model, OrderBy, Q, QuerySet
from django.db.models.constants import LOOKUP_SEP
from django.db.models.expressions import Col
from django.db.models.functions import Random

from geonearby.expressions._double import AsDouble
from geonearby.query._relations import distance_in


class _Key(NamedTuple):
    name: str  # An annotation, or an attribute of the row.
    descending: bool
    nulls_last: bool
    nullable: bool


class Keyset:
    """Orders a QuerySet totally, by adding its primary key, and exposes every sort key."""

    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        query, meta = queryset.query, queryset.model._meta
        nulls_largest = connections[queryset.db].features.nulls_order_largest
        terms = query.order_by or (meta.ordering if query.default_ordering else None) or ()
        orders = [order for term in terms for order in _expand(term, queryset.model)]
        if not query.standard_ordering:
            queryset = queryset.reverse()
            for order in orders:
                order.reverse_ordering()
        orders += [F(field.attname).asc() for field in meta.pk_fields]

        self.keys: list[_Key] = []
        self.fields: list[Any] = []
        ordering: list[Any] = []
        own = {field.attname: field for field in meta.pk_fields}
        for order in orders:
            name = getattr(order.expression, "name", None) if type(order.expression) is F else None
            name = meta.pk.attname if name == "pk" else name
            if any(key.name == name for key in self.keys):
                continue
            nullable = name not in own
            hidden = f"_nearby_key{len(self.keys)}"
            if name not in query.annotation_select and (nullable or query.values_select):
                name, queryset = hidden, queryset.annotate(**{hidden: order.expression})
            assert name is not None
            if _may_lose_digits(queryset.query.annotations.get(name)):
                name, queryset = hidden, queryset.annotate(**{hidden: AsDouble(F(name))})
            chosen = order.nulls_first or order.nulls_last
            nulls_last = bool(order.nulls_last) if chosen else nulls_largest != order.descending
            self.keys.append(_Key(name, order.descending, nulls_last, nullable))
            self.fields.append(own.get(name) or queryset.query.annotations[name].output_field)
            ordering.append(
                OrderBy(F(name), order.descending, order.nulls_first, order.nulls_last)
                if chosen
                else "-" * order.descending + name
            )
        self.queryset = queryset.order_by(*ordering)
        # Not repr(): that of a Subquery holds an address, which differs in the next request.
        self.description = [(getattr(o.expression, "name", None), o.descending) for o in orders]

    def values(self, row: Any) -> list[Any]:
        return [
            row[key.name] if isinstance(row, Mapping) else getattr(row, key.name)
            for key in self.keys
        ]

    def past(self, values: Sequence[Any], *, backwards: bool, inclusive: bool) -> Q:
        """The rows after `values`, or before them."""
        ties, later = Q(), Q(pk__in=[])
        for key, field, stored in zip(self.keys, self.fields, values, strict=True):
            is_null = Q(**{f"{key.name}__isnull": True})
            nulls_ahead = key.nullable and key.nulls_last != backwards
            if stored is None:
                if not nulls_ahead:
                    later |= ties & Q(**{f"{key.name}__isnull": False})
                ties &= is_null
                continue
            value = field.to_python(stored)
            beyond = Q(**{f"{key.name}__{'lt' if key.descending != backwards else 'gt'}": value})
            later |= ties & (beyond | is_null if nulls_ahead else beyond)
            ties &= Q(**{key.name: value})
        return later | ties if inclusive else later


def _may_lose_digits(value: Any) -> bool:
    if value is None or isinstance(value, Col) or distance_in(value):
        return False
    return isinstance(value.output_field, FloatField | DecimalField)


def _expand(term: Any, model: type[Model], prefix: str = "") -> Iterator[OrderBy]:
    """Ordering by a relation means ordering as its model's Meta does."""
    if term == "?" or isinstance(getattr(term, "expression", term), Random):
        return  # A random order has no pages.
    if not isinstance(term, str):
        order = term.copy() if isinstance(term, OrderBy) else term.asc()
        yield order.prefix_references(prefix) if prefix else order
        return
    name = term.removeprefix("-")
    related = _related_model(model, name)
    if related and related._meta.ordering:
        path = f"{prefix}{name}{LOOKUP_SEP}"
        orders = [
            order for inner in related._meta.ordering for order in _expand(inner, related, path)
        ]
    else:
        orders = [F(prefix + name).asc()]
    for order in orders:
        if name != term:
            order.reverse_ordering()
        yield order


def _related_model(model: Any, path: str) -> type[Model] | None:
    for name in path.split(LOOKUP_SEP):
        try:
            field = model._meta.get_field(name)
        except FieldDoesNotExist:
            return None
        if not field.is_relation or field.name != name:
            return None
        model = field.related_model
    return model  # type: ignore[no-any-return]
