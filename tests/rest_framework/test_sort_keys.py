"""Pages give each row once, in the database's own order, whatever they are sorted by."""

import datetime
import random
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.db import connection
from django.db.models import (
    Count,
    Exists,
    ExpressionWrapper,
    F,
    IntegerField,
    OuterRef,
    Q,
    Value,
    Window,
)
from django.db.models.expressions import RawSQL
from django.db.models.fields.json import KT
from django.db.models.functions import (
    Coalesce,
    Lag,
    Lower,
    Random,
    Rank,
    TruncDate,
    TruncDay,
    TruncHour,
    TruncMonth,
)
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.test import APIRequestFactory

from geonearby.geometry import WGS84
from geonearby.query._pages import Pages
from geonearby.rest_framework import NearbyPagination
from tests import oracle, plans
from tests.factories import BrandFactory, StoreFactory, stores_at
from tests.rest_framework.models import Event, Seat
from tests.testapp.models import Bakery, Brand, Store, Tag

pytestmark = pytest.mark.usefixtures("rounding_server")


def walk(queryset, size=2):
    """The rows met on the way to the last page, which must be those met on the way back."""

    def follow(url, link):
        pages = []
        while url:
            assert len(pages) < 200, "the pages never end"
            paginator, request = NearbyPagination(), Request(APIRequestFactory().get(url))
            pages.append(paginator.paginate_queryset(queryset.all(), request))
            last, url = url, getattr(paginator, link)()
        return pages, last

    pages, last = follow(f"/?page_size={size}", "get_next_link")
    assert follow(last, "get_previous_link")[0] == pages[::-1]
    return [row for page in pages for row in page]


@pytest.fixture
def events(db):
    rng = random.Random(0)
    # New York's clocks go back at 06:00 UTC, so it has 01:30 twice.
    start = datetime.datetime(2026, 11, 1, 5, 30, 0, 1, tzinfo=datetime.UTC)
    json = [2, 2.5, 10, 0.1 + 0.2, "10", "a", "A", 'é"😀', "null", None, True, [1], {"a": 1}, 2]
    choices = {
        "starts": [None, *(start + datetime.timedelta(hours=h) for h in (-12, -3, 0, 1, 12, 30))],
        "length": [None, datetime.timedelta(days=-1, microseconds=1), datetime.timedelta(hours=30)],
        "doors": [None, datetime.time(9), datetime.time(19, 0, 0, 1)],
        "price": [None, Decimal("0.10"), Decimal(10**20), Decimal(10**20) + Decimal("0.01")],
        "rating": [None, 0.3, 0.1 + 0.2, 1 / 3, -1e-300],
        "seats": [None, 3, 2**62, 2**62 + 1],
        "notes": ["", "a", "A ", "😀", "100%"],
        "code": [uuid.UUID(int=rng.getrandbits(128), version=4) for _ in range(4)],
        "digest": [None, b"", b"\x00\xff", b"\xff"],
        "host": [None, "10.0.0.9", "10.0.0.10", "2001:db8::1"],
    }
    Event.objects.bulk_create(
        Event(data=data, **{name: rng.choice(values) for name, values in choices.items()})
        for data in [None, {}, *({"n": value} for value in json)]
    )


@pytest.mark.parametrize(
    "term",
    [
        *(F(name) for name in ("length", "doors", "price", "rating", "seats", "notes", "code")),
        *(F(name) for name in ("digest", "host", "starts", "starts__date")),
        KT("data__n"),
        Lower("notes"),
        Exists(Event.objects.filter(seats__lt=OuterRef("seats"))),
        F("rating") / 7,
        F("rating") + F("price"),
        ExpressionWrapper(F("rating") * 7, IntegerField()),
        ExpressionWrapper(Q(seats__gt=3), IntegerField()),
        RawSQL("rating / %s", [7]),
        Window(Rank(), order_by="doors"),
        Window(Lag("seats"), order_by="pk"),
    ],
    ids=lambda key: str(key).partition(" object at")[0],
)
def test_each_kind_of_key(events, term):
    for order, size in (term.asc(), 2), (term.desc(), 5):
        rows = Event.objects.order_by(order, "pk")
        assert walk(rows, size) == list(rows)


@pytest.mark.parametrize("name", ["data", "data__n"])
def test_json(events, name):
    """MySQL gives objects and arrays no order to compare with."""
    for order, size in (F(name).asc(), 2), (F(name).desc(), 5):
        rows = Event.objects.order_by(order, "pk")
        walked, expected = walk(rows, size), list(rows)
        assert sorted(walked, key=expected.index) == expected
        if connection.vendor == "mysql" and not connection.mysql_is_mariadb:
            walked, expected = (
                [row for row in each if is_scalar(row, name)] for each in (walked, expected)
            )
        assert walked == expected


def is_scalar(row, name):
    value = row.data if name == "data" else (row.data or {}).get("n")
    return not isinstance(value, dict | list)


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Kolkata"])
@pytest.mark.parametrize(
    "term",
    [
        *(kind("starts") for kind in (TruncHour, TruncDay, TruncMonth, TruncDate)),
        Coalesce(TruncDay("starts"), "starts"),
    ],
    ids=lambda key: str(key).partition(" object at")[0],
)
def test_truncated_times_outside_utc(events, term, zone, monkeypatch):
    if connection.vendor == "mysql" and not connection.features.has_zoneinfo_database:
        # With no table of zones, the server still knows offsets.
        monkeypatch.setattr(connection, "timezone_name", "+00:00")
        monkeypatch.setattr(connection.features, "has_zoneinfo_database", True)
        zone = datetime.timezone(ZoneInfo(zone).utcoffset(datetime.datetime(2026, 12, 1)))
    with timezone.override(zone):
        rows = Event.objects.annotate(when=term)
        assert len(set(rows.values_list("when"))) > 2
        assert walk(rows.order_by("when")) == list(rows.order_by("when", "pk"))


@pytest.mark.parametrize("sql", ["rating / 7", "LOWER(notes)", "seats > 3", "starts"])
def test_names_from_extra(events, sql):
    rows = Event.objects.extra(select={"score": sql})
    expected = list(rows.order_by("-score", "pk"))
    assert walk(rows.order_by("-score")) == walk(rows.extra(order_by=["-score"])) == expected


def test_a_column_named_in_extra(events):
    rows = Event.objects.extra(order_by=["-testapp_event.rating"])
    assert walk(rows) == list(Event.objects.order_by("-rating", "pk"))


@pytest.mark.parametrize("shape", [lambda n: {"n": n}, lambda n: [n]], ids=["objects", "arrays"])
def test_json_values_of_one_size(db, shape):
    rows = [Event.objects.create(data=shape(n)) for n in (4, 3, 2, 1, 0)]
    assert walk(Event.objects.order_by("data")) == rows[::-1]
    assert walk(Event.objects.order_by("-data")) == rows


@pytest.mark.parametrize("field", ["notes", "data"])
def test_texts_that_differ_only_far_in(db, field):
    rows = [Event.objects.create(**{field: "x" * 3000 + end}) for end in "cadb"]
    assert sorted(walk(Event.objects.order_by(field), 1), key=rows.index) == rows


@pytest.mark.parametrize("size", [2, 20])
@pytest.mark.parametrize("options", [{}, {"earth": WGS84, "unit": "mi"}], ids=["sphere", "WGS84"])
def test_distances_on_a_server_that_rounds(db, size, options):
    oracle.replace_stores(plans.scatter(size * 4) * 3)
    rows = Store.objects.nearby(10, 20, 30_000, **options)
    assert walk(rows, size) == list(rows)
    assert len(rows) == size * 12


def test_bearings_and_relations_on_a_server_that_rounds(db):
    for lat, lon in plans.scatter(4) * 2:
        StoreFactory(lat=lat, lon=lon, brand=BrandFactory())
    rows = Brand.objects.nearby(10, 20, 30_000, via="stores", bearing=True)
    for each in rows, rows.annotate(count=Count("stores")), rows.order_by("bearing", "pk"):
        assert walk(each, 1) == list(each)


def test_keys_of_two_columns_or_two_tables(db):
    Seat.objects.bulk_create(Seat(row=r, number=n, lat=0, lon=n) for r in "ba" for n in (1, 2, 3))
    for name in "bac":
        Bakery.objects.create(name=name, lat=1, lon=1)
    for rows in Seat.objects.nearby(0, 0, 999), Seat.objects.order_by("-pk"):
        assert walk(rows, 1) == list(rows)
    assert [row.name for row in walk(Bakery.objects.order_by("lat"), 1)] == list("bac")


def test_a_row_sorted_by_many_related_rows_comes_once(db):
    tags = {name: Tag.objects.create(name=name) for name in "abcd"}
    for name in "bc", "ad", "b":
        StoreFactory(name=name).tags.set(tags[letter] for letter in name)

    def names(rows):
        return [row.name for row in walk(rows, 1)]

    assert names(Store.objects.order_by("tags__name")) == ["ad", "bc", "b"]
    assert names(Store.objects.order_by("-tags__name")) == ["ad", "bc", "b"]
    chosen = Store.objects.filter(tags__name__gt="b")
    assert names(chosen.order_by("tags__name")) == ["bc", "ad"]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only it has DISTINCT ON")
def test_the_first_row_of_each_group(events):
    rows = Event.objects.order_by("notes", "-pk").distinct("notes")
    assert walk(rows, 1) == list(rows)


def test_a_random_annotation_pages_by_key(events):
    rows = Event.objects.annotate(luck=Random() * 2).order_by("luck")
    assert walk(rows) == list(Event.objects.order_by("pk"))


def test_dictionaries_hold_only_what_was_asked_for(events):
    rows = Event.objects.values("notes").order_by("rating", "pk")
    assert walk(rows) == list(rows)


def test_as_many_keys_as_a_wide_table_has(events):
    rows = Event.objects.order_by(*(F("seats") - number for number in range(50)), "pk")
    assert walk(rows, 9) == list(rows)


def test_constants_as_keys(events):
    rows = Event.objects.annotate(text=Value("x"), number=Value(2)).order_by("text", "number", "pk")
    assert walk(rows, 5) == list(rows)


@pytest.mark.parametrize(
    "rows",
    [
        Event.objects.values("seats", "doors").distinct().order_by("seats", "doors"),
        Event.objects.values("seats").annotate(count=Count("pk")).order_by("-count", "seats"),
        Event.objects.values(day=TruncDate("starts", tzinfo=datetime.UTC))
        .annotate(count=Count("pk"))
        .order_by("-count", "day"),
        Event.objects.annotate(count=Count("pk")).values("count").order_by("count"),
    ],
    ids=["distinct", "grouped", "grouped by an expression", "not grouped"],
)
def test_groups_stay_whole(events, rows):
    assert walk(rows, 1) == list(rows.all())


@pytest.mark.parametrize("repeated", ["name", "-name,name", "distance,brand,-distance"])
def test_repeated_keys_add_no_sql(api, stores, repeated):
    def second_page(times):
        link = api.get(
            "/composed/", {"near": "0,0", "page_size": 1, "ordering": ",".join([repeated] * times)}
        ).json()["next"]
        with CaptureQueriesContext(connection) as queries:
            return api.get(link).json()["results"], [query["sql"] for query in queries]

    assert second_page(300) == second_page(1)


@pytest.mark.parametrize(
    "with_total",
    [
        lambda rows: rows.annotate(total=Window(Count("pk"))),
        lambda rows: rows.annotate(total=RawSQL("COUNT(*) OVER ()", ())),
        lambda rows: rows.extra(select={"total": "count(*) over ()"}),
    ],
    ids=["Window", "RawSQL", "extra"],
)
def test_a_window_sees_the_whole_search_on_every_page(db, with_total):
    stores_at(*((0, 10**-n) for n in range(6)))
    pages = Pages(with_total(Store.objects.all()).nearby(0, 0, 500))
    first = pages.at(None, 2)
    second = pages.at(first.next, 2)
    back = pages.at(second.previous, 2)
    assert [row.total for page in (first, second, back) for row in page.rows] == [6] * 6
    assert back.rows == first.rows != second.rows
