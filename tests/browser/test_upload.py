import pytest

from tests.admin.pages import url
from tests.browser.screen import LAPTOP, PHONE
from tests.browser.upload import press, update_the_shops
from tests.testapp.models import Store

pytestmark = pytest.mark.browser

SCREENS = {"light": LAPTOP, "dark": {**LAPTOP, "color_scheme": "dark"}, "phone": PHONE}


@pytest.mark.parametrize("theme", SCREENS)
def test_a_months_update(staff, expect, theme):
    update_the_shops(staff, expect, theme, **SCREENS[theme])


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
