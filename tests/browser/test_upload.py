import os

import pytest

from tests.admin.pages import url
from tests.admin.spreadsheet import download, edited
from tests.admin.upload import csv
from tests.admin.world import MARKUP
from tests.browser.screen import LAPTOP, PHONE, width_of
from tests.browser.upload import SHOPS, press, update_the_shops
from tests.testapp.models import Store

pytestmark = pytest.mark.browser

SCREENS = {"light": LAPTOP, "dark": {**LAPTOP, "color_scheme": "dark"}, "phone": PHONE}


@pytest.mark.parametrize("theme", SCREENS)
def test_a_months_update(staff, expect, theme):
    update_the_shops(staff, expect, theme, **SCREENS[theme])


@pytest.mark.parametrize("theme", ["light", "phone"])
def test_a_doubt_takes_a_tick(staff, expect, configure, theme):
    Store.objects.all().delete()
    Store.objects.bulk_create(Store(name=n, lat=lat, lon=lon) for n, (lat, lon) in SHOPS.items())
    configure(Store, nearby_upload_defaults={"key": "Filiale", "column": {"Filiale": "name"}})
    moved = SHOPS | {"Bäckerei 1": (48.001, 7.5), "Bäckerei 2": SHOPS["Bäckerei 2"][::-1]}
    rows = (f"{name},{lat},{lon}" for name, (lat, lon) in moved.items())
    file = {"name": "April.csv", "mimeType": "", "buffer": csv("Filiale,Lat,Lon", *rows)}
    page = staff(url(Store, "nearby_upload"), **SCREENS[theme])
    page.get_by_label("File:").set_input_files(file)
    press(page, "Preview")
    expect(page.get_by_label("What “Filiale” fills")).to_be_hidden()
    expect(page.get_by_label("I have checked these rows")).to_be_in_viewport()
    if folder := os.environ.get("TEST_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/upload-{theme}-doubt.png")
    expect(page.locator("path.geonearby-skipped")).to_have_count(1)
    expect(page.get_by_role("button", name="Confirm and save")).to_have_count(0)
    page.get_by_label("I have checked these rows").check()
    press(page, "Update the preview")
    press(page, "Confirm and save")
    assert Store.objects.get(name="Bäckerei 2").lat == 7.5


@pytest.mark.parametrize("theme", SCREENS)
def test_a_conflict_shows_both_values(staff, expect, admin_client, offer, theme):
    Store.objects.all().delete()
    Store.objects.bulk_create(Store(name=n, lat=lat, lon=lon) for n, (lat, lon) in SHOPS.items())
    offer(Store, fields=["name", "open", "delivery_km", "lat", "lon"])
    long = "Bäckerei und Konditorei am alten Rathaus, Inhaberin " + "Müller-Lüdenscheidt" * 3
    book = edited(download(admin_client), B2=long, D3=5, D4=2, D5=7, E7=49.9)
    first, second, _third, fourth, fifth = Store.objects.all()[:5]
    Store.objects.filter(pk=first.pk).update(name=MARKUP)
    Store.objects.filter(pk=second.pk).update(delivery_km=3.5)
    Store.objects.filter(pk__in=[fourth.pk, fifth.pk]).delete()
    page = staff(url(Store, "nearby_upload"), **SCREENS[theme])
    page.get_by_label("File:").set_input_files(
        {"name": "shops.xlsx", "mimeType": "", "buffer": book}
    )
    press(page, "Preview")
    expect(page.get_by_text(MARKUP)).to_be_in_viewport()
    expect(page.get_by_text("“3.5”")).to_contain_text("“5”")
    assert width_of(page) == page.viewport_size["width"]
    if folder := os.environ.get("TEST_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/upload-{theme}-conflict.png", full_page=True)
    page.get_by_label("Skip the rows that have problems").check()
    press(page, "Update the preview")
    press(page, "Confirm and save")
    expect(page.get_by_text("Changed: 2. Deleted: 0. Skipped: 3.")).to_be_visible()


@pytest.mark.parametrize("theme", ["light", "phone"])
def test_an_encoding_is_chosen_by_how_it_reads(staff, expect, theme):
    data = "name;lat;lon\nPiekarnia Łódź Śródmieście;51,77;19,46".encode("cp1250")
    page = staff(url(Store, "nearby_upload"), **SCREENS[theme])
    page.get_by_label("File:").set_input_files({"name": "a.csv", "mimeType": "", "buffer": data})
    press(page, "Preview")
    menu = page.get_by_label("Encoding:")
    menu.select_option(label="Łódź Śródmieście; – Central European (Windows)")
    assert width_of(page) == page.viewport_size["width"]
    if folder := os.environ.get("TEST_SCREENSHOTS"):
        menu.click()
        page.screenshot(path=f"{folder}/upload-{theme}-encoding.png")
        page.keyboard.press("Escape")
    press(page, "Update the preview")
    expect(page.get_by_role("cell", name="Piekarnia Łódź Śródmieście")).to_be_visible()


def test_a_large_file_with_no_maps_and_a_double_click(staff, expect, settings):
    settings.GEONEARBY_MAPS = False
    rows = (f"New {number},1,2,{'x' * 95_000}" for number in range(20))
    data = "\n".join(["name,lat,lon,notes", *rows]).encode()
    page = staff(url(Store, "nearby_upload"))
    page.get_by_label("File:").set_input_files({"name": "a.csv", "mimeType": "", "buffer": data})
    press(page, "Preview")
    page.get_by_role("button", name="Confirm and save").dblclick()
    expect(page.locator(".messagelist")).to_contain_text("loaded")
    assert Store.objects.filter(name__startswith="New").count() == 20
