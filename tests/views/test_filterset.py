"""The locator with a `nearby_filterset`."""

from functools import partial

import django_filters
import pytest
from django.core.exceptions import ImproperlyConfigured

from geonearby.places._place import Place
from geonearby.views import LocatorView
from tests import oracle
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Store, Tag
from tests.views import page
from tests.views.filtersets import Everything

pytestmark = pytest.mark.django_db

WORLD = "format=clusters&bbox=-180,-90,180,90&zoom=3"
Page = partial(page.Page, nearby_filterset=Everything, nearby_search_fields=["name"])


@pytest.fixture(autouse=True)
def tags(settings):
    """A query for both tags, which one store has together."""
    settings.GEONEARBY_GEOCODER = {"Home": Place(10, 20, "Home", [Place(0, 0, "Away")])}.get
    tags = [Tag.objects.create(name=name) for name in ("Café", "Parking")]
    for name, km, own in [("Near", 1, tags), ("Middling", 3, []), ("Far", 30, tags[:1])]:
        lat, lon = oracle.travel((10, 20), 90, km)
        store = StoreFactory(name=name, lat=lat, lon=lon, open=name != "Near", delivery_km=km)
        store.tags.set(own)
    return "&".join(f"tags={tag.pk}" for tag in tags)


def pins(query):
    return sum(each["count"] for each in Page(f"{WORLD}&{query}").clusters)


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("", ["Near", "Middling", "Far"]),
        ("open=on", ["Middling", "Far"]),
        ("{tags}", ["Near", "Far"]),
        ("{tags}&open=on", ["Far"]),
        ("name=Far&name=Near", ["Near", "Far"]),
        ("reach_min=2&reach_max=5", ["Middling"]),
        ("reach_min=99", []),
        ("order=-distance", ["Near", "Middling", "Far"]),
    ],
)
def test_the_list_and_the_pins_are_filtered_alike(query, names, tags):
    query = query.format(tags=tags)
    assert Page(f"near=Home&{query}").names == names
    assert Page(query).names == sorted(names)
    assert pins(query) == len(names)


def test_pages_and_offers_keep_the_filters(tags):
    first = Page(f"near=Home&{tags}", paginate_by=1)
    assert Page(first.link("next"), paginate_by=1).names == ["Near", "Far"]
    assert first.offers == {"Away": f"?near=Away&{tags}"}


def test_with_via_only_the_locations_that_pass_count():
    class Brands(django_filters.FilterSet):
        open = django_filters.BooleanFilter("stores__open")

    Store.objects.exclude(name="Middling").update(brand=BrandFactory())
    options = {"model": Brand, "nearby_via": "stores", "nearby_filterset": Brands}
    assert Page("near=Home&open=true", **options).away == ["30 km east"]
    assert [each["count"] for each in Page(f"{WORLD}&open=true", **options).clusters] == [1]


@pytest.mark.parametrize(("typed", "town"), [("Home", ["Away"]), ("Home+Bakery", []), ("ome", [])])
def test_other_matches_pass_the_filters_and_come_nearest_first(typed, town):
    for km in 0.5, 90, 70, 20, 80, 60, 10, 50:
        lat, lon = oracle.travel((10, 20), 0, km)
        StoreFactory(name="Home Bakery", lat=lat, lon=lon, open=km not in (0.5, 20, 60))
    offers = Page(f"near={typed}&open=on").offers
    kms = [10, 50, 70, 80] if town else [9.5, 49.5, 69.5, 79.5]
    assert list(offers) == [*town, *(f"Home Bakery ({km}\N{NO-BREAK SPACE}km)" for km in kms)]


def test_a_name_is_looked_up_before_the_filters():
    found = Page("near=Near&open=on")
    assert (found.place, found.names) == ("Near Near", ["Middling", "Far"])
    assert Page("near=Nowhere&open=on&reach_min=1").error.startswith("No place is known")
    assert Page("near=Nowhere&own=1").error.endswith("A filter may be hiding it.")


@pytest.mark.parametrize(
    ("query", "error"),
    [
        ("brand=0", "Brand: Select a valid choice."),
        ("near=Home&reach_min=x", "Delivers within: Enter a number."),
        ("name=<img>", "Names: Select a valid choice. <img> is not"),
    ],
)
def test_an_invalid_value_is_an_error_with_no_rows(query, error):
    found = Page(query)
    assert (found.status, found.names, pins(query)) == (400, [], 0)
    assert found.error.startswith(error)
    assert "<img" not in found.source


def test_the_search_is_shown_and_made_once():
    asked = []
    found = Page("near=Home&radius=5", nearby_geocoder=lambda text: asked.append(text) or (10, 20))
    counts = [found.source.count(f'name="{name}"') for name in ("near", "radius", "order", "brand")]
    assert (counts, asked, found.names) == ([1, 1, 0, 1], ["Home"], ["Near", "Middling"])


@pytest.mark.parametrize("name", ["format", "radius"])
def test_a_filter_with_one_of_the_locators_names_is_refused(name):
    clashing = type("Clash", (django_filters.FilterSet,), {name: django_filters.CharFilter("name")})
    with pytest.raises(ImproperlyConfigured, match=f"uses the parameter '{name}'"):
        Page(nearby_filterset=clashing)


@pytest.mark.django_db
def test_a_key_too_large_for_the_database_is_a_bad_choice(rf):
    class Brands(django_filters.FilterSet):
        brand = django_filters.ModelMultipleChoiceFilter(queryset=Brand.objects.all())

    view = LocatorView.as_view(queryset=Store.objects.all(), nearby_filterset=Brands)
    response = view(rf.get("/", {"near": "48, 2", "brand": "9" * 30})).render()
    assert response.status_code == 400
    assert "Select a valid choice." in response.content.decode()
