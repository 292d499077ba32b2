"""Edits a copy of a QuerySet in place, through Django's undocumented `Query`.

`annotate()` and `filter()` can't share a to-many join, and each call copies the whole query.
"""

from typing import Any, Generic, cast

from django.core.exceptions import FieldError
from django.db import NotSupportedError
from django.db.models import Expression, Model
from django.db.models.constants import LOOKUP_SEP
from django.db.models.expressions import BaseExpression, Col, Combinable
from django.db.models.sql import Query
from django.db.models.sql.datastructures import Join
from django.db.models.sql.where import AND

from geonearby.geometry._arguments import bad_argument
from geonearby.query._compiler import SearchQuery, mix_in
from geonearby.query._types import Rows


class _Resolved:
    """Hands an expression over as it is: resolving twice would bind an OuterRef too early."""

    def __init__(self, expression: BaseExpression) -> None:
        self.expression = expression

    def resolve_expression(self, *args: object, **kwargs: object) -> BaseExpression:
        return self.expression


class Editor(Generic[Rows]):
    def __init__(self, queryset: Rows) -> None:
        if queryset.query.is_sliced:
            raise TypeError("Cannot search a QuerySet once a slice has been taken.")
        if queryset.query.combinator:
            raise NotSupportedError(f"Cannot search after {queryset.query.combinator}().")
        self.rows = queryset.all()
        self.query: Query = self.rows.query

    def follow(self, via: str | None) -> tuple[type[Model], bool]:
        """The model at the end of `via`, and whether a row can have many of them."""
        if via is None:
            return self.rows.model, False
        expected = f"a path of relations from {self.rows.model._meta.label}"
        if not isinstance(via, str):
            raise bad_argument("via", expected, via)
        try:
            path, last, _, _ = self.query.names_to_path(
                via.split(LOOKUP_SEP), self.query.get_meta(), fail_on_missing=True
            )
        except FieldError as error:
            raise bad_argument("via", expected, via, f" {error}") from None
        if not last.is_relation:
            raise bad_argument("via", expected, via)
        return path[-1].to_opts.model, any(step.m2m for step in path)

    def column(self, path: str) -> Col:
        for field in self.query.get_meta().local_concrete_fields:  # The usual case, done quickly.
            if field.name == path and not field.is_relation and path not in self.query.annotations:
                return field.get_col(self.query.get_initial_alias())
        return cast(Col, self.query.resolve_ref(path))

    def resolve(self, expression: Combinable) -> Expression:
        """Resolving reuses the joins of earlier filters, so those decide which locations count."""
        return cast(Expression, expression).resolve_expression(self.query, allow_joins=True)

    def require(self, condition: Expression) -> None:
        self.query.where.add(condition, AND)

    def annotate(self, name: str, value: BaseExpression) -> None:
        self.query.add_annotation(_Resolved(value), name)

    def order_by(self, *names: str) -> None:
        self.query.clear_ordering(force=True)
        self.query.order_by, self.query.standard_ordering = names, True

    def make_a_search(self) -> None:
        mix_in(self.query, SearchQuery)

    def compares_rows(self) -> bool:
        """Whether DISTINCT ON or a window function makes a row depend on the others that pass."""
        parts: list[Any] = [self.query.where, *self.query.annotations.values()]
        return bool(self.query.distinct_fields) or any(each.contains_over_clause for each in parts)

    def to_many_joins(self) -> int:
        fields: list[Any] = [
            join.join_field
            for alias, join in self.query.alias_map.items()
            if isinstance(join, Join) and self.query.alias_refcount[alias]
        ]
        return sum(not (f.one_to_one or (f.many_to_one and f.concrete)) for f in fields)
