"""What a click, a double click and Escape do, on every map that we draw."""

import pytest

from tests.admin.pages import url
from tests.admin.world import CENTRE
from tests.browser.screen import PHONE, middle, parameter, zoom_of
from tests.testapp.models import Store

pytestmark = pytest.mark.browser

MAP = ".leaflet-container"
LONGER_THAN_THE_WAIT = 700


@pytest.fixture(params=["locator", "changelist", "picker"])
def screen(request, staff, settings):
    """Opens a page, and gives it with a function that reads what a single click changes."""

    def screen(**options):
        if request.param == "picker":
            page = staff(url(Store, "change", Store.objects.get(name="Cafe").pk), **options)
            return page, page.locator("#id_lat").input_value
        if request.param == "locator":
            settings.ROOT_URLCONF = "tests.browser.locator_urls"
            page = staff(f"/stores/?near={CENTRE}", **options)
            return page, lambda: parameter(page, "near")
        page = staff(url(Store, q=CENTRE), **options)
        if options:
            page.locator(".geonearby-results summary").tap()
        return page, lambda: parameter(page, "q")

    return screen


def bare_ground(page):
    page.locator(MAP).scroll_into_view_if_needed()
    x, y = middle(page.locator(MAP))
    return x + 90, y + 20


@pytest.mark.parametrize("pause", [0, 250])
def test_a_double_click_only_zooms(screen, pause):
    page, chosen = screen()
    before, zoom = chosen(), zoom_of(page)
    page.mouse.click(*bare_ground(page))
    page.wait_for_timeout(pause)
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.wait_for_timeout(LONGER_THAN_THE_WAIT)
    assert (chosen(), zoom_of(page)) == (before, zoom + 1)


def test_a_double_tap_only_zooms(screen):
    page, chosen = screen(**PHONE)
    before, zoom = chosen(), zoom_of(page)
    x, y = bare_ground(page)
    for _ in range(2):
        page.touchscreen.tap(x, y)
    page.wait_for_timeout(LONGER_THAN_THE_WAIT)
    assert (chosen(), zoom_of(page)) == (before, zoom + 1)


def test_a_single_click_chooses(screen):
    page, chosen = screen()
    before = chosen()
    page.mouse.click(*bare_ground(page))
    for _ in range(100):
        page.wait_for_timeout(100)
        if chosen() != before:
            return
    pytest.fail("The click changed nothing.")


def test_saving_straight_after_a_click_saves_it(staff):
    cafe = Store.objects.get(name="Cafe")
    page = staff(url(Store, "change", cafe.pk))
    page.clock.install()
    page.clock.pause_at("2099-01-01")
    page.mouse.click(*bare_ground(page))
    with page.expect_navigation():
        page.locator("[name=_save]").click(force=True)
    assert Store.objects.get(name="Cafe").lon > cafe.lon


@pytest.mark.parametrize("has_the_focus", ["li button", ".leaflet-popup-content a"])
def test_escape_closes_a_popup(staff, expect, settings, has_the_focus):
    settings.ROOT_URLCONF = "tests.browser.locator_urls"
    page = staff(f"/stores/?near={CENTRE}")
    page.locator("li button").first.press("Enter")
    page.locator(has_the_focus).first.press("Escape")
    expect(page.locator(".leaflet-popup")).to_have_count(0)
    expect(page.locator("li button" if has_the_focus == "li button" else MAP).first).to_be_focused()
