"""A slice gives the rows of the full sort, from a small circle."""

import json
import math
import pickle
import re

import pytest
from django.core.paginator import Paginator
from django.db import connection, transaction
from django.db.models import Count, F, FloatField, Func, OuterRef, Q, Subquery
from django.db.models.expressions import RawSQL
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import WGS84, Sphere
from geonearby.query._interface import Pages
from tests import oracle, plans
from tests.factories import stores_at
from tests.plans import statements
from tests.query import clumps
from tests.testapp.models import (
    BandedClinic,
    Brand,
    Clinic,
    Customer,
    IndexedClinic,
    Product,
    Store,
)

pytestmark = pytest.mark.django_db
HERE = OuterRef("lat"), OuterRef("lon")
LONDON = 51.5, -0.12
options = st.fixed_dictionaries(
    {
        "earth": st.sampled_from([Sphere(), Sphere(), WGS84]),
        "unit": st.sampled_from(["km", "mi", "m"]),
    }
)
holes = st.sampled_from([None, None, 0.004, 2, 60, 400])


def assert_slice_of_full_sort(rows, part):
    expected = list(rows.values_list("pk", "distance"))[part]
    found, sql = statements(lambda: [(row.pk, row.distance) for row in rows[part]])
    assert found == expected
    assert len(sql) <= 8


def ring(rows, centre, km, min_km, **options):
    return rows.nearby(*centre, km, min_km=min_km and min(min_km, km), **options)


def test_against_sorting_every_row_in_python():
    clumps.stores()

    @settings(max_examples=150)
    @given(clumps.centres, clumps.radii, clumps.slices, st.sampled_from([Sphere(), WGS84]))
    def check(centre, km, part, earth):
        measured = Store.objects.with_distance(*centre, earth=earth).exclude(lat=None)
        everything = sorted(measured.values_list("distance", "pk"))
        rows = Store.objects.nearby(*centre, km, earth=earth).values_list("distance", "pk")
        found, sql = statements(lambda: list(rows[part]))
        assert found == [each for each in everything if each[0] <= km][part]
        assert len(sql) <= 8

    check()


SHAPES = {
    "a common filter": lambda near: near(Store.objects.filter(open=True)),
    "a rare filter, afterwards": lambda near: near(Store.objects).filter(name="7"),
    "an indexed filter": lambda near: near(Store.objects.filter(brand=Brand.objects.first())),
    "a wide indexed filter": lambda near: near(Store.objects.filter(brand__gte=0)),
    "all but one": lambda near: near(Store.objects.exclude(pk=Store.objects.first().pk)),
    "a filter on the distance": lambda near: near(Store.objects).filter(distance__gt=0.003),
    "another tie-break": lambda near: near(Store.objects).order_by(F("distance").asc(), "-pk"),
    "related rows": lambda near: near(Store.objects.select_related("brand")),
    "groups": lambda near: near(
        Store.objects.annotate(count=Count("products")).filter(Q(count=0) | Q(open=True))
    ),
    "distinct rows": lambda near: near(Store.objects.filter(brand__stores__open=True).distinct()),
    "a foreign key": lambda near: near(Product.objects, via="store"),
    "many locations": lambda near: near(Brand.objects, via="stores"),
    "many locations, filtered": lambda near: near(
        Brand.objects.filter(stores__open=True), via="stores"
    ).filter(name="3"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_with_filters_rings_and_relations(shape):
    clumps.stores()

    @settings(max_examples=25)
    @given(clumps.centres, clumps.radii, holes, clumps.slices, options)
    def check(centre, km, min_km, part, options):
        def near(rows, **more):
            return ring(rows, centre, km, min_km, **options, **more)

        assert_slice_of_full_sort(SHAPES[shape](near), part)

    check()


def test_with_a_radius_for_each_row():
    clumps.stores()

    @settings(max_examples=25)
    @given(clumps.centres, clumps.radii, clumps.slices)
    def check(centre, km, part):
        assert_slice_of_full_sort(Store.objects.nearby(*centre, F("delivery_km"), max_km=km), part)

    check()


@pytest.mark.parametrize(
    "lat",
    [
        F("favourite__lat"),
        F("lat") * 0 + 48,
        Subquery(Store.objects.filter(pk=OuterRef("favourite")).values("lat")),
        RawSQL("0 * testapp_customer.lat + 48", (), FloatField()),
    ],
)
def test_with_a_centre_for_each_row(lat):
    (store,) = stores_at((48, 2))
    far, near, _ = (
        Customer.objects.create(lat=at, lon=2, favourite=store) for at in (48.2, 48.1, 49)
    )
    rows = Customer.objects.nearby(lat, 2, 50)
    assert (list(rows[:5]), rows[:1].count()) == ([near, far], 1)


def test_a_second_search_of_the_same_locations_keeps_its_radius():
    """The first brand has the nearest store, and the farthest open one."""
    first, second = Brand.objects.create(), Brand.objects.create()
    for brand, km, is_open in (first, 0.01, False), (first, 20, True), (second, 0.02, True):
        store = Store.objects.create(lat=km / 111, lon=0, brand=brand, open=is_open)
        if is_open:
            Product.objects.create(store=store)
    near = Brand.objects.nearby(0, 0, 25, via="stores")
    with_open = Brand.objects.filter(stores__open=True).nearby(0, 0, 25, via="stores")
    products = Product.objects.nearby(0, 0, 25, via="store")
    assert near.filter(pk__in=with_open.values("pk")).first() == first
    assert near.filter(pk__in=products.values("store__brand")).first() == first
    assert near.filter(stores__open=True).with_distance(0, 0, via="stores").first() == second


@pytest.mark.skipif(connection.vendor == "postgresql", reason="It refuses to sort such a row")
@pytest.mark.parametrize("count", [Func("pk", function="COUNT"), RawSQL("COUNT(*)", ())])
def test_an_aggregate_that_groups_nothing_sees_the_whole_search(count):
    stores_at((0, 0), (0, 0.1), (0, 0.2), (0, 1))
    assert Store.objects.nearby(0, 0, 25).values_list(count, flat=True)[0] == 3


def test_on_own_columns():
    clumps.clinics()
    models = st.sampled_from([BandedClinic, IndexedClinic, Clinic])

    @settings(max_examples=90)
    @given(models, clumps.centres, clumps.radii, holes, clumps.slices, options)
    def check(model, centre, km, min_km, part, options):
        assert_slice_of_full_sort(ring(model.objects, centre, km, min_km, **options), part)

    check()


@pytest.mark.parametrize("model", [Store, BandedClinic, IndexedClinic])
def test_each_outer_rows_nearest(model):
    clumps.stores() if model is Store else clumps.clinics()

    @settings(max_examples=20)
    @given(
        st.lists(clumps.centres, min_size=3, max_size=3),
        clumps.radii,
        holes,
        st.sampled_from([0, 0, 2, 400]),
        options,
    )
    def check(homes, km, min_km, index, options):
        Customer.objects.all().delete()
        Customer.objects.bulk_create(
            Customer(lat=lat, lon=lon) for lat, lon in [*homes, (None, None)]
        )
        near = ring(model.objects, HERE, km, min_km, **options).values("pk")
        # A second sort key in front is the same order, and takes no shortcut.
        sorted_whole = near.alias(same=F("distance") + 0).order_by("same", "pk")
        pairs = Customer.objects.annotate(
            found=Subquery(near[index : index + 1]),
            expected=Subquery(sorted_whole[index : index + 1]),
        ).values_list("found", "expected")
        found, expected = zip(*pairs, strict=True)
        assert found == expected

    check()


def test_the_same_rows_however_a_slice_is_read():
    clumps.stores()
    near = Store.objects.nearby(*oracle.travel(LONDON, 170, 400), 2000)
    expected = list(near.all())
    part = near[5:25]
    assert list(part.all().iterator(chunk_size=3)) == expected[5:25]
    assert list(part.values_list("pk", flat=True)) == [row.pk for row in expected[5:25]]
    assert list(pickle.loads(pickle.dumps(part.all())).all()) == expected[5:25]
    assert (part.all().count(), part.all().exists()) == (20, True)
    assert (near.first(), near[7], near.last()) == (expected[0], expected[7], expected[-1])
    assert list(Paginator(near.all(), 20).page(3)) == expected[40:60]
    assert list(near.none()[:3]) == list(near.filter(pk__in=[])[:3]) == list(near.all()[:0]) == []
    with transaction.atomic():
        assert list(near.select_for_update()[:4]) == expected[:4]
    if connection.features.allow_sliced_subqueries_with_in:
        assert set(Store.objects.filter(pk__in=part.all())) == set(expected[5:25])
    if connection.features.supports_slicing_ordering_in_compound:
        assert set(near.all()[:2].union(near.all()[9:11])) == {*expected[:2], *expected[9:11]}


def test_fetched_rows_with_a_search_among_their_columns_can_be_pickled():
    stores_at((48, 2))
    Customer.objects.create(lat=48, lon=2)
    rows = Customer.objects.annotate(km=Store.objects.nearby(*HERE, 5).values("distance")[:1])
    assert [row.km for row in pickle.loads(pickle.dumps(rows)).all()] == [0]


@pytest.mark.parametrize("count", [0, 3, 30])
@pytest.mark.parametrize("rows", [Store.objects.all(), Store.objects.filter(open=True)])
def test_a_slice_of_an_everyday_radius_is_one_lazy_statement(rows, count):
    stores_at(*[(48, 2 + number / 50) for number in range(count)])
    part, sql = statements(lambda: rows.nearby(48, 2, 100)[:20])
    assert sql == []
    found, sql = statements(lambda: list(part))
    assert (len(found), len(sql)) == (min(count, 20), 1)


def test_an_empty_queryset_runs_no_statement():
    assert statements(lambda: Store.objects.none().nearest(48, 2, 5)) == ([], [])


def test_a_band_with_no_index_is_not_read_band_by_band(monkeypatch):
    """As in a model whose Meta does not extend the mixin's. Each seek would be a full scan."""
    monkeypatch.setattr(Store._meta, "indexes", [])
    stores = stores_at((48, 2))
    for km in 25, math.inf:
        found, sql = statements(lambda km=km: list(Store.objects.nearby(48, 2, km)[:1]))
        assert (found, len(sql)) == (stores, 1)
        assert "nearby_rung" not in sql[0]


@pytest.mark.parametrize("count", [3, 50])
def test_few_rows_of_an_indexed_filter_are_sorted_at_once(count):
    clumps.stores()
    rows = Store.objects.filter(brand=Brand.objects.first())
    found, sql = statements(lambda: rows.nearest(*LONDON, count))
    assert found == list(rows.nearby(*LONDON, math.inf))[:count]
    assert len(sql) == (1 if connection.vendor == "postgresql" else 2)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="The others try circles")
def test_a_common_indexed_filter_is_one_statement_that_is_too_cheap_for_jit():
    brand = Brand.objects.create()
    Store.objects.bulk_create(
        Store(lat=lat, lon=lon, brand=brand) for lat, lon in plans.scatter(40)
    )
    Store.objects.bulk_create(Store(lat=0, lon=n / 1e4, brand=brand) for n in range(4000))
    plans.analyse(Store)
    rows = Store.objects.filter(brand=brand)
    found, sql = statements(lambda: rows.nearest(0, 0, 5))
    assert ([row.lon for row in found], len(sql)) == ([n / 1e4 for n in range(5)], 1)
    [plan] = json.loads(rows.nearby(0, 0, math.inf)[:5].explain(format="json"))
    assert plan["Plan"]["Total Cost"] < 20_000  # JIT starts at 100,000.


def test_the_distance_may_share_its_name_with_a_joined_column():
    (store,) = stores_at((0, 0))
    product = Product.objects.create(store=store)
    rows = Product.objects.select_related("store").nearby(0, 0, 5, via="store", annotate_as="lat")
    assert [(row, row.lat) for row in rows[:2]] == [(product, 0)]


def measured(call):
    """How many distances SQLite works out."""
    arcs = []
    connection.ensure_connection()
    connection.connection.create_function(
        "ASIN", 1, lambda x: None if x is None else arcs.append(x) or math.asin(x)
    )
    call()
    count = len(arcs)
    connection.connection.create_function(
        "ASIN", 1, lambda x: None if x is None else math.asin(x), deterministic=True
    )
    return count


def grid_of_stores():
    """10,000 rows, 100 m apart, each with a brand of its own."""
    Brand.objects.bulk_create(Brand() for _ in range(10_000))
    Store.objects.bulk_create(
        Store(lat=51.45 + number // 100 * 0.0009, lon=number % 100 * 0.0014, brand=brand)
        for number, brand in enumerate(Brand.objects.all())
    )


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Counts calls inside the database")
def test_the_cost_follows_the_rows_returned():
    grid_of_stores()
    Customer.objects.create(lat=51.5, lon=0.07)
    middle, nearest = (51.5, 0.07), Store.objects.nearby(*HERE, 20).values("pk")[:1]
    pages = Pages(Store.objects.nearby(*middle, math.inf))
    cursor = pages.at(None, 60).next
    far_pages = Pages(Store.objects.nearby(51, 9, math.inf))
    far_cursor = far_pages.at(far_pages.at(None, 20).next, 20).previous
    assert far_pages.at(far_cursor, 20).rows == far_pages.at(None, 20).rows
    calls = {
        "the page before, from afar": lambda: far_pages.at(far_cursor, 20),
        "a later page": lambda: pages.at(cursor, 20),
        "the page before": lambda: pages.at(cursor._replace(backwards=True), 20),
        "nearest": lambda: Store.objects.nearest(*middle, 10),
        "a slice": lambda: list(Store.objects.nearby(*middle, 25)[20:40]),
        "a filter": lambda: Store.objects.filter(open=True).nearest(*middle, 10),
        "a ring": lambda: Store.objects.nearest(*middle, 10, min_km=0.3),
        "many locations": lambda: Brand.objects.nearest(*middle, 10, via="stores"),
        "a join": lambda: list(Customer.objects.annotate(store=Subquery(nearest))),
        "several centres": lambda: list(Store.objects.near_any([middle, (51.46, 0.01)], 25)[:5]),
        "from the east": lambda: Store.objects.nearest(51.5, 9, 10),
        "from afar": lambda: Store.objects.nearest(0, -90, 10),
        "across 180°": lambda: list(Store.objects.nearby(51.5, 179.9, 25)[:20]),
        "counted across 180°": lambda: Store.objects.nearby(51.5, -178, 300)[:20].count(),
    }
    assert measured(lambda: list(Store.objects.nearby(*middle, 25))) >= 10_000
    costs = {name: measured(call) for name, call in calls.items()}
    assert {name: cost for name, cost in costs.items() if cost > 1500} == {}


@pytest.mark.django_db(transaction=connection.vendor == "mysql")  # There, ANALYZE commits.
def test_each_rung_seeks_an_index():
    oracle.replace_stores(plans.scatter(6000))
    Customer.objects.create(lat=48, lon=2)
    plans.analyse(Store, Customer)
    nearest = Subquery(Store.objects.nearby(*HERE, 20).values("pk")[:1])
    for rows in Store.objects.nearby(48, 2, 25)[:20], Customer.objects.annotate(store=nearest):
        if connection.vendor == "mysql":
            assert rows.explain(format="text").count("Range checked for each record") == 2
        elif connection.vendor == "postgresql":  # In a table this small, either index will do.
            assert re.search(r"Index Cond: .*lon >=.*nearby_radius", rows.explain())
        else:
            assert plans.band_scans(rows, Store) >= 1
            assert "BLOOM" not in rows.explain()  # SQLite reads the whole table to make one.


@pytest.mark.skipif(connection.vendor != "mysql", reason="Only its planner can be misled so")
@pytest.mark.django_db(transaction=True)
def test_no_filter_turns_the_rungs_into_full_scans():
    oracle.replace_stores(plans.scatter(6000))
    plans.analyse(Store)
    near = Store.objects.nearby(48, 2, 25)
    for rows in (
        near.filter(open=True),
        near.exclude(name="x"),
        near.exclude(pk=7),
        near.exclude(lat=None),
        near.filter(lon__gt=0),
        near.filter(brand=None),
        near.within_box(0, 0, 60, 60),
    ):
        part = rows[:20]
        is_ladder = "nearby_rung" in str(part.query)
        assert part.explain(format="text").count("Range checked for each record") == 2 * is_ladder
