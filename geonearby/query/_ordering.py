"""A QuerySet's ordering as plain terms. It is read from Django's undocumented `Query`."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import connections
from django.db.models import F, Model, OrderBy, OuterRef, QuerySet, Subquery
from django.db.models.constants import LOOKUP_SEP
from django.db.models.expressions import RawSQL
from django.db.models.functions import Random

from geonearby.expressions._measures import AtNearestLocation
from geonearby.query._editor import Editor
from geonearby.query._groups import folds_rows
from geonearby.query._types import Rows


def total_ordering(queryset: QuerySet[Any, Any]) -> list[OrderBy]:
    """The terms that sort the rows, and then the primary key."""
    query, meta = queryset.query, queryset.model._meta
    default = meta.ordering if query.default_ordering else None
    terms = query.extra_order_by or query.order_by or default or ()
    orders = [order for term in terms for order in _expand(term, queryset.model)]
    if not query.standard_ordering:
        for order in orders:
            order.reverse_ordering()
    return orders + [F(field.attname).asc() for field in meta.pk_fields]


def sorts_by_related_locations(queryset: QuerySet[Any, Any]) -> bool:
    terms = (queryset.query.annotations.get(name_in(o) or "") for o in total_ordering(queryset))
    return any(isinstance(term, AtNearestLocation) for term in terms)


def names_of_groups(queryset: QuerySet[Any, Any]) -> list[str]:
    """Where `values()` folds many rows into one, what tells the results apart, as no key does."""
    query = queryset.query
    return [*query.values_select, *query.annotation_select] if folds_rows(query) else []


def name_in(order: OrderBy) -> str | None:
    return getattr(order.expression, "name", None) if type(order.expression) is F else None


def one_value_a_row(order: OrderBy, queryset: QuerySet[Any, Any]) -> Any:
    """What `order` sorts by, as an expression that `annotate()` takes and that repeats no row."""
    name, model = name_in(order), queryset.model
    if name is None:
        return order.expression
    if name in queryset.query.extra:
        return RawSQL(*queryset.query.extra[name])
    if "." in name and queryset.query.extra_order_by:
        table, column = name.split(".", 1)
        return RawSQL(f"{connections[queryset.db].ops.quote_name(table)}.{column}", ())
    if any(field.many_to_many or field.one_to_many for field in _relations_along(model, name)):
        editor = Editor(queryset)
        joins = editor.to_many_joins()
        editor.column(name)
        if editor.to_many_joins() > joins:  # Otherwise a filter has chosen the related row.
            same_row = model._base_manager.filter(pk=OuterRef("pk"))
            return Subquery(same_row.order_by(order).values(name)[:1])
    return order.expression


def _expand(term: Any, model: type[Model], prefix: str = "") -> Iterator[OrderBy]:
    """Ordering by a relation means ordering as its model's Meta does."""
    if term == "?" or isinstance(getattr(term, "expression", term), Random):
        return  # A random order has no pages.
    if not isinstance(term, str):
        order = term.copy() if isinstance(term, OrderBy) else term.asc()
        yield order.prefix_references(prefix) if prefix else order
        return
    name = term.removeprefix("-")
    fields = list(_relations_along(model, name))
    related = fields[-1].related_model if len(fields) > name.count(LOOKUP_SEP) else None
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


def _relations_along(model: Any, path: str) -> Iterator[Any]:
    """The relations with which `path` begins."""
    for name in path.split(LOOKUP_SEP):
        try:
            field = model._meta.get_field(name)
        except FieldDoesNotExist:
            return
        if not field.related_model or field.name != name:
            return
        yield field
        model = field.related_model


def without_order(queryset: Rows) -> Rows:
    """The same rows, fit to filter, sort and delete. DISTINCT ON picks its rows by their order."""
    if queryset.query.distinct_fields:
        queryset = queryset.distinct().filter(pk__in=queryset.values("pk"))
    return queryset.order_by()
