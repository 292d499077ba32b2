"""`nearest_each` equals a loop over `nearest`."""

import random

import pytest
from asgiref.sync import async_to_sync
from django.contrib.gis.measure import D
from django.db.models import Count, F, QuerySet, Window
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import WGS84
from geonearby.query import _each
from tests import oracle, plans
from tests.factories import BrandFactory, stores_at
from tests.plans import statements
from tests.query import clumps
from tests.testapp.models import (
    Bakery,
    BandedClinic,
    Brand,
    Clinic,
    Customer,
    IndexedClinic,
    Product,
    Stop,
    Store,
)

pytestmark = pytest.mark.django_db
PLACES = [(0, 0.3), (0, 179.99), (60, -100), (0, 0.3)]


def assert_equals_a_loop(rows, places, n=1, **options):
    found = rows.nearest_each(places, n, **options)
    name = options.get("annotate_as", "distance")
    for place, ours in zip(places, found, strict=True):
        theirs = rows.nearest(place, n, **options)
        distances = [getattr(row, name) for row in theirs]
        assert [getattr(row, name) for row in ours] == pytest.approx(distances, rel=1e-9, abs=1e-9)
        # The last digit of a centre may differ, and then decides between near ties.
        if distances == [getattr(row, name) for row in ours]:
            assert ours == theirs
        for one, other in zip(ours, theirs, strict=True):
            assert type(getattr(one, name)) is type(getattr(other, name))
            if options.get("bearing") and one == other and 1e-3 < other.distance < 10_000:
                assert abs((one.bearing - other.bearing + 180) % 360 - 180) < 1e-4
    return found


def test_among_clumps_and_oceans():
    clumps.stores()
    querysets = [
        Store.objects.all(),
        Store.objects.filter(open=False),
        Store.objects.filter(name="7"),
        Store.objects.filter(brand__name="3").select_related("brand"),
    ]
    options = st.fixed_dictionaries(
        {},
        optional={
            "max_km": st.sampled_from([3, 130, 9000]),
            "min_km": st.sampled_from([0.005, 2]),
            "earth": st.just(WGS84),
            "unit": st.just("mi"),
            "bearing": st.just(True),
        },
    )

    @settings(max_examples=40)
    @given(
        st.sampled_from(querysets),
        st.lists(clumps.centres, max_size=6),
        st.sampled_from([1, 3, 40]),
        options,
    )
    def check(rows, places, n, options):
        assert_equals_a_loop(rows, places, n, **options)

    check()


@pytest.mark.parametrize("options", [{}, {"earth": WGS84}, {"min_km": 3000}, {"max_km": 1500}])
def test_far_places_all_over_the_globe(options):
    oracle.replace_stores(plans.scatter(150))
    places = [*plans.scatter(60, seed=1), (90, 0), (-90, 5), (0, 180), (0, -180)]
    assert_equals_a_loop(Store.objects.all(), places, 3, **options)


def test_ties_go_by_key_and_each_list_has_rows_of_its_own():
    stores = stores_at((0, 1), (0, -1), (0, 1), (0, -1), (0, 179.5), (0, -179.5))
    middle, east, wrapped = Store.objects.nearest_each([(0, 0), (0, 1), (0, 180)], n=3)
    assert (middle, east[:2], {*wrapped[:2]}) == (stores[:3], stores[0:3:2], {*stores[4:]})
    assert (round(middle[0].distance), east[0].distance) == (111, 0)


@pytest.mark.parametrize("spread", [0.01, 1, 80])
def test_the_statements_do_not_grow_with_the_places(spread):
    rng = random.Random(2)

    def scattered(count, spread):
        return [(rng.uniform(-spread, spread), rng.uniform(-spread, spread)) for _ in range(count)]

    oracle.replace_stores(scattered(300, 0.5))
    places = scattered(2000, spread)
    for count in 20, 2000:
        found, sql = statements(lambda count=count: Store.objects.nearest_each(places[:count], 3))
        assert len(sql) <= 16
    assert found[::100] == [Store.objects.nearest(place, 3) for place in places[::100]]


@pytest.mark.parametrize(
    ("limit", "value"), [("_BATCH", 2), ("_LARGE_TABLE", 1), ("_SPARE_ROWS", 1)]
)
def test_past_each_limit(monkeypatch, limit, value):
    monkeypatch.setattr(_each, limit, value)
    monkeypatch.setattr(_each, "_ROWS_FOR_EACH", 1)
    stores_at(*((n / 10_000, 0.3) for n in range(40, -1, -1)), (1, -179.9))
    assert_equals_a_loop(Store.objects.all(), [*PLACES, (0.002, 0.31)], 2)


@pytest.mark.parametrize("model", [BandedClinic, IndexedClinic, Clinic])
def test_decimal_columns(model):
    lons = "0.1", "0.300001", "0.32", "-179.9"
    model.objects.bulk_create(model(latitude="0.02", longitude=lon) for lon in lons)
    assert_equals_a_loop(model.objects.all(), PLACES, 2)
    assert len(statements(lambda: model.objects.nearest_each(plans.scatter(50)))[1]) <= 16


def test_keys_of_other_kinds():
    for n, lon in enumerate([0.1, 0.2, 179]):
        Customer.objects.create(lat=0, lon=lon)
        Stop.objects.create(line=n // 2, number=n % 2, lat=0, lon=lon)
        Bakery.objects.create(lat=0, lon=lon)
    for model in Customer, Stop, Bakery:
        assert_equals_a_loop(model.objects.all(), PLACES, 2, annotate_as="far")
        assert len(statements(lambda m=model: m.objects.nearest_each(plans.scatter(50)))[1]) <= 16


def test_querysets_of_every_shape():
    stores = [
        *stores_at((0, 0.1), (0, 0.2), brand=BrandFactory()),
        *stores_at((0, 179), brand=BrandFactory()),
    ]
    for store in *stores, stores[1]:
        Product.objects.create(store=store)
    Product.objects.create()
    stocked = Store.objects.filter(products__isnull=False)
    for rows in stocked, stocked.distinct(), Store.objects.select_for_update(), stocked.none():
        assert_equals_a_loop(rows, PLACES, 3)
    assert_equals_a_loop(Product.objects.all(), PLACES, 3, via="store", max_km=D(mi=500))
    assert_equals_a_loop(Brand.objects.all(), PLACES, 2, via="stores")
    for extra in Count("products"), F("products__pk"), Window(Count("pk")):
        rows = Store.objects.annotate(extra=extra)
        found = assert_equals_a_loop(rows, PLACES, 4)
        assert sorted(r.extra for r in found[0]) == sorted(r.extra for r in rows.nearest(0, 0.3, 4))
    names = Store.objects.values("name")
    assert names.nearest_each(PLACES) == [names.nearest(place) for place in PLACES]


@pytest.mark.parametrize(
    "rows",
    [
        Store.objects.annotate(count=Count("tags"), product=F("products__name")),
        Store.objects.filter(products__isnull=False).extra({"product": "testapp_product.name"}),
    ],
    ids=["grouped", "extra"],
)
def test_each_copy_of_a_row_keeps_its_own_values(rows):
    (store,) = stores_at((0, 0))
    for name in "ab":
        Product.objects.create(store=store, name=name)
    (found,) = rows.nearest_each([(0, 0)], 2)
    assert sorted(row.product for row in found) == ["a", "b"]


def test_related_rows_are_prefetched_once(django_assert_num_queries):
    (store,) = stores_at((0, 0))
    product = Product.objects.create(store=store)
    found = Store.objects.prefetch_related("products").nearest_each(PLACES)
    with django_assert_num_queries(0):
        assert [list(row.products.all()) for (row,) in found] == [[product]] * 4


@pytest.mark.parametrize("change", [QuerySet.delete, lambda rows: rows.update(lat=50)])
def test_a_row_that_goes_or_moves_between_the_statements(monkeypatch, change):
    near, other = stores_at((0, 0.3), (0, 0.4))
    run = _each._Search.run

    def run_and_change(*args):
        found = run(*args)
        change(Store.objects.filter(pk=near.pk))
        return found

    monkeypatch.setattr(_each._Search, "run", run_and_change)
    assert Store.objects.nearest_each(PLACES[:1]) == [[other]]


def test_places_of_any_kind():
    (store,) = stores_at((0, 0))
    places = [Customer(lat=0, lon=1), Customer(), {"type": "Point", "coordinates": [2, 0]}]
    assert Store.objects.nearest_each(iter(places)) == [[store], [], [store]]
    assert async_to_sync(Store.objects.all().anearest_each)(places, max_km=200) == [[store], [], []]
    assert Store.objects.nearest_each(Store.objects.all(), n=0) == [[]]
    assert Store.objects.nearest_each([]) == []
    assert Store.objects.nearest_each(places[:1], n=2**62) == [[store]]


@pytest.mark.parametrize(
    ("places", "options", "cause"),
    [
        ((48.85, 2.29), {}, "places must be a list of places"),
        ([(0, 0), (151.2, -33.9)], {}, r"places\[1\].*swap"),
        ([], {"n": -1}, "n must be"),
        ([], {"unit": "furlongs?"}, "unit"),
        ([], {"km": 5}, "max_km"),
    ],
)
def test_refusals(places, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Store.objects.nearest_each(places, **options)
