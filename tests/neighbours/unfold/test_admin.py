"""The maps and the picker under django-unfold, which has its own templates and resets controls."""

import re

import pytest

from tests.admin.pages import url
from tests.admin.world import CENTRE, LAT, LON, NEAREST_FIRST
from tests.browser.screen import LAPTOP, PHONE, is_inside, width_of
from tests.testapp.models import Brand, Store

pytestmark = pytest.mark.browser

MAP, NAMES = ".geonearby-map", ".field-name"


@pytest.mark.parametrize("screen", [LAPTOP, PHONE])
def test_the_lists_map_is_as_wide_as_the_rows(staff, expect, screen):
    page = staff(url(Store, q=CENTRE), **screen)
    expect(page.locator(NAMES)).to_have_text(NEAREST_FIRST)
    if screen is PHONE:
        page.locator(".geonearby-results summary").tap()
    table, drawn = (page.locator(each).bounding_box() for each in ("#result_list", MAP))
    assert drawn["width"] > 0.95 * table["width"]
    assert is_inside(page.get_by_title("Able bakery", exact=True), page.locator(MAP))
    expect(page.locator(NAMES).first).to_be_in_viewport()
    assert width_of(page) == screen["viewport"]["width"]


def test_an_area_is_searched_and_kept_by_the_search_box(staff, expect):
    Store.objects.create(name="Lyon bakery", lat=45.76, lon=4.84)
    page = staff(url(Store, q=CENTRE))
    with page.expect_navigation():
        page.get_by_role("button", name="Search this area").click()
    page.locator("#searchbar").fill("bakery")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator(NAMES)).to_have_text(["Able bakery", "Bakery", "Far bakery"])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_picker_looks_like_the_other_controls_and_saves(staff, expect, scheme):
    page = staff(url(Store, "add"), color_scheme=scheme)
    text, height = (
        page.locator("#id_nearby_picker"),
        page.locator("#id_lat").bounding_box()["height"],
    )
    for control in text, page.get_by_role("button", name="Use my location"):
        expect(control).to_have_css("border-top-width", "1px")
        assert control.bounding_box()["height"] == pytest.approx(height, abs=2)
    tiles = re.compile("^invert" if scheme == "dark" else "^none$")
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", tiles)
    page.locator("#id_name").fill("New")
    text.fill("geo:48.8584,2.2945")
    text.press("Enter")
    expect(page.locator("#id_lat")).to_have_value(str(LAT))
    with page.expect_navigation():
        page.locator("[name=_save]").click()
    assert Store.objects.values_list("lat", "lon").get(name="New") == (LAT, LON)


def test_rows_added_to_inlines_get_a_picker(staff, expect):
    page = staff(url(Brand, "add"))
    for index, prefix in enumerate(["stores", "stores-2"]):
        page.get_by_text("Add another Store").nth(index).click()
        page.locator(f"#{prefix}-group {MAP}:visible").click()
        expect(page.locator(f"[name={prefix}-0-lat]")).not_to_have_value("")
