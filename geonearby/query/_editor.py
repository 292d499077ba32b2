"""Edits a copy of a QuerySet in place, through Django's undocumented `Query`.

`annotate()` and `filter()` can't share a to-many join, and each call copies the whole query.
"""

from collections.abc import Iterator
from typing import Any, Generic, cast

from django.core.exceptions import FieldError
from django.db import NotSupportedError
from django.db.models import Expression, Model
from django.db.models.constants import LOOKUP_SEP
from django.db.models.expressions import BaseExpression, Col, Combinable
from django.db.models.lookups import Exact
from django.db.models.sql import Query
from django.db.models.sql.datastructures import Join
from django.db.models.sql.where import AND

from geonearby.geometry._arguments import bad_argument
from geonearby.query._compiler import SearchQuery, mix_in
from geonearby.query._first_rows import has_window
from geonearby.query._groups import SearchOrder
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

    def to_many_steps(self, via: str) -> Iterator[tuple[str, type[Model]]]:
        """Each start of the path that ends in a to-many relation, with the model there."""
        names, meta = via.split(LOOKUP_SEP), self.query.get_meta()
        steps_before = 0
        for count in range(1, len(names) + 1):
            path = self.query.names_to_path(names[:count], meta)[0]
            if any(step.m2m for step in path[steps_before:]):
                yield LOOKUP_SEP.join(names[:count]), path[-1].to_opts.model
            steps_before = len(path)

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

    def order_by_distance(self, name: str) -> None:
        self.query.clear_ordering(force=True)
        self.query.order_by, self.query.standard_ordering = SearchOrder([name, "pk"]), True

    def make_a_search(self) -> None:
        mix_in(self.query, SearchQuery)

    def compares_rows(self) -> bool:
        """Whether DISTINCT ON or a window function makes a row depend on the others that pass."""
        return bool(self.query.distinct_fields) or has_window(self.rows)

    def to_many_joins(self) -> int:
        return sum(map(_is_to_many, self._joins().values()))

    def tie_joins_to(self, alias: str) -> set[str]:
        """Each `filter()` joins a to-many relation anew. This makes them all mean `alias`'s row.

        It returns the aliases that now do.
        """
        joins = self._joins()
        if (ours := joins.get(alias)) is None:
            return {alias}
        parents = self.tie_joins_to(ours.parent_alias)
        twins = {
            other
            for other, join in joins.items()
            if join.parent_alias in parents
            and (join.join_field, join.filtered_relation)
            == (ours.join_field, ours.filtered_relation)
        }
        for twin in sorted(twins - {alias}) if _is_to_many(ours) else ():
            for key in ours.join_field.related_model._meta.pk_fields:
                self.require(Exact(key.get_col(twin), key.get_col(alias)))
        return twins

    def _joins(self) -> dict[str, Any]:
        return {
            alias: join
            for alias, join in self.query.alias_map.items()
            if isinstance(join, Join) and self.query.alias_refcount[alias]
        }


def _is_to_many(join: Any) -> bool:
    field = join.join_field
    return not (field.one_to_one or (field.many_to_one and field.concrete))
