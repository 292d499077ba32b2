"""Coordinates on a related model."""

import math
import pickle

import pytest
from django.core.exceptions import FieldError
from django.db.models import (
    CharField,
    Count,
    F,
    FilteredRelation,
    Max,
    OuterRef,
    Prefetch,
    Q,
    Subquery,
    Value,
)
from django.db.models.functions import Cast, Concat, Floor
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.query import NearbyQuerySet
from geonearby.query._interface import check_searchable
from tests import oracle
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Branch, Brand, Customer, Product, Store, Tag, Trading

pytestmark = pytest.mark.django_db


def km(degrees):
    return pytest.approx(degrees * 111.19508)


def summary(rows, *more):
    return [(row.name, row.distance, *(getattr(row, name) for name in more)) for row in rows]


@pytest.fixture
def brands():
    """A is closed 0.1° east and open 0.3° north and 0.4° west. B is open 0.2° south."""
    a, b, _ = BrandFactory(name="A"), BrandFactory(name="B"), BrandFactory(name="no stores")
    StoreFactory(brand=b, lat=-0.2, lon=0, delivery_km=30)
    StoreFactory(brand=a, lat=0, lon=0.1, open=False, delivery_km=1)
    StoreFactory(brand=a, lat=0.3, lon=0)
    StoreFactory(brand=a, lat=0, lon=-0.4, delivery_km=50)
    StoreFactory(brand=a, lat=50, lon=50)
    return a, b


@settings(max_examples=40)
@given(oracle.scenes(), st.randoms(use_true_random=False), st.booleans())
def test_each_parent_once_at_its_nearest_location(scene, rng, only_open):
    centre, radius, rows = scene
    Brand.objects.all().delete()
    brands = BrandFactory.create_batch(8)
    stores = [
        Store(lat=lat, lon=lon, brand=rng.choice(brands), open=rng.random() < 0.6)
        for lat, lon in rows
    ]
    Store.objects.bulk_create(stores)
    nearest = {}
    for store in sorted(stores, key=lambda store: oracle.true_km(centre, (store.lat, store.lon))):
        if store.open or not only_open:
            nearest.setdefault(store.brand_id, (store.lat, store.lon))

    parents = Brand.objects.filter(stores__open=True) if only_open else Brand.objects.all()
    found = parents.nearby(*centre, radius, via="stores")
    pairs = [(brand.pk, brand.distance) for brand in found]
    assert len(dict(pairs)) == len(pairs) == found.all().count()
    oracle.assert_same_rows(dict(pairs), nearest, centre, radius)
    assert [brand.pk for brand in found.all()[1:3]] == [pk for pk, _ in pairs[1:3]]
    assert [
        (row.pk, row.distance) for row in parents.nearest(*centre, 3, radius, via="stores")
    ] == pairs[:3]


@settings(max_examples=25)
@given(oracle.scenes())
def test_foreign_key(scene):
    centre, radius, rows = scene
    points = oracle.replace_stores(rows)
    Product.objects.all().delete()
    Product.objects.bulk_create(Product(store_id=pk) for pk in [*points, None])
    found = Product.objects.nearby(*centre, radius, via="store")
    oracle.assert_same_rows({row.store_id: row.distance for row in found}, points, centre, radius)


def test_updating_through_a_foreign_key(brands):
    for store in Store.objects.all():
        Product.objects.create(store=store)
    assert Product.objects.nearby(0, 0, 25, via="store").update(name="near") == 2
    with pytest.raises(FieldError, match="Joined field references"):
        Product.objects.nearby(0, 0, 25, via="store").update(name=F("distance"))


def test_with_distance_keeps_parents_without_a_location(brands):
    Product.objects.create(name="online")
    assert summary(Product.objects.with_distance(0, 0, via="store")) == [("online", None)]
    assert summary(Brand.objects.with_distance(0, 0, via="stores")) == [
        ("A", km(0.1)),
        ("B", km(0.2)),
        ("no stores", None),
    ]


def test_a_location_without_a_position_is_never_the_nearest(brands):
    StoreFactory(brand=brands[0], lat=None, lon=None)
    assert summary(Brand.objects.with_distance(0, 0, via="stores", bearing=True), "bearing")[0] == (
        "A",
        km(0.1),
        pytest.approx(90),
    )


def test_an_earlier_filter_decides_which_locations_count(brands):
    open_ones = Brand.objects.filter(stores__open=True)
    assert summary(open_ones.nearby(0, 0, 100, via="stores", bearing=True), "bearing") == [
        ("B", km(0.2), 180),
        ("A", km(0.3), 0),
    ]
    assert summary(open_ones.with_distance(0, 0, via="stores")) == [("A", km(0.3)), ("B", km(0.2))]
    twice = open_ones.nearby(0, 0, 100, via="stores").with_distance(
        0, 0.1, via="stores", annotate_as="other"
    )
    assert twice.get(name="A").other > 30


def test_filtered_relation(brands):
    shops = Brand.objects.annotate(shops=FilteredRelation("stores", condition=Q(stores__open=True)))
    assert summary(shops.nearby(0, 0, 100, via="shops")) == [("B", km(0.2)), ("A", km(0.3))]


def test_rings_and_own_radii_pick_the_locations(brands):
    assert summary(Brand.objects.nearby(0, 0, 100, min_km=25, via="stores")) == [("A", km(0.3))]
    delivering = Brand.objects.nearby(0, 0, F("stores__delivery_km"), max_km=60, via="stores")
    assert summary(delivering) == [("B", km(0.2)), ("A", km(0.4))]


def test_within_box(brands):
    in_view = Brand.objects.within_box(-0.1, -1, 1, 0, via="stores")
    assert (list(in_view), in_view.count()) == ([brands[0]], 1)
    assert summary(in_view.nearby(0, 0, math.inf, via="stores")) == [("A", km(0.3))]


def test_within_box_leaves_aggregates_and_unions_alone(brands):
    Customer.objects.create().brands.add(brands[0])
    expected = {brand.name: brand.customers.count() for brand in brands[:2]}
    world, count = (-90, -180, 90, 180), Count("customers")
    before = Brand.objects.annotate(n=count).within_box(*world, via="stores")
    after = Brand.objects.within_box(*world, via="stores").annotate(n=count)
    assert [dict(rows.values_list("name", "n")) for rows in (before, after)] == [expected] * 2
    either = Brand.objects.filter(stores=None).distinct() | Brand.objects.distinct().within_box(
        *world, via="stores"
    )
    assert [brand.name for brand in either] == ["A", "B", "no stores"]


def test_within_box_after_a_filter_on_the_relation(brands):
    west = Store.objects.filter(brand=brands[0]).within_box(-0.1, -1, 1, 0)
    open_brands = Brand.objects.filter(stores__open=True)
    assert list(open_brands.within_box(-0.1, -1, 1, 0, via="stores")) == [brands[0]]
    west.update(open=False)
    assert not open_brands.within_box(-0.1, -1, 1, 0, via="stores")


def test_in_a_subquery_that_is_filtered_by_the_outer_row(brands):
    Customer.objects.create().brands.add(brands[1])
    liked = Brand.objects.filter(customers=OuterRef("pk")).nearby(0, 0, 100, via="stores")
    assert Customer.objects.annotate(brand=Subquery(liked.values("name")[:1])).get().brand == "B"


def test_several_hops_over_many_to_many(brands):
    both, only_b, _ = (Customer.objects.create(lat=70, lon=70) for _ in range(3))
    both.brands.set(brands)
    only_b.brands.set(brands[1:])
    found = Customer.objects.nearby(0, 0, 100, via="brands__stores")
    assert [(row, row.distance) for row in found] == [(both, km(0.1)), (only_b, km(0.2))]
    assert brands[1].customers.nearby(0, 0, 100, via="brands__stores").count() == 2
    assert Brand.objects.nearby(70, 70, 1, via="customers").count() == 2


def test_back_to_the_same_table(brands):
    found = Store.objects.nearby(50, 50, 1, via="brand__stores")
    assert [row.distance for row in found] == [0] * 4


def test_aggregates_are_not_disturbed(brands):
    before = (
        Brand.objects.annotate(n=Count("stores")).filter(n__gt=0).nearby(0, 0, 30, via="stores")
    )
    after = Brand.objects.nearby(0, 0, 30, via="stores").annotate(n=Count("stores"))
    assert summary(before, "n") == summary(after, "n") == [("A", km(0.1), 4), ("B", km(0.2), 1)]


@pytest.mark.parametrize("earlier", [Q(), Q(stores__lat__lt=10)], ids=["no join", "joined"])
def test_it_is_an_ordinary_queryset(brands, earlier):
    found = Brand.objects.filter(earlier).nearby(0, 0, 100, via="stores")
    assert list(found.values_list("name", flat=True)) == ["A", "B"]
    assert (found.count(), found.exists(), found.distinct().count()) == (2, True, 2)
    assert found.aggregate(most=Max("distance"), n=Count("pk")) == {"most": km(0.2), "n": 2}
    assert summary(found.filter(distance__gt=15)) == [("B", km(0.2))]
    assert (
        list(Brand.objects.filter(pk__in=found))
        == list(pickle.loads(pickle.dumps(found)))
        == list(brands)
    )
    assert Store.objects.prefetch_related(Prefetch("brand", found)).first().brand.distance == km(
        0.2
    )
    assert found.update(name="near") == 2
    assert found.delete()[1]["testapp.Brand"] == 2


class TestUpdating:
    """Each reads the table that it writes, which MySQL refuses of a plain subquery."""

    def changed(self, rows):
        count = rows.update(name=Concat("name", Value("!")))
        names = list(rows.model.objects.filter(name__endswith="!").values_list("name", flat=True))
        assert count == len(names)
        return names

    def test_after_a_box(self, brands):
        assert self.changed(Brand.objects.within_box(-1, -1, -0.1, 1, via="stores")) == ["B!"]

    def test_after_a_filter_on_the_distance(self, brands):
        rows = Brand.objects.with_distance(0, 0, via="stores").filter(distance__lt=15)
        assert self.changed(rows) == ["A!"]

    @pytest.mark.parametrize("order", ["-distance", F("bearing").desc()], ids=str)
    def test_in_another_order(self, brands, order):
        rows = Brand.objects.nearby(0, 0, 15, via="stores", bearing=True)
        assert self.changed(rows.order_by("name", order)) == ["A!"]

    def test_from_the_distance(self, brands):
        rows = Brand.objects.nearby(0, 0, 100, via="stores")
        assert rows.update(name=Cast(Floor("distance"), CharField())) == 2
        assert [float(brand.name) for brand in rows] == [11, 22]

    @pytest.mark.parametrize("km", [40, 500])
    def test_from_each_rows_nearest_neighbour(self, brands, km):
        others = Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), km, min_km=0.001)
        Store.objects.update(delivery_km=Subquery(others.values("distance")[:1]))
        found = Store.objects.order_by("pk").values_list("delivery_km", flat=True)
        lonely = 49.7 if km > 40 else None
        assert [each and round(each, 1) for each in found] == [24.9, 24.9, 35.2, lonely, None]


def test_outer_references_reach_past_the_relation(brands):
    Customer.objects.create(lat=0, lon=0).brands.set(brands[1:])
    Customer.objects.create(lat=0, lon=-0.4).brands.set(brands)
    theirs = Brand.objects.filter(customers=OuterRef("pk")).nearby(
        OuterRef("lat"), OuterRef("lon"), 100, via="stores"
    )
    found = Customer.objects.annotate(
        brand=Subquery(theirs.values("name")[:1]), km=Subquery(theirs.values("distance")[:1])
    )
    assert list(found.order_by("lon").values_list("brand", "km")) == [("A", 0), ("B", km(0.2))]


def test_a_location_passes_every_earlier_filter(brands):
    open_ones = Brand.objects.filter(stores__open=True)
    eastern = open_ones.filter(stores__lon__gt=0, stores__lon__lt=1)  # Only the closed one is.
    assert list(eastern) != []
    assert not eastern.nearby(0, 0, 100, via="stores")
    assert not eastern.within_box(-1, -1, 1, 1, via="stores")
    assert not eastern.clusters(-1, -1, 1, 1, 5, via="stores")
    on_the_equator = open_ones.filter(stores__lat=0).filter(stores__isnull=False)
    assert summary(on_the_equator.nearby(0, 0, 100, via="stores")) == [("A", km(0.4))]


def test_every_filter_counts_along_a_longer_path(brands):
    Customer.objects.create().brands.set(brands)
    rows = Customer.objects.filter(brands__stores__open=True).filter(brands__name="A")
    assert rows.nearby(0, 0, 100, via="brands__stores").get().distance == km(0.3)


def test_rows_that_their_manager_hides_are_no_locations(brands):
    (a, b), tag, far = brands, Tag.objects.create(name="tag"), Store.objects.get(lat=50)
    for brand, lat, is_deleted in (a, 0.1, True), (a, 0.3, False), (b, 0.2, True):
        store = far if is_deleted else None
        tag.branches.add(
            Branch.objects.create(brand=brand, lat=lat, lon=0, is_deleted=is_deleted, store=store)
        )
    found = Brand.objects.nearby(0, 0, 100, via="branches")
    assert summary(found) == summary(found.all()[:5]) == [("A", km(0.3))]
    assert summary(NearbyQuerySet(Tag).nearby(0, 0, 100, via="branches")) == [("tag", km(0.3))]
    assert summary(Brand.objects.with_distance(0, 0, via="branches"))[1] == ("B", None)
    assert not Brand.objects.within_box(0, -1, 0.25, 1, via="branches")
    assert [each.lat for each in Brand.objects.clusters(-1, -1, 1, 1, 9, via="branches")] == [0.3]
    assert not Brand.objects.nearby(50, 50, 1, via="branches__store")
    near = Brand.objects.nearby(OuterRef("lat"), OuterRef("lon"), 100, via="branches")
    outer = Store.objects.filter(brand=b).annotate(km=Subquery(near.values("distance")[:1]))
    assert outer.get().km == km(0.5)


def test_a_check_asks_no_manager(monkeypatch):
    monkeypatch.setattr(Trading, "get_queryset", lambda manager: 1 / 0)
    check_searchable(Brand, "branches")
    with pytest.raises(ZeroDivisionError):
        Brand.objects.nearby(0, 0, 1, via="branches")
