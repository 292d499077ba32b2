import math
import pickle
import random

import pytest
from django.contrib.gis.measure import D
from django.db.models import Count, F
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import WGS84, Sphere
from tests import oracle, plans
from tests.factories import BrandFactory, StoreFactory, stores_at
from tests.plans import statements
from tests.query import clumps
from tests.testapp.models import BandedClinic, Brand, Clinic, Customer, Product, Store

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
def test_a_hundred_centres_use_the_band_index():
    oracle.replace_stores(plans.scatter(20_000))
    plans.analyse(Store)
    assert plans.band_scans(Store.objects.near_any(plans.scatter(100, seed=1), 5), Store) >= 1
