from typing import assert_type

from django.contrib.gis.geos import Point
from django.contrib.gis.measure import D
from django.db.models import F, OuterRef, Q, QuerySet

from geonearby.geometry import WGS84, Cluster
from geonearby.query import DistanceTo, Near
from shop.models import Brand, Cafe, Ferry, Kiosk, Store


def accepted(here: Store) -> QuerySet[Store]:
    for store in Store.objects.nearby(48.8584, 2.2945, km=5, bearing=True):
        assert_type(store, Store)
        print(round(store.distance, 1), store.bearing + 1)
    assert_type(Store.objects.nearest(here, n=3, earth=WGS84), list[Store])
    assert_type(Store.objects.filter(name="Eiffel").nearest(lat=48, lon="2.3"), list[Store])
    assert_type(Store.objects.with_distance(Point(2.2945, 48.8584)).get(), Store)
    assert_type(Store.objects.within_box(48, 2, 49, 3).first(), Store | None)
    assert_type(Store.objects.clusters(48, 2, 49, 3, zoom=9), list[Cluster])
    assert_type(Store.objects.db_manager("default").get_queryset().nearby(here, 5)[0], Store)
    assert_type(here.nearby(5)[0].distance_to((48.8584, 2.2945)), float)
    Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), F("lat"), max_km=D(mi=5))
    print(Brand.objects.nearby(here, 5, via="stores")[0].distance + 1)
    near = Store.objects.nearby(here, D(mi=5), unit="mi")
    print(near.values(km=F("distance")))
    return near.filter(Q(distance__gte=D(km=1))).order_by(F("distance").desc())[:5]


def accepted_in_any_filter(here: Store) -> QuerySet[Store]:
    rows = Store.objects.filter(Near(48.8584, 2.2945, D(mi=5), min_km=1) | Q(name="Eiffel"))
    return rows.exclude(Near(here, km=1, earth=WGS84)).order_by(DistanceTo(here, unit="mi").asc())


async def accepted_in_async_code(here: Store) -> None:
    assert_type(await Store.objects.anearest(here, 3), list[Store])


def own_fields_and_managers(ferry: Ferry) -> None:
    assert_type(ferry.distance, str)
    assert_type(ferry.bearing, str)
    assert_type(Kiosk.objects.busiest(), int)
    assert_type(Cafe.objects.nearest(ferry), list[Cafe])
    Cafe.objects.all().nearby(ferry, 5).at_hand()


def flagged(store: Store) -> None:
    Store.objects.nearby(48.8584, 2.2945)  # type: ignore  # pyright: ignore
    Store.objects.nearby("Paris", km=5)  # type: ignore  # pyright: ignore
    Store.objects.nearby(store, 5, units="mi")  # type: ignore  # pyright: ignore
    Store.objects.nearest(store, n="3")  # type: ignore  # pyright: ignore
    Store.objects.near_by(store, 5)  # type: ignore  # pyright: ignore
    Kiosk.objects.nearby(store, 5)  # type: ignore  # pyright: ignore
    Near(48.8584, 2.2945)  # type: ignore  # pyright: ignore
    DistanceTo(store, units="mi")  # type: ignore  # pyright: ignore
    store.distance.upper()  # type: ignore  # pyright: ignore
    print(store.distanse)  # type: ignore  # pyright: ignore
