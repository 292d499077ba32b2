"""No page has the digits of a position that the admin does not show to this user."""

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from geonearby.admin import NearbyAdmin, NearbyInlineMixin
from tests.admin.pages import Page, url
from tests.admin.site import StoreInline
from tests.testapp.models import Brand, Product, Stop, Store

PLACES = {"Cafe": (48.812345, 2.254321), "Deli": (48.867891, 2.319876)}
BOTH, NAME = {"Cafe", "Deli"}, ["name"]
ALL = [*NAME, "lat", "lon"]


@pytest.fixture(autouse=True)
def _rows(db):
    for name, (lat, lon) in PLACES.items():
        brand = Brand.objects.create(name=name)
        store = Store.objects.create(name=name, lat=lat, lon=lon, brand=brand)
        Product.objects.create(name=name, store=store)


def given_away(html):
    return {name for name, point in PLACES.items() if any(f"{x}"[:-2] in html for x in point)}


def pins(client, model):
    """They are the same for each way to list the rows, and the page has no other position."""
    found = []
    for query in {}, {"q": "48.85, 2.3"}, {"nearby_bbox": "2,48,3,49"}, {"_popup": 1}:
        page = Page(client.get(url(model, **query)))
        assert set(page.names) == BOTH
        found += [given_away(str(page.map["rows"])), given_away(page.html)]
    assert found == found[:1] * len(found)
    return found[0]


def for_the_cafe(shown, hidden):
    return lambda self, request, obj=None: hidden if obj and obj.name != "Cafe" else shown


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fields": NAME}, set()),
        ({"fields": None, "exclude": ["lat", "lon"]}, set()),
        ({"fields": [*NAME, "lat"]}, set()),
        ({"fields": NAME, "readonly_fields": ["lat", "lon"]}, set()),
        ({"fields": NAME, "list_display": ALL}, BOTH),
        ({"fields": ALL, "readonly_fields": ["lat", "lon"]}, BOTH),
        ({"fields": None}, BOTH),
        ({"fieldsets": [(None, {"fields": [("lat", "lon")]})]}, BOTH),
        ({"get_fields": for_the_cafe(ALL, NAME)}, {"Cafe"}),
        ({"fields": None, "get_exclude": for_the_cafe([], ["lat", "lon"])}, {"Cafe"}),
        ({"has_view_or_change_permission": for_the_cafe(True, False)}, {"Cafe"}),
    ],
)
def test_a_pin_needs_the_list_or_the_form(admin_client, configure, options, expected):
    configure(Store, **options)
    assert pins(admin_client, Store) == expected


def inline(base=StoreInline, **options):
    return {"inlines": [type("Inline", (base,), options)]}


def only_the_cafe(self, request):
    return Store.objects.filter(name="Cafe")


@pytest.mark.parametrize(
    ("model", "own", "stores", "expected"),
    [
        (Product, {}, {}, BOTH),
        (Product, {}, {"fields": NAME}, set()),
        (Product, {}, {"fields": NAME, "list_display": ALL}, BOTH),
        (Product, {}, {"get_fields": for_the_cafe(ALL, NAME)}, {"Cafe"}),
        (Product, {}, {"get_queryset": only_the_cafe}, {"Cafe"}),
        (Product, {"list_display": [*NAME, "store__lat", "store__lon"]}, {"fields": NAME}, BOTH),
        (Brand, {"inlines": []}, {}, BOTH),
        (Brand, {}, {"fields": NAME}, BOTH),
        (Brand, inline(fields=NAME), {"fields": NAME}, set()),
        (Brand, inline(get_queryset=only_the_cafe), {"fields": NAME}, {"Cafe"}),
        (Brand, inline(get_fields=for_the_cafe(ALL, NAME)), {"fields": NAME}, {"Cafe"}),
        (Brand, {"get_inlines": for_the_cafe([StoreInline], [])}, {"fields": NAME}, {"Cafe"}),
        (Brand, {"nearby_via": "stores__products__store"}, {"fields": NAME}, set()),
    ],
)
def test_through_a_relation(admin_client, configure, model, own, stores, expected):
    configure(model, **own)
    configure(Store, **stores)
    assert pins(admin_client, model) == expected


@pytest.mark.parametrize("model", [Brand, Product])
@pytest.mark.parametrize(("may", "expected"), [("add_store", set()), ("view_store", BOTH)])
def test_the_user_must_be_able_to_view_the_location(client_who_may, model, may, expected):
    assert pins(client_who_may("change_brand", "view_product", may), model) == expected


def test_a_visible_location_does_not_vouch_for_a_hidden_one(admin_client, configure):
    """Neither another brand's at the same place, nor its own at another."""
    lat, lon = PLACES["Deli"]
    Store.objects.create(name="Cafe", lat=lat, lon=lon, brand=Brand.objects.get(name="Cafe"))
    Store.objects.create(name="Cafe", lat=lat, lon=9, brand=Brand.objects.get(name="Deli"))
    configure(Brand, inlines=[])
    configure(Store, get_queryset=only_the_cafe)
    assert [row["name"] for row in Page(admin_client.get(url(Brand))).map["rows"]] == ["Cafe"]


def test_locations_with_a_composite_key(admin_client, configure):
    for number, brand in enumerate(Brand.objects.all()):
        lat, lon = PLACES[brand.name]
        Stop.objects.create(line=1, number=number, sponsor=brand, lat=lat, lon=lon)
    configure(Brand, nearby_via="stops")
    assert pins(admin_client, Brand) == set()
    configure(Brand, **inline(model=Stop, fields=["lat", "lon"]))
    assert pins(admin_client, Brand) == BOTH


@pytest.mark.parametrize("may", ["view", "change"])
@pytest.mark.parametrize("base", [admin.StackedInline, admin.TabularInline])
@pytest.mark.parametrize(
    "options",
    [
        {"fields": NAME},
        {"fields": None, "exclude": ["lat", "lon"]},
        {"fields": NAME, "readonly_fields": ["lat", "lon"]},
        {"fields": [*NAME, "lon"]},
    ],
)
def test_nor_has_a_form_that_leaves_them_out(client_who_may, configure, may, base, options):
    client = client_who_may(f"{may}_store", f"{may}_brand")
    configure(Store, **options)
    configure(
        Brand, inlines=[type("Inline", (NearbyInlineMixin, base), {"model": Store, **options})]
    )
    for model in Store, Brand:
        address = url(model, "change", model.objects.get(name="Cafe").pk)
        for response in client.get(address), client.post(address, {"nearby_picker": "1, 2"}):
            assert "48.8123" not in response.content.decode()


@pytest.mark.parametrize("model", [Store, Product, Brand])
def test_more_rows_cost_no_more_forms_or_queries(admin_client, configure, monkeypatch, model):
    def cost():
        built.clear()
        with CaptureQueriesContext(connection) as queries:
            admin_client.get(url(model))
        return len(built), len(queries)

    built = []
    configure(Store, fields=None, exclude=["lat", "lon"])
    monkeypatch.setattr(NearbyAdmin, "formfield_for_dbfield", lambda *_, **__: built.append(1))
    few = cost()
    for lat in range(10):
        store = Store.objects.create(lat=lat, lon=0, brand=Brand.objects.create())
        Product.objects.create(store=store)
    assert cost() == few
    assert few[0]
