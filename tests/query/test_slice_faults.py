"""Queries that a smaller circle, or a rewritten statement, would get wrong."""

import json
import math
import sqlite3

import pytest
from django.core.exceptions import FieldError
from django.db import DatabaseError, connection, models, transaction
from django.db.models import (
    BooleanField,
    Case,
    Count,
    ExpressionWrapper,
    F,
    FloatField,
    Func,
    IntegerField,
    Max,
    OuterRef,
    Q,
    Subquery,
    Value,
    When,
    Window,
)
from django.db.models.expressions import RawSQL
from django.db.models.functions import Abs, Coalesce, Random
from rest_framework.test import APIClient

from geonearby.geometry import WGS84, Sphere
from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet
from tests import oracle
from tests.factories import StoreFactory, stores_at
from tests.plans import analyse, statements, work_of
from tests.query import own_sql
from tests.query.chains import Awkward, nearest_of, nested
from tests.testapp.models import Bakery, Brand, Customer, Product, Stop, Store

pytestmark = pytest.mark.django_db
SCORE = "delivery_km"


class Band(LocationMixin):
    class Meta(LocationMixin.Meta):
        app_label = "testapp"
        db_table = "bands"


class Gig(models.Model):
    band = models.ForeignKey(Band, models.CASCADE)
    objects = NearbyQuerySet.as_manager()

    class Meta:
        app_label = "testapp"


@pytest.fixture
def stores():
    """They score 10, 20 and 90, and no small circle holds two. A fourth is out of reach."""
    places = [(0, 10), (0.05, 20), (0.2, 90), (30, 1000)]
    return [StoreFactory(lat=0, lon=lon, delivery_km=score) for lon, score in places][:3]


@pytest.fixture(params=[25, 500], ids="{} km".format)
def near(request, stores):
    return Store.objects.nearby(0, 0, request.param)


def is_true(condition):
    return Case(When(condition, then=True), default=False)


IS_BEST = Q(delivery_km=Window(Max(SCORE)))
# Each with its values for the three rows.
WINDOWS = {
    "bare": (Window(Max(SCORE)), [90, 90, 90]),
    "in When": (is_true(IS_BEST), [False, False, True]),
    "in Q": (ExpressionWrapper(IS_BEST, BooleanField()), [False, False, True]),
    "in a nested Q": (is_true(~Q(~Q(IS_BEST))), [False, False, True]),
    "in a Func's template": (own_sql.Highest(SCORE), [90, 90, 90]),
    "in a Func's code": (own_sql.HighestInCode(SCORE), [90, 90, 90]),
    "in a Func in When": (is_true(Q(delivery_km=own_sql.Highest(SCORE))), [False, False, True]),
    "in a lookup": (is_true(own_sql.IsHighest(F(SCORE), True)), [False, False, True]),
    "in Count's template": (Count("pk", template="COUNT(*) OVER ()"), [3, 3, 3]),
    "in Abs's template": (Abs(SCORE, template="SUM(%(expressions)s) OVER ()"), [120, 120, 120]),
    "in RawSQL": (RawSQL("SUM(delivery_km) OVER ()", (), FloatField()), [120, 120, 120]),
}


@pytest.mark.parametrize("kind", WINDOWS)
def test_a_window_sees_the_whole_search(near, kind):
    window, values = WINDOWS[kind]
    rows = near.annotate(value=window)
    assert [row.value for row in rows.all()] == values
    assert [rows[index].value for index in range(3)] == values
    assert rows.values_list("value", flat=True).first() == values[0]


@pytest.mark.parametrize("kind", ["bare", "in When", "in Q", "in a nested Q"])
def test_djangos_window_sees_all_that_nearest_may_reach(stores, kind):
    window, values = WINDOWS[kind]
    (row,) = Store.objects.annotate(value=window).nearest(0, 0, 1, max_km=500)
    assert (row, row.value) == (stores[0], values[0])


def test_a_filter_on_a_buried_window(near, stores):
    assert near.annotate(best=is_true(IS_BEST)).filter(best=True)[0] == stores[2]


@pytest.mark.skipif(connection.vendor == "postgresql", reason="It refuses to sort such a row")
@pytest.mark.parametrize(
    "total",
    [
        RawSQL("COALESCE(SUM(delivery_km), 0)", (), FloatField()),
        RawSQL("0 + SUM(delivery_km)", (), FloatField()),
        Func(SCORE, template="COALESCE(SUM(%(expressions)s), 0)"),
        Abs(SCORE, function="SUM"),
    ],
    ids=["RawSQL", "RawSQL in a sum", "template", "function"],
)
def test_a_hidden_aggregate_sees_the_whole_search(near, total):
    assert near.annotate(total=total).values_list("total")[0] == (120,)


@pytest.mark.skipif(connection.vendor == "postgresql", reason="It refuses to sort such a row")
def test_so_does_one_in_extra_or_in_json(near):
    totals = near.extra(select={"total": "COALESCE(SUM(delivery_km), 0)"})
    assert totals.values_list("total")[0] == (120,)
    (scores,) = near.annotate(scores=own_sql.JSONList(SCORE)).values_list("scores")[0]
    assert sorted(json.loads(scores)) == [10, 20, 90]


@pytest.mark.parametrize("raw", [False, True], ids=["Random", "RawSQL"])
def test_a_filter_that_changes_its_mind_still_fills_the_slice(raw):
    """Half of 400 rows pass. That fewer than 20 do has a chance below 1e-80."""
    oracle.replace_stores([(0, number / 2000) for number in range(400)], delivery_km=1)
    function = "RANDOM()" if connection.vendor == "postgresql" else "RAND()"
    chance = RawSQL(function, (), FloatField()) if raw else Random()
    near = Store.objects.nearby(0, 0, 25).filter(delivery_km__gt=chance * 2)
    sizes = [*range(1, 21)] * 3
    assert [len(near[:size]) for size in sizes] == sizes


@pytest.mark.skipif(
    not connection.features.supports_slicing_ordering_in_compound, reason="No slices in a union"
)
@pytest.mark.parametrize("padded_first", [True, False])
def test_a_union_of_slices_with_a_typed_null(near, stores, padded_first):
    padded = near.annotate(number=Value(None, IntegerField())).values_list("pk", "number")[:1]
    filled = near.annotate(number=Value(7)).values_list("pk", "number")[1:2]
    rows = padded.union(filled) if padded_first else filled.union(padded)
    # Django 6.1 would sort a union by Meta.ordering.
    assert set(rows.order_by()) == {(stores[0].pk, None), (stores[1].pk, 7)}


@pytest.mark.skipif(
    not connection.features.supports_slicing_ordering_in_compound, reason="No slices in a union"
)
def test_a_distinct_slice_has_no_column_but_those_asked_for(near, stores):
    rows = near.values_list("pk", "distance")
    found = rows.distinct()[:1].union(rows[1:2]).order_by()
    assert {pk for pk, _ in found} == {stores[0].pk, stores[1].pk}


def test_a_table_called_bands():
    bands = [Band.objects.create(lat=0, lon=lon) for lon in (0.01, 0.1, 0.2)]
    gigs = [Gig.objects.create(band=band) for band in bands]
    Customer.objects.create(lat=0, lon=0)
    assert list(Band.objects.nearby(0, 0, 25)[:2]) == bands[:2]
    assert Band.objects.nearest(0, 0, 2) == Band.objects.nearest(0, -40, 2) == bands[:2]
    assert list(Gig.objects.nearby(0, 0, 25, via="band")[:2]) == gigs[:2]
    nearest = Band.objects.nearby(OuterRef("lat"), OuterRef("lon"), 25).values("pk")[:1]
    assert Customer.objects.annotate(band=Subquery(nearest)).get().band == bands[0].pk


def test_the_distance_may_share_its_name_with_a_column_that_breaks_ties():
    places = [(0, 2), (0, 1), (0.1, 0)]
    two, one, far = (Bakery.objects.create(lat=0, lon=lon, ovens=n).pk for lon, n in places)
    rows = Store.objects.nearby(0, 0, 25, annotate_as="ovens").distinct()
    rows = rows.order_by("ovens", "bakery__ovens", "pk")
    assert [row.pk for row in rows[:5]] == [one, two, far]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="The limit is SQLite's")
def test_a_slice_takes_as_many_variables_as_the_whole_list(stores):
    """130,000, where the build allows 250,000: more than half, so none can be sent twice."""
    allowed = connection.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
    rows = Store.objects.filter(delivery_km__in=range(min(130_000, allowed * 13 // 25)))
    assert list(rows.nearby(0, 0, 25)[:2]) == stores[:2]


@pytest.mark.parametrize("earth", [Sphere(), WGS84], ids=["sphere", "WGS84"])
@pytest.mark.parametrize("km", [5, 150])
class TestDeepStatements:
    """Before 3.46, SQLite's parser has a stack of 100, and a ladder takes much of it."""

    def test_a_slice_that_is_filtered_by_a_nearest_row(self, stores, km, earth):
        rows = Store.objects.annotate(x=nearest_of(Store.objects, km, SCORE, earth=earth))
        assert list(rows.filter(x=20).nearby(0, 0, 25, earth=earth)[:10]) == stores[1:2]

    def test_an_indexed_filter_by_a_nearest_row(self, stores, km, earth):
        rows = Store.objects.filter(pk=nearest_of(Store.objects, km, earth=earth))
        assert rows.nearest(0, 0, 2) == stores[:2]

    @pytest.mark.parametrize("depth", [7, 10])
    def test_nested_exists_under_a_slice(self, stores, km, earth, depth):
        rows = Store.objects.filter(nested(depth, Q(delivery_km=20)))
        assert list(rows.nearby(0, 0, km * 5, earth=earth)[:10]) == stores[1:2]

    def test_nested_functions_under_a_slice(self, stores, km, earth):
        score = F(SCORE)
        for _ in range(25):
            score = Abs(score)
        rows = Store.objects.alias(score=score).filter(score=20)
        assert list(rows.nearby(0, 0, km * 5, earth=earth)[:10]) == stores[1:2]

    def test_a_nearest_row_under_nested_exists(self, stores, km, earth):
        is_own = Q(delivery_km=nearest_of(Store.objects, km, SCORE, earth=earth))
        assert Store.objects.filter(nested(3, is_own)).count() == 4

    def test_update_from_a_nearest_row(self, stores, km, earth):
        Customer.objects.create(lat=0, lon=0.06)
        Customer.objects.update(favourite=nearest_of(Store.objects, km, earth=earth))
        assert Customer.objects.get().favourite == stores[1]

    def test_a_nearest_row_inside_functions(self, stores, km, earth):
        score = Coalesce(nearest_of(Store.objects, km, SCORE, earth=earth), 0.0)
        Store.objects.update(delivery_km=Case(When(open=True, then=score + 1), default=0.0))
        assert Store.objects.get(pk=stores[1].pk).delivery_km == 21


@pytest.mark.parametrize("correlated", [True, False], ids=["the outer row's", "one brand"])
def test_a_subquery_with_a_filter_that_few_rows_pass(settings, correlated):
    """Each brand has two of 3,000 stores in a town."""
    Brand.objects.bulk_create(Brand(pk=pk) for pk in range(1, 1501))
    Store.objects.bulk_create(
        Store(pk=n + 1, lat=n % 55 / 200, lon=n // 55 / 200, brand_id=n % 1500 + 1)
        for n in range(3000)
    )
    if connection.vendor != "mysql":  # There it would commit.
        analyse(Store)
    others = Store.objects.filter(brand=OuterRef("brand") if correlated else 900)
    rows = Store.objects.filter(pk__lte=20).values_list(nearest_of(others, 50, min_km=0.01))
    found, work = list(rows.all()), work_of(rows)
    settings.GEONEARBY_FAST_SLICES = False
    assert found == list(rows.all())
    assert 0 < work <= 5 * work_of(rows)


@pytest.mark.django_db(transaction=connection.vendor == "mysql")  # There, ANALYZE commits.
@pytest.mark.parametrize("km", [80, 500])
def test_the_nearest_row_to_each_reads_a_small_part_of_its_circle(settings, km):
    """Each circle holds most of 20,000 stores."""
    Store.objects.bulk_create(Store(lat=n % 140 / 200, lon=n // 140 / 200) for n in range(20_000))
    Customer.objects.bulk_create(Customer(lat=n / 31, lon=n / 37) for n in range(20))
    analyse(Store, Customer)
    rows = Customer.objects.order_by("lat").values_list(nearest_of(Store.objects, km))
    found, work = list(rows.all()), work_of(rows)
    settings.GEONEARBY_FAST_SLICES = False
    assert found == list(rows.all())
    assert 0 < work < work_of(rows) / 10


@pytest.mark.parametrize("filters", [{}, {"pk__gt": 0}], ids=["all", "an indexed filter"])
def test_fields_and_a_table_named_like_the_ladders_own(filters):
    made = [Awkward.objects.create(lat=0, lon=lon) for lon in (0, 0.001, 0.05, 0.2)]
    near = Awkward.objects.filter(**filters).nearby(0, 0, 25)
    assert list(near[:3]) == made[:3]
    assert list(near[1:]) == list(near[1:9]) == made[1:]
    found = Awkward.objects.order_by("pk").values_list(nearest_of(Awkward.objects, 25), flat=True)
    assert list(found) == [row.pk for row in made]


@pytest.mark.parametrize("by", ["Meta", "extra"])
def test_a_filter_by_a_subquery_in_random_order_still_fills_the_slice(monkeypatch, by):
    """Whichever brand is drawn, it has 20 stores: one brand's are near, and the other's far."""
    for name, east in ("near", 0), ("far", 0.2):
        Brand.objects.create(name=name)
        Store.objects.bulk_create(Store(lat=0, lon=east + n / 1e5, name=name) for n in range(20))
    brands = Brand.objects.extra(order_by=["?"]) if by == "extra" else Brand.objects
    if by == "Meta":
        monkeypatch.setattr(Brand._meta, "ordering", ["?"])
    near = Store.objects.filter(name=Subquery(brands.values("name")[:1])).nearby(0, 0, 25)
    if connection.vendor == "mysql":  # It draws again for each row, so about half pass.
        Store.objects.bulk_create(Store(lat=0, lon=n / 1e3, name="far") for n in range(200))
    assert [len(near[:5]) for _ in range(60)] == [5] * 60


@pytest.mark.parametrize("part", [slice(None), slice(3)], ids=["whole", "sliced"])
def test_a_composite_key_that_is_selected_before_the_distance(part):
    for number, lon in (1, 0.2), (2, 0), (3, 0.1):
        Stop.objects.create(line=1, number=number, lat=0, lon=lon)
    near, keys = Stop.objects.nearby(0, 0, 25), [(1, 2), (1, 3), (1, 1)]
    assert [row["pk"] for row in near.values("pk", "distance")[part]] == keys
    farthest_first = near.order_by(F("distance").desc()).values_list("pk", "lat", "distance")
    assert [row[0] for row in farthest_first[part]] == keys[::-1]


class TestWhatDjangoDoesWithAnyAnnotation:
    """Django drops an ordering or a column here. A search is right, or wrong in the same way."""

    def check(self, read, right):
        def outcome(rows):
            try:
                with transaction.atomic():
                    return read(rows)
            except (DatabaseError, FieldError) as error:
                return type(error)

        plain = Store.objects.annotate(distance=F("lon") * 111).filter(distance__lte=25)
        djangos = outcome(plain.order_by("distance", "pk"))
        assert outcome(Store.objects.nearby(0, 0, 25)) in (right, djangos)

    def test_exists_on_an_offset_slice_of_distinct_values(self, stores):
        Store.objects.update(name="same")
        names = Store.objects.nearby(0, 0, 25).values("name").distinct()
        assert (list(names), names.all()[1:3].exists()) == ([{"name": "same"}], False)

    @pytest.mark.skipif(not connection.features.can_distinct_on_fields, reason="No DISTINCT ON")
    def test_keys_in_a_slice_that_is_distinct_on_the_distance(self, stores):
        """The subquery selects the key alone, so DISTINCT ON names a column that has gone."""
        assert list(Store.objects.nearby(0, 0, 25).distinct("distance")[:2]) == stores[:2]
        self.check(
            lambda rows: list(Store.objects.filter(pk__in=rows.distinct("distance")[:2])),
            stores[:2],
        )


@pytest.mark.parametrize("part", [slice(None), slice(2)], ids=["whole", "sliced"])
def test_count_after_comparing_an_aggregate_with_the_distance(stores, part):
    """MariaDB's HAVING sees only selected columns, and count() selects no coordinates."""
    Product.objects.create(store=stores[0])
    rows = Store.objects.nearby(0, 0, 25).annotate(stock=Count("products"))
    rows = rows.filter(stock__gt=F("distance"))[part]
    assert (rows.count(), list(rows)) == (1, stores[:1])


class TestWithoutFastSlices:
    @pytest.fixture
    def line(self, settings):
        """East of (0, 0), 550 m apart."""
        settings.GEONEARBY_FAST_SLICES = False
        return stores_at(*[(0, number / 200) for number in range(1, 41)])

    @pytest.fixture
    def large_table(self):
        """A small one is sorted whole."""
        Store.objects.bulk_create(Store(lat=-60, lon=-100) for _ in range(3001))

    def is_plain(self, rows, part):
        """Whether the slice is one statement: that of the whole list, with a LIMIT."""
        _, (whole,) = statements(lambda: list(rows.all()))
        _, sql = statements(lambda: list(part))
        return len(sql) == 1 and sql[0].startswith(f"{whole} LIMIT ")

    def assert_ordinary_circles(self, call):
        """The answering statement reads the table alone, as the plain one does, in less of it."""
        found, sql = statements(call)
        assert "FROM testapp_store WHERE" in sql[-1].replace('"', "").replace("`", "")
        assert [each for each in sql if "LATERAL" in each or "nearby_rung" in each] == []
        assert "lat_band" in sql[-1].partition(" WHERE ")[2]  # The whole globe needs no band.
        return found

    @pytest.mark.parametrize("km", [25, 500, math.inf])
    @pytest.mark.parametrize("filters", [{}, {"open": True}, {"brand": None}], ids=str)
    def test_a_slice_is_the_plain_statement(self, line, km, filters):
        rows = Store.objects.filter(**filters).nearby(0, 0, km)
        assert self.is_plain(rows, rows[2:5])
        assert list(rows[2:5]) == line[2:5]

    def test_so_is_a_slice_in_a_subquery(self, line):
        Customer.objects.create(lat=0, lon=0)
        near = Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), 25).values("pk")
        rows = Customer.objects.annotate(store=Subquery(near[:1]))
        unsliced = Customer.objects.annotate(store=Subquery(near))
        assert str(rows.query).replace(" LIMIT 1", "") == str(unsliced.query).replace(
            " LIMIT 1", ""
        )
        assert rows.get().store == line[0].pk

    def test_the_setting_is_read_when_the_query_runs(self, line, settings):
        rows = Store.objects.nearby(0, 0, 25)
        made_while_off = rows[:3]
        settings.GEONEARBY_FAST_SLICES = True
        made_while_on = rows[:3]
        assert not self.is_plain(rows, made_while_off)
        settings.GEONEARBY_FAST_SLICES = False
        assert self.is_plain(rows, made_while_on)

    def test_nearest_uses_circles(self, line, large_table):
        assert self.assert_ordinary_circles(lambda: Store.objects.nearest(0, 0, 3)) == line[:3]

    def test_nearest_reaches_any_row(self, line):
        assert Store.objects.nearest(0, 100, 3) == line[:-4:-1]
        assert Store.objects.nearest(0, 0, 100) == line
        assert Store.objects.filter(pk=line[-1].pk).nearest(0, 0, 3) == line[-1:]

    def test_rest_pages_use_circles(self, line, large_table, settings):
        settings.ROOT_URLCONF = "tests.rest_framework.urls"
        keys = [store.pk for store in line]

        def page(url, expected):
            found = self.assert_ordinary_circles(lambda: APIClient().get(url).json())
            assert [row["id"] for row in found["results"]] == expected
            return found

        first = page("/stores/?near=0,0&page_size=3", keys[:3])
        second = page(first["next"], keys[3:6])
        page(second["previous"], keys[:3])
