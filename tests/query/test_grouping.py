"""Searches that meet GROUP BY: aggregates as arguments, groups of rows, and row locks."""

import pytest
from django.db import NotSupportedError, connection
from django.db.models import Count, F, Max, OuterRef, Subquery, Window
from django_filters import OrderingFilter

from geonearby.filters import NearbyFilterSet
from geonearby.query._pages import Pages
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


def test_the_searchs_order_splits_no_group_and_the_nearest_group_is_first(stores):
    first, second = stores[0].brand_id, stores[2].brand_id
    found = Store.objects.nearby(0.4, 0, 50)
    counts = found.values("brand").annotate(n=Count("pk"))
    assert list(counts.values_list("brand", "n")) == [(second, 1), (first, 2)]
    assert (counts.count(), counts.first(), counts.last()) == (2, counts[0], counts[1])
    for brands in found.values_list("brand").distinct(), found.distinct().values_list("brand"):
        assert (list(brands), brands.all().count()) == ([(second,), (first,)], 2)
        assert list(brands.all()[1:]) == [(first,)]
    assert list(found.values_list("open").annotate(n=Count("pk")).values("n").distinct()) == [
        {"n": 3}
    ]


def test_an_order_that_the_user_wrote_is_djangos_affair(stores):
    found = Store.objects.nearby(0, 0, 50).order_by("distance", "pk")
    assert [row["n"] for row in found.values("open").annotate(n=Count("pk"))] == [1, 1, 1]


def test_groups_round_each_outer_row(stores):
    near = Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), 50)
    size = Subquery(near.values("brand").annotate(n=Count("pk")).values("n")[:1])
    assert [row.size for row in Store.objects.annotate(size=size).order_by("lat")] == [2, 2, 1]


@pytest.mark.parametrize("is_distinct", [False, True])
def test_a_search_after_grouping_measures_each_groups_nearest_row(stores, is_distinct):
    groups = Store.objects.values("brand")
    groups = groups.distinct() if is_distinct else groups.annotate(n=Count("pk"))
    found = groups.nearby(0, 0, 50)
    assert [(round(row["distance"]), row.get("n")) for row in found] == (
        [(11, None), (33, None)] if is_distinct else [(11, 2), (33, 1)]
    )
    assert groups.nearest(0, 0) == [found[0]]
    assert list(groups.with_distance(0, 0).order_by("distance")) == list(found)
    assert not groups.nearby(0, 0, 50)[2:].exists()


@pytest.mark.parametrize(
    "grouped",
    [
        lambda rows: rows.values("brand").annotate(n=Count("pk")).nearby(0.4, 0, 50),
        lambda rows: rows.nearby(0.4, 0, 50).values("brand").annotate(n=Count("pk")),
        lambda rows: rows.nearby(0.4, 0, 50).values("brand").distinct(),
    ],
)
def test_pages_of_groups(stores, grouped):
    rows = grouped(Store.objects.all())
    first = Pages(rows).at(None, 1)
    second = Pages(rows).at(first.next, 1)
    assert (first.rows + second.rows, second.next) == (list(rows), None)


def test_a_filtersets_order_splits_no_group(stores):
    filters = type("Filters", (NearbyFilterSet,), {"order": OrderingFilter(fields=["n"])})
    groups = Store.objects.values("brand").annotate(n=Count("pk"))
    assert [row["n"] for row in filters({"near": "0, 0", "order": "n"}, groups).qs] == [1, 2]


def test_nor_does_the_models_order_after_a_viewport_across_a_relation(stores):
    Store.objects.update(brand=stores[0].brand)
    rows = Store.objects.filter(brand__stores__open=True)
    rows = rows.within_box(-1, -1, 1, 1, via="brand__stores")
    assert list(rows.values_list("open").annotate(n=Count("pk", distinct=True))) == [(True, 3)]
