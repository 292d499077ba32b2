"""Searching the area that the changelist's map shows."""

import pytest

from tests.admin.pages import url
from tests.admin.world import CENTRE, LAT, LON
from tests.browser.screen import PHONE, is_inside, middle, parameter
from tests.browser.test_changelist import DOT, FOLD, MAP, NAMES, dot
from tests.factories import stores_at
from tests.testapp.models import Store

pytestmark = pytest.mark.browser


def search_the_area(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Search this area").press("Enter")


def in_view(page):
    return {
        each.get_attribute("title")
        for each in page.locator(DOT).all()
        if is_inside(each, page.locator(MAP))
    }


def zoom(page, direction):
    tile = page.locator(".leaflet-tile").first.element_handle()
    page.get_by_role("button", name=f"Zoom {direction}").click()
    tile.wait_for_element_state("hidden")  # The last zoom's tiles go once the map is at rest.


def test_select_all_acts_on_the_rows_that_were_in_view(staff, configure):
    for step in range(-7, 8):
        Store.objects.create(name=f"Kiosk {step}", lat=LAT + step * 0.021, lon=LON + step * 0.1)
    page = staff(url(Store, q="Kiosk"))
    zoom(page, "in")
    seen = in_view(page)
    assert 2 < len(seen) < 15
    configure(Store, list_per_page=2)
    search_the_area(page)
    page.locator("#action-toggle").check()
    page.get_by_text(f"Select all {len(seen)} stores").click()
    page.locator("[name=action]").select_option("rename")
    before = set(Store.objects.values_list("name", flat=True))
    with page.expect_navigation():
        page.locator("[name=index]").click()
    assert before - set(Store.objects.values_list("name", flat=True)) == seen


def test_the_view_stays_and_an_area_and_a_place_replace_each_other(staff, expect):
    page = staff(url(Store, q=f"bakery near {CENTRE} 15km", open__exact=1))
    zoom(page, "out")
    was = middle(dot(page, "Bakery"))
    search_the_area(page)
    assert (parameter(page, "q"), parameter(page, "open__exact")) == ("bakery", "1")
    expect(page.locator(NAMES)).to_have_text(["Bakery", "Far bakery"])
    assert middle(dot(page, "Bakery")) == pytest.approx(was, abs=3)
    expect(page.locator(".geonearby-box")).to_have_count(1)
    with page.expect_navigation():
        page.locator(MAP).press("Enter")
    assert (parameter(page, "nearby_bbox"), parameter(page, "open__exact")) == (None, "1")


def test_across_the_antimeridian_on_a_phone(staff, expect):
    Store.objects.create(name="West Isle", lat=-16.5, lon=179.8)
    Store.objects.create(name="East Isle", lat=-16.5, lon=-179.8)
    stores_at((-16.5, 0))
    page = staff(url(Store, q="-16.5, -180 50km"), **PHONE)
    page.locator(FOLD).tap()
    expect(page.locator(DOT)).to_have_count(2)
    search_the_area(page)
    expect(page.locator(NAMES)).to_have_text(["East Isle", "West Isle"])
    assert in_view(page) == {"East Isle", "West Isle"}
    page.get_by_role("link", name="Clear the area").tap()
    expect(page.locator(NAMES)).to_have_count(9)


def test_the_whole_world_takes_in_the_poles(staff, expect):
    stores_at((90, 0), (-90, 0))
    page = staff(
        url(Store, nearby_bbox="-180,-90,180,90"), viewport={"width": 1280, "height": 1000}
    )
    expect(page.locator(DOT)).to_have_count(7)
    search_the_area(page)
    expect(page.locator(NAMES)).to_have_count(7)
