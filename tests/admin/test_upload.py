"""The upload's steps: the preview, its controls, and confirming."""

import io
import re
import zipfile

import openpyxl
import pytest
from django.contrib.admin.models import LogEntry
from django.db import connection, transaction
from django.template import engines
from django.test.utils import CaptureQueriesContext

from geonearby.admin._upload import plan, saver
from geonearby.geocoders import find_town, from_rows
from tests.admin.pages import text_of, url
from tests.admin.upload import csv, upload
from tests.admin.world import MARKUP
from tests.testapp.models import Bakery, Clinic, Product, Store

STORED = [("Alt", 52.5, 13.4), ("Bonn", 50.7, 7.1), ("Celle", 52.6, 10.1), ("Dom", 50.9, 6.9)]
MONTH = csv("Name,Lat,Lon", "Alt,52.5,13.4", "Bonn,50.75,7.1", "Celle,52.6,10.1", "Ems,53.3,7.2")


@pytest.fixture(autouse=True)
def shops(db):
    for name, lat, lon in STORED:
        Store.objects.create(name=name, lat=lat, lon=lon)


def table():
    return list(Store.objects.values_list("name", "lat", "lon"))


@pytest.mark.parametrize("model", [Store, Clinic, Bakery])
def test_the_link_joins_a_projects_own_template(admin_client, configure, model):
    own = engines["django"].from_string(
        '{% extends "admin/change_list.html" %}'
        "{% block object-tools-items %}<li>Export</li>{{ block.super }}{% endblock %}"
    )
    configure(model, change_list_template=own)
    html = admin_client.get(url(model)).content.decode()
    assert html.count(f'href="{url(model, "nearby_upload")}"') == html.count("<li>Export") == 1
    assert ("geonearby-panel" in html) == (model is not Bakery)
    assert "Upload a" not in admin_client.get(url(model, _popup=1)).content.decode()
    upload(admin_client, MONTH, model=model).confirm()
    assert model.objects.count() == (5 if model is Store else 4)


def test_the_preview_shows_everything_and_writes_nothing(admin_client):
    with CaptureQueriesContext(connection) as queries:
        page = upload(admin_client, MONTH)
    assert {each["sql"].split()[0] for each in queries} - {"DECLARE"} == {"SELECT"}
    assert page.counts == {"To add": 1, "To change": 1, "Unchanged": 2, "Not in the file": 1}
    assert "“Name” is ticked as a suggestion, since 3 of its values" in page.text
    assert page.rows("changed") == [["3", "Bonn", "Latitude", "50.7", "50.75"]]
    assert page.rows("added") == [["5", "Ems", "53.3", "7.2"]]
    assert page.texts("geonearby-names") == ["Dom"]


@pytest.mark.parametrize(
    ("action", "dom", "logged"),
    [("", [True], []), ("open=False", [False], [("Dom", 2)]), ("delete", [], [("Dom", 3)])],
)
def test_confirming_loads_and_is_in_the_history(admin_client, action, dom, logged):
    done = upload(admin_client, MONTH).press(missing=action).confirm()
    assert "“shops.csv” was loaded. Added: 1." in done.said[0]
    assert {("Bonn", 50.75, 7.1), ("Ems", 53.3, 7.2)} < set(table())
    assert [each.open for each in Store.objects.filter(name="Dom")] == dom
    assert sorted(LogEntry.objects.values_list("object_repr", "action_flag")) == sorted(
        [("Bonn", 2), ("Ems", 1), ("Upload of “shops.csv”", 2), *logged]
    )
    history = admin_client.get(url(Store, "history", Store.objects.get(name="Bonn").pk))
    assert "Changed by the upload of “shops.csv”: Latitude." in history.content.decode()
    assert "Upload of “shops.csv”" in admin_client.get("/staff/").content.decode()


def test_a_second_click_loads_nothing(admin_client):
    page = upload(admin_client, csv("name,lat,lon", "Ems,53.3,7.2"))
    page.confirm()
    assert "loaded already" in page.confirm().said[0]
    assert Store.objects.filter(name="Ems").count() == 1


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda: Store.objects.filter(name="Bonn").update(lat=50.71),
        lambda: Store.objects.filter(name="Alt").update(lat=52.51),
        lambda: Store.objects.create(name="Fulda"),
        lambda: Product.objects.create(store=Store.objects.get(name="Dom")),
    ],
)
def test_a_table_that_changed_is_previewed_again(admin_client, meanwhile):
    page = upload(admin_client, MONTH).press(missing="delete")
    meanwhile()
    before = table()
    again = page.confirm()
    assert "changed after the preview" in again.text
    assert table() == before
    assert "was loaded" in again.confirm().said[0]


@pytest.mark.parametrize(
    "change", [{"missing": "delete"}, {"key": []}, {"column_1": "lon", "column_2": "lat"}]
)
def test_choices_that_changed_are_previewed_again(admin_client, change):
    assert (
        "changed after the preview" in upload(admin_client, MONTH).press("confirm", **change).text
    )
    assert table() == STORED


def test_an_edit_of_another_field_neither_stops_the_load_nor_is_lost(admin_client):
    page = upload(admin_client, MONTH)
    Store.objects.filter(name="Bonn").update(open=False)
    page.confirm()
    assert Store.objects.values_list("lat", "open").get(name="Bonn") == (50.75, False)


def test_rows_that_would_be_added_twice(admin_client):
    assert "3 rows seem to be stored already" in upload(admin_client, MONTH).press(key=[]).text


def test_rows_with_no_position(admin_client):
    assert "1 new row has no position" in upload(admin_client, MONTH + b"\nHof,,").text


@pytest.mark.parametrize(
    "data",
    [
        csv("name,wkt", "Ems,POINT(7.2 53.3)"),
        csv("name,link", 'Ems,"geo:53.3,7.2"'),
        b'{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": '
        b'{"name": "Ems"}, "geometry": {"type": "Point", "coordinates": [7.2, 53.3]}}]}',
        b"<kml><Placemark><name>Ems</name><Point><coordinates>7.2,53.3,0</coordinates></Point>"
        b"</Placemark></kml>",
    ],
)
def test_each_way_to_give_a_position_keeps_its_axes(admin_client, data):
    upload(admin_client, data).press().confirm()
    assert table()[-1] == ("Ems", 53.3, 7.2)


def test_a_sheets_own_numbers_are_not_suggested_as_the_key(admin_client):
    page = upload(admin_client, csv("id,name,lat,lon", f"{Store.objects.first().pk},Ems,53.3,7.2"))
    assert page.counts == {"To add": 1, "To change": 0, "Unchanged": 0}
    assert page.press(key="0").accept().rows("changed")[-1] == ["Name", "Alt", "Ems"]


def test_a_column_may_fill_the_forms_fields_or_the_position(admin_client):
    offered = [each["value"] or "" for each in upload(admin_client, MONTH).options("column-0")]
    assert offered == ["", "id", "lat", "lon", "name", "open", "lat,lon", "lon,lat"]


def test_a_preview_reads_its_file_once(admin_client, monkeypatch):
    reads, read = [], plan.read
    monkeypatch.setattr(plan, "read", lambda *args: reads.append(args) or read(*args))
    page = upload(admin_client, MONTH)
    assert "ticked as a suggestion" in page.text
    assert len(reads) == 1


def test_a_skipped_column_is_no_key(admin_client):
    page = upload(admin_client, csv("x,name,lat,lon", "1,Ems,53.3,7.2")).press(key="0")
    assert "“x” fills no field" in page.text
    assert "confirm" not in page.buttons


def test_a_renamed_shop_is_pointed_out(admin_client):
    page = upload(admin_client, MONTH.replace(b"Ems,53.3,7.2", b"Am Dom,50.9,6.9"))
    assert "“Am Dom” would be added just where “Dom” is" in page.text


@pytest.mark.parametrize(
    "data",
    [
        csv("name,lat,lon", "Alt,13.4,52.5", "Ems,7.2,53.3"),
        csv("name,coordinates", 'Alt,"13.4, 52.5"', 'Ems,"7.2, 53.3"'),
    ],
)
def test_swapped_axes_are_pointed_out_and_swapped_back(admin_client, data):
    page = upload(admin_client, data)
    assert "look swapped" in page.text
    page = page.press("swap")
    assert "look swapped" not in page.text
    page.confirm()
    assert table() == [*STORED, ("Ems", 53.3, 7.2)]


@pytest.mark.parametrize(
    ("headers", "hints"), [("Filiale,E,N", []), ("Title,X,Y", ["Name", "Longitude", "Latitude"])]
)
def test_unknown_columns_wait_for_a_choice(admin_client, headers, hints):
    page = upload(admin_client, csv(headers, "Ems,7.2,53.3"))
    assert re.findall("Perhaps “(.*?)”", page.text) == hints
    assert "choose what each column fills" in page.text
    assert "confirm" not in page.buttons
    page.press(column_0="name", column_1="lon", column_2="lat").confirm()
    assert table()[-1] == ("Ems", 53.3, 7.2)


def test_a_new_row_needs_the_forms_required_fields(admin_client):
    page = upload(admin_client, csv("Filiale,lat,lon", "Ems,53.3,7.2"))
    assert "A new row needs “Name”, and no column fills it." in page.text
    assert "confirm" not in page.buttons
    assert page.press(column_0="name").rows("added") == [["2", "Ems", "53.3", "7.2"]]


def test_bad_rows_stop_the_load_until_they_are_skipped(admin_client):
    page = upload(admin_client, MONTH + b"\nDom,north,6.9")
    assert "Row 6, column 'Lat':" in page.text
    assert "confirm" not in page.buttons
    page.press("confirm")
    assert table() == STORED
    done = page.press(skip_bad_rows="on", missing="delete").confirm()
    assert "Deleted: 0. Skipped: 1." in done.said[0]
    assert Store.objects.count() == 5


def test_removing_most_rows_takes_a_tick(admin_client):
    page = upload(admin_client, csv("name,lat,lon", "Alt,52.5,13.4")).press(missing="delete")
    assert "confirm" not in page.buttons
    assert "Yes, do this to more than half" in page.text
    page.press(force="on").confirm()
    assert table() == STORED[:1]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, row in sheets.items():
        sheet = book.create_sheet(title)
        sheet.append(["name", "lat", "lon"])
        sheet.append(row)
    book.save(file)
    return file.getvalue()


QUESTIONS = {
    "sheet": (workbook(May=["A", 1, 2], June=["B", 1, 2]), "June", "name", "B"),
    "encoding": ("name,lat,lon\nŁódź,51.7,19.4".encode("cp1250"), "cp1250", "name", "Łódź"),
    "decimal_mark": (csv("name;lat;lon;delivery_km", "A;1;2;1,234"), "comma", "delivery_km", 1.234),
    "date_format": (
        csv("name,lat,lon,opened_at", "A,1,2,03/04/2024"),
        "%d/%m/%Y",
        "opened_at__gt",
        "2024-04-01T00:00Z",
    ),
    "no_header": (csv("Ems,53.3,7.2", "Ems Nord,50.3,11.9"), "on", "name", "Ems"),
}


@pytest.mark.parametrize("control", QUESTIONS)
def test_a_doubt_is_settled_by_a_control(admin_client, control):
    data, answer, lookup, value = QUESTIONS[control]
    assert control not in upload(admin_client, MONTH, model=Bakery).form
    page = upload(admin_client, data, model=Bakery)
    assert "confirm" not in page.buttons
    assert f'name="{control}"' in page.html
    assert not re.search(r"--[a-z]|HEADER", page.text)
    page = page.press(**{control: answer})
    if control == "no_header":
        page = page.press(column_0="name", column_1="lat", column_2="lon")
    page.confirm()
    assert Bakery.objects.filter(**{lookup: value}).count() == 1


def test_rival_columns_of_positions_are_named(admin_client):
    page = upload(admin_client, csv("name;From;To", "Ems;geo:53.3,7.2;geo:50.3,11.9"))
    for each in page, page.press():
        assert "Several columns hold positions: 'From', 'To'." in each.text
        assert "no coordinate columns" not in each.text
    page.press(column_2="lat,lon").confirm()
    assert table()[-1] == ("Ems", 50.3, 11.9)


def encodings(page):
    (menu,) = [each for each in page.elements if ("name", "encoding") in each.attributes]
    return {dict(each.attributes)["value"]: text_of(each) for each in menu.children}


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Köln"),
        ("mac_roman", "Köln"),
        ("cp1250", "Łódź"),
        ("cp1257", "Šiauliai"),
        ("cp1254", "Eskişehir"),
        ("cp1253", "Αθήνα"),
        ("cp1251", "Москва"),
        ("cp932", "東京ソフト"),
        ("cp949", "서울"),
        ("gbk", "广州"),
        ("cp950", "臺北"),
    ],
)
def test_the_menu_shows_how_each_encoding_reads(admin_client, encoding, name):
    page = upload(admin_client, f"name,lat,lon\r\nA,1,2\r\n{name},3,4\r\nB,5,6".encode(encoding))
    assert "confirm" not in page.buttons
    assert encodings(page)[encoding].startswith(f"{name},3,4 – ")
    assert "skip_bad_rows" not in page.html
    assert "utf-8" not in encodings(page)
    page.press(encoding=encoding).confirm()
    assert Store.objects.get(lat=3).name == name


def test_a_sample_is_short_and_plain(admin_client):
    data = f"name,lat,lon\n{'x' * 500}é<b>\x1b{'y' * 500},1,2".encode("cp1252")
    sample = encodings(upload(admin_client, data))["cp1252"]
    assert sample == r"xxxxxxxxé<b>\x1byyyyyyyyyyyy – Western European (Windows)"


def test_a_usual_encoding_that_cannot_read_the_file_says_so(admin_client, configure):
    configure(Store, nearby_upload_defaults={"encoding": "ascii"})
    page = upload(admin_client, "name,lat,lon\nKöln,1,2".encode("cp1252"))
    assert encodings(page)["ascii"] == "ascii: can't read this file"


def kmz(encoding):
    point = "<Point><coordinates>2,1</coordinates></Point>"
    text, file = f"<kml><Placemark><name>Köln</name>{point}</Placemark></kml>", io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text.encode(encoding))
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [csv("name,lat,lon", "Köln,1,2"), kmz("utf-8"), "name,lat,lon\nKöln,1,2".encode("cp1252")],
    ids=["utf-8", "kmz", "cp1252"],
)
def test_a_usual_encoding_is_only_for_text_that_is_not_unicode(admin_client, configure, data):
    configure(Store, nearby_upload_defaults={"encoding": "cp1252"})
    upload(admin_client, data).confirm()
    assert table()[-1] == ("Köln", 1, 2)


def test_a_code_page_that_is_chosen_for_utf8_stores_what_its_sample_shows(admin_client):
    page = upload(admin_client, csv("name,lat,lon", "Köln,1,2")).press(encoding="cp1252")
    assert encodings(page)["cp1252"].startswith("Köln,1,2 – ")
    page.confirm()
    assert table()[-1] == ("Köln", 1, 2)


def test_a_zipped_map_is_offered_every_encoding(admin_client):
    page = upload(admin_client, kmz("cp1252"))
    assert encodings(page)["cp1252"] == "Western European (Windows)"
    page.press(encoding="cp1252").confirm()
    assert table()[-1] == ("Köln", 1, 2)


@pytest.mark.parametrize("data", [b"", b"\0\1\2", b"PK\3\4", b"<html>", b"name,lat,lon", b"a\nb"])
def test_a_useless_file_gets_a_reason(admin_client, data):
    page = upload(admin_client, data)
    assert page.with_class("geonearby-bad")
    assert "confirm" not in page.buttons


def test_a_stale_or_odd_form_is_no_error(admin_client):
    page = upload(admin_client, MONTH)
    for odd in {"column_9": "name"}, {"column_0": "tags"}, {"encoding": "x"}, {"sheet": "x"}:
        page.press("confirm", previewed="", **odd)
    assert table() == STORED


def test_long_lists_are_cut_short(admin_client):
    page = upload(admin_client, csv("name,lat,lon", *(f"N{n},1,2" for n in range(130))))
    assert len(page.rows("added")) == 100
    assert "30 more are not shown." in page.text


def test_text_stays_text(admin_client):
    Store.objects.create(name=MARKUP, lat=1, lon=2)
    page = upload(admin_client, csv(f"name,lat,lon,{MARKUP}", f"{MARKUP}2,1,2,{MARKUP}"), MARKUP)
    assert "<img src=x" not in page.press(key="0").html + page.confirm().html


def test_the_largest_file_passes_every_step_with_no_state_on_the_server(
    admin_user, client, settings
):
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}}
    client.force_login(admin_user)
    assert "of up to 1.8\xa0MB" in client.get(url(Store, "nearby_upload")).content.decode()
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 2**17
    largest = MONTH.ljust(3 * 2**14, b"\n")
    assert "the most is 48.0" in upload(client, largest + b"\n").text
    assert "was loaded" in upload(client, largest).press().confirm().said[0]


def test_a_preview_is_its_users_and_its_tables_alone(admin_client, django_user_model):
    page = upload(admin_client, MONTH)
    page.address = url(Clinic, "nearby_upload")
    assert "Choose the file again" in page.confirm().said[0]
    page.address = url(Store, "nearby_upload")
    admin_client.force_login(django_user_model.objects.create_superuser("other"))
    assert "Choose the file again" in page.confirm().said[0]
    assert table() == STORED


def test_only_the_offline_geocoder_is_offered(admin_client, geocoded, settings):
    data = csv("name,town", "Ems,Hamburg")
    page = upload(admin_client, data).press(geocode="1")
    assert "Finds the position" not in page.text
    assert geocoded == []
    settings.GEONEARBY_GEOCODER = find_town
    page.press(geocode="1").confirm()
    assert Store.objects.get(name="Ems").lat == pytest.approx(53.55, abs=0.1)


def test_one_column_fills_its_field_and_finds_the_missing_positions(admin_client, settings):
    settings.GEONEARBY_GEOCODER = find_town
    advice = "tick “Finds the position”"
    page = upload(admin_client, csv("name,lat,lon", "Bonn,,", "Hamburg,,", "Kiel,1,2", "Xqz,,"))
    assert advice in page.text
    page = page.press(geocode="0")
    assert "1 new row has no position" in page.text
    assert advice not in page.text
    page.confirm()
    hamburg = ("Hamburg", *find_town("Hamburg"))
    assert set(table()) == {*STORED, hamburg, ("Kiel", 1, 2), ("Xqz", None, None)}


def test_a_postcode_that_was_looked_up_is_shown_with_its_position(admin_client, settings):
    Store.objects.create(name="07743", lat=50.93, lon=11.59)
    settings.GEONEARBY_GEOCODER = from_rows(Store, "name")
    page = upload(admin_client, csv("name,postcode", "Jena,07743")).press(geocode="1")
    assert "'07743' became 50.93, 11.59." in page.text


@pytest.mark.django_db(transaction=True)
def test_a_failure_after_the_commit_is_told_as_it_is(admin_client, configure):
    def save_model(self, request, row, form, change):
        row.save()
        transaction.on_commit(lambda: 1 / 0)

    configure(Store, save_model=save_model)
    assert "was loaded, but" in upload(admin_client, MONTH).confirm().said[0]
    assert Store.objects.count() == 5


def test_too_many_rows_are_refused(admin_client, monkeypatch):
    monkeypatch.setattr(plan, "MAX_ROWS", 4)
    assert "confirm" in upload(admin_client, MONTH).buttons
    assert "has more than 4 rows" in upload(admin_client, MONTH + b"\nHof,1,2").text


@pytest.mark.parametrize("action", ["delete", "open=False"])
def test_too_many_changes_are_refused(admin_client, monkeypatch, action):
    monkeypatch.setattr(saver, "MAX_WRITES", 2)
    page = upload(admin_client, MONTH)
    assert "confirm" in page.buttons
    page = page.press(missing=action).press("confirm", skip_bad_rows="on")
    assert "add, change or delete 3 rows" in page.text
    assert table() == STORED


def test_a_huge_number_in_a_unique_column_is_a_rows_problem(admin_client, monkeypatch):
    monkeypatch.setitem(vars(Bakery._meta.get_field("ovens")), "unique", True)
    page = upload(admin_client, csv("name,lat,lon,ovens", f"Ems,1,2,{10**20}"), model=Bakery)
    assert "Row 2, column 'ovens':" in page.text


@pytest.mark.parametrize("time", ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59-12:00"])
def test_a_time_at_the_calendars_end_is_a_rows_problem(admin_client, settings, time):
    settings.TIME_ZONE = "America/Chicago"
    page = upload(admin_client, csv("name,lat,lon,opened_at", f"A,1,2,{time}"), model=Bakery)
    assert "Row 2" in page.texts("geonearby-bad")[0]
