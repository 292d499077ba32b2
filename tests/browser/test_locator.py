"""LocatorView in a browser, under the example's strict Content Security Policy."""

import itertools
import math
import random
import re

import pytest

from geonearby.parsing import parse_point
from tests.admin.world import CENTRE, LON, MARKUP, north
from tests.browser.screen import IN_LYON, PHONE, parameter, width_of
from tests.factories import StoreFactory, stores_at
from tests.testapp.models import Store

pytestmark = pytest.mark.browser

MAP, NAMES = "#geonearby-map", "li .geonearby-about strong"
PINS, POPUP = ".leaflet-marker-pane > *", ".leaflet-popup-content strong"
SCREENS = pytest.mark.parametrize("screen", [{}, PHONE], ids=["laptop", "phone"])


@pytest.fixture
def visit(visits, settings):
    settings.ROOT_URLCONF = "tests.browser.locator_urls"
    settings.GEONEARBY_GEOCODER = {"Paris": parse_point(CENTRE), "Lyon": (45.76, 4.84)}.get
    return lambda query="", path="/stores/", **options: visits.open(f"{path}?{query}", **options)


@pytest.fixture
def france(visit):
    for name, km in [("Far", 30), ("Near", 2), ("Middling", 8), ("Paris", 0)]:
        StoreFactory(name=name, lat=north(km), lon=LON)
    StoreFactory(name="Lyon", lat=45.76, lon=4.84)


def search(page, text):
    page.get_by_label("Place", exact=True).fill(text)
    page.keyboard.press("Enter")


def circles_of(page):
    """Each pin's middle and radius. They are read at once, since any answer redraws the pins."""
    return page.locator(MAP).evaluate(f"""map => [...map.querySelectorAll("{PINS}")]
        .map(pin => pin.getBoundingClientRect())
        .map(({{x, y, width, height}}) => [[x + width / 2, y + height / 2], width / 2])""")


def pins_in_view(page):
    box = page.locator(MAP).bounding_box()
    return [
        0 < x - box["x"] < box["width"] and 0 < y - box["y"] < box["height"]
        for (x, y), _ in circles_of(page)
    ]


def assert_pins_are_apart_and_in_view(page):
    assert set(pins_in_view(page)) == {True}
    assert_pins_are_apart(page)


def assert_pins_are_apart(page):
    for (one, radius), (other, others_radius) in itertools.combinations(circles_of(page), 2):
        assert math.dist(one, other) > radius + others_radius


def test_a_search_lists_and_draws_the_nearest(visit, visits, france, expect):
    page = visit("radius=25km")
    search(page, "Paris")
    expect(page.locator(NAMES)).to_have_text(["Paris", "Near", "Middling"])
    expect(page.locator(".geonearby-away")).to_have_text(["0 m", "2 km north", "8 km north"])
    expect(page.locator(PINS)).to_have_text(["1", "2", "3"])
    expect(page.get_by_role("status")).to_have_text("Near Paris 3 results, nearest first")
    expect(page).to_have_title("Stores · Near Paris")
    assert {tile.headers.get("referer") for tile in visits.tiles} == {f"{visits.origin}/"}


@SCREENS
def test_it_opens_on_every_store_and_no_pins_touch(visit, expect, screen):
    spread = random.Random(1).gauss
    Store.objects.bulk_create(Store(lat=spread(47, 1.5), lon=spread(2, 2)) for _ in range(900))
    page = visit(**screen)
    expect(page.locator(PINS).first).to_be_visible()
    assert sum(int(text or 1) for text in page.locator(PINS).all_inner_texts()) == 900
    assert_pins_are_apart_and_in_view(page)
    search(page, "47, 2")
    expect(page.locator(".geonearby-away")).to_have_count(20)
    assert_pins_are_apart(page)


def test_the_keyboard_goes_from_a_cluster_to_a_store(visit, expect):
    StoreFactory(name="Alone", lat=40, lon=0)
    for name, lon in [("West", 0), ("East", 0.02)]:
        StoreFactory(name=name, lat=50, lon=lon)
    page = visit()
    expect(page.locator(PINS)).to_have_text(["2", ""])
    page.locator(MAP).press("Tab")
    expect(page.get_by_role("button", name="Stores: 2")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(PINS)).to_have_text(["", ""])
    expect(page.locator(MAP)).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(page.locator(POPUP)).to_have_text(["West"])
    expect(page.get_by_label("Place", exact=True)).to_have_value("")
    assert parameter(page, "near") is None


@SCREENS
def test_stores_at_one_spot_share_a_pin(visit, expect, screen):
    names = [store.name for store in stores_at(*[(50, 8)] * 3)]
    page = visit(**screen)
    expect(page.locator(PINS)).to_have_text(["3"])
    page.locator(PINS).click()
    expect(page.locator(POPUP)).to_have_text(names)
    search(page, "50, 8")
    expect(page.locator(PINS)).to_have_attribute("data-more", "+2")
    page.locator("main li").last.click()
    expect(page.locator(POPUP)).to_have_text(names[-1:])
    expect(page.locator(PINS)).to_have_text(["3"])


def test_a_shared_pin_parts_when_pressed(visit, france, expect):
    Store.objects.filter(name="Lyon").delete()
    page = visit("near=45.76,+4.84")
    expect(page.locator(PINS)).to_have_text(["1"])
    page.locator(PINS).click()
    expect(page.locator(PINS)).to_have_text(["1", "3", "4"])


def test_the_map_frames_the_town_and_choosing_a_row_goes_to_it(visit, france, expect):
    page = visit("near=Paris")
    expect(page.locator(PINS)).to_have_text(["1", "2", "3", "4", "5"])
    assert pins_in_view(page) == [True, True, True, False, False]
    page.get_by_role("button", name="Show on the map (Lyon)").click()
    expect(page.locator(POPUP)).to_be_in_viewport(ratio=1)
    expect(page.locator(".leaflet-control-scale-line").first).to_have_text("300 m")
    expect(page.locator(".leaflet-popup").get_by_role("link", name="Directions")).to_have_attribute(
        "href", re.compile("destination=45.76%2C4.84$")
    )


def test_a_namesake_is_one_click_away(visit, expect, settings):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    StoreFactory(name="Five Points", lat=33.5, lon=-86.8)
    page = visit("radius=25km", **PHONE)
    search(page, "Birmingham")
    expect(page.get_by_role("status")).to_contain_text("Near Birmingham, England")
    assert width_of(page) == PHONE["viewport"]["width"]
    page.get_by_role("link", name="Birmingham, Alabama").click()
    expect(page.get_by_role("status")).to_have_text("Near Birmingham, Alabama 1 result")


def test_on_a_phone_every_other_match_and_the_first_row_are_on_the_screen(visit, expect, settings):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    for lat in range(38, 42):
        StoreFactory(name="Springfield", lat=lat, lon=-93)
    page = visit("near=Springfield", path="/named/", **PHONE)
    offers = page.locator(".geonearby-offers a")
    expect(offers).to_have_count(8)
    for part in *offers.all(), page.locator(NAMES).first:
        expect(part).to_be_in_viewport(ratio=1)


def test_a_row_can_be_chosen_before_any_search(visit, france, expect):
    page = visit()
    page.get_by_role("button", name="Show on the map (Lyon)").click()
    expect(page.locator(POPUP)).to_have_text(["Lyon"])
    expect(page.locator(PINS)).to_have_text([""])
    expect(page.locator(PINS)).to_be_in_viewport()


def test_suggestions_by_keyboard_and_by_pointer(visit, france, expect):
    StoreFactory(name=f"Mid {MARKUP}", lat=0, lon=0)
    page = visit(path="/named/")
    box, options = page.get_by_role("combobox", name="Place"), page.locator("li[role=option]")
    box.press_sequentially("mid")
    expect(options).to_have_text([f"Mid {MARKUP}", "Middling"])
    expect(box).to_have_attribute("aria-expanded", "true")
    box.press("Escape")
    expect(options).to_have_count(0)
    expect(box).to_have_value("mid")
    box.press("ArrowDown")
    expect(options).to_have_count(2)
    box.press("ArrowUp")
    expect(box).to_have_attribute("aria-activedescendant", options.last.get_attribute("id"))
    box.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("Near Middling")
    expect(box).to_have_attribute("aria-expanded", "false")
    box.fill("ly")
    options.click()
    expect(page.get_by_role("status")).to_contain_text("Near Lyon")


def test_the_url_holds_the_search(visit, france, expect):
    page = visit()
    search(page, CENTRE)
    expect(page.locator(".geonearby-away")).to_have_count(5)
    page.get_by_label("Radius").select_option("5km")
    expect(page.locator(NAMES)).to_have_text(["Paris", "Near"])

    shared = visit(page.url.partition("?")[2])
    expect(shared.locator(NAMES)).to_have_text(["Paris", "Near"])
    expect(shared.get_by_label("Place", exact=True)).to_have_value(CENTRE)
    expect(shared.get_by_label("Radius")).to_have_value("5km")

    page.go_back()
    expect(page.locator(NAMES)).to_have_count(5)
    expect(page.get_by_label("Radius")).to_have_value("")
    page.get_by_text("Start again").click()
    expect(page.locator(PINS)).to_have_text(["4", ""])


def test_more_adds_to_the_list_and_the_keyboard_carries_on_there(visit, expect):
    names = [store.name for store in stores_at(*[(n / 1000, 0) for n in range(45)])]
    page = visit("near=0,+0")
    for shown in (20, 40):
        expect(page.get_by_role("status")).to_contain_text(f"The nearest {shown} results")
        page.get_by_text("Show more").press("Enter")
        expect(page.locator("li button").nth(shown)).to_be_focused()
    expect(page.locator(NAMES)).to_have_text(names)
    expect(page.get_by_text("Show more")).to_have_count(0)
    page.keyboard.press("Enter")
    expect(page.locator(POPUP)).to_have_text([names[40]])
    expect(page.locator(f"{MAP} .geonearby-chosen")).to_have_count(1)


def test_an_error_shows_until_the_next_search(visit, france, expect):
    page = visit("near=Paris&radius=5km")
    search(page, "<b>Atlantis</b>")
    expect(page.get_by_role("alert")).to_contain_text("<b>Atlantis</b>")
    expect(page.locator(f"{NAMES}, [role=status]:visible")).to_have_count(0)
    search(page, "Lyon")
    expect(page.locator(NAMES)).to_have_text(["Lyon"])
    expect(page.locator("#geonearby-error")).to_be_hidden()


def test_pins_that_do_not_load(visit, france, expect):
    page = visit("near=Atlantis")
    expect(page.locator(PINS)).to_have_count(2)
    page.route("**/stores/**", lambda route: route.abort())
    page.locator(MAP).press("ArrowLeft")
    expect(page.get_by_role("alert")).to_contain_text(["Atlantis", "pins didn’t load"])
    page.unroute("**/stores/**")
    page.locator(MAP).press("ArrowRight")
    expect(page.get_by_role("alert")).to_have_text([re.compile("^No place is known")])


def test_an_ended_session_leads_to_the_login(visit, staff, expect):
    page = staff("/private/")
    expect(page.locator(PINS).first).to_be_visible()
    page.context.clear_cookies()
    search(page, CENTRE)
    expect(page).to_have_url(re.compile("/admin/login/"))


def test_an_empty_table(visit, expect):
    page = visit()
    page.wait_for_load_state("networkidle")
    expect(page.get_by_role("status")).to_have_text("There is nothing to show.")
    expect(page.locator("#geonearby-error")).to_be_hidden()
    expect(page.locator(".leaflet-tile").first).to_be_visible()


def test_an_empty_circle_is_drawn_with_the_nearest_store_beyond_it(visit, expect):
    StoreFactory(lat=0.3, lon=0)
    page = visit("near=0,+0&radius=25km")
    expect(page.get_by_role("status")).to_contain_text("This is the nearest")
    expect(page.locator(".geonearby-away")).to_have_text("33.4 km north")
    expect(page.locator(".geonearby-reach")).to_be_in_viewport()
    expect(page.locator(PINS)).to_be_in_viewport()


def test_use_my_location(visit, france, expect):
    page = visit("radius=5km", **IN_LYON)
    page.get_by_text("Use my location").click()
    expect(page.locator(NAMES)).to_have_text(["Lyon"])
    assert parameter(page, "near") == "45.7600, 4.8400"


def test_a_location_that_is_withheld(visit, expect):
    page = visit(permissions=[])
    page.get_by_text("Use my location").click()
    expect(page.get_by_role("alert")).to_contain_text("Your location isn’t available")


def test_a_click_searches_there(visit, france, expect):
    page = visit("near=Paris&radius=25km")
    expect(page.locator(PINS)).to_have_count(3)
    (x, south), (_, north_) = (at for at, _ in circles_of(page)[::2])
    page.mouse.click(x, south + (north_ - south) * 0.8)
    expect(page.locator(NAMES)).to_have_text(["Middling", "Near", "Paris", "Far"])
    assert parse_point(parameter(page, "near")) == pytest.approx((north(6.4), LON), abs=0.002)


@pytest.mark.parametrize("query", ["", "near=-16.5,+180", "near=-16.5,+-179.99"])
def test_across_the_antimeridian(visit, expect, query):
    stores_at((-16.5, 179.95), (-16.5, -179.9))
    page = visit(query)
    expect(page.locator(PINS)).to_have_count(2)
    assert_pins_are_apart_and_in_view(page)
    expect(page.locator(".leaflet-control-scale-line").first).to_have_text(re.compile(r"^\d km"))


def test_stores_all_over_the_world_and_beyond_the_maps_edge(visit, expect):
    stores_at((89, 0), (-90, 0), *[(0, lon) for lon in range(-150, 180, 60)])
    page = visit(viewport={"width": 1600, "height": 1200})
    expect(page.locator(PINS)).to_have_count(8)
    assert_pins_are_apart_and_in_view(page)


def test_a_name_stays_text(visit, expect):
    StoreFactory(name=MARKUP)
    page = visit()
    page.locator(PINS).click()
    expect(page.locator(f"{NAMES}, {POPUP}")).to_have_text([MARKUP, MARKUP])
    expect(page.locator("img:not(.leaflet-tile)")).to_have_count(0)


def test_the_documented_filter_holds_for_the_map_and_the_list(visit, france, expect):
    Store.objects.filter(name__in=["Near", "Lyon"]).update(delivery_km=5)
    Store.objects.filter(name="Far").update(open=False)
    page = visit(path="/documented/")
    expect(page.locator(PINS)).to_have_text(["3", ""])
    page.get_by_label("Delivers").check()
    expect(page.locator(PINS)).to_have_text(["", ""])
    search(page, "Paris")
    expect(page.locator(NAMES)).to_have_text(["Near", "Lyon"])
    expect(page.locator(".geonearby-away").first).to_have_text("1.2 mi north")


def test_with_maps_off(visit, visits, france, expect, settings):
    settings.GEONEARBY_MAPS = False
    page = visit("radius=5km")
    search(page, "Paris")
    expect(page.locator(NAMES)).to_have_text(["Paris", "Near"])
    assert visits.tiles == []


@SCREENS
def test_without_javascript(visit, expect, screen):
    names = [store.name for store in stores_at(*[(n / 1000, 0) for n in range(25)])]
    page = visit(java_script_enabled=False, **screen)
    search(page, "0, 0")
    expect(page.get_by_role("status")).to_contain_text("The nearest 20 results")
    expect(page.locator(NAMES)).to_have_text(names[:20])
    expect(page.locator(MAP)).to_be_hidden()
    page.get_by_text("Show more").click()
    expect(page.locator(NAMES)).to_have_text(names)
    expect(page.locator(NAMES).nth(20)).to_be_in_viewport()


@pytest.mark.parametrize(("width", "height"), [(360, 740), (667, 330)])
def test_a_dark_phone(visit, france, expect, width, height):
    screen = {**PHONE, "viewport": {"width": width, "height": height}}
    Store.objects.filter(name="Near").update(name="W" * 200)
    page = visit("near=Paris&radius=25km", color_scheme="dark", **screen)
    for part in (page.get_by_label("Place", exact=True), page.locator(PINS).last):
        expect(part).to_be_in_viewport(ratio=1)
    expect(page.locator(NAMES).first).to_be_in_viewport()
    assert width_of(page) == width
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", re.compile("^invert"))
