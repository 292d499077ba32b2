"""The locator inside other pages: what it takes from them, and that everyone can use it."""

import itertools
import re

import pytest

from tests import documents
from tests.browser.screen import IN_LYON, LAPTOP, PHONE, parameter, width_of
from tests.factories import StoreFactory
from tests.testapp.models import Store

pytestmark = pytest.mark.browser

MAP, PINS, ROWS = "#geonearby-map", ".leaflet-marker-pane > *", "#geonearby-found li"
SITES = pytest.mark.parametrize("site", ["/site/bootstrap/", "/site/plain/"])
SCREENS = pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
# All but what follows from an element's size, since the locator makes the page longer.
# Chromium may report an automatic margin as 0, so an element's edges stand in for those.
STYLES = """elements => elements.map(element => {
    const style = getComputedStyle(element);
    const unsteady = /height|block-size|origin|margin-(left|right|inline)/;
    const names = [...style].sort().filter(name => !unsteady.test(name));
    const { left, right } = element.getBoundingClientRect();
    return [left, right, ...names.map(name => `${name}: ${style.getPropertyValue(name)}`)];
})"""
OUTSIDE = "html, body, header, main, footer, footer *"


@pytest.fixture(autouse=True)
def stores(visits, settings):
    settings.ROOT_URLCONF = "tests.browser.locator_urls"
    settings.GEONEARBY_GEOCODER = None
    for number in range(25):
        StoreFactory(name=f"Bakery {number:02}", lat=45.76 + number / 200, lon=4.84)


def violations(page, *rules):
    from axe_playwright_python.sync_playwright import Axe

    options = (
        {"runOnly": list(rules)}
        if rules
        else {"rules": {"label-content-name-mismatch": {"enabled": True}}}
    )
    page.wait_for_timeout(300)  # A popup fades in.
    found = Axe().run(page, options=options).response["violations"]
    return [(each["id"], node["html"]) for each in found for node in each["nodes"]]


def overlap(one, other):
    return all(
        one[start] < other[start] + other[size] and other[start] < one[start] + one[size]
        for start, size in [("x", "width"), ("y", "height")]
    )


def set_on_root(page, name, value):
    page.evaluate("pair => document.documentElement.style.setProperty(...pair)", [name, value])


@SITES
@SCREENS
def test_it_leaves_the_site_alone_and_takes_its_look(visits, expect, site, screen):
    bare = visits.open(f"{site}without/", color_scheme="dark", **screen)
    page = visits.open(f"{site}?near=45.76,4.84", color_scheme="dark", **screen)
    expect(page.locator(PINS).first).to_be_in_viewport()
    assert page.locator(OUTSIDE).evaluate_all(STYLES) == bare.locator(OUTSIDE).evaluate_all(STYLES)
    assert width_of(page) == screen["viewport"]["width"]
    for name, part in itertools.product(["font-family", "color"], [ROWS, "[name=near]"]):
        sites = page.locator("main").evaluate(f"main => getComputedStyle(main)['{name}']")
        expect(page.locator(part).first).to_have_css(name, sites)
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", "none")  # The site is light.
    is_beside = page.locator(MAP).bounding_box()["x"] > page.locator(ROWS).first.bounding_box()["x"]
    assert is_beside == (screen is LAPTOP)


def test_its_layout_goes_by_its_container(visits, expect):
    page = visits.open("/site/bootstrap/", **LAPTOP)
    page.locator("main").evaluate("main => main.style.width = '420px'")
    map_, row = (page.locator(part).first.bounding_box() for part in (MAP, ROWS))
    assert (map_["width"], map_["y"] + map_["height"] < row["y"]) == (row["width"], True)


def test_it_turns_dark_with_the_site(visits, expect):
    page = visits.open("/site/bootstrap/?near=45.76,4.84")
    page.evaluate("document.documentElement.dataset.bsTheme = 'dark'")
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", re.compile("^invert"))
    page.locator(f"{ROWS} button").first.click()
    assert violations(page) == []


def test_the_whole_page_can_be_kept_light(visits, expect):
    page = visits.open("/stores/", color_scheme="dark")
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", re.compile("^invert"))
    set_on_root(page, "color-scheme", "light")
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", "none")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_any_accent_is_readable(visits, expect, scheme):
    page = visits.open("/stores/?near=45.76,4.84&radius=1km", color_scheme=scheme)
    for accent in "rgb(0, 0, 80)", "rgb(255, 230, 0)", "rgb(119, 119, 119)", "rgb(255, 0, 0)":
        set_on_root(page, "--geonearby-accent", accent)
        expect(page.locator(".geonearby-primary")).to_have_css("background-color", accent)
        assert violations(page, "color-contrast") == []


@pytest.mark.parametrize(
    ("path", "screen"),
    [("/site/bootstrap/", LAPTOP), ("/site/plain/", PHONE), ("/named/", {"color_scheme": "dark"})],
    ids=["bootstrap", "plain", "whole page"],
)
def test_axe_finds_nothing(visits, expect, path, screen):
    Store.objects.bulk_create(Store(name="Kiosk", lat=50, lon=8) for _ in range(1700))
    page = visits.open(path, **screen)
    expect(page.get_by_role("button", name="Stores: 1.7K")).to_have_text("1.7K")
    box = page.get_by_role("combobox", name="Place")
    box.fill("bak")
    expect(page.locator("li[role=option]")).to_have_count(8)
    box.press("ArrowDown")
    assert violations(page) == []
    box.fill("Bakery")
    box.press("Enter")
    expect(page.get_by_text("Other matches")).to_be_visible()
    page.locator(f"{ROWS} button").first.click()
    assert violations(page) == []
    box.fill("Atlantis")
    box.press("Enter")
    expect(page.get_by_role("alert")).to_be_visible()
    assert violations(page) == []


def test_axe_would_find_something(visits):
    page = visits.open("/stores/")
    page.locator("select").evaluate("select => select.removeAttribute('aria-label')")
    assert [rule for rule, _ in violations(page)] == ["select-name"]


def test_on_a_phone_the_list_has_room_and_nothing_covers_a_popup(visits, expect):
    Store.objects.update(name="A bakery with a name that is long enough to fill two lines or more")
    phone = {**PHONE, "viewport": {"width": 390, "height": 750}}
    page = visits.open("/filters/?near=45.76,4.84", **phone)
    assert page.locator(".geonearby-answer").bounding_box()["y"] < 430
    page.locator(ROWS).nth(6).evaluate("row => row.scrollIntoView()")
    expect(page.locator(ROWS).nth(11)).to_be_in_viewport(ratio=1)  # It has the whole screen.
    page.locator(f"{ROWS} button").nth(9).click()
    popup = page.locator(".leaflet-popup")
    expect(popup).to_be_in_viewport(ratio=1)
    page.wait_for_timeout(400)  # The map pans.
    controls = [each.bounding_box() for each in page.locator(".leaflet-control").all()]
    assert [overlap(popup.bounding_box(), each) for each in controls] == [False] * 3


@SITES
def test_without_javascript(visits, expect, site):
    page = visits.open(f"{site}?campaign=spring", java_script_enabled=False)
    page.get_by_text("Show more").click()
    expect(page.locator(ROWS)).to_have_count(25)
    page.get_by_label("Place", exact=True).fill("bakery 07")
    page.keyboard.press("Enter")
    expect(page.locator(ROWS).first).to_contain_text("Bakery 07")
    assert parameter(page, "campaign") == "spring"


@pytest.mark.parametrize(("path", "rows"), [("/stores/framed/", 20), ("/stores/", 0)])
def test_the_documented_iframe(visits, expect, path, rows):
    page = visits.open("/site/plain/without/", **IN_LYON)
    iframe = documents.block("docs/reference/locator.md", "<iframe")
    iframe = iframe.replace("https://shop.example.com/stores/framed/", visits.origin + path)
    other = f"{visits.tile_origin}/other/"
    page.route(other, lambda route: route.fulfill(content_type="text/html", body=iframe))
    page.context.grant_permissions(["geolocation", "local-network-access"])
    page.goto(other)
    frame = page.frame_locator("iframe")
    expect(frame.locator(ROWS)).to_have_count(rows)
    if rows:
        frame.get_by_text("Use my location").click()
        expect(frame.get_by_role("status")).to_contain_text("The nearest 20 results")
        expect(frame.locator(PINS).first).to_be_visible()
    else:
        assert ["frame-ancestors" in fault for fault in visits.faults] == [True]
        visits.faults.clear()


def test_a_checkbox_and_its_label_stay_on_one_line(visits):
    page = visits.open("/filters/", **PHONE)
    for width in range(220, 400, 10):
        page.set_viewport_size({"width": width, "height": 750})
        labels = page.locator("#geonearby-filters label")
        assert labels.evaluate_all("all => all.map(each => each.getClientRects().length)") == [1, 1]
