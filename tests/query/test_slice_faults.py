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
from django.db.models.functions import Abs, Random
from rest_framework.test import APIClient

from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet
from tests import oracle
from tests.factories import StoreFactory, stores_at
from tests.plans import statements
from tests.query import own_sql
from tests.testapp.models import Bakery, Customer, Product, Store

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
    assert near.annotate(total=total)[0].total == 120


@pytest.mark.skipif(connection.vendor == "postgresql", reason="It refuses to sort such a row")
def test_so_does_one_in_extra_or_in_json(near):
    assert near.extra(select={"total": "COALESCE(SUM(delivery_km), 0)"})[0].total == 120
    scores = near.annotate(scores=own_sql.JSONList(SCORE))[0].scores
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
        """The list has a name for each distance, but exists() forgets the ordering."""
        Store.objects.update(name="same")
        assert len(Store.objects.nearby(0, 0, 25).values("name").distinct()[1:3]) == 2
        self.check(lambda rows: rows.values("name").distinct()[1:3].exists(), True)

    @pytest.mark.skipif(not connection.features.can_distinct_on_fields, reason="No DISTINCT ON")
    def test_keys_in_a_slice_that_is_distinct_on_the_distance(self, stores):
        """The subquery selects the key alone, so DISTINCT ON names a column that has gone."""
        assert list(Store.objects.nearby(0, 0, 25).distinct("distance")[:2]) == stores[:2]
        self.check(
            lambda rows: list(Store.objects.filter(pk__in=rows.distinct("distance")[:2])),
            stores[:2],
        )

    @pytest.mark.parametrize("part", [slice(None), slice(2)], ids=["whole", "sliced"])
    def test_count_after_comparing_an_aggregate_with_the_distance(self, stores, part):
        """MariaDB's HAVING sees only selected columns, and count() selects no coordinates."""
        Product.objects.create(store=stores[0])

        def compared(rows):
            return rows.annotate(stock=Count("products")).filter(stock__gt=F("distance"))[part]

        assert list(compared(Store.objects.nearby(0, 0, 25))) == stores[:1]
        self.check(lambda rows: compared(rows).count(), 1)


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
