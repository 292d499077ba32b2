"""Trials of what users call: whole requests, from the URL to the rendered reply."""

import json
import math
from functools import partial

import django_filters
from django.contrib import admin
from django.contrib.auth.models import User
from django.contrib.gis.db.models.functions import GeometryDistance
from django.db.models import FloatField
from django.db.models.expressions import RawSQL
from django.test import RequestFactory
from django.urls import resolve
from django_filters.views import FilterView
from rest_framework import pagination, serializers, viewsets
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework_gis.filters import DistanceToPointOrderingFilter

from benchmarks import data
from benchmarks.pages import KM, SIZE, PlaceSerializer
from benchmarks.places.admin import PlaceAdmin
from benchmarks.places.models import GeographyPlace, Place
from benchmarks.trials import OURS, Round, Trial, faster
from geonearby.filters import NearbyFilterSet
from geonearby.rest_framework import NearbyViewSet
from geonearby.views import LocatorView

CENTRES = 300
TABLES = "small", "postcodes"
REST_GIS, QUERIES = "DRF-gis", "its queries alone"


class UncountedPagination(pagination.BasePagination):
    """DRF's own would count the table. This fetches one more row, as ours does."""

    def paginate_queryset(self, queryset, request, view=None):
        start = int(request.query_params.get("offset", 0))
        rows, self.next = list(queryset[start : start + SIZE + 1]), None
        if len(rows) > SIZE:
            self.next = replace_query_param(request.build_absolute_uri(), "offset", start + SIZE)
        return rows[:SIZE]

    def get_paginated_response(self, data):
        return Response({"next": self.next, "previous": None, "results": data})


class GeographySerializer(serializers.ModelSerializer):
    lat = serializers.FloatField(read_only=True)
    lon = serializers.FloatField(read_only=True)
    distance = serializers.FloatField(read_only=True)

    class Meta:
        model = GeographyPlace
        fields = ["id", "name", "lat", "lon", "distance"]


class MeasuringFilter(DistanceToPointOrderingFilter):
    """It orders by `<->`, but gives no distance."""

    def filter_queryset(self, request, queryset, view):
        km = GeometryDistance("point", self.get_filter_point(request, srid=self.srid)) / 1000
        return super().filter_queryset(request, queryset, view).annotate(distance=km)


class GeographyViewSet(viewsets.ReadOnlyModelViewSet):
    # Two numbers are quicker to fetch than a GEOS point is to build.
    queryset = GeographyPlace.objects.defer("point").annotate(
        lat=RawSQL("ST_Y(point::geometry)", (), FloatField()),
        lon=RawSQL("ST_X(point::geometry)", (), FloatField()),
    )
    serializer_class = GeographySerializer
    pagination_class = UncountedPagination
    filter_backends = [MeasuringFilter]
    distance_ordering_filter_field = "point"


class PlaceFilter(NearbyFilterSet):
    radius = django_filters.ChoiceFilter(choices=[("10km", "10 km"), (f"{KM}km", f"{KM} km")])
    brand = django_filters.NumberFilter(lookup_expr="gte")
    order = django_filters.OrderingFilter(fields=["distance", "brand"])


def _get(view, query, **attributes):
    request = RequestFactory().get("/", query)
    vars(request).update(attributes)
    return view(request).render().content.decode()


def _same_page(results):
    ours, theirs = (json.loads(results[name])["results"] for name in (OURS, REST_GIS))
    for one, other in zip(ours, theirs, strict=True):
        if one.keys() != other.keys() or abs(one["distance"] - other["distance"]) > 1e-5:
            raise AssertionError(f"geonearby has {one}, and {REST_GIS} {other}")
    # Rows that tie for the last place may differ.
    inner = [row for row in ours if row["distance"] < ours[-1]["distance"] - 1e-5]
    if not {row["id"] for row in inner} <= {row["id"] for row in theirs}:
        raise AssertionError(f"geonearby has {ours}, and {REST_GIS} {theirs}")
    return len(ours)


def rest_rounds(engine, table):
    places = Place.objects.using(f"{engine}_{table}")
    ours = NearbyViewSet.as_view({"get": "list"}, queryset=places, serializer_class=PlaceSerializer)
    points = GeographyViewSet.queryset.using(f"postgis_{table}")
    theirs = GeographyViewSet.as_view({"get": "list"}, queryset=points)
    for lat, lon in data.CENTRES["london"](CENTRES):
        calls = {
            OURS: partial(_get, ours, {"lat": lat, "lon": lon}),
            REST_GIS: partial(_get, theirs, {"point": f"{lon},{lat}"}),
        }
        yield Round(calls, _same_page)


def _shows_the_rows(results):
    """The page has each count, and the rows' names in their order."""
    (counts, rows), page = results[QUERIES], results[OURS]
    for count in counts:
        if f"{count} " not in page:
            raise AssertionError(f"The page lacks the count {count}")
    for row in rows:
        _, name, page = page.partition(row.name)
        if not name:
            raise AssertionError(f"The page lacks {row.name}, or has it out of order")
    return len(rows)


def _page_rounds(get, queries):
    for lat, lon in data.CENTRES["london"](CENTRES):
        lat, lon = round(lat, 5), round(lon, 5)
        calls = {OURS: partial(get, f"{lat}, {lon}"), QUERIES: partial(queries, lat, lon)}
        yield Round(calls, _shows_the_rows)


def listing_rounds(engine, table):
    places = Place.objects.using(f"{engine}_{table}").order_by("-pk")
    view = FilterView.as_view(
        queryset=places, filterset_class=PlaceFilter, paginate_by=SIZE, template_name="listing.html"
    )

    def queries(lat, lon):
        near = places.nearby(lat, lon, KM)
        return [near.count()], list(near[:SIZE])

    return _page_rounds(lambda near: _get(view, {"near": near, "radius": f"{KM}km"}), queries)


def admin_rounds(engine, table):
    alias, staff = f"{engine}_{table}", User(is_staff=True, is_superuser=True)
    places, view = Place.objects.using(alias), PlaceAdmin(Place, admin.site).changelist_view

    def queries(lat, lon):
        near = places.nearby(lat, lon, PlaceAdmin.nearby_default_km)
        return [near.count(), places.count()], list(near[: PlaceAdmin.list_per_page])

    # With the URL's match, each link keeps the search, as it does on a site.
    get = partial(
        _get, view, user=staff, alias=alias, resolver_match=resolve("/admin/places/place/")
    )
    return _page_rounds(lambda near: get({"q": near}), queries)


def locator_rounds(engine, table):
    places = Place.objects.using(f"{engine}_{table}")
    view = LocatorView.as_view(queryset=places)
    return _page_rounds(
        lambda near: _get(view, {"near": near}),
        lambda lat, lon: ([], list(places.nearby(lat, lon, math.inf)[:SIZE])),
    )


def trials():
    for table in TABLES:
        trial = partial(Trial, "postgresql", table, fewest_rounds=10)
        yield trial("request, REST page", rest_rounds, (faster(1, REST_GIS),))
        yield trial("request, listing page", listing_rounds)
        yield trial("request, admin search", admin_rounds)
        yield trial("request, locator", locator_rounds)
