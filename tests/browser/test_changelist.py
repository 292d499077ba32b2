import re

import pytest

from geonearby.parsing import parse_point
from tests.admin.pages import url
from tests.admin.world import CENTRE, LAT, LON, MARKUP, NEAREST_FIRST, north
from tests.browser.screen import LAPTOP, PHONE, is_inside, middle, parameter, width_of
from tests.testapp.models import Customer, Store

pytestmark = pytest.mark.browser

MAP, DOT, NAMES = ".geonearby-map", ".geonearby-dot", ".field-name"
FOLD = ".geonearby-results summary"


def dot(page, name):
    return page.get_by_title(name, exact=True)


def search(page, text):
    page.locator("#searchbar").fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_the_map_shows_the_rows_the_centre_and_the_circle(staff, expect):
    page = staff(url(Store))
    expect(page.locator(DOT)).to_have_count(5)
    search(page, CENTRE)
    expect(page.locator(NAMES)).to_have_text(NEAREST_FIRST)
    expect(page.locator(DOT)).to_have_count(4)
    x, y = middle(page.locator(".geonearby-centre"))
    circle = page.locator(".geonearby-circle").evaluate("path => path.getBBox().height")
    assert middle(page.locator(".geonearby-circle")) == pytest.approx((x, y), abs=2)
    # 20 km north, in a circle of 25.
    assert middle(dot(page, "Able bakery")) == pytest.approx((x, y - 0.4 * circle), abs=2)


def test_a_map_with_no_pins_still_searches(staff, expect, configure):
    configure(Store, fields=["name"])
    page = staff(url(Store))
    with page.expect_navigation():
        page.get_by_role("button", name="Search this area").click()
    expect(page.locator(NAMES)).to_have_count(5)
    expect(page.locator(DOT)).to_have_count(0)
    with page.expect_navigation():
        page.locator(MAP).click()
    assert parse_point(parameter(page, "q"))


def test_a_click_searches_there_with_the_same_words_radius_and_filters(staff, expect, configure):
    configure(Store, list_per_page=1)
    Store.objects.update(open=True)
    page = staff(url(Store, q=f"bakery near {CENTRE} 15 mi", open__exact=1, p=2))
    x, y = middle(dot(page, "Able bakery"))
    with page.expect_navigation():
        page.mouse.click(x, y - 15)
    lat, lon = parse_point(re.fullmatch("bakery near (.*) within 15 mi", parameter(page, "q"))[1])
    assert north(20) < lat < north(30)
    assert lon == pytest.approx(LON, abs=0.01)
    assert (parameter(page, "open__exact"), parameter(page, "p")) == ("1", None)
    expect(page.get_by_text("3 results")).to_be_visible()


@pytest.mark.parametrize("text", ["Isle near -16.5, 180 50km", "-16.5, -180 50km", "Isle"])
def test_rows_on_both_sides_of_the_antimeridian_are_side_by_side(staff, text):
    Store.objects.create(name="West Isle", lat=-16.5, lon=179.8)
    Store.objects.create(name="East Isle", lat=-16.5, lon=-179.8)
    page = staff(url(Store, q=text))
    west, east = dot(page, "West Isle"), dot(page, "East Isle")
    assert is_inside(west, page.locator(MAP))
    assert is_inside(east, page.locator(MAP))
    (west_x, y), (east_x, _) = middle(west), middle(east)
    assert east_x - west_x > 50
    with page.expect_navigation():
        page.mouse.click(east_x - (east_x - west_x) / 4, y)
    clicked = re.search(r"-?[\d.]+, -?[\d.]+", parameter(page, "q"))[0]
    assert parse_point(clicked) == pytest.approx((-16.5, -179.9), abs=0.02)


@pytest.mark.parametrize(
    ("text", "rows"),
    [("90, 0 4570km", 3), ("-90, 0 1km", 0), ("0, 0 30000km", 5), (f"{north(1)}, {LON} 0km", 1)],
)
def test_extreme_circles_are_drawn(staff, expect, text, rows):
    page = staff(url(Store, q=text))
    expect(page.locator(DOT)).to_have_count(rows)
    expect(page.locator(".geonearby-circle")).to_have_attribute("d", re.compile(r"^M[-\d., Laz]+$"))


def test_a_name_stays_text_in_a_popup_that_links_to_the_row(staff, expect):
    Store.objects.create(name=MARKUP, lat=north(-15), lon=LON)
    page = staff(url(Store, q=CENTRE))
    dot(page, MARKUP).click()
    popup = page.locator(".leaflet-popup-content")
    expect(popup).to_have_text(f"{MARKUP}15.00 km")
    expect(popup.locator("img")).to_have_count(0)
    popup.get_by_role("link").click()
    expect(page.locator("#id_name")).to_have_value(MARKUP)


def test_a_click_that_closes_a_popup_searches_nothing(staff, expect):
    page = staff(url(Store, q=CENTRE))
    dot(page, "Bakery").click()
    page.locator(MAP).click(position={"x": 100, "y": 200})
    expect(page.locator(".leaflet-popup")).to_have_count(0)
    assert parameter(page, "q") == CENTRE


def test_tiles_get_the_origin_as_referer_and_are_attributed(staff, visits, expect):
    page = staff(url(Store, q=CENTRE))
    assert page.request.get(page.url).headers["referrer-policy"] == "same-origin"
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    assert {tile.headers.get("referer") for tile in visits.tiles} == {f"{visits.origin}/"}
    assert len({tile.url.split("/")[-3] for tile in visits.tiles}) == 1  # No zoom but that on show.
    expect(page.locator(".leaflet-control-attribution b")).to_have_text("Test tiles")


@pytest.mark.parametrize("tiles", ["refused", "unset"])
def test_with_no_tiles(staff, visits, expect, settings, tiles):
    visits.tile_status = 403
    if tiles == "unset":
        settings.GEONEARBY_TILE_URL = None
    page = staff(url(Store, q=CENTRE))
    dot(page, "Bakery").click()
    expect(page.locator(".leaflet-popup-content a")).to_have_text("Bakery")
    assert bool(visits.tiles) == (tiles == "refused")


@pytest.mark.parametrize("without", ["JavaScript", "maps"])
def test_search_needs_neither_javascript_nor_maps(staff, expect, settings, without):
    settings.GEONEARBY_MAPS = without != "maps"
    page = staff(url(Store), java_script_enabled=without != "JavaScript")
    search(page, f"{CENTRE} 5km")
    expect(page.locator(NAMES)).to_have_text(["Cafe", "Deli"])
    expect(page.locator(".geonearby-understood")).to_be_visible()
    expect(page.get_by_text("Click the map")).to_be_hidden()


def test_the_keyboard_reaches_the_map_and_searches_at_its_middle(staff, expect):
    page = staff(url(Store, q=CENTRE))
    page.get_by_role("link", name="6 total").focus()
    page.keyboard.press("Tab")
    expect(page.locator(FOLD)).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator(MAP)).to_be_focused()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert parse_point(parameter(page, "q")) == pytest.approx((LAT, LON), abs=0.01)


def test_decimal_commas_do_not_reach_the_map(staff, expect):
    page = staff(url(Store, q=f"{CENTRE} 4,5km"), locale="de")
    with page.expect_navigation():
        page.locator(MAP).press("Enter")
    assert re.fullmatch(r"48\.\d+, 2\.\d+ within 4\.5 km", parameter(page, "q"))
    expect(page.locator(".geonearby-understood")).to_contain_text("4,5 km")


@pytest.mark.parametrize(("scheme", "paper"), [("light", 255), ("dark", 18)])
def test_the_map_follows_the_theme(staff, expect, scheme, paper):
    page = staff(url(Store, q=CENTRE), color_scheme=scheme)
    tiles = re.compile("^invert" if scheme == "dark" else "^none$")
    expect(page.locator(".leaflet-tile-pane")).to_have_css("filter", tiles)
    expect(page.locator(".leaflet-control-zoom-in")).to_have_css(
        "background-color", f"rgb({paper}, {paper}, {paper})"
    )


def test_it_fits_a_phone(staff):
    page = staff(url(Store, q=CENTRE), **PHONE)
    page.locator(FOLD).tap()
    assert is_inside(dot(page, "Able bakery"), page.locator(MAP))
    assert width_of(page) == 360


@pytest.mark.parametrize(("screen", "is_open"), [(LAPTOP, True), (PHONE, False)])
def test_rows_are_in_sight(staff, expect, geocoded, screen, is_open):
    page = staff(url(Store, q="Paris 25km"), **screen)
    expect(page.locator(MAP)).to_be_visible(visible=is_open)
    expect(page.locator(NAMES).nth(2)).to_be_in_viewport(ratio=1)


def test_a_folded_map_stays_folded_and_fetches_no_tiles(staff, visits, expect):
    page = staff(url(Store))
    page.locator(FOLD).press("Enter")
    expect(page.locator(MAP)).to_be_hidden()
    search(page, CENTRE)
    expect(page.locator(FOLD)).to_be_visible()
    expect(page.locator(".leaflet-tile")).to_have_count(0)
    page.locator(FOLD).press("Space")
    assert is_inside(dot(page, "Able bakery"), page.locator(MAP))
    page.reload()
    expect(page.locator(MAP)).to_be_visible()


def test_it_folds_where_storage_is_forbidden(staff, expect):
    page = staff(url(Store))
    page.add_init_script("Object.defineProperty(window, 'localStorage', {get() { throw 'No'; }})")
    page.route(
        "**/admin/js/{theme,nav_sidebar}.js", lambda route: route.fulfill()
    )  # These need it.
    page.reload()
    expect(page.locator(DOT)).to_have_count(5)
    page.locator(FOLD).click()
    expect(page.locator(MAP)).to_be_hidden()


def test_choosing_the_nearest_in_a_raw_id_popup(staff, expect):
    page = staff(url(Customer, "add"))
    with page.expect_popup() as opened:
        page.locator("#lookup_id_favourite").click()
    popup = opened.value
    popup.wait_for_load_state()
    popup.locator(FOLD).click()  # The window is too small to open with the map.
    popup.wait_for_selector(".leaflet-container")  # It is drawn a moment after it unfolds.
    with popup.expect_navigation():
        popup.locator(MAP).press("Enter")
    assert parameter(popup, "_popup") == "1"
    search(popup, CENTRE)
    # The click closes its own window, which Playwright's click() may take for a failure.
    popup.locator(f"{NAMES} a").first.evaluate("link => { setTimeout(() => link.click()); }")
    cafe = Store.objects.get(name="Cafe")
    expect(page.locator("#id_favourite")).to_have_value(str(cafe.pk))
