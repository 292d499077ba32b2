"""Searches that meet GROUP BY: aggregates as arguments, and row locks."""

import pytest
from django.db import NotSupportedError, connection
from django.db.models import Count, F, Max, Window

from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Product, Store

pytestmark = pytest.mark.django_db


@pytest.fixture
def stores():
    """11, 22 and 33 km away, with 2, 2 and 4 products. The first two are of one brand."""
    first, second = BrandFactory(), BrandFactory()
    made = []
    for brand, lat, products in (first, 0.1, 2), (first, 0.2, 2), (second, 0.3, 4):
        made.append(StoreFactory(brand=brand, lat=lat, lon=0, delivery_km=15))
        Product.objects.bulk_create(Product(store=made[-1]) for _ in range(products))
    return made


@pytest.mark.parametrize("unit", ["km", "m"])
@pytest.mark.parametrize(("max_km", "found"), [(None, [0, 2]), (50, [0, 2]), (30, [0])])
def test_an_aggregate_as_the_radius(stores, unit, max_km, found):
    reaching = Store.objects.annotate(reach=Count("products") * 10)
    rows = reaching.nearby(0, 0, F("reach"), max_km=max_km, unit=unit)
    assert rows.count() == len(found)
    assert list(rows.values_list("pk", flat=True)) == [stores[index].pk for index in found]
    assert list(rows[:1]) == stores[:1]
    assert list(rows) == [stores[index] for index in found]


def test_an_aggregate_has_to_be_annotated_first():
    with pytest.raises(ValueError, match=r"^km must be .* annotate\(\) an aggregate first"):
        Store.objects.nearby(0, 0, Max("delivery_km"))


def test_a_parents_aggregate_is_refused_with_a_way_that_works(stores):
    brands = Brand.objects.annotate(reach=Max("stores__delivery_km"))
    with pytest.raises(ValueError, match=r"^km must be .* fixed radius, then filter on distance"):
        brands.nearby(0, 0, F("reach"), via="stores")
    found = brands.nearby(0, 0, 50, via="stores").filter(distance__lte=F("reach"))
    assert (found.count(), list(found)) == (1, [stores[0].brand])


def test_a_window_is_refused_with_a_way_that_works(stores):
    rows = Store.objects.annotate(reach=Window(Max("delivery_km")))
    with pytest.raises(ValueError, match=r"window function. Use with_distance\(\)"):
        rows.nearby(0, 0, F("reach"))
    assert list(rows.with_distance(0, 0).filter(distance__lte=F("reach"))) == stores[:1]


def test_locking_the_parents_of_a_search(stores):
    assert list(Brand.objects.select_for_update().nearby(0, 0, 30, via="stores")) == [
        stores[0].brand
    ]


def test_locking_after_a_filter_on_the_relation(stores):
    brands = Brand.objects.filter(stores__open=True)
    search = brands.nearby(0, 0, 30, via="stores")
    for locking in (
        brands.select_for_update().nearby(0, 0, 30, via="stores"),
        search.select_for_update(),
        brands.select_for_update().within_box(0, -1, 0.25, 1, via="stores"),
    ):
        assert locking.count() == 1
        if connection.vendor == "postgresql":
            with pytest.raises(NotSupportedError, match=r"filter\(pk__in=search\)"):
                list(locking)
        else:
            assert list(locking) == [stores[0].brand]
    assert list(Brand.objects.select_for_update().filter(pk__in=search)) == [stores[0].brand]
