"""Where a QuerySet's coordinates are: on its rows, on one related row, or on many.

This is the one module that edits `Query` objects. `annotate()` and `filter()` can't share a
to-many join, and each call copies the whole query.
"""

from typing import Any, Generic, TypeVar

from django.core.exceptions import FieldError
from django.db import NotSupportedError
from django.db.models import FloatField, Lookup, Model, QuerySet, Subquery
from django.db.models.constants import LOOKUP_SEP
from django.db.models.lookups import IsNull
from django.db.models.sql import Query
from django.db.models.sql.datastructures import Join
from django.db.models.sql.where import AND, WhereNode

from geonearby.expressions._conditions import InBoxes
from geonearby.expressions._correlated import CorrelatedQuery
from geonearby.expressions._measures import Distance
from geonearby.geometry import Box
from geonearby.geometry._arguments import refusal

Rows = TypeVar("Rows", bound="QuerySet[Any, Any]")


def coordinate_names(owner: object) -> tuple[str, str]:
    return getattr(owner, "nearby_fields", ("lat", "lon"))


class _Resolved:
    """Hands an expression over as it is: resolving twice would bind an OuterRef too early."""

    def __init__(self, expression: Any) -> None:
        self.expression = expression

    def resolve_expression(self, *args: Any, **kwargs: Any) -> Any:
        return self.expression


class AtNearestLocation(Subquery):
    """A value of the parent's nearest location."""

    @property
    def distance(self) -> Distance | None:
        return self.query.annotations.get("distance")  # type: ignore[return-value]

    def get_group_by_cols(self) -> list[Any]:
        """The parent's key alone: Django would add outer columns, which SQLite refuses."""
        return [self.query.where.children[-1].rhs]  # type: ignore[union-attr]

    def selecting(self, value: Any) -> "AtNearestLocation":
        query = self.query.clone()
        query.annotations["value"] = value
        return AtNearestLocation(query, output_field=FloatField())


class Locations(Generic[Rows]):
    """A copy of a QuerySet, open for conditions and annotations on its rows' coordinates."""

    def __init__(self, queryset: Rows, via: str | None) -> None:
        if queryset.query.is_sliced:
            raise TypeError("Cannot search a QuerySet once a slice has been taken.")
        if queryset.query.combinator:
            raise NotSupportedError(f"Cannot search after {queryset.query.combinator}().")
        self.rows = queryset.all()
        self.query: Query = self.rows.query
        self.prefix = f"{via}{LOOKUP_SEP}" if via else ""
        self.model, self.to_many = _follow(self.query, via)

    def allow_ordering_by_outer_columns(self) -> None:
        if type(self.query) is Query:
            self.query.__class__ = CorrelatedQuery

    def resolve(self, expression: Any) -> Any:
        """Resolving reuses the joins of earlier filters, so those decide which locations count."""
        return expression.resolve_expression(self.query, allow_joins=True, reuse=None)

    def columns(self) -> tuple[Any, Any]:
        names = coordinate_names(self.model)
        try:
            lat, lon = (self.query.resolve_ref(self.prefix + name) for name in names)
        except FieldError:
            raise ValueError(
                f"{self.model._meta.label} has no coordinate fields {names}. Add LocationMixin, "
                "set nearby_fields, or name a related model with via."
            ) from None
        return lat, lon

    def require(self, condition: "Lookup[Any]", lat: Any) -> None:
        self.query.where.add(condition, AND)
        if self.prefix:
            # As an inner join, the planner may start from the location table's index.
            self.query.demote_joins([lat.alias])

    def annotate(self, name: str, value: Any) -> None:
        self.query.add_annotation(_Resolved(value), name)

    def to_many_joins(self) -> int:
        fields: list[Any] = [
            join.join_field
            for alias, join in self.query.alias_map.items()
            if isinstance(join, Join) and self.query.alias_refcount[alias]
        ]
        return sum(not (f.one_to_one or (f.many_to_one and f.concrete)) for f in fields)

    def _each_parent_once(self) -> None:
        """Folds the copies that a to-many join makes. DISTINCT would compute each copy first."""
        query = self.query
        if query.group_by is None and not query.distinct_fields and self.to_many_joins():
            query.group_by = (self.query.resolve_ref("pk"),)
            if query.default_ordering and not query.order_by:  # Grouping drops Meta.ordering.
                query.add_ordering(*self.rows.model._meta.ordering or ())

    def candidates(self) -> "Locations[Rows]":
        """One row for each location. Across a to-many relation, a copy to serve as a subquery."""
        if not self.to_many:
            return self
        inner = Locations(self.rows, self.prefix.removesuffix(LOOKUP_SEP))
        query = inner.query
        # Conditions on aggregates and windows are about parents, and stay with them.
        query.where = query.where.split_having_qualify(must_group_by=True)[0] or WhereNode()
        query.group_by, query.distinct, query.distinct_fields = None, False, ()
        query.select_for_update, query.standard_ordering = False, True
        lat, lon = inner.columns()
        # After within_box(), only the locations in view count.
        conditions = conditions_of(query)
        for index, condition in enumerate(conditions):
            prefix, boxes = getattr(condition, "viewport", (None, ()))
            if prefix == self.prefix:
                conditions[index] = InBoxes(lat, lon, boxes)
        for column in lat, lon:  # NULL would sort as the nearest on some databases.
            query.where.add(IsNull(column, False), AND)
        return inner

    def keep_in_view(self, boxes: list[Box]) -> None:
        inner = self.candidates()
        lat, lon = inner.columns()
        inner.require(InBoxes(lat, lon, boxes), lat)
        if inner is not self:
            self._keep_parents_in(self._as_subquery(inner, {})).viewport = self.prefix, boxes
            self._each_parent_once()

    def adopt(self, inner: "Locations[Rows]", values: dict[str, Any], *, filters: bool) -> None:
        """Annotates `values`, which were resolved on `candidates()`, and takes on its conditions.

        If the first value is a distance, it tells which of a parent's locations is meant.
        """
        if inner is not self:
            values = self._through_subqueries(inner, values, filters)
        for name, value in values.items():
            self.annotate(name, value)

    def _through_subqueries(
        self, inner: "Locations[Rows]", values: dict[str, Any], filters: bool
    ) -> dict[str, Any]:
        first = next(iter(values.values()))
        order: dict[str, Any] = {"distance": first} if isinstance(first, Distance) else {}
        order["location"] = inner.query.resolve_ref(f"{self.prefix}pk")
        carried = {f"value{index}": value for index, value in enumerate(values.values())}
        sub = self._as_subquery(inner, {**order, **carried})
        pk: Any = self.query.resolve_ref("pk")
        sub_pk = sub.resolve_ref("pk")
        relabelled = [sub.annotations.pop(name) for name in carried]
        if filters:
            self._keep_parents_in(sub)

        sub.where.add(pk.get_lookup("exact")(sub_pk, pk), AND)
        sub.external_aliases[pk.alias] = pk.alias not in self.query.table_map
        sub.set_annotation_mask(["value"])
        sub.order_by = tuple(order)
        sub.set_limits(high=1)
        self._each_parent_once()
        nearest = AtNearestLocation(sub)
        return {
            name: nearest.selecting(value) for name, value in zip(values, relabelled, strict=True)
        }

    def _as_subquery(self, inner: "Locations[Rows]", annotations: dict[str, Any]) -> Query:
        """What Query.resolve_expression() does, but leaving OuterRefs to the query outside ours."""
        sub = inner.query
        sub.clear_select_clause()
        sub.clear_ordering(force=True)
        sub.annotations = annotations
        sub.bump_prefix(self.query)
        sub = sub.clone()  # Forgets the cached alias of the base table.
        sub.subquery = True
        return sub

    def _keep_parents_in(self, sub: Query) -> Any:
        """A subquery, since a join would multiply the parents' aggregates."""
        matching = sub.clone()
        matching.annotations = {}
        matching.set_values(["pk"])
        pk: Any = self.query.resolve_ref("pk")
        condition = pk.get_lookup("in")(pk, matching)
        self.query.where.add(condition, AND)
        return condition


def conditions_of(query: Query) -> list[Any]:
    """Those that every row meets."""
    where = query.where
    return where.children if where.connector == AND and not where.negated else []


def _follow(query: Query, via: str | None) -> tuple[type[Model], bool]:
    """The model at the end of `via`, and whether a row can have many of them."""
    assert query.model is not None
    if via is None:
        return query.model, False
    expected = f"a path of relations from {query.model._meta.label}"
    if not isinstance(via, str):
        raise refusal("via", expected, via)
    try:
        path, last, _, _ = query.names_to_path(
            via.split(LOOKUP_SEP), query.get_meta(), fail_on_missing=True
        )
    except FieldError as error:
        raise refusal("via", expected, via, f" {error}") from None
    if not last.is_relation:
        raise refusal("via", expected, via)
    return path[-1].to_opts.model, any(step.m2m for step in path)
