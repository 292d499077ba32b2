"""What the preview tells staff, and the choices that it starts with."""

import re

import pytest
from django.core import checks

from geonearby.geocoders import find_town
from tests.admin.site import site
from tests.admin.upload import csv, upload
from tests.testapp.models import Bakery, Brand, Store

STORED = [("Alt", 52.5, 13.4), ("Bonn", 50.7, 7.1), ("Celle", 52.6, 10.1), ("Dom", 50.9, 6.9)]
ROWS = "Alt,52.5,13.4", "Bonn,50.75,7.1", "Celle,52.6,10.1"
USUAL = {"key": "Shop #", "column": {"Shop #": "name"}, "missing": {"open": False}}


@pytest.fixture(autouse=True)
def shops(db):
    Store.objects.bulk_create(Store(name=name, lat=lat, lon=lon) for name, lat, lon in STORED)


def is_folded(page):
    (details,) = page.attributes("details")
    return "open" not in details


def test_a_doubtful_row_is_a_bad_row_until_it_is_ticked(admin_client):
    page = upload(admin_client, csv("name,lat,lon", "Alt,13.4,52.5", *ROWS[1:]))
    assert "Row 2: Alt. Latitude and longitude look swapped" in page.text
    assert "confirm" not in page.buttons
    page.press("confirm")
    page.press("confirm", accept_doubts="on")  # Its change has not been shown yet.
    assert Store.objects.get(name="Alt").lat == 52.5
    page = page.accept()
    assert page.text.count("look swapped") == 1
    page.confirm()
    assert Store.objects.get(name="Alt").lat == 13.4


def test_skipping_bad_rows_skips_a_doubtful_one(admin_client):
    page = upload(admin_client, csv("name,lat,lon", "Alt,13.4,52.5", *ROWS[1:]))
    page = page.press(skip_bad_rows="on", missing="delete")
    assert "Changed: 1. Deleted: 1. Skipped: 1." in page.confirm().said[0]
    assert [*Store.objects.values_list("lat", flat=True)] == [52.5, 50.75, 52.6]


def test_the_swap_button_settles_a_file_of_swapped_rows(admin_client):
    page = upload(admin_client, csv("name,lon,lat", *ROWS))
    assert "The whole file seems to have its axes swapped." in page.text
    page.press("swap").confirm()
    assert Store.objects.get(name="Bonn").lat == 50.75


def test_a_closed_shop_that_is_back_in_the_file(admin_client, configure):
    configure(Store, nearby_upload_defaults={"key": "name", "missing": {"open": False}})
    upload(admin_client, csv("name,lat,lon", *ROWS)).confirm()
    page = upload(admin_client, csv("name,lat,lon", *ROWS, "Dom,50.9,6.9"))
    assert "Row 5: Dom. The stored row is marked as missing" in page.text
    assert "change 'Open' in that row" in page.text


def test_a_file_with_no_doubt_takes_no_tick(admin_client):
    assert "was loaded" in upload(admin_client, csv("name,lat,lon", *ROWS)).press("confirm").said[0]


def test_the_columns_fold_away_when_they_are_settled(admin_client):
    page = upload(admin_client, csv("name,lat,lon,Chef", *(f"{row},Jo" for row in ROWS)))
    assert is_folded(page)
    assert "Rows are identified by “name”. Not loaded: “Chef”." in page.text
    assert not is_folded(page.press(column_1=""))
    assert not is_folded(upload(admin_client, csv("Shop,lat,lon", *ROWS)))


@pytest.mark.parametrize(
    "data",
    [
        csv("Name,Latitude,Longitude,Delivery km,Opened at", "Ems,53.3,7.2,2,2024-01-31"),
        csv("Name,Latitude,Longitude,Delivery km,Delivery-km", "Ems,53.3,7.2,2,3"),
        csv("Name,Latitude,Longitude,Delivery km", "Ems,53.3,7.2,far"),
    ],
)
def test_no_field_goes_by_its_code_name(admin_client, data):
    assert not re.findall(r"\w+_\w+|\blat\b", upload(admin_client, data, model=Bakery).text)


def test_alike_problems_share_a_line_and_skipping_is_offered_only_if_it_helps(admin_client):
    page = upload(admin_client, csv("name,lat,lon,open", *(f"{row},soon" for row in ROWS)))
    assert "Rows 2, 3, 4, column 'open': 'soon' is neither" in page.text
    assert "skip_bad_rows" not in page.html
    assert "confirm" in page.press(column_3="").buttons


def test_words_under_a_foreign_key_get_the_hint_of_its_name(admin_client):
    brand = Brand.objects.create(name="Ours")
    page = upload(admin_client, csv("name,lat,lon,Brand", "Ems,53.3,7.2,Ours"), model=Bakery)
    assert "Perhaps “Brand: name”?" in page.text
    page.press(column_3="brand__name").confirm()
    assert Bakery.objects.get().brand == brand


def test_a_skipped_columns_likely_field_is_a_hint(admin_client, monkeypatch):
    monkeypatch.setattr(Store._meta.get_field("delivery_km"), "verbose_name", "postcode")
    page = upload(admin_client, csv("name,lat,lon,Zip", "Ems,53.3,7.2,1"), model=Bakery)
    assert "Perhaps “Postcode”?" in page.text
    assert page.form["column-3"] == [""]
    assert not is_folded(page)


def missing_actions(page):
    return [each["value"] or "" for each in page.options("missing")]


def test_only_marks_that_set_a_row_apart_are_offered(admin_client, monkeypatch):
    data = csv("name,lat,lon", *ROWS)
    assert missing_actions(upload(admin_client, data)) == ["", "open=False", "delete"]
    monkeypatch.setattr(Store._meta.get_field("open"), "get_default", lambda: False)
    assert "open=True" not in missing_actions(upload(admin_client, data))
    Store.objects.update(open=False)
    assert "open=True" in missing_actions(upload(admin_client, data))


@pytest.mark.parametrize(
    "usual", [USUAL, {"key": ["name"], "column": ["Shop #=name"], "missing": "open=no"}]
)
def test_defaults_settle_the_first_preview(admin_client, configure, usual):
    configure(Store, nearby_upload_defaults=usual)
    page = upload(admin_client, csv("Shop #,lat,lon,Name", *(f"{row},Jo" for row in ROWS)))
    assert is_folded(page)
    assert "suggestion" not in page.text
    page.confirm()
    assert Store.objects.get(open=False).name == "Dom"
    assert Store.objects.get(name="Bonn").lat == 50.75


def test_staff_may_choose_otherwise(admin_client, configure):
    configure(Store, nearby_upload_defaults=USUAL)
    upload(admin_client, csv("Shop #,lat,lon", *ROWS)).press(missing="").confirm()
    assert not Store.objects.filter(open=False)


def test_defaults_for_reading_looking_up_and_several_marks(admin_client, configure, settings):
    settings.GEONEARBY_GEOCODER = find_town
    marks = {"open": False, "delivery_km": 0}
    usual = {"encoding": "iso8859-2", "geocode": "name", "key": "name", "missing": marks}
    configure(Store, nearby_upload_defaults=usual, fields=None)
    page = upload(admin_client, "name\nAlt\nBonn\nCelle\nŁódź".encode("iso8859-2"))
    assert "Set “Open” to “No”; Set “Delivery km” to “0”" in page.text
    page.confirm()
    assert Store.objects.get(name="Łódź").lat == pytest.approx(51.8, abs=0.1)
    assert Store.objects.get(**marks).name == "Dom"


def test_a_default_that_the_file_does_not_fit_is_named(admin_client, configure):
    configure(Store, nearby_upload_defaults=USUAL)
    page = upload(admin_client, csv("Filiale,lat,lon", *ROWS))
    assert "The file lacks these usual columns: “Shop #”." in page.text
    assert not is_folded(page)


def test_a_default_gives_no_permission(client_who_may, configure):
    configure(Store, nearby_upload_defaults={**USUAL, "missing": "delete"})
    upload(client_who_may("change_store"), csv("Shop #,lat,lon", *ROWS)).confirm()
    assert Store.objects.count() == 4


@pytest.mark.parametrize(
    ("usual", "ids"),
    [
        *((good, []) for good in (USUAL, {"missing": "delete"}, {"missing": ["open=no"]})),
        *((bad, ["geonearby.E106"]) for bad in ({"dry_run": True}, "key", {"column": {0: "name"}})),
        *(({"key": bad}, ["geonearby.E106"]) for bad in (1, [0])),
        *(({"missing": bad}, ["geonearby.E106"]) for bad in (True, "keep", {"shut": 1}, {"id": 1})),
    ],
)
def test_the_check_of_the_defaults(configure, usual, ids):
    configure(Store, nearby_upload_defaults=usual)
    found = site.get_model_admin(Store).check()
    assert [each.id for each in found if each.level >= checks.ERROR] == ids


def test_the_map_has_no_stored_position_that_the_admin_hides(admin_client, configure):
    def get_fields(self, request, obj=None):
        return ["name"] if obj else ["name", "lat", "lon"]

    configure(Store, list_display=["name"], get_fields=get_fields)
    Store.objects.update(lat=12.345678)
    page = upload(admin_client, csv("name,lat,lon", "Alt,,", "Ems,53.3,7.2")).press(key=["0"])
    assert [dot["kind"] for dot in page.script_data("geonearby-map")[0]["dots"]] == ["added"]
    assert "12.345" not in page.html


def test_projected_coordinates_cannot_be_skipped(admin_client):
    page = upload(admin_client, csv("name,lat,lon", "Ems,444026.08,206780.95", "Fulda,,"))
    assert "projected coordinates" in page.text
    page.press("confirm", skip_bad_rows="on", checked="on")
    assert Store.objects.count() == len(STORED)
