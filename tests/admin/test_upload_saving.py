"""Saving does what the preview showed, to those rows and cells alone."""

from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from tests.admin.pages import url
from tests.admin.samples import Pier, Sample
from tests.admin.upload import csv, upload
from tests.testapp.models import Store

PIERS = csv("name,lat,lon", "North,1,2", "South,1.1,2", "East,1,2.1")


def saving_after(change):
    def save_model(self, request, row, form, is_change):
        change(row)
        row.save()

    return save_model


@pytest.mark.parametrize("hiding", ["exclude", "readonly_fields"])
def test_a_blank_primary_key_is_refused_in_the_preview(admin_client, offer, hiding):
    offer(Pier, **{hiding: ["code"]})
    page = upload(admin_client, PIERS, model=Pier)
    assert "Rows 2, 3, 4: Code: A new row needs this field, as it is the primary key." in page.text
    assert "confirm" not in page.buttons


def test_a_primary_key_that_saving_leaves_blank_is_refused_then(admin_client, offer):
    offer(Pier, exclude=["code"], save_model=saving_after(lambda row: None))
    assert "as it is the primary key" in upload(admin_client, PIERS, model=Pier).confirm().text
    assert not Pier.objects.exists()


def test_a_primary_key_that_saving_draws_overwrites_no_row(admin_client, offer):
    offer(
        Pier,
        exclude=["code"],
        save_model=saving_after(lambda row: setattr(row, "code", row.name[0])),
        get_queryset=lambda self, request: Pier.objects.exclude(name="Hidden"),
    )
    Pier.objects.create(code="S", name="Hidden")
    page = upload(admin_client, PIERS, model=Pier).confirm()
    assert "Row 3: Code: Pier with this Code already exists." in page.text
    page.press(skip_bad_rows="on").confirm()
    assert dict(Pier.objects.values_list("code", "name")) == {
        "N": "North",
        "S": "Hidden",
        "E": "East",
    }


def test_a_row_that_only_saving_refuses_can_be_skipped(admin_client, offer):
    def refuse_south(row):
        if row.name == "South":
            raise ValidationError("Too far south.")

    offer(Store, save_model=saving_after(refuse_south))
    page = upload(admin_client, PIERS).confirm()
    assert "Row 3: Too far south." in page.text
    assert not Store.objects.exists()
    (said,) = page.press(skip_bad_rows="on").confirm().said
    assert said.endswith("Added: 2. Changed: 0. Deleted: 0. Skipped: 1. Row 3: Too far south.")
    assert [each.name for each in Store.objects.all()] == ["East", "North"]


def test_marked_rows_are_counted_apart_from_changed_ones(admin_client, offer):
    offer(Store)
    upload(admin_client, PIERS).confirm()
    page = upload(admin_client, csv("name,lat,lon", "North,1.1,2", "South,1.1,2"))
    page = page.press(missing="open=False")
    assert page.counts["To change"] == 1
    assert "To add: 0. To change: 1. To delete: 0. To mark: 1." in page.text
    assert "Changed: 1. Deleted: 0. Skipped: 0. Marked: 1." in page.confirm().said[0]


def test_a_field_that_the_file_lacks_keeps_what_its_page_would_round(admin_client, offer):
    offer(Sample, exclude=["link"])
    exact = {"moment": datetime(2024, 7, 1, 9, 30, 1, 123456, UTC), "text": " a\n", "code": ""}
    row = Sample.objects.create(lat=1, lon=2, **exact)
    page = upload(admin_client, csv("id,lat,lon,whole", f"{row.pk},1,2,5"), model=Sample)
    page = page.press(key="0")
    assert [cells[-3:] for cells in page.rows("changed")] == [["Whole", "\N{EN DASH}", "5"]]
    page.confirm()
    assert Sample.objects.values(*exact, "whole").get() == {**exact, "whole": 5}


def test_jsons_true_is_not_its_1(admin_client, offer):
    offer(Sample, exclude=["link"])
    row = Sample.objects.create(lat=1, lon=2, extras=[1])
    page = upload(admin_client, csv("id,lat,lon,extras", f"{row.pk},1,2,[true]"), model=Sample)
    page = page.press(key="0")
    assert page.rows("changed")[0][-2:] == ["[1]", "[True]"]
    page.confirm()
    assert Sample.objects.get().extras[0] is True


def test_an_empty_cell_clears_a_field_whose_default_is_empty(admin_client, offer):
    offer(Pier)
    Pier.objects.create(code="N", hours="9 to 5", lat=1, lon=2)
    upload(admin_client, csv("code,hours,lat,lon", "N,,1,2"), model=Pier).confirm()
    assert Pier.objects.get().hours == ""


def test_prefetched_rows_need_no_cursor_on_the_server(admin_client, offer, monkeypatch):
    offer(
        Store,
        fields=["name", "lat", "lon"],
        get_queryset=lambda self, request: Store.objects.prefetch_related("tags"),
    )
    monkeypatch.delattr(QuerySet, "iterator")
    upload(admin_client, PIERS).confirm()
    page = upload(admin_client, csv("name,lat,lon", "North,1.1,2", "South,1.1,2"))
    assert "Changed: 1. Deleted: 1." in page.press(missing="delete").confirm().said[0]
    workbook = admin_client.get(url(Store, "nearby_download")).getvalue()
    assert upload(admin_client, workbook, "rows.xlsx").counts["Unchanged"] == 2
