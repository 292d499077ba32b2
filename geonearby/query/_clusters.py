"""The clusters of a QuerySet's rows. It reads flags of Django's undocumented `Query`."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import Expression, FloatField, QuerySet

from geonearby.expressions._cells import InView, cell_totals
from geonearby.geometry import Box, Cluster
from geonearby.geometry._grid import grid_over
from geonearby.query._names import coordinate_names
from geonearby.query._relations import ManyLocations, locations_of


def clusters_of(
    queryset: QuerySet[Any, Any], view: list[Box], zoom: object, via: str | None
) -> list[Cluster]:
    grid = grid_over(view, zoom)
    rows = _positions_and_keys(queryset, view, via)
    is_indexed = via is None and _is_a_whole_indexed_table(queryset)
    try:
        cells = cell_totals(rows.query.get_compiler(rows.db), grid, is_indexed=is_indexed)
    except EmptyResultSet:
        return []
    return sorted(map(_cluster, cells))


def _is_a_whole_indexed_table(queryset: QuerySet[Any, Any]) -> bool:
    query, meta, names = queryset.query, queryset.model._meta, coordinate_names(queryset.model)
    return (
        not (query.where or query.annotations or query.extra or query.distinct)
        and len(query.alias_map) <= 1
        and all(isinstance(meta.get_field(name), FloatField) for name in names)
        and any(index.fields == list(names) and not index.condition for index in meta.indexes)
    )


def _positions_and_keys(
    queryset: QuerySet[Any, Any], view: list[Box], via: str | None
) -> QuerySet[Any, Any]:
    """Each row in view once. A row with many locations is at the first of those in view."""
    locations = locations_of(queryset, via)
    locations.require(InView(locations.lat, locations.lon, view))
    position: dict[str, Expression] = {"_cell_lat": locations.lat, "_cell_lon": locations.lon}
    rows = locations.annotate(position, filters=True)
    rows = rows.values_list(*position, *(key.attname for key in rows.model._meta.pk_fields))
    rows.query.select_for_update = False
    if rows.query.distinct_fields:  # The ordering decides which rows there are.
        return rows
    # DISTINCT also keeps the planner from repeating a location's subquery in each aggregate.
    if locations.parents.to_many_joins() or isinstance(locations, ManyLocations):
        rows = rows.distinct()
    return rows.order_by()


def _cluster(cell: Sequence[Any]) -> Cluster:
    count, lat_sum, lon_sum, south, west, north, east, *key = cell
    return Cluster(
        # Rounding may put the mean of rows at one spot beside it.
        lat=min(max(lat_sum / count, south), north),
        lon=min(max(lon_sum / count, west), east),
        count=count,
        box=Box(south, west, north, east),
        pk=None if count > 1 else key[0] if len(key) == 1 else tuple(key),
    )
