"""A download that is uploaded untouched changes nothing. The oracle is the table itself."""

import io
import re
import sys
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pytest
from django.db import models

from geonearby.admin._upload import plan
from tests.admin.pages import url
from tests.admin.samples import Sample
from tests.admin.spreadsheet import cells, download, edited, needs_libreoffice, saved_by_libreoffice
from tests.admin.upload import csv, upload
from tests.testapp.models import Bakery, Brand, Clinic, Customer, Store

VALUES = {
    "text": [
        *("007", "=SUM(A1:A2)", "#N/A", "1.2E+11", "_x000D_", "_x0041_", "a\r\nb\n", " a ", " "),
        *("a\x01b\x0b\x85\uffff", "\x02", "e\u0301\xa0", "Total", "'a", "TRUE", "long " * 8000),
    ],
    "code": ["", None, "0"],
    "whole": [0, -1, 120_000_000_000, 2**63 - 1, 10**15],
    "money": [Decimal("1.234"), Decimal("1.500"), Decimal("12345678901234567.891")],
    "real": [0.1 + 0.2, 1.234, 1e300, 1e-300, 5.0],
    "day": [date(2024, 2, 1), date(1899, 12, 31), date(1900, 2, 28), date.max],
    "moment": [
        datetime(2024, 7, 1, 22, tzinfo=UTC),
        datetime(2024, 7, 1, 9, 30, 1, 123456, UTC),
        datetime(2024, 10, 27, 0, 30, tzinfo=UTC),  # Both are 2:30 in Berlin.
        datetime(2024, 10, 27, 1, 30, tzinfo=UTC),
        datetime(1850, 1, 1, tzinfo=UTC),
    ],
    "clock": [time(), time(17, 30, 1), time(23, 59, 59, 999999)],
    "span": [timedelta(), timedelta(hours=-1), timedelta(3, 7), timedelta(0, 1, 5)],
    "flag": [True, False, None],
    "kind": ["a", "b", "c", "Sea", "C"],
    "token": [uuid.UUID(int=7)],
    "link": ["https://example.org/?a=1", "www.example.org"],
    "extras": [{"a": [1, "é\xa0"]}, [], "", "007", 5, 10**17, 0.5, True],
}
POSITIONS = [(52.5, 13.4), (0.1 + 0.2, 1e-7 / 3), (None, None), (1, None), (95, 0), (0, 180)]


@pytest.fixture
def samples(offer, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    offer(Sample, formfield_overrides={models.URLField: {"assume_scheme": "https"}})
    rows = [Sample(lat=1, lon=2, **{name: v}) for name, values in VALUES.items() for v in values]
    Sample.objects.bulk_create([*rows, *(Sample(lat=lat, lon=lon) for lat, lon in POSITIONS)])


def assert_changes_nothing(client, data, model):
    page = upload(client, data, "rows.xlsx", model)
    assert "There is nothing to save." in page.text, page.text[-1500:]
    assert page.form["key"] == ["0"]
    assert all(page.form[f"column-{n}"] != [""] for n in range(len(cells(data)[0])))
    assert 'id="geonearby-skipped"' not in page.html


def test_every_kind_of_value_comes_back_unchanged(admin_client, samples):
    assert_changes_nothing(admin_client, download(admin_client, Sample), Sample)


@needs_libreoffice
def test_they_do_so_after_libreoffice_has_saved_the_file(admin_client, samples):
    book = saved_by_libreoffice(download(admin_client, Sample), "xlsx")
    Sample.objects.update(**{name: values[1 % len(values)] for name, values in VALUES.items()})
    assert_changes_nothing(admin_client, book, Sample)


@pytest.mark.parametrize("language", ["en", "de", "ja"])
def test_one_edit_changes_one_value(admin_client, samples, language):
    admin_client.cookies["django_language"] = language
    before = list(Sample.objects.order_by("pk").values())
    data = edited(download(admin_client, Sample), C2="0042")
    upload(admin_client, data, "rows.xlsx", Sample).confirm()
    before[0]["code"] = "0042"
    assert list(Sample.objects.order_by("pk").values()) == before


def test_text_is_text_and_the_rest_is_native(admin_client, samples):
    data = download(admin_client, Sample)
    xml = ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml").decode()
    assert not re.search('<f[ >]|t="e"', xml)
    found = {each for row in cells(data) for each in row}
    assert {"007", "=SUM(A1:A2)", "#N/A", " a ", str(2**63 - 1), "Sea", 1.234} <= found
    assert {datetime(2024, 7, 2), time(17, 30, 1), timedelta(3, 7)} <= found
    sheet = openpyxl.load_workbook(io.BytesIO(data)).active
    assert sheet.column_dimensions["C"].number_format == sheet["B2"].number_format == "@"


def test_an_error_in_another_row_is_still_refused(admin_client, samples):
    data = edited(download(admin_client, Sample), B2="#N/A")
    assert "spreadsheet error" in upload(admin_client, data, "rows.xlsx", Sample).text


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (Bakery, {"name": "Twin", "lat": 1, "lon": 2}),
        (Customer, {"lat": 1, "lon": 2}),
        (Clinic, {"latitude": Decimal("52.500001"), "longitude": 13}),
    ],
)
def test_rows_that_are_alike_are_told_apart(admin_client, offer, model, values):
    offer(model, exclude=["id"])
    for _ in range(2):
        model.objects.create(**values)
    assert_changes_nothing(admin_client, download(admin_client, model), model)


@pytest.mark.parametrize("other", ["Theirs", "Ours"])
def test_a_related_row_goes_by_a_name_that_is_its_own(admin_client, offer, other):
    offer(Store, fields=["name", "brand", "lat", "lon"])
    ours, theirs = (Brand.objects.create(name=name) for name in ("Ours", other))
    Store.objects.create(name="Alt", lat=1, lon=2, brand=ours)
    data = download(admin_client)
    own, new = ("Ours", other) if other == "Theirs" else (ours.pk, theirs.pk)
    assert cells(data)[1][2] == own
    assert_changes_nothing(admin_client, data, Store)
    upload(admin_client, edited(data, C2=new, B3="Ems", D3=3, E3=4), "rows.xlsx").confirm()
    assert [*Store.objects.values_list("name", "brand")] == [("Alt", theirs.pk), ("Ems", None)]


def test_a_related_row_outside_the_choices_is_kept(admin_client, offer):
    def no_choices(self, field, request, **kwargs):
        return field.formfield(queryset=Brand.objects.none())

    offer(Store, formfield_for_foreignkey=no_choices)
    Store.objects.create(name="Alt", lat=1, lon=2, brand=Brand.objects.create(name="Gone"))
    assert_changes_nothing(admin_client, download(admin_client), Store)


def test_a_viewer_gets_only_what_a_viewer_sees(client_who_may, offer):
    offer(
        Store,
        get_fields=lambda self, request, row=None: ["name", *(["open"] if row is None else [])],
        readonly_fields=["name"],
        get_queryset=lambda self, request: Store.objects.exclude(name="Bonn"),
        has_view_permission=lambda self, request, row=None: str(row) != "Celle",
    )
    alt, *_ = (Store.objects.create(name=n, lat=1, lon=2) for n in ("Alt", "Bonn", "Celle"))
    client = client_who_may("view_store")
    html = client.get(url(Store)).text
    assert url(Store, "nearby_download") in html
    assert url(Store, "nearby_upload") not in html
    assert cells(download(client))[1:] == [(alt.pk, "Alt", None, None)]


def test_a_hidden_position_is_kept(admin_client, offer):
    offer(Store, fields=["name"])
    Store.objects.create(name="Alt", lat=1, lon=2)
    assert_changes_nothing(admin_client, download(admin_client), Store)


def test_someone_who_may_only_add_gets_no_file(client_who_may, offer):
    offer(Store)
    assert client_who_may("add_store").get(url(Store, "nearby_download")).status_code == 403


def test_it_is_off_by_default(admin_client):
    assert "nearby/download" not in admin_client.get(url(Store)).text
    assert admin_client.get(url(Store) + "nearby/download/").status_code == 302  # As for a row.


@pytest.mark.parametrize("cause", ["too many rows", "needs the extra"])
def test_an_error_is_a_message(admin_client, offer, monkeypatch, cause):
    offer(Store)
    Store.objects.create(name="Alt", lat=1, lon=2)
    if cause == "too many rows":
        monkeypatch.setattr(plan, "MAX_ROWS", 0)
    else:
        monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert cause in admin_client.get(url(Store, "nearby_download"), follow=True).text


@pytest.mark.parametrize("slipped", ["ab", "101.0", "101"])
def test_a_key_that_has_slipped_is_still_suggested(admin_client, slipped):
    for name in "AB", "0101":
        Store.objects.create(name=name, lat=1, lon=2)
    assert upload(admin_client, csv("name,lat,lon", f"{slipped},1,2")).form["key"] == ["0"]


def test_the_default_action_spares_a_row_that_is_newer_than_the_download(admin_client, offer):
    offer(Store, nearby_upload_defaults={"key": "name", "missing": "delete"})
    Store.objects.create(name="Alt", lat=1, lon=2)
    data = download(admin_client)
    Store.objects.create(name="Bonn", lat=1, lon=3)
    assert_changes_nothing(admin_client, data, Store)


@needs_libreoffice
def test_the_receipt_of_many_rows_survives_libreoffice(admin_client, offer):
    offer(Store)
    Store.objects.bulk_create(Store(name=f"Shop {n}", lat=1, lon=2) for n in range(1500))
    book = saved_by_libreoffice(download(admin_client), "xlsx")
    Store.objects.update(open=False)
    assert_changes_nothing(admin_client, book, Store)
