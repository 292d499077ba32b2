import datetime
import random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve

from tests import oracle, plans
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Clinic, Customer, Product, Store


def ids(page):
    return [row["id"] for row in page["results"]]


@pytest.fixture
def walk(api):
    """Pages to the end and back again, and gives the keys in the order met."""

    def run(url):
        pages = [api.get(url).json()]
        while pages[-1]["next"]:
            assert len(pages) < 200, "the pages never end"
            pages.append(api.get(pages[-1]["next"]).json())
        page = pages[-1]
        for earlier in reversed(pages[:-1]):
            page = api.get(page["previous"]).json()
            assert (ids(page), page["next"]) == (ids(earlier), earlier["next"])
        assert page["previous"] is None
        return [key for page in pages for key in ids(page)]

    return run


def keys(rows):
    return list(rows.values_list("pk", flat=True))


def test_thousands_of_ties(walk):
    oracle.replace_stores([(1, 1)] * 2500 + [(0.5, 0.5), (2, 2)])
    *tied, near, far = keys(Store.objects.order_by("pk"))
    assert walk("/stores/?lat=0&lon=0&page_size=200") == [near, *tied, far]


@pytest.mark.parametrize("unit", ["km", "mi", "mm"])
@pytest.mark.parametrize("limit", ["", "&km=9000&min_km=0.5"])
def test_one_row_a_page_across_the_globe(walk, unit, limit):
    points = oracle.replace_stores(
        [*plans.scatter(12), (10, 20), (10, 20), (10, 20.001), (-10, -160)]
    )
    true_km = {pk: oracle.true_km((10, 20), point) for pk, point in points.items()}
    expected = [
        pk
        for pk in sorted(points, key=lambda pk: (true_km[pk], pk))
        if not limit or 0.5 < true_km[pk] < 9000
    ]
    assert walk(f"/stores/?lat=10&lon=20&page_size=1&unit={unit}{limit}") == expected


def test_uuid_keys(walk):
    Customer.objects.bulk_create(Customer(lat=1, lon=number % 2) for number in range(15))
    assert walk("/customers/?near=0,0&page_size=4") == [
        str(pk) for pk in keys(Customer.objects.order_by("lon", "pk"))
    ]
    assert walk("/customers/?page_size=4") == [
        str(pk) for pk in keys(Customer.objects.order_by("pk"))
    ]


def test_to_many(walk):
    brands = BrandFactory.create_batch(7)
    for number, brand in enumerate(brands):
        for lon in (number // 2, 30, number + 0.5):
            StoreFactory(brand=brand, lat=0, lon=lon)
    assert walk("/brands/?near=0,0&page_size=2&stores__open=true") == [brand.pk for brand in brands]


@pytest.fixture
def mixed(db):
    """Ties and NULLs in every column. Brands sort the other way from their keys."""
    rng, noon = random.Random(0), datetime.datetime(2026, 1, 1, 12, tzinfo=datetime.UTC)
    brands = [None, BrandFactory(name="z"), BrandFactory(name="y")]
    for _ in range(14):
        StoreFactory(
            name=rng.choice(["a", "A", "é", ""]),
            lat=0,
            lon=rng.choice([0.1, 1, 40]),
            open=rng.random() < 0.5,
            delivery_km=rng.choice([None, 0.1, 0.30000000000000004]),
            opened_at=rng.choice([None, noon, noon.replace(microsecond=1)]),
            brand=rng.choice(brands),
        )


@pytest.mark.parametrize("centre", ["", "&near=0,0"])
@pytest.mark.parametrize(
    "ordering",
    [
        "name",
        "-delivery_km",
        "delivery_km,-opened_at",
        "-open,opened_at",
        "brand",
        "-brand",
        "brand__name,-name",
    ],
)
def test_a_clients_own_ordering(walk, mixed, ordering, centre):
    expected = keys(Store.objects.order_by(*ordering.split(","), "pk"))
    assert walk(f"/composed/?ordering={ordering}&page_size=3{centre}") == expected


@pytest.mark.parametrize(
    ("ordering", "columns"),
    [
        ("-distance", ["-lon"]),
        ("distance,-name", ["lon", "-name"]),
        ("open,distance", ["open", "lon"]),
    ],
)
def test_orderings_with_distance(walk, mixed, ordering, columns):
    assert walk(f"/composed/?near=0,0&ordering={ordering}&page_size=3") == keys(
        Store.objects.order_by(*columns, "pk")
    )


def test_the_querysets_own_ordering(walk, mixed):
    def nulls_first(store):
        return (
            store.delivery_km is not None,
            -(store.delivery_km or 0),
            store.opened_at is None,
            str(store.opened_at),
            store.pk,
        )

    assert walk("/nulls-first/?page_size=3") == [
        store.pk for store in sorted(Store.objects.all(), key=nulls_first)
    ]
    assert walk("/by-subquery/?page_size=3") == keys(Store.objects.order_by("brand__name", "pk"))
    assert walk("/reversed/?page_size=3") == keys(Store.objects.order_by("-delivery_km", "pk"))
    assert (
        walk("/stores/?page_size=3")
        == walk("/values/?page_size=3")
        == keys(Store.objects.order_by("name", "pk"))
    )
    assert walk("/values/?page_size=3&near=0,0") == keys(Store.objects.order_by("lon", "pk"))


def test_ordering_by_a_decimal(walk):
    Clinic.objects.bulk_create(
        Clinic(latitude=lat) for lat in ["0.1", None, "0.100001", "0.1", "-3"]
    )
    assert walk("/clinics/?ordering=-latitude&page_size=1") == keys(
        Clinic.objects.order_by("-latitude", "pk")
    )


def test_rows_added_between_pages(api, stores, names):
    second = api.get("/stores/?near=0,0&page_size=2").json()["next"]
    for name, lon in [("before", 0.001), ("tied", 0.02)]:
        StoreFactory(name=name, lat=0, lon=lon)
    assert names(second) == "tied a"


def test_rows_deleted_between_pages(api, stores, names):
    second = api.get("/stores/?near=0,0&page_size=2").json()["next"]
    Store.objects.filter(name__in=["a", "far"]).delete()
    empty = api.get(second).json()
    assert (empty["results"], empty["next"], names(empty["previous"])) == ([], None, "b c")


@pytest.mark.parametrize("radius", ["", "&km=5", "&km=20000"])
@pytest.mark.parametrize(
    "path", ["/stores/?", "/stores/?format=geojson&", "/brands/?format=geojson&"]
)
def test_each_page_in_a_town_is_one_query_with_no_count(api, radius, path):
    for number in range(80):
        StoreFactory(lat=0, lon=number / 2000, brand=BrandFactory())
    url = f"{path}near=0,0&page_size=10{radius}"
    link_before = None
    for link in ("next", "next", "previous", "next"):
        with CaptureQueriesContext(connection) as queries:
            url = api.get(url).json()[link]
        # Across a to-many relation, another comes first to choose the circle.
        assert len(queries) == 1 + (path.startswith("/brands/") and link_before != "previous")
        assert "__count" not in queries[-1]["sql"]
        link_before = link


def test_page_size_is_capped(api):
    oracle.replace_stores(plans.scatter(250))
    sizes = [
        len(api.get(f"/stores/?page_size={size}").json()["results"])
        for size in ("", "1000", "9" * 5000)
    ]
    assert sizes == [20, 200, 200]


def test_bad_cursors(api, stores):
    link = api.get("/composed/?lat=0&lon=0&page_size=1").json()["next"]
    assert api.get(link.replace("page_size=1", "page_size=2")).status_code == 200
    damaged = [
        link.replace("cursor=", "cursor=AAAA"),
        "/composed/?cursor=nonsense",
        "/composed/?cursor=é:%00",
    ]
    another_search = [link.replace("lat=0", "lat=1"), link + "&unit=mi", link + "&ordering=name"]
    assert {api.get(url).status_code for url in damaged + another_search} == {404}


@pytest.mark.parametrize("ordering", ["average", "-average", "third", "-third"])
@pytest.mark.parametrize("centre", ["", "&lat=0&lon=0"])
def test_sort_keys_that_are_decimals_in_sql(walk, ordering, centre):
    stores = [StoreFactory(delivery_km=1 + number // 2) for number in range(6)]
    for number, store in enumerate(stores):  # Each average ends in .333…
        for step in (1, 2, 4):
            Product.objects.create(id=10 * (number + 1) + step, store=store)
    rank = (lambda store: store.pk) if "average" in ordering else (lambda store: store.delivery_km)
    expected = sorted(stores, key=rank, reverse=ordering.startswith("-"))
    assert walk(f"/rated/?ordering={ordering}&page_size=1{centre}") == [row.pk for row in expected]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only its ranks are singles")
def test_a_sort_key_that_is_a_single_in_sql(walk, monkeypatch):
    from django.contrib.postgres.search import SearchRank

    stores = [StoreFactory(name="tea " * count) for count in range(1, 5)]
    ranked = Store.objects.order_by(SearchRank("name", "tea").desc())
    monkeypatch.setattr(resolve("/stores/").func.cls, "queryset", ranked)
    assert walk("/stores/?page_size=1") == [store.pk for store in reversed(stores)]


def test_a_random_order_pages_by_key(walk, stores):
    assert walk("/shuffled/?page_size=1") == keys(Store.objects.order_by("pk"))
