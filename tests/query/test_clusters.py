import math
import pickle
import statistics
import uuid
from collections import defaultdict
from datetime import UTC, datetime

import pytest
from asgiref.sync import async_to_sync
from django.db import NotSupportedError, connection, models
from django.db.models import Count, F, Window
from django.db.models.functions import RowNumber
from django.test.utils import CaptureQueriesContext, isolate_apps
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import Box, Cluster
from geonearby.query import NearbyQuerySet
from tests import oracle, plans
from tests.factories import BrandFactory, StoreFactory, stores_at
from tests.testapp.models import (
    Bakery,
    BandedClinic,
    Brand,
    Clinic,
    Customer,
    Product,
    Store,
    Tag,
)

pytestmark = pytest.mark.django_db

WORLD = -90, -180, 90, 180
EUROPE = 40, -10, 60, 20, 6
PARIS, BESIDE_PARIS, LYON, SYDNEY = (48.86, 2.35), (48.84, 2.31), (45.76, 4.83), (-33.9, 151.2)


def pixel(lat, lon, zoom):
    """From the map's top left corner, as a slippy map counts."""
    size, sine = 256 * 2**zoom, math.sin(math.radians(max(-85.05, min(85.05, lat))))
    down = 0.5 - math.log((1 + sine) / (1 - sine)) / (4 * math.pi)
    return min((lon + 180) / 360 * size, size - 1), down * size


def counts(clusters):
    return [(cluster.count, cluster.pk) for cluster in clusters]


@st.composite
def views(draw):
    """A view of up to 30 cells a side, its zoom, and rows in and round it."""
    zoom, (lat, lon) = draw(st.integers(0, 22)), draw(oracle.points)
    rng = draw(st.randoms(use_true_random=True))
    wide = 90 / 2**zoom * draw(st.floats(0.1, 15))
    tall = wide * max(math.cos(math.radians(lat)), 0.09) / 2

    def clamp(value):
        return max(-90, min(90, value))

    rows = [
        (clamp(lat + tall * rng.uniform(-1.2, 1.2)), lon + wide * rng.uniform(-1.2, 1.2))
        for _ in range(60)
    ]
    rows = [(y, (x + 180) % 360 - 180) for y, x in rows]
    return (clamp(lat - tall), lon - wide, clamp(lat + tall), lon + wide), zoom, rows


@settings(max_examples=80)
@given(views())
def test_matches_brute_force(scene):
    (south, west, north, east), zoom, rows = scene
    cells = defaultdict(list)
    for pk, (lat, lon) in oracle.replace_stores([*rows, (None, None)]).items():
        if lat is not None and south <= lat <= north and (lon - west) % 360 <= east - west:
            x, y = pixel(lat, lon, zoom)
            cells[x // 64, y // 64].append((lat, lon, pk))
    found = {c.box: c for c in Store.objects.clusters(south, west, north, east, zoom)}
    filtered = Store.objects.filter(open=True).clusters(south, west, north, east, zoom)
    assert {each[2:] for each in filtered} == {each[2:] for each in found.values()}
    assert len(found) == len(cells)
    for members in cells.values():
        lats, lons, keys = zip(*members, strict=True)
        cluster = found[min(lats), min(lons), max(lats), max(lons)]
        assert cluster[:2] == pytest.approx((statistics.mean(lats), statistics.mean(lons)), 1e-12)
        assert (cluster.count, cluster.pk) == (len(keys), keys[0] if len(keys) == 1 else None)


@given(st.lists(oracle.points, max_size=20), st.integers(0, 4), oracle.longitudes)
def test_every_row_on_lines_poles_and_180_is_in_one_cluster(rows, zoom, west):
    oracle.replace_stores([*rows, (0, 0), (90, 180), (-90, -180), (1e-300, -1e-300)])
    for view in WORLD, (-90, west, 90, west + 300), (0, west, 90, west + 900):
        clusters = Store.objects.clusters(*view, zoom)
        assert sum(each.count for each in clusters) == Store.objects.within_box(*view).count()
        for lat, lon, _, box, _ in clusters:
            assert box.south <= lat <= box.north
            assert box.west <= lon <= box.east <= box.west + 90 / 2**zoom


def test_one_statement_gives_plain_values(django_assert_num_queries):
    *_, lyon, _ = stores_at(PARIS, BESIDE_PARIS, LYON, SYDNEY)
    with django_assert_num_queries(1):
        single, pair = Store.objects.clusters(*EUROPE)
    assert single == Cluster(*LYON, 1, Box(*LYON, *LYON), lyon.pk)
    assert pair[:2] == pytest.approx((48.85, 2.33))
    assert pair[2:] == (2, Box(*BESIDE_PARIS, *PARIS), None)
    assert [type(value) for value in single] == [float, float, int, Box, int]
    assert pickle.loads(pickle.dumps(pair)) == pair


def test_the_mean_of_rows_at_one_spot_is_that_spot():
    stores_at(*[(0.1, 0.7)] * 3)
    assert Store.objects.clusters(*WORLD, 0)[0][:2] == (0.1, 0.7)


def test_cells_stay_as_the_map_pans():
    oracle.replace_stores((50 + y / 7, 179 + x / 16) for x in range(16) for y in range(16))
    first = Store.objects.clusters(45, 175, 55, 185, 7)
    assert len(first) > 4
    for view in (48.3, 178.21, 57, -170.4), (49.99, -181.01, 52.5, -180), (41, 531, 53, 541):
        assert Store.objects.clusters(*view, 7) == first


def test_no_cluster_straddles_180():
    stores_at((5, 179.9), (5, 180), (5, -180), (5, -179.9))
    boxes = [cluster.box for cluster in Store.objects.clusters(0, 170, 10, -170, 0)]
    assert boxes == [Box(5, -180, 5, -179.9), Box(5, 179.9, 5, 180)]


def test_rows_beyond_the_map_join_its_outermost_cells():
    stores_at((85, 1), (89, 1), (90, 1), (-85, 1), (-90, 1))
    assert counts(Store.objects.clusters(*WORLD, 4)) == [(2, None), (3, None)]


@pytest.mark.parametrize(("zoom", "cells"), [(0.49, 1), (0.5, 2), ("1", 2), (1.4, 2), (2, 3)])
def test_a_fractional_zoom_takes_the_nearest_grid(zoom, cells):
    stores_at((1, 1), (1, 30), (1, 50))
    assert len(Store.objects.clusters(*WORLD, zoom)) == cells


@pytest.mark.parametrize("zoom", [-1, 31, math.nan, math.inf, None, True, "far", [3]])
def test_a_bad_zoom_is_refused(zoom):
    with pytest.raises(ValueError, match=r"^zoom must be"):
        Store.objects.clusters(*WORLD, zoom)


def test_a_bad_view_is_refused():
    with pytest.raises(ValueError, match="swapped"):
        Store.objects.clusters(150, -34, 152, -33, 5)


@pytest.mark.parametrize("zoom", [5, 30])
def test_too_many_cells_are_refused_before_any_statement(zoom, django_assert_num_queries):
    with django_assert_num_queries(0), pytest.raises(ValueError, match="the limit is 5,000"):
        Store.objects.clusters(*WORLD, zoom)


@pytest.mark.parametrize("zoom", [3, 3.5, 10, 10.5, 18.5])
def test_a_4k_screen_passes(zoom):
    stores_at((0, 0))
    half_wide, half_tall = (math.pi * pixels / (256 * 2**zoom) for pixels in (3840, 2160))
    lat, lon = math.degrees(math.atan(math.sinh(half_tall))), math.degrees(half_wide)
    assert len(Store.objects.clusters(-lat, -lon, lat, lon, zoom)) == 1


def test_the_longest_strip_of_cells():
    stores_at((0.001, 1), (0.001, 50), (0.001, 109))
    assert len(Store.objects.clusters(0.001, 0, 0.002, 109.8, 12)) == 3


def test_a_uuid_key():
    customer = Customer.objects.create(lat=50, lon=1)
    (cluster,) = Customer.objects.clusters(*EUROPE)
    assert (type(cluster.pk), cluster.pk) == (uuid.UUID, customer.pk)


def test_a_multi_table_child():
    stores_at(PARIS)
    bakery = Bakery.objects.create(lat=48.86, lon=2.35)
    assert counts(Bakery.objects.clusters(*EUROPE)) == [(1, bakery.pk)]


@pytest.mark.parametrize("key", [["name"], ["opened_at"], ["open"], ["name", "opened_at"]])
@isolate_apps("tests.testapp")
def test_other_keys(key):
    class Keyed(models.Model):
        if len(key) > 1:
            pk = models.CompositePrimaryKey(*key)
        name = models.CharField(max_length=200, primary_key=key == ["name"])
        opened_at = models.DateTimeField(primary_key=key == ["opened_at"])
        open = models.BooleanField(primary_key=key == ["open"])
        lat, lon = models.FloatField(), models.FloatField()
        objects = NearbyQuerySet.as_manager()

        class Meta:
            app_label, db_table = "testapp", "testapp_store"

    StoreFactory(name="Café 100%", opened_at=datetime(2020, 1, 2, 3, 4, 5, 6, tzinfo=UTC))
    (cluster,) = Keyed.objects.clusters(*EUROPE)
    assert repr(cluster.pk) == repr(Keyed.objects.get().pk)


@pytest.mark.parametrize("model", [Clinic, BandedClinic])
def test_decimal_columns(model):
    for lat, lon in ("50", "9"), ("50.000001", "9.5"), (None, None), ("50", None):
        model.objects.create(latitude=lat, longitude=lon)
    (cluster,) = model.objects.clusters(*EUROPE)
    assert cluster == (pytest.approx(50.0000005, 1e-14), 9.25, 2, (50, 9, 50.000001, 9.5), None)
    assert {type(value) for value in (*cluster[:2], *cluster.box)} == {float}


EARLIER = {
    "filter": lambda rows: rows.filter(open=True),
    "text with a percent sign": lambda rows: rows.exclude(name__contains="%s"),
    "to-many join": lambda rows: rows.filter(tags__name__startswith="t"),
    "distinct": lambda rows: rows.filter(tags__name__startswith="t").distinct(),
    "to-many annotation": lambda rows: rows.annotate(tag=F("tags__name")),
    "to-many ordering": lambda rows: rows.order_by("tags__name"),
    "random ordering": lambda rows: rows.order_by("?"),
    "aggregate": lambda rows: rows.annotate(n=Count("tags")),
    "having": lambda rows: rows.annotate(n=Count("tags")).filter(n=2),
    "window": lambda rows: rows.annotate(n=Window(RowNumber(), order_by="pk")).filter(n__lte=2),
    "values": lambda rows: rows.values("open").distinct(),
    "nearby": lambda rows: rows.nearby(*PARIS, 50, bearing=True).filter(distance__gt=0),
    "or": lambda rows: rows.filter(open=False) | rows.within_box(45, 4, 46, 5),
    "related": lambda rows: rows.select_related("brand").prefetch_related("tags").only("brand"),
    "locked": lambda rows: rows.select_for_update(),
    "none": lambda rows: rows.none(),
    "no keys": lambda rows: rows.filter(pk__in=[]),
}


@pytest.mark.parametrize("earlier", EARLIER.values(), ids=EARLIER)
def test_earlier_calls_choose_the_rows_and_each_counts_once(earlier):
    paris, _, lyon = stores_at(PARIS, BESIDE_PARIS, LYON)
    StoreFactory(open=False, name="%s")
    tags = [Tag.objects.create(name=name) for name in ("t1", "t2")]
    paris.tags.set(tags)
    lyon.tags.set(tags)
    rows = earlier(Store.objects.all())
    before = rows.query.where.clone()
    plain = Store.objects.filter(pk__in=list(rows.values_list("pk", flat=True)))
    assert [each[2:] for each in rows.clusters(*EUROPE)] == [
        each[2:] for each in plain.clusters(*EUROPE)
    ]
    assert rows.query.where == before


@pytest.mark.skipif(not connection.features.can_distinct_on_fields, reason="No DISTINCT ON")
def test_distinct_on_fields_keeps_its_ordering():
    _, lyon = stores_at(PARIS, LYON)
    rows = Store.objects.order_by("open", "lat").distinct("open")
    assert counts(rows.clusters(*EUROPE)) == [(1, lyon.pk)]


def test_slices_and_unions_are_refused():
    with pytest.raises(TypeError, match="slice"):
        Store.objects.all()[:5].clusters(*EUROPE)
    with pytest.raises(NotSupportedError, match="union"):
        Store.objects.order_by().union(Store.objects.order_by()).clusters(*EUROPE)


def test_via_one_location_counts_the_rows_and_not_the_locations():
    paris, lyon, _ = stores_at(PARIS, LYON, BESIDE_PARIS)
    *_, single = (Product.objects.create(store=store) for store in (paris, paris, None, lyon))
    assert counts(Product.objects.clusters(*EUROPE, via="store")) == [(1, single.pk), (2, None)]


def test_via_many_locations_counts_a_row_once_at_its_first_in_view():
    chain, local, abroad, _ = BrandFactory.create_batch(4)
    stores_at(SYDNEY, (None, None), brand=chain)
    stores_at(LYON, brand=chain, open=False)
    stores_at(PARIS, BESIDE_PARIS, brand=chain)
    stores_at(BESIDE_PARIS, brand=local)
    stores_at(SYDNEY, brand=abroad)
    found = Brand.objects.clusters(*EUROPE, via="stores")
    assert [(each[:2], each.pk) for each in found] == [(LYON, chain.pk), (BESIDE_PARIS, local.pk)]
    for rows in (
        Brand.objects.filter(stores__open=True),
        Brand.objects.within_box(48, 2, 49, 3, via="stores"),
    ):
        (cluster,) = rows.clusters(*EUROPE, via="stores")
        assert (cluster.count, cluster.box) == (2, Box(*BESIDE_PARIS, *PARIS))
    near_lyon = Brand.objects.nearby(*LYON, 5, via="stores")
    assert counts(near_lyon.clusters(*EUROPE, via="stores")) == [(1, chain.pk)]


@pytest.mark.django_db(databases=["default", "replica"])
def test_the_statement_goes_to_the_chosen_database():
    store = Store.objects.using("replica").create(lat=50, lon=1)
    assert counts(Store.objects.using("replica").clusters(*EUROPE)) == [(1, store.pk)]
    assert Store.objects.clusters(*EUROPE) == []


def test_the_async_twin():
    (store,) = stores_at(PARIS)
    assert counts(async_to_sync(Store.objects.all().aclusters)(*EUROPE)) == [(1, store.pk)]


def test_a_single_row_is_not_mistaken_for_one_at_its_spot_that_was_filtered_out():
    StoreFactory(open=False)
    store = StoreFactory()
    assert counts(Store.objects.filter(open=True).clusters(*EUROPE)) == [(1, store.pk)]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="Its planner needs the help.")
def test_a_whole_table_is_grouped_with_no_sort_and_without_its_keys():
    oracle.replace_stores(plans.scatter(6000))
    plans.analyse(Store)
    with CaptureQueriesContext(connection) as statements:
        Store.objects.clusters(-29, -170, 29, 170, 1)
    with connection.cursor() as cursor:
        cursor.execute(f"EXPLAIN VERBOSE {statements[0]['sql']}")
        grouping, _ = "\n".join(line for (line,) in cursor.fetchall()).split("SubPlan 1\n")
    assert "HashAggregate" in grouping
    assert "testapp_store.id" not in grouping.split("HashAggregate")[1]
    assert "(testapp_store.lat >= " in grouping
