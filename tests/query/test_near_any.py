import math
import pickle
import random

import pytest
from django.contrib.gis.measure import D
from django.db import connection
from django.db.models import Count, Exists, F, OuterRef, Subquery, Sum
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import WGS84, Sphere
from tests import oracle, plans
from tests.factories import BrandFactory, StoreFactory, stores_at
from tests.plans import statements
from tests.query import clumps
from tests.testapp.models import BandedClinic, Brand, Clinic, Customer, Ferry, Product, Stop, Store

pytestmark = pytest.mark.django_db
OFFICES = [(0, 0), (0, 1)]


@pytest.mark.parametrize(("earth", "model"), [(Sphere(), oracle.SPHERE), (WGS84, oracle.ELLIPSOID)])
@settings(max_examples=40)
@given(data=st.data())
def test_matches_geographiclib(earth, model, data):
    centre, km, rows = data.draw(oracle.scenes(model))
    others = data.draw(st.lists(oracle.points | st.sampled_from(rows), min_size=1, max_size=3))
    centres = [centre, *others]
    points = oracle.replace_stores([*rows, *oracle.rim(others[0], km, model)])
    StoreFactory(lat=None, lon=None)
    found = list(Store.objects.near_any(centres, km, earth=earth).values_list("distance", "pk"))
    assert found == sorted(set(found))
    distances = {pk: distance for distance, pk in found}
    assert set(distances) <= set(points)
    for pk, point in points.items():
        nearest = min(centres, key=lambda each: oracle.true_km(each, point, model))
        own = {pk: distances[pk]} if pk in distances else {}
        oracle.assert_same_rows(own, {pk: point}, nearest, km, model=model)


def test_a_slice_is_that_of_the_full_sort():
    clumps.stores()

    @settings(max_examples=30)
    @given(st.lists(clumps.centres, min_size=2, max_size=4), clumps.radii, clumps.slices)
    def check(centres, km, part):
        rows = Store.objects.filter(open=True).near_any(centres, km).values_list("pk", "distance")
        found, sql = statements(lambda: list(rows[part]))
        assert found == list(rows)[part]
        assert len(sql) <= 8

    check()


@pytest.mark.parametrize("km", [30, 3000])
def test_the_most_centres_each_across_180(km):
    rng = random.Random(0)
    centres = [(rng.uniform(-60, 60), rng.uniform(179.9, 180)) for _ in range(250)]
    points = oracle.replace_stores([(lat + 0.1, -179.99) for lat, _ in centres[:20]] + [(0, 0)])
    found, sql = statements(lambda: list(Store.objects.near_any(centres, km, bearing=True)))
    assert (len(found), len(sql)) == (20, 1)
    for row in found:
        nearest = min(centres, key=lambda each: oracle.true_km(each, points[row.pk]))
        assert row.distance == pytest.approx(oracle.true_km(nearest, points[row.pk]), abs=1e-6)
        assert row.bearing == pytest.approx(oracle.true_bearing(nearest, points[row.pk]))


def test_ten_thousand_centres():
    rng = random.Random(1)
    centres = [(lat / 10, lon / 10) for lat in range(100) for lon in range(1750, 1850)]
    points = oracle.replace_stores(
        [(rng.uniform(-1, 11), rng.uniform(174, 180) * rng.choice([1, -1])) for _ in range(300)]
    )
    found, sql = statements(lambda: {r.pk: r.distance for r in Store.objects.near_any(centres, 4)})
    assert (len(sql), 50 < len(found) < 200) == (1, True)
    for pk, (lat, lon) in points.items():
        nearest = min(max(round(lat, 1), 0), 9.9), min(max(round(lon % 360, 1), 175), 184.9)
        own = {pk: found[pk]} if pk in found else {}
        oracle.assert_same_rows(own, {pk: (lat, lon)}, nearest, 4)


def pairs(rows):
    return [(row.pk, round(row.distance, 9), round(row.bearing, 6)) for row in rows]


@pytest.mark.parametrize("options", [{}, {"min_km": 2, "unit": "mi"}, {"earth": WGS84}])
@pytest.mark.parametrize("others", [0, 300])
def test_each_way_to_write_it_gives_the_same_rows(options, others):
    """A join, a list of boxes, a subquery of keys, and a subquery for each row."""
    stores_at(*((n % 3 / 50, n / 40) for n in range(-10, 50)), brand=BrandFactory())
    stores_at((0, 0.5), (0.01, 1), open=False)
    rows = Store.objects.filter(open=True).near_any(
        [*OFFICES, (0, 0.1), *((50, n) for n in range(others))], 15, bearing=True, **options
    )
    joined = pairs(rows)
    assert 15 < len(joined) < 50
    assert pairs(rows | Store.objects.filter(pk=0)) == joined
    assert pairs(rows.select_for_update()) == joined
    assert pairs(rows.annotate(Count("products"))) == joined
    assert pairs(rows.distinct()) == joined
    own = rows.filter(pk=OuterRef("pk"))
    inner = {name: Subquery(own.values(name)[:1]) for name in ("distance", "bearing")}
    assert sorted(pairs(Store.objects.filter(Exists(own)).annotate(**inner))) == sorted(joined)
    assert Store.objects.filter(pk__in=rows.values("pk")).count() == rows.count() == len(joined)
    assert rows.aggregate(all=Sum("distance"))["all"] == pytest.approx(sum(d for _, d, _ in joined))
    assert rows.update(name="near") == len(joined)
    assert rows.delete()[0] == len(joined)


def test_beside_other_searches():
    points = [(0, n / 100) for n in range(120)]
    stores_at(*points)
    rows = Store.objects.near_any(OFFICES, 5, annotate_as="office")
    lons = lambda rows: [round(row.lon * 100) for row in rows]  # noqa: E731
    assert lons(rows.nearby(0, 0.9, 50)[:3]) == [96, 97, 98]
    assert lons(rows.nearest(0, 0.3, n=2)) == [4, 3]
    assert lons(rows.near_any([(0, 0.051), (0, 5)], 2.5)) == [4, 3]
    assert lons(rows.order_by().union(rows.order_by()).order_by("lon"))[:6] == [0, 1, 2, 3, 4, 96]
    assert [lons(each) for each in rows.nearest_each([(0, 0.3), (0, 0.8)])] == [[4], [96]]
    assert lons(rows.near_route([(0, 0.025), (0, 0.5)], 0.1)) == [3, 4]
    assert not rows.filter(pk__in=[]).exists()
    assert rows.filter(pk__lt=2**70, name__in=["", F("name")]).count() == 14


def test_keys_of_other_kinds():
    Stop.objects.bulk_create(Stop(line=n // 2, number=n % 2, lat=0, lon=n / 3) for n in range(4))
    assert [row.pk for row in Stop.objects.near_any(OFFICES, 5)] == [(0, 0), (1, 1)]
    near, _far = (Customer.objects.create(lat=0, lon=lon) for lon in (1.01, 2))
    assert list(Customer.objects.near_any(OFFICES, 5)) == [near]


def test_options():
    stores_at((0, 0.01), (0, 0.5))
    (west,) = stores_at((0, 0.9), delivery_km=12)
    (north,) = stores_at((0.2, 0), delivery_km=12)
    rows = Store.objects.near_any(OFFICES, 30, min_km=5, unit="nm", bearing=True, annotate_as="far")
    assert [(row, round(row.far), round(row.bearing)) for row in rows] == [
        (west, 6, 270),
        (north, 12, 0),
    ]
    assert list(rows.filter(far__lte=D(km=12))) == [west]
    assert list(pickle.loads(pickle.dumps(rows)).all()) == [west, north]
    assert list(Store.objects.near_any(OFFICES, F("delivery_km"), max_km=50)) == [west]
    assert rows.annotate(count=Count("products")).filter(count=0).count() == 2
    assert rows.update(open=False) == 2


def test_relations():
    near, far = BrandFactory(), BrandFactory()
    stores_at((0, 0.1), (0, 1.01), (0, 5), brand=near)
    (store,) = stores_at((0, 0.05), brand=far)
    product = Product.objects.create(store=store)
    brands = Brand.objects.near_any(OFFICES, 30, via="stores", bearing=True)
    assert [(row, round(row.distance), round(row.bearing)) for row in brands] == [
        (near, 1, 90),
        (far, 6, 90),
    ]
    assert list(brands.all()[:1]) == [near]
    assert list(Product.objects.near_any(OFFICES, 30, via="store")) == [product]


@pytest.mark.parametrize("model", [Clinic, BandedClinic])
def test_decimal_columns(model):
    model.objects.bulk_create(model(latitude=0, longitude=lon) for lon in ("0.1", "0.5", "1.05"))
    assert [float(row.longitude) for row in model.objects.near_any(OFFICES, 20)] == [1.05, 0.1]


def test_centres_of_any_kind_and_number():
    first, second = stores_at((0, 0.01), (0, 1.02))
    Customer.objects.bulk_create(Customer(lat=lat, lon=lon) for lat, lon in OFFICES)
    geojson = {"type": "Point", "coordinates": [1, 0]}
    for centres in Customer.objects.all(), iter(OFFICES), [OFFICES[0], geojson, geojson]:
        assert list(Store.objects.near_any(centres, 5)) == [first, second]
    assert list(Store.objects.near_any(OFFICES[1:], math.inf)) == [second, first]
    assert list(Store.objects.near_any([], math.inf).values("distance")[:3]) == []


def test_a_bare_name_in_raw_sql_is_the_models_own_column():
    ferry = Ferry.objects.create(lat=0, lon=0.01)
    near = Ferry.objects.near_any(OFFICES, 5, annotate_as="away", bearing="course")
    assert list(near.extra(where=["distance = 7 AND bearing = 8"])) == [ferry]


def test_only_the_last_of_two_searches_is_joined():
    both, _first, _last = stores_at((0, 0.03), (0, 1.01), (0, 2.01))
    rows = Store.objects.near_any(OFFICES, 5, bearing=True, annotate_as="office")
    rows = rows.near_any([(0, 0.04), (0, 2)], 5)
    km = pytest.approx(0.03 * 111.19508), pytest.approx(0.01 * 111.19508)
    assert [(row, row.office, row.distance) for row in rows] == [(both, *km)]
    assert str(rows.query).count(" nearby_pairs") == 1


@pytest.mark.skipif(connection.vendor != "mysql", reason="Only these parse JSON for each row.")
def test_the_centres_are_read_once_where_each_row_is_measured_from_all():
    stores_at((0, 0), (0, 1))
    plan = Store.objects.near_any(OFFICES, math.inf).explain(format="traditional")
    assert "DERIVED" in plan


def test_both_of_two_refinements_of_one_search():
    first, second, _ = stores_at((0, 0.01), (0, 1.02), (0, 0.03))
    near = Store.objects.near_any(OFFICES, 5)
    both = near.filter(open=True) & near.filter(distance__lt=3)
    assert (list(both), both.all().count(), list(both.all()[:2])) == (
        [first, second],
        2,
        [first, second],
    )


@pytest.mark.parametrize(
    ("centres", "cause"),
    [
        ((48.85, 2.29), "centres must be a list of centres"),
        ("48.85, 2.29", "centres must be a list of centres"),
        (None, "centres must be a list of centres"),
        ([(0, 0), (math.nan, 0)], r"centres\[1\]'s lat"),
        ([(0, 0), (151.2, -33.9)], "swap"),
        ([(0, number / 100) for number in range(10_001)], "at most 10,000 centres"),
    ],
)
def test_refusals(centres, cause):
    with pytest.raises(ValueError, match=cause):
        Store.objects.near_any(centres, 5)


@pytest.mark.django_db(transaction=True)  # On MariaDB, ANALYZE commits.
@pytest.mark.parametrize("options", [{}, {"bearing": True}])
def test_a_hundred_centres_read_little_of_the_table(options):
    """The rows lie in few bands, so it must seek by longitude too."""
    rng = random.Random(0)
    points = [(rng.uniform(0, 1), rng.uniform(-180, 180)) for _ in range(60_000)]
    oracle.replace_stores(points)
    plans.analyse(Store)
    rows = Store.objects.near_any(points[:100], 1, **options)
    assert len(rows) >= 100
    # PostgreSQL counts pages, and a page holds a hundred rows.
    scan = 60_000 if connection.vendor == "postgresql" else plans.work_of(Store.objects.order_by())
    assert plans.work_of(rows) < scan / 10
