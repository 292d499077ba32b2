"""Where a QuerySet's coordinates are: on its rows, on one related row, or on many.

Across a to-many relation, the subqueries are built on Django's undocumented `Query`.
"""

from collections.abc import Callable
from typing import Any, Generic

from django.core.exceptions import FieldError
from django.db.models import CharField, Exists, Expression, Model, OuterRef, TextField
from django.db.models.constants import LOOKUP_SEP
from django.db.models.expressions import Col
from django.db.models.lookups import Exact, IsNull
from django.db.models.sql import Query
from django.db.models.sql.where import AND, WhereNode

from geonearby.expressions._measures import AtNearestLocation, Distance, conditions_of
from geonearby.query._compiler import NotLocking
from geonearby.query._editor import Editor
from geonearby.query._groups import DefaultOrder
from geonearby.query._names import NUMERIC_FIELDS, coordinate_names
from geonearby.query._types import Rows


def locations_of(queryset: Rows, via: str | None) -> "Locations[Rows]":
    """A copy of a QuerySet, open for conditions and annotations on its rows' coordinates."""
    parents = Editor(queryset)
    model, to_many = parents.follow(via)
    return (ManyLocations if to_many else Locations)(parents, model, via)


def coordinate_columns(
    model: type[Model], resolve: Callable[[str], Any], fields: tuple[str, str] | None = None
) -> tuple[Col, Col]:
    """The latitude and the longitude. `resolve` gives the column of a field's name."""
    names = fields or coordinate_names(model)
    try:
        lat, lon = map(resolve, names)
    except FieldError:
        advice = "Add LocationMixin, set nearby_fields, or name a related model with via."
        cause = f"{model._meta.label} has no coordinate fields {names}."
        raise ValueError(cause if fields else f"{cause} {advice}") from None
    if any(isinstance(each.output_field, CharField | TextField) for each in (lat, lon)):
        raise ValueError(
            f"{model._meta.label} keeps its coordinates as text. Copy them into numbers, as "
            "geonearby's docs/reference/existing-tables.md#copy-values-that-are-not-plain-numbers "
            "shows."
        )
    relations = (
        {each.name for each in model._meta.get_fields() if each.is_relation} if fields else ()
    )
    are_numbers = all(isinstance(each.output_field, NUMERIC_FIELDS) for each in (lat, lon))
    if fields and not (are_numbers and {*fields}.isdisjoint(relations)):
        raise ValueError(f"{model._meta.label}'s fields {names} must hold numbers of degrees.")
    return lat, lon


class Locations(Generic[Rows]):
    """One for each row: its own, or a related row's."""

    def __init__(self, parents: Editor[Rows], model: type[Model], via: str | None) -> None:
        self.parents = parents
        self.prefix = f"{via}{LOOKUP_SEP}" if via else ""
        self.candidates = self._one_row_for_each_location()
        self.lat, self.lon = coordinate_columns(
            model, lambda name: self.candidates.column(self.prefix + name)
        )

    def _one_row_for_each_location(self) -> Editor[Rows]:
        return self.parents

    def require(self, condition: Expression) -> None:
        """Narrows the candidates."""
        self.candidates.require(condition)
        if self.prefix:
            # As an inner join, the planner may start from the location table's index.
            self.candidates.query.demote_joins([self.lat.alias])

    def keep_inside(self, area: Expression) -> Rows:
        """`area` is a condition whose two source expressions are `lat` and `lon`."""
        self.require(area)
        return self.parents.rows

    def annotate(self, values: dict[str, Expression], *, filters: bool) -> Rows:
        """Gives the rows `values` of the candidates and, with `filters`, their conditions.

        If the first value is a distance, it tells which of a parent's locations is meant.
        """
        for name, value in values.items():
            self.parents.annotate(name, value)
        return self.parents.rows


class ManyLocations(Locations[Rows]):
    """The candidates are a copy that serves as a subquery, so that each parent comes once."""

    def __init__(self, parents: Editor[Rows], model: type[Model], via: str | None) -> None:
        super().__init__(parents, model, via)
        # After within_box() and its kin, only the locations inside count.
        conditions = conditions_of(self.candidates.query)
        for index, condition in enumerate(conditions):
            prefix, area = getattr(condition, "area_of_locations", (None, None))
            if area and prefix == self.prefix:
                conditions[index] = area.copy()
                conditions[index].set_source_expressions([self.lat, self.lon])
        for column in self.lat, self.lon:  # NULL would sort as the nearest on some databases.
            self.candidates.require(IsNull(column, False))
        self.candidates.tie_joins_to(self.lat.alias)
        for path, related in self.candidates.to_many_steps(str(via)):
            self._leave_out_hidden_rows(path, related)

    def _leave_out_hidden_rows(self, path: str, model: type[Model]) -> None:
        """As `brand.stores.all()` does. A join asks no manager."""
        rows = model._default_manager.all()
        if rows.query.where or type(rows.query) is not Query:  # Its own may filter as it compiles.
            keys = {key.name: OuterRef(f"{path}__{key.name}") for key in model._meta.pk_fields}
            self.candidates.require(self.candidates.resolve(Exists(rows.filter(**keys))))

    def _one_row_for_each_location(self) -> Editor[Rows]:
        self.parents.make_a_search()
        candidates = Editor(self.parents.rows)
        query = candidates.query
        # Conditions on aggregates and windows are about parents, and stay with them.
        query.where = query.where.split_having_qualify(must_group_by=True)[0] or WhereNode()
        query.group_by, query.distinct, query.distinct_fields = None, False, ()
        query.select_for_update, query.standard_ordering = False, True
        return candidates

    def keep_inside(self, area: Expression) -> Rows:
        self.require(area)
        condition = self._keep_parents_in(self._as_subquery({}))
        vars(condition)["area_of_locations"] = self.prefix, area
        self._each_parent_once()
        return self.parents.rows

    def annotate(self, values: dict[str, Expression], *, filters: bool) -> Rows:
        first = next(iter(values.values()))
        order: dict[str, Expression] = {"distance": first} if isinstance(first, Distance) else {}
        order["location"] = self.candidates.column(f"{self.prefix}pk")
        carried = {f"value{index}": value for index, value in enumerate(values.values())}
        sub = self._as_subquery({**order, **carried})
        relabelled = [sub.annotations.pop(name) for name in carried]
        search = object()
        if filters:
            vars(self._keep_parents_in(sub))["search"] = search

        sub.set_limits(high=1)  # django-safedelete adds a condition here. The key's must be last.
        for part in sub.get_meta().pk_fields:
            key = self.parents.column(part.name)
            sub.where.add(Exact(sub.resolve_ref(part.name), key), AND)
            sub.external_aliases[key.alias] = key.alias not in self.parents.query.table_map
        sub.set_annotation_mask(["value"])
        sub.order_by = tuple(order)
        self._each_parent_once()
        nearest = AtNearestLocation(sub)
        nearest.search = search
        for name, value in zip(values, relabelled, strict=True):
            self.parents.annotate(name, nearest.selecting(value))
        return self.parents.rows

    def _as_subquery(self, annotations: dict[str, Expression]) -> Query:
        """What Query.resolve_expression() does, but leaving OuterRefs to the query outside ours."""
        sub = self.candidates.query
        sub.clear_select_clause()
        sub.clear_ordering(force=True)
        sub.annotations = annotations
        sub.bump_prefix(self.parents.query)
        sub = sub.clone()  # Forgets the cached alias of the base table.
        sub.subquery = True
        return sub

    def _keep_parents_in(self, sub: Query) -> Expression:
        """A subquery, since a join would multiply the parents' aggregates."""
        matching = sub.clone()
        matching.annotations = {}
        matching.set_values(["pk"])
        pk: Any = self.parents.column("pk")
        condition: Expression = pk.get_lookup("in")(pk, matching)
        self.parents.require(condition)
        return condition

    def _each_parent_once(self) -> None:
        """Folds the copies that a to-many join makes. DISTINCT would compute each copy first."""
        query = self.parents.query
        if query.group_by is None and not query.distinct_fields and self.parents.to_many_joins():
            query.group_by = (self.parents.column("pk"),)
            self.parents.require(NotLocking())
            if query.default_ordering and not query.order_by:  # Grouping drops Meta.ordering.
                query.order_by = DefaultOrder(self.parents.rows.model._meta.ordering or ())
