import math
import re

import pytest

from geonearby.parsing import parse_point
from tests.admin.pages import url
from tests.admin.site import StoreInline, TabularStoreInline
from tests.admin.world import CENTRE, LAT, LON, MARKUP, NEAREST_FIRST, north
from tests.browser.screen import IN_LYON, PHONE, drag, is_inside, middle, paste, width_of
from tests.testapp.models import Brand, Store

pytestmark = pytest.mark.browser

MAP, PIN, STATUS = ".geonearby-map", ".geonearby-pin", ".geonearby-status"
SYDNEY = "33°51'24.48\"S 151°12'55.08\"E"
# Of longitude, at the zoom of 13 that the picker opens with.
DEGREES_PER_PIXEL = 360 / 256 / 2**13


@pytest.fixture
def edit(staff):
    def edit(model=Store, name="Cafe", **options):
        return staff(url(model, "change", model.objects.get(name=name).pk), **options)

    return edit


def inputs(page):
    return tuple(float(page.locator(f"#id_{name}").input_value()) for name in ("lat", "lon"))


def saved(page, name="Cafe"):
    with page.expect_navigation():
        page.locator("[name=_save]").click()
    return Store.objects.values_list("lat", "lon").get(name=name)


def moved(lat, lon, right, down):
    """Where a shift in pixels leads, to within two of them."""
    south = down * DEGREES_PER_PIXEL * math.cos(math.radians(lat))
    return pytest.approx((lat - south, lon + right * DEGREES_PER_PIXEL), abs=2 * DEGREES_PER_PIXEL)


def test_dragging_the_pin_moves_the_inputs(edit):
    page = edit()
    drag(page.locator(PIN), 100, 50)
    assert inputs(page) == moved(north(1), LON, 100, 50)
    assert inputs(page) == saved(page)


def test_dragging_across_the_antimeridian_wraps(edit):
    Store.objects.update(lat=0, lon=179.99)
    page = edit()
    before, _ = middle(page.locator(PIN))
    drag(page.locator(PIN), 100, 0)
    assert inputs(page) == moved(0, 179.99 - 360, 100, 0)
    assert middle(page.locator(PIN))[0] == pytest.approx(before + 100, abs=2)


def test_a_click_places_the_first_pin(edit, expect):
    page = edit(name="Nowhere")
    expect(page.locator(PIN)).to_have_count(0)
    page.locator(MAP).click()
    expect(page.locator(PIN)).to_be_visible()
    assert saved(page, "Nowhere") == pytest.approx((20, 0), abs=1)


def test_the_pin_follows_the_inputs(edit, expect):
    page = edit()
    page.locator("#id_lat").fill("-33.8568")
    page.locator("#id_lon").fill("151.2153")
    drag(page.locator(PIN), 40, 0)
    assert inputs(page) == moved(-33.8568, 151.2153, 40, 0)
    for nonsense in ["", "91"]:
        page.locator("#id_lat").fill(nonsense)
        expect(page.locator(PIN)).to_have_count(0)


def test_looking_changes_no_digit(edit):
    Store.objects.update(lat=37.7876114900295, lon=-122.399158563674)
    page = edit()
    page.get_by_title("Zoom out").click()
    assert saved(page) == (37.7876114900295, -122.399158563674)


@pytest.mark.parametrize(
    "text", ["-33.8568, 151.2153", SYDNEY, "https://www.google.com/maps?q=-33.8568,151.2153"]
)
def test_pasting_fills_the_inputs(edit, expect, text):
    page = edit()
    paste(page.get_by_label("Location:"), text)
    expect(page.locator(STATUS)).to_have_text("Moved to -33.8568, 151.2153.")
    assert is_inside(page.locator(PIN), page.locator(MAP))
    assert inputs(page) == saved(page) == (-33.8568, 151.2153)


@pytest.mark.parametrize(
    ("text", "message", "position"),
    [
        ("Lyon", "Moved to 45.76, 4.84.", (45.76, 4.84)),
        ("151.2153, -33.8568", "swapped?", (north(1), LON)),
        ("<img src=x>", "No place is known by the name “<img src=x>”.", (north(1), LON)),
        ("https://www.google.com/maps/@48.1,11.5,15z", "Drop a pin", (north(1), LON)),
        ("Outage", "can't be looked up just now", (north(1), LON)),
    ],
)
def test_enter_reads_the_text_and_submits_nothing(edit, expect, geocoded, text, message, position):
    page = edit()
    page.get_by_label("Location:").fill(text)
    page.keyboard.press("Enter")
    expect(page.locator(STATUS)).to_contain_text(message)
    assert inputs(page) == position


@pytest.mark.parametrize(
    ("box", "text"),
    [
        ("lat", "48.137154, 11.576124"),
        ("lon", "48.137154, 11.576124"),
        ("lat", "48.137154,11.576124"),
        ("lat", "48,137154\t11,576124\r\n"),
        ("lat", "48.137154\n11.576124"),
        ("lon", "https://www.google.com/maps?q=48.137154,11.576124"),
    ],
)
def test_a_position_pasted_into_one_input_fills_both(edit, expect, box, text):
    page = edit()
    paste(page.locator(f"#id_{box}"), text)
    expect(page.locator(STATUS)).to_have_text("Moved to 48.137154, 11.576124.")
    assert is_inside(page.locator(PIN), page.locator(MAP))
    assert inputs(page) == saved(page) == (48.137154, 11.576124)


@pytest.mark.parametrize(
    ("text", "lat"),
    [("48.137154", 48.137154), ("48,137154", 48.137154), (" −48.5°, ", -48.5), ("48", 48)],
)
def test_one_pasted_number_fills_one_input(edit, expect, text, lat):
    page = edit()
    paste(page.locator("#id_lat"), text)
    expect(page.locator("#id_lat")).to_have_value(str(lat))
    assert saved(page) == (lat, LON)


@pytest.mark.parametrize("text", ["33°51'24\"S", "151.2153, -33.8568"])
def test_a_paste_that_is_no_position_leaves_the_inputs_alone(edit, expect, text):
    page = edit()
    paste(page.locator("#id_lat"), text)
    expect(page.locator(STATUS)).to_have_class(re.compile("geonearby-error"))
    assert inputs(page) == saved(page) == (north(1), LON)
    expect(page.locator(".errornote")).to_be_visible()


def test_pasted_text_is_looked_up_once(edit, expect, geocoded):
    page = edit()
    paste(page.get_by_label("Location:"), "Atlantis")
    expect(page.locator(STATUS)).to_contain_text("No place is known")
    page.keyboard.press("Tab")
    page.get_by_label("Location:").fill("Lyon")
    page.keyboard.press("Enter")
    expect(page.locator(STATUS)).to_have_text("Moved to 45.76, 4.84.")
    assert geocoded == ["Atlantis", "Lyon"]


def test_text_that_cannot_be_read_now_is_read_on_submit(edit, expect):
    page = edit()
    page.route("**/nearby/point/*", lambda route: route.abort())
    paste(page.get_by_label("Location:"), SYDNEY)
    expect(page.locator(STATUS)).to_have_text("This will be read when the form is submitted.")
    assert saved(page) == (-33.8568, 151.2153)


def test_use_my_location(edit, expect):
    page = edit(**IN_LYON)
    page.get_by_role("button", name="Use my location").click()
    expect(page.locator("#id_lat")).to_have_value("45.76")
    assert saved(page) == (45.76, 4.84)


def test_a_location_that_is_withheld(edit, expect):
    page = edit(permissions=[])
    page.get_by_role("button", name="Use my location").click()
    expect(page.locator(STATUS)).to_contain_text("Your location isn't available")
    assert inputs(page) == (north(1), LON)


def test_the_neighbours_link(edit, expect):
    page = edit()
    page.get_by_role("link", name="Show what is nearby").click()
    expect(page.locator("#result_list .field-name")).to_have_text(NEAREST_FIRST)


def test_the_keyboard_places_and_moves_the_pin(edit, expect):
    page = edit()
    page.get_by_role("button", name="Use my location").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    expect(page.locator(PIN)).to_be_focused()
    for key in ["ArrowRight", "ArrowRight", "ArrowUp"]:
        page.keyboard.press(key)
    assert inputs(page) == moved(north(1), LON, 16, -8)
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    assert inputs(page) == moved(north(1), LON, 0, 0)


def test_without_javascript(edit, expect):
    page = edit(java_script_enabled=False)
    expect(page.locator(MAP)).to_be_hidden()
    expect(page.get_by_text("Use my location")).to_be_hidden()
    page.get_by_label("Location:").fill(SYDNEY)
    assert saved(page) == (-33.8568, 151.2153)


def test_with_maps_off(edit, expect, settings):
    settings.GEONEARBY_MAPS = False
    page = edit()
    paste(page.get_by_label("Location:"), SYDNEY)
    expect(page.locator("#id_lon")).to_have_value("151.2153")
    paste(page.locator("#id_lat"), "48.137154, 11.576124")
    expect(page.locator("#id_lon")).to_have_value("11.576124")
    expect(page.locator(MAP)).to_have_count(0)


def test_read_only_coordinates_get_a_fixed_pin(edit, expect, configure):
    configure(Store, readonly_fields=["lat", "lon"])
    page = edit()
    assert is_inside(page.locator(PIN), page.locator(MAP))
    expect(page.locator(PIN)).not_to_have_class(re.compile("draggable"))


def test_a_map_in_a_collapsed_fieldset_is_centred_once_opened(edit, expect, configure):
    where = ("Where", {"fields": ["lat", "lon"], "classes": ["collapse"]})
    configure(Store, fields=None, fieldsets=[(None, {"fields": ["name"]}), where])
    page = edit()
    page.get_by_text("Where").click()
    page.locator(PIN).hover()
    assert middle(page.locator(PIN))[0] == pytest.approx(middle(page.locator(MAP))[0], abs=2)


def test_it_fits_a_phone(edit):
    page = edit(**PHONE)
    assert width_of(page) == 360
    assert page.locator(MAP).bounding_box()["width"] > 280


@pytest.mark.parametrize("inline", [StoreInline, TabularStoreInline])
def test_inline_rows_added_later_have_pickers_of_their_own(edit, expect, configure, inline):
    configure(Brand, inlines=[inline])
    page = edit(Brand, "Zed")
    for _ in range(3):
        page.get_by_text("Add another Store").click()
    expect(page.locator(".leaflet-container")).to_have_count(4)
    box = page.locator(MAP).first.bounding_box()
    assert 300 < box["x"] < 1280 - box["width"]  # Between the sidebar and the window's edge.
    page.locator(".inline-deletelink").first.click()  # Django renumbers the rows after it.

    page.locator("#id_stores-1-name").fill("Pasted")
    paste(page.locator("#id_stores-1-lat"), "48.137154, 11.576124")
    expect(page.locator("#id_stores-1-lon")).to_have_value("11.576124")
    paste(page.locator("#id_stores-1-nearby_picker"), SYDNEY)
    expect(page.locator("#id_stores-1-lat")).to_have_value("-33.8568")
    page.locator("#id_stores-2-name").fill(MARKUP)
    page.locator(f"#stores-2 {MAP}").click()

    assert saved(page, "Pasted") == (-33.8568, 151.2153)
    others = Store.objects.values_list("lat", "lon")
    assert others.get(name=MARKUP) == pytest.approx((20, 0), abs=1)
    assert others.get(name="Far bakery") == (north(30), LON)


class TestOutsideTheAdmin:
    def test_a_field_follows_its_pin_and_the_reverse(self, visits, expect):
        page = visits.open("/field/")
        page.get_by_label("Place:").fill(CENTRE)
        drag(page.locator(PIN), -60, 0)
        point = parse_point(page.get_by_label("Place:").input_value())
        assert point == moved(LAT, LON, -60, 0)
        page.get_by_text("Send").click()
        expect(page.locator("output")).to_have_text(str(point))

    def test_other_notations_are_read_on_submit(self, visits, expect):
        page = visits.open("/field/")
        paste(page.get_by_label("Place:"), SYDNEY)
        expect(page.locator(STATUS)).to_have_text("This will be read when the form is submitted.")
        page.get_by_text("Send").click()
        expect(page.locator("output")).to_have_text("Point(lat=-33.8568, lon=151.2153)")
        expect(page.locator(PIN)).to_be_visible()

    def test_a_disabled_field_has_a_fixed_pin(self, visits, expect):
        page = visits.open("/locked/")
        page.locator(MAP).click(position={"x": 100, "y": 200})
        expect(page.locator(PIN)).to_be_visible()
        expect(page.get_by_label("Place:")).to_have_value(CENTRE)
        expect(page.get_by_text("Use my location")).to_be_hidden()

    def test_localised_decimal_inputs(self, visits, expect):
        page = visits.open("/pair/", locale="de")
        paste(page.locator("#id_lat"), "1.234")
        expect(page.locator("#id_lat")).to_have_value("1,234")
        paste(page.locator("#id_nearby_picker"), CENTRE)
        expect(page.locator("#id_lat")).to_have_value("48,86")
        page.get_by_text("Send").click()
        expect(page.locator("output")).to_have_text("48.86 2.29")
        expect(page.locator(PIN)).to_be_visible()
