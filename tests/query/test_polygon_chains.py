"""`within_polygon` among a QuerySet's other methods, and in the planners."""

import pickle
import re
from unittest import mock

import pytest
import shapely
from django.db import connection, connections
from django.db.models import Count, Exists, OuterRef, Q

from geonearby.geometry._areas import Area
from geonearby.query import NearbyQuerySet
from tests import oracle, plans, shapes
from tests.factories import BrandFactory, stores_at
from tests.testapp.models import Bakery, BandedClinic, Brand, Clinic, Product, Store

pytestmark = pytest.mark.django_db

# An L, and a position in the corner of its box that it leaves out.
ELL = [(0, 0), (0, 2), (1, 2), (1, 1), (2, 1), (2, 0)]
NOOK, NORTH, EAST, FAR = (1.2, 1.2), (1.5, 0.9), (0.5, 1.5), (50, 50)


@pytest.fixture
def stores():
    return stores_at(NOOK, NORTH, EAST, FAR, (None, None))


def test_it_is_one_lazy_statement(stores, django_assert_num_queries):
    with django_assert_num_queries(0):
        rows = Store.objects.within_polygon(ELL)
    with django_assert_num_queries(1):
        assert list(rows) == stores[1:3]


def test_a_bad_area_is_refused_at_once():
    with pytest.raises(ValueError, match="at least 3 corners"):
        Store.objects.within_polygon(ELL[:2])


def test_with_other_searches(stores):
    _, north, east, *_ = stores
    inside = Store.objects.within_polygon(ELL)
    assert list(inside.nearby(*NOOK, 500)) == inside.nearest(*NOOK, n=5) == [north, east]
    assert list(inside.nearby(*FAR, 20_000)[:1]) == inside.nearest(*NOOK) == [north]
    assert list(Store.objects.nearby(*EAST, 500).within_polygon(ELL)) == [east, north]
    assert list(inside.within_box(0, 0, 1, 2)) == [east]
    assert list(inside.within_polygon([(1.1, 0), (1.1, 3), (3, 0)])) == [north]
    assert [each.pk for each in inside.clusters(-5, -5, 5, 5, 8)] == [east.pk, north.pk]


def test_the_nearest_few_of_many_are_those_of_the_full_sort():
    ring = shapes.star(48, 179.9, 0.5, 300)
    positions = oracle.replace_stores(shapes.probes(shapely.Polygon(ring), 40))
    inside = Store.objects.within_polygon(shapes.as_corners(ring))
    for centre in (48, 179.9), (48.4, -179.5), (-30, 20):
        full = list(inside.nearby(*centre, 20_000))
        assert 20 < len(full) < len(positions)
        assert inside.nearest(*centre, n=7) == list(inside.nearby(*centre, 20_000)[:7]) == full[:7]


def test_with_the_orm(stores):
    nook, north, east, far, nowhere = stores
    inside = Store.objects.within_polygon(ELL)
    assert list(inside.exclude(name__contains="%s").filter(~Q(pk=north.pk))) == [east]
    assert list(inside | Store.objects.filter(pk=far.pk)) == [north, east, far]
    assert list(Store.objects.exclude(pk__in=inside)) == [nook, far, nowhere]
    assert list(Store.objects.filter(Exists(inside.filter(pk=OuterRef("pk"))))) == [north, east]
    assert inside.aggregate(n=Count("pk")) == {"n": 2}
    assert inside.update(open=False) == 2
    assert inside.delete()[0] == 2
    assert list(Store.objects.filter(open=True)) == [nook, far, nowhere]


def test_a_second_search_while_the_first_is_being_read(stores):
    rows = Store.objects.within_polygon(ELL).order_by().iterator(chunk_size=1)
    assert [Store.objects.within_polygon(ELL).count() for _ in rows] == [2, 2]


def test_via():
    chain, local, outside = BrandFactory.create_batch(3)
    nook, north, east = stores_at(NOOK, NORTH, EAST, brand=chain)
    stores_at(EAST, brand=local, open=False)
    stores_at(NOOK, FAR, brand=outside)
    products = [Product.objects.create(store=store) for store in (nook, north, east, None)]
    assert set(Product.objects.within_polygon(ELL, via="store")) == set(products[1:3])
    brands = Brand.objects.within_polygon(ELL, via="stores")
    assert list(brands) == [chain, local]
    assert list(Brand.objects.filter(stores__open=True).within_polygon(ELL, via="stores")) == [
        chain
    ]
    # Only the locations inside are measured.
    assert [brand.distance for brand in brands.nearby(*NOOK, 500, via="stores")] == pytest.approx(
        [oracle.true_km(NOOK, NORTH), oracle.true_km(NOOK, EAST)]
    )


def test_a_multi_table_child(stores):
    inside, _ = (Bakery.objects.create(lat=lat, lon=lon) for lat, lon in (NORTH, NOOK))
    assert list(Bakery.objects.within_polygon(ELL)) == [inside]


@pytest.mark.parametrize("model", [Clinic, BandedClinic])
def test_decimal_columns(model):
    ring = [(round(x, 6), round(y, 6)) for x, y in shapes.star(-17, 179.5, 2, 90)]
    model.objects.bulk_create(
        model(latitude=f"{lat:.6f}", longitude=f"{lon:.6f}")
        for lat, lon in [*shapes.probes(shapely.Polygon(ring), 40), (-17, 180), (-17, 179)]
    )
    positions = {pk: at for pk, *at in model.objects.values_list("pk", "latitude", "longitude")}
    model.objects.create(latitude=-17, longitude=None)
    rows = model.objects.within_polygon(shapes.as_corners(ring))
    shapes.assert_found(rows, shapely.Polygon(ring), positions)


def test_a_pickled_query_runs_and_carries_no_sql(stores):
    query = Store.objects.within_polygon(ELL).query
    assert "BETWEEN" in str(query)
    assert not re.search(rb"polygon\[|geonearby_winding|ELT\(", pickle.dumps(query))
    assert list(NearbyQuerySet(Store, pickle.loads(pickle.dumps(query)))) == stores[1:3]
    brands = pickle.loads(pickle.dumps(Brand.objects.within_polygon(ELL, via="stores")))
    assert brands.all().count() == 0


@pytest.mark.django_db(databases=["default", "replica"])
def test_on_another_connection(stores):
    store = Store.objects.using("replica").create(lat=0.5, lon=0.5)
    assert list(Store.objects.within_polygon(ELL).using("replica")) == [store]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite is given a function.")
def test_sqlite_gets_its_function_again_after_closing(tmp_path):
    reopened = type(connections["default"])({**connection.settings_dict, "NAME": tmp_path / "db"})
    query = Store.objects.within_polygon(ELL).values("lat").order_by().query
    with reopened.cursor() as cursor:
        cursor.execute("CREATE TABLE testapp_store AS SELECT 0.5 lat, 0.5 lon, 5 lat_band")
    for _ in range(2):
        reopened.close()
        assert list(query.get_compiler(connection=reopened).results_iter()) == [(0.5,)]
    reopened.close()


def test_the_border_is_written_once_and_needs_no_parameters():
    rows = Store.objects.within_polygon(shapes.country("Fiji"))
    _, params = rows.query.sql_with_params()
    assert params == ()
    with mock.patch.object(Area, "layers", property(lambda _: pytest.fail("Read")), create=True):
        assert Store.objects.filter(pk__in=rows.filter(open=True)).count() == 0


# On MariaDB, ANALYZE commits.
@pytest.mark.django_db(transaction=connection.vendor == "mysql")
def test_each_part_uses_the_band_index():
    oracle.replace_stores(plans.scatter(6000))
    plans.analyse(Store)
    centres = (48, 2), (-21, 55), (4, -53), (-17, 180)
    parts = [shapely.Polygon(shapes.star(lat, lon, 0.3, 40)) for lat, lon in centres]
    assert plans.band_scans(Store.objects.within_polygon(parts[0]).order_by(), Store) == 1
    rows = Store.objects.within_polygon(shapely.MultiPolygon(parts)).order_by()
    # MariaDB does them all in one range scan; the others show one for each side of 180°, too.
    assert plans.band_scans(rows, Store) == (1 if connection.vendor == "mysql" else 5)
