"""docs/recipes.md gives what it says. tests/query/test_claiming.py tests the claim of a driver."""

import random
from datetime import UTC, datetime, time, timedelta

import pytest
from django.db import connection
from django.urls import path
from rest_framework.routers import SimpleRouter

from geonearby.forms import LocationField
from tests import oracle, plans, recipes
from tests.testapp.models import Customer

with_tables = pytest.mark.django_db(transaction=True)
STRASBOURG = 48.58, 7.75


def names(rows):
    return [row.name for row in rows]


def place(model, name, km, **fields):
    """A row that far east of Strasbourg."""
    lat, lon = oracle.travel(STRASBOURG, 90, km)
    return model.objects.create(name=name, lat=lat, lon=lon, **fields)


@pytest.fixture
def restaurants():
    with recipes.tables("Restaurant") as recipe:
        yield recipe


@pytest.fixture
def outlets():
    with recipes.tables("Tenant", "Outlet") as recipe:
        yield recipe


@with_tables
def test_the_best_rated(restaurants):
    for name, km, rating in [
        ("unrated", 0.1, None),
        ("poor", 0.2, 1),
        ("good, farther", 4.9, 4.5),
        ("good, nearer", 3, 4.5),
        ("best, too far", 5.1, 5),
    ]:
        place(restaurants.Restaurant, name, km, rating=rating)
    found = restaurants.best_rated(*STRASBOURG)
    assert names(found) == ["good, nearer", "good, farther", "poor", "unrated"]


@with_tables
def test_the_nearest_few_to_each_row(restaurants):
    for km in 1, 2, 3, 50, 51:
        place(restaurants.Restaurant, str(km), km)
    west, east, web = (
        Customer(lat=lat, lon=lon) for lat, lon in [STRASBOURG, (48.58, 9), (None, None)]
    )
    found = restaurants.with_three_restaurants(iter([west, east, web]))
    assert {hotel: names(rows) for hotel, rows in found.items()} == {
        west: ["1", "2", "3"],
        east: ["51", "50", "3"],
        web: [],
    }


@with_tables
def test_duplicates(restaurants):
    for name, km in [("A", 1), ("B", 1.029), ("alone", 1.06), ("X", 5), ("Y", 5), ("Z", 5)]:
        place(restaurants.Restaurant, name, km)
    restaurants.Restaurant.objects.create(name="nowhere")
    pairs = ["".join(names(pair)) for pair in restaurants.possible_duplicates()]
    assert pairs == ["AB", "BA", "XY", "YX", "ZX"]


@with_tables
def test_which_branch_matched():
    with recipes.tables("Chain", "Shop") as recipe:
        one, other, far = (recipe.Chain.objects.create() for _ in range(3))
        for chain, name, km in (
            (one, "shut", 1),
            (one, "A", 4),
            (one, "B", 5),
            (other, "C", 2),
            (far, "D", 11),
        ):
            place(recipe.Shop, name, km, chain=chain, open=name != "shut")
        found = [
            (row, row.branch, round(row.distance)) for row in recipe.chains_near(*STRASBOURG, 10)
        ]
        assert found == [(other, "C", 2), (one, "A", 4)]


# For each zone: when its clocks change in 2026, in UTC, and its offset in hours before and between.
CLOCKS = {
    "Europe/Paris": ((3, 29, 1), (10, 25, 1), 1, 2),
    "America/New_York": ((3, 8, 7), (11, 1, 6), -5, -4),
    "Pacific/Auckland": ((4, 4, 14), (9, 26, 14), 13, 12),
    "Asia/Kathmandu": ((1, 1, 0), (1, 1, 0), 5.75, 5.75),
}
# A weekday, the minute of the day at which it opens, and for how many minutes.
TIMETABLES = [
    [],
    [(5, 22 * 60, 270)],
    [(6, 150, 60), (6, 23 * 60, 180)],
    [(6, 0, 1440)],
    [(5, 18 * 60, 360)],
    [(day, start * 60, 180) for day in range(7) for start in (9, 14)],
]


def is_open(zone, timetable, moment):
    """By counting the minutes of the week, with no zoneinfo."""
    *changes, outside, between = CLOCKS[zone]
    start, end = (datetime(2026, *change, tzinfo=UTC) for change in changes)
    local = moment + timedelta(hours=between if start <= moment < end else outside)
    minute = (local - datetime(2024, 1, 1, tzinfo=UTC)) // timedelta(minutes=1)  # A Monday.
    return any((minute - day * 1440 - at) % (7 * 1440) < length for day, at, length in timetable)


@with_tables
def test_open_now(monkeypatch):
    with recipes.tables("Cafe", "Opening") as recipe:
        assert recipe.nearest_open(*STRASBOURG) == []
        cafes = {}
        for timetable in TIMETABLES:
            for zone in CLOCKS:
                lat, lon = oracle.travel(STRASBOURG, 90, len(cafes))
                cafe = recipe.Cafe.objects.create(time_zone=zone, lat=lat, lon=lon)
                cafes[cafe] = zone, timetable
                for day, at, length in timetable:
                    opens, closes = (time(*divmod(each % 1440, 60)) for each in (at, at + length))
                    recipe.Opening.objects.create(
                        cafe=cafe, weekday=day, opens=opens, closes=closes
                    )
        changes = {datetime(2026, *at, tzinfo=UTC) for each in CLOCKS.values() for at in each[:2]}
        seen = set()
        for change in sorted(changes):
            for half_hours in [*range(-8, 8), *range(8, 60, 5)]:
                moment = change + timedelta(minutes=30 * half_hours)
                monkeypatch.setattr(recipe.timezone, "now", lambda moment=moment: moment)
                expected = [cafe for cafe, hours in cafes.items() if is_open(*hours, moment)][:10]
                assert recipe.nearest_open(*STRASBOURG) == expected, moment
                seen.update(expected)
        assert seen == {cafe for cafe, (_, timetable) in cafes.items() if timetable}


@with_tables
def test_one_countrys_rows(restaurants):
    for name, km, country in [("Saverne", -30, "FR"), ("Kehl", 5, "DE"), ("Neudorf", 1, "FR")]:
        place(restaurants.Restaurant, name, km, country=country)
    ring = [[7, 48], [7.8, 48], [7.8, 49], [7, 49], [7, 48]]
    border = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    in_kehl = oracle.travel(STRASBOURG, 90, 5)
    assert names(restaurants.Restaurant.objects.nearest(*in_kehl)) == ["Kehl"]
    assert names(restaurants.nearest_in_france(*in_kehl)) == ["Neudorf", "Saverne"]
    assert names(restaurants.nearest_within(border, *in_kehl)) == ["Neudorf", "Saverne"]


def test_one_countrys_place_names(settings):
    england, alabama = pytest.approx((52.5, -1.9), abs=0.1), pytest.approx((33.5, -86.8), abs=0.1)
    recipe = recipes.run(recipes.PAGE)
    settings.GEONEARBY_GEOCODER = recipe.GEONEARBY_GEOCODER
    assert LocationField().clean("Birmingham") == england
    settings.GEONEARBY_COUNTRIES = recipe.GEONEARBY_COUNTRIES
    assert LocationField().clean("Birmingham") == alabama
    assert LocationField().clean("Birmingham, UK") == england


def plan(sql):
    explain = "EXPLAIN QUERY PLAN" if connection.vendor == "sqlite" else "EXPLAIN"
    with connection.cursor() as cursor:
        cursor.execute(f"{explain} {sql}")
        rows = cursor.fetchall()
        if connection.vendor == "mysql":  # Other columns list the indexes that were not chosen.
            key = [column[0] for column in cursor.description].index("key")
            rows = [row[key] for row in rows]
    return str(rows)


@with_tables
def test_a_tenants_search_uses_the_tenants_index(outlets, monkeypatch):
    for module in "survey", "ladder":  # Or else nearest() would simply sort so small a tenant.
        monkeypatch.setattr(f"geonearby.query._first_rows.{module}.FEW_ROWS", 10)
    model, rng = outlets.Outlet, random.Random(0)
    tenants = [outlets.Tenant.objects.create() for _ in range(20)]
    model.objects.bulk_create(
        model(tenant=rng.choice(tenants), lat=rng.uniform(47, 50), lon=rng.uniform(6, 9))
        for _ in range(8000)
    )
    plans.analyse(model)
    own, index = model.objects.filter(tenant=tenants[0]), model._meta.indexes[0].name
    measured = sorted(own.with_distance(*STRASBOURG), key=lambda row: row.distance)
    within = [row for row in measured if row.distance <= 25]
    assert len(within) > 3
    found, statements = plans.statements(lambda: list(own.nearby(*STRASBOURG, 25)))
    assert found == within
    assert index in plan(statements[-1])
    found, statements = plans.statements(lambda: own.nearest(*STRASBOURG, n=3))
    assert found == within[:3]
    if connection.vendor != "postgresql":  # It may choose another index, as the recipe says.
        assert index in plan(statements[-1])


def set_tenant(get_response):
    def middleware(request):
        request.tenant = request.META["tenant"]
        return get_response(request)

    return middleware


@with_tables
def test_the_views_and_the_admin_keep_to_one_tenant(outlets, settings, admin_client):
    router = SimpleRouter()
    router.register("api", outlets.OutletViewSet, basename="outlet")

    class Urls:
        urlpatterns = (
            path("admin/", outlets.site.urls),
            path("locator/", outlets.OutletLocator.as_view()),
            *router.urls,
        )

    settings.ROOT_URLCONF = Urls
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.set_tenant"]
    ours, theirs = (outlets.Tenant.objects.create() for _ in range(2))
    own = place(outlets.Outlet, "Ours", 2, tenant=ours)
    other = place(outlets.Outlet, "Theirs", 1, tenant=theirs)
    admin_client.defaults["tenant"] = ours
    get, centre, admin = admin_client.get, "48.58, 7.75", "/admin/testapp/outlet/"

    assert [row["name"] for row in get("/api/", {"near": centre}).json()["results"]] == ["Ours"]
    assert get(f"/api/{other.pk}/").status_code == 404
    locator = get("/locator/", {"near": centre}).content.decode()
    assert "Ours" in locator
    assert "Theirs" not in locator
    assert list(get(admin, {"q": centre}).context["cl"].result_list) == [own]
    assert get(f"{admin}{own.pk}/change/").status_code == 200
    assert get(f"{admin}{other.pk}/change/").status_code == 302
    admin_client.post(f"{admin}add/", {"name": "New", "lat": 1, "lon": 2, "tenant": theirs.pk})
    assert outlets.Outlet.objects.get(name="New").tenant == ours
