"""A month's update of 60 shops, as a member of staff makes it in any theme."""

import os

from tests.admin.pages import url
from tests.admin.world import MARKUP
from tests.browser.screen import is_inside, middle, width_of
from tests.testapp.models import Product, Store

SHOPS = {f"Bäckerei {n + 1}": (48 + n % 10 * 0.6, 7.5 + n // 10) for n in range(60)}
SHOPS = {name: (round(lat, 1), lon) for name, (lat, lon) in SHOPS.items()}
CLOSED = ["Bäckerei 7", "Bäckerei 8", "Bäckerei 9"]
NEW = {"Bäckerei 2": (48.7, 7.6), "Am Markt": SHOPS["Bäckerei 9"], MARKUP: (54.3, 13.1)}
WANTED = {name: point for name, point in SHOPS.items() if name not in CLOSED} | NEW


def month():
    """Its axes are swapped, one row is bad, and no field has the name column's header."""
    rows = [f"{name};Jo Müller;{lon};{lat};yes" for name, (lat, lon) in WANTED.items()]
    text = "\n".join(["Filiale;Leitung;Lat;Lon;Open", *rows, "Am Hafen;Jo;10;53.5;soon"])
    return {"name": "March.csv", "mimeType": "text/csv", "buffer": text.encode()}


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def update_the_shops(staff, expect, theme, **screen):
    def look(step):
        assert width_of(page) == page.viewport_size["width"]
        if folder := os.environ.get("TEST_SCREENSHOTS"):
            size, height = page.viewport_size, page.evaluate("document.body.scrollHeight")
            page.set_viewport_size({**size, "height": min(height, 2400)})
            page.screenshot(path=f"{folder}/upload-{theme}-{step}.png")
            page.set_viewport_size(size)

    Store.objects.all().delete()
    Store.objects.bulk_create(Store(name=n, lat=lat, lon=lon) for n, (lat, lon) in SHOPS.items())
    Product.objects.create(store=Store.objects.get(name=CLOSED[0]))
    page = staff(url(Store, q="Bäckerei 7"), **screen)
    look("1-list")
    page.get_by_role("link", name="Upload a spreadsheet").click()
    page.wait_for_load_state()  # So that a theme's scripts see the choice.
    page.get_by_label("File:").set_input_files(month())
    look("2-choose")
    press(page, "Preview")

    page.get_by_label("What “Filiale” fills").select_option("name")
    page.get_by_label("“Filiale” identifies a row").check()
    press(page, "Update the preview")

    stored, doubtful = (
        page.locator(f"path.geonearby-{kind}").first for kind in ("stored", "skipped")
    )
    drawn = page.locator(".geonearby-map")
    assert is_inside(stored, drawn)
    assert is_inside(doubtful, drawn)
    assert middle(doubtful)[1] - middle(stored)[1] > 100  # Off Somalia.
    expect(page.get_by_role("button", name="Swap latitude")).to_be_in_viewport()
    for tick in page.get_by_role("checkbox").all():
        assert tick.bounding_box()["x"] < page.viewport_size["width"] - 16
    look("3-swapped")
    press(page, "Swap latitude and longitude")
    page.get_by_label("Skip the rows that have problems").check()
    press(page, "Update the preview")

    expect(page.locator("path.geonearby-missing")).to_have_count(3)
    new_value = page.locator("#geonearby-changed .geonearby-new").first
    if page.viewport_size["width"] > 600:
        assert new_value.bounding_box()["x"] == page.get_by_text("New value").bounding_box()["x"]
    assert is_inside(new_value, page.locator("#geonearby-changed div"))
    page.locator("path.geonearby-added").last.click()
    expect(page.locator(".leaflet-popup-content")).to_have_text(MARKUP)
    expect(page.locator(".leaflet-popup-close-button")).to_have_attribute("aria-label", "Close")
    page.get_by_label("What to do with them").select_option(label="Delete them")
    expect(page.get_by_role("button", name="Confirm and save")).to_be_disabled()
    press(page, "Update the preview")
    expect(page.get_by_text("To add: 2. To change: 1. To delete: 3.")).to_be_in_viewport()
    look("4-ready")
    assert Store.objects.count() == 60

    press(page, "Confirm and save")
    expect(page.get_by_text("“March.csv” was loaded.")).to_be_visible()
    assert {each.name: (each.lat, each.lon) for each in Store.objects.all()} == WANTED
    look("5-done")
