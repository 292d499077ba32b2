"""The fields of a `nearby_filterset`, in a browser."""

from io import BytesIO

import pytest

from tests.admin.world import LON, north
from tests.browser.network import Network
from tests.browser.screen import LAPTOP, PHONE, width_of
from tests.browser.test_locator import NAMES, PINS, search
from tests.browser.test_locator_in_a_site import violations
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Tag

pytestmark = pytest.mark.browser


@pytest.fixture(autouse=True)
def stores(visits, settings):
    settings.ROOT_URLCONF = "tests.browser.locator_urls"
    tags = [Tag.objects.create(name=name) for name in ("Café", "Parking", "Step-free entrance")]
    brand = BrandFactory(name="Bread and a very long name that must not widen the page at all")
    for index, name in enumerate(["Near", "Middling", "Far"]):
        store = StoreFactory(name=name, lat=north(10 * index), lon=LON, brand=brand, open=index > 0)
        store.tags.set(tags[index : index + 1])


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_fields_fit_and_filter_the_list_and_the_pins(visits, expect, screen):
    page = visits.open("/filterset/", **screen)
    expect(page.locator(PINS)).to_have_count(3)
    page.get_by_label("Café").check()
    page.get_by_label("Step-free entrance").check()
    expect(page.locator(NAMES)).to_have_text(["Far", "Near"])
    expect(page.locator(PINS)).to_have_count(2)
    search(page, f"{north(0)}, {LON}")
    expect(page.locator(NAMES)).to_have_text(["Near", "Far"])
    page.get_by_label("Open on Sundays").check()
    expect(page.locator(PINS)).to_have_text(["1"])
    assert width_of(page) == screen["viewport"]["width"]
    assert violations(page) == []


def test_an_error_stays_until_the_value_is_corrected(visits, expect):
    page = visits.open("/filterset/?brand=0")
    page.wait_for_load_state("networkidle")
    expect(page.get_by_role("alert")).to_contain_text("Brand: Select a valid choice.")
    expect(page.locator("[aria-invalid]")).to_have_count(1)
    page.get_by_label("Brand").select_option(index=1)
    expect(page.locator(PINS)).to_have_count(3)
    expect(page.locator("[aria-invalid], #geonearby-error:visible")).to_have_count(0)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_multiple_choice_shows_without_the_focus(visits, scheme):
    from PIL import Image  # `make test` collects this file without it.

    page = visits.open("/filterset/?name=Middling", color_scheme=scheme)
    picture = Image.open(BytesIO(page.screenshot())).convert("L")

    def shade(name):
        box = page.get_by_role("option", name=name, exact=True).bounding_box()
        return picture.getpixel((box["x"] + box["width"] - 3, box["y"] + box["height"] / 2))

    assert shade("Near") == shade("Far")
    assert abs(shade("Middling") - shade("Near")) > 50


def test_an_answer_leaves_alone_a_date_that_is_half_typed(visits, expect):
    page = visits.open("/changing/?day=2020-03-04", locale="en-US")
    network = Network(page, holds=False)
    for key in "Backspace", "5":
        page.get_by_label("Day").press(key)
        network.settle()
    expect(page.get_by_label("Day")).to_have_value("2020-05-04")


def test_choices_that_depend_on_the_request_are_those_of_a_reload(visits, expect):
    page = visits.open("/changing/")
    page.get_by_label("Brand", exact=True).select_option(index=1)
    expect(page.locator("[name=menu] option")).to_have_count(4)
    page.get_by_role("checkbox", name="Far").check()
    page.wait_for_url("**ticks=*")
    expect(page.get_by_role("checkbox", name="Far")).to_be_focused()
    page.evaluate("history.go(-2)")
    expect(page.get_by_role("checkbox")).to_have_count(0)


def test_a_filters_link_keeps_the_search_and_looks_chosen(visits, expect):
    page = visits.open("/changing/")
    search(page, f"{north(0)}, {LON}")
    expect(page.locator(NAMES)).to_have_text(["Near", "Middling", "Far"])
    page.get_by_text("Open ones").click()
    expect(page.locator(NAMES)).to_have_text(["Middling", "Far"])
    expect(page.get_by_text("Open ones")).to_have_css("font-weight", "700")
