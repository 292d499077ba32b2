from decimal import Decimal

import django_filters
from django.db.models import Avg, Case, DecimalField, F, OuterRef, Subquery, When
from django.db.models.functions import Cast, Random
from django.urls import include, path
from django.utils import timezone
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import (
    filters,
    generics,
    pagination,
    permissions,
    serializers,
    throttling,
    viewsets,
)
from rest_framework.decorators import action
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from geonearby.geometry import WGS84
from geonearby.rest_framework import (
    GeoJSONRenderer,
    NearbyClustersMixin,
    NearbyFilter,
    NearbyPagination,
    NearbySerializerMixin,
    NearbyViewSet,
    NearbyViewSetMixin,
)
from tests.testapp.models import Brand, Clinic, Customer, Ferry, Product, Store, Tag


def serializer(model, *fields):
    meta = type("Meta", (), {"model": model, "fields": ["id", *fields]})
    return type(
        f"{model.__name__}Serializer",
        (NearbySerializerMixin, serializers.ModelSerializer),
        {"Meta": meta},
    )


StoreSerializer = serializer(Store, "name", "lat", "lon")
router = SimpleRouter()


def route(prefix, model=Store, fields=None, bases=(NearbyViewSet,), **attributes):
    attributes.setdefault("queryset", model.objects.all())
    attributes["serializer_class"] = (
        StoreSerializer if fields is None else serializer(model, *fields)
    )
    router.register(prefix, type(f"{prefix}ViewSet", bases, attributes), basename=prefix)


class StoreFilters(django_filters.FilterSet):
    sort = django_filters.OrderingFilter(fields=["delivery_km"])

    class Meta:
        model = Store
        fields = ["open"]


class Pages(pagination.PageNumberPagination):
    page_size = 2


class OnceAMinute(throttling.AnonRateThrottle):
    rate = "1/min"


class RenamedCoordinates(NearbySerializerMixin, serializers.ModelSerializer):
    latitude = serializers.FloatField(source="lat")
    longitude = serializers.FloatField(source="lon")

    class Meta:
        model = Store
        fields = ["latitude", "longitude"]


class Extras(NearbyViewSet):
    @action(detail=True)
    def around(self, request, pk):
        row, found = self.get_object(), self.filter_queryset(self.get_queryset())
        return Response([row.name, *(each.name for each in found)])


def view_geocoder(name):
    return 0, 1


ORDERINGS = [
    "name",
    "delivery_km",
    "opened_at",
    "open",
    "brand",
    "brand__name",
    "distance",
    "bearing",
]
WRITABLE = NearbyViewSetMixin, viewsets.ModelViewSet
MAPPED = NearbyClustersMixin, NearbyViewSet
DRAWN = {"renderer_classes": [JSONRenderer, GeoJSONRenderer]}
route("stores")
route(
    "composed",
    bases=MAPPED,
    filter_backends=[filters.OrderingFilter, filters.SearchFilter, DjangoFilterBackend],
    search_fields=["name", "tags__name"],
    filterset_class=StoreFilters,
    ordering_fields=ORDERINGS,
    ordering=["-name"],
)
route("distance-by-default", filter_backends=[filters.OrderingFilter], ordering="distance")
route("writable", bases=WRITABLE)
route("limited", nearby_default_km=2, nearby_max_km=4, nearby_unit="m", nearby_earth=WGS84)
route("delivering", nearby_radius=F("delivery_km"), nearby_max_km=50)
route("own-geocoder", nearby_geocoder=view_geocoder)
route("no-geocoder", nearby_geocoder=None)
route("private", bases=MAPPED, permission_classes=[permissions.IsAuthenticated])
route("throttled", bases=MAPPED, throttle_classes=[OnceAMinute])
route("numbered", pagination_class=Pages)
route("offset", pagination_class=pagination.LimitOffsetPagination)
route("unpaged", pagination_class=None)
route("values", queryset=Store.objects.values("id", "name", "lat", "lon"))
route(
    "nulls-first",
    queryset=Store.objects.order_by(
        F("delivery_km").desc(nulls_first=True), F("opened_at").asc(nulls_last=True)
    ),
)
route(
    "by-subquery",
    queryset=Store.objects.order_by(
        Subquery(Brand.objects.filter(stores=OuterRef("pk")).values("name"))
    ),
)
RATED = Store.objects.annotate(
    average=Avg("products__id"),
    third=Cast("delivery_km", DecimalField(max_digits=9, decimal_places=1)) / Decimal("3.1"),
)
route(
    "rated",
    queryset=RATED,
    filter_backends=[filters.OrderingFilter],
    ordering_fields=["average", "third"],
)
route("shuffled", queryset=Store.objects.order_by(Random()))
route(
    "featured",
    get_queryset=lambda view: Store.objects.order_by(
        Case(When(opened_at__gt=timezone.now(), then=0), default=1), "name"
    ),
)
route(
    "sorted-alike",
    queryset=Store.objects.order_by("delivery_km"),
    filter_backends=[DjangoFilterBackend],
    filterset_class=StoreFilters,
)
route("extras", bases=(Extras,), nearby_default_km=2)
route("reversed", queryset=Store.objects.order_by("delivery_km").reverse())
route("customers", Customer, ["lat", "lon"], bases=MAPPED)
route(
    "clinics",
    Clinic,
    ["distance", "latitude", "longitude"],
    filter_backends=[filters.OrderingFilter],
)
route("writable-clinics", Clinic, ["latitude", "longitude"], bases=WRITABLE)
route("ferries", Ferry, ["distance", "bearing"], **DRAWN)
route("products", Product, ["name"], nearby_via="store", **DRAWN)
route("tags", Tag, ["name"], nearby_via="stores")
route(
    "brands",
    Brand,
    ["name"],
    bases=MAPPED,
    nearby_via="stores",
    filter_backends=[DjangoFilterBackend],
    filterset_fields=["stores__open"],
)


class Parts:
    queryset = Store.objects.all()
    serializer_class = StoreSerializer
    filter_backends = [NearbyFilter]


class PartsList(Parts, generics.ListAPIView):
    pagination_class = NearbyPagination
    renderer_classes = [*generics.ListAPIView.renderer_classes, GeoJSONRenderer]
    ordering = ["-name"]


class PartsDetail(Parts, generics.RetrieveAPIView):
    pass


urlpatterns = [
    path("", include(router.urls)),
    path("parts/", PartsList.as_view()),
    path("parts/<int:pk>/", PartsDetail.as_view()),
    path(
        "ordering-first/", PartsList.as_view(filter_backends=[filters.OrderingFilter, NearbyFilter])
    ),
    path(
        "ordering-last/", PartsList.as_view(filter_backends=[NearbyFilter, filters.OrderingFilter])
    ),
]
