"""The upload does nothing that the same user could not do by hand."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy
from time import sleep
from unittest.mock import ANY

import pytest
from django import forms
from django.contrib.admin.models import LogEntry
from django.db import connection
from django.db.models import NOT_PROVIDED, Count
from django.test import Client

from tests.admin.pages import url
from tests.admin.upload import csv, upload
from tests.testapp.models import Brand, Customer, Product, Store, Tag

ADD = csv("name,lat,lon", "Alt,1,2", "Bonn,3,4", "New,5,6")
CHANGE = csv("name,lat,lon", "Alt,1,2", "Bonn,3.25,4")


@pytest.fixture(autouse=True)
def shops(db):
    ours, theirs = (Brand.objects.create(name=name) for name in ("Ours", "Theirs"))
    Store.objects.create(name="Alt", lat=1, lon=2, brand=ours)
    Store.objects.create(name="Bonn", lat=3, lon=4, brand=ours)
    Store.objects.create(name="Celle", lat=7.25, lon=8, brand=theirs)


def table():
    return list(Store.objects.values())


def assert_refused(page, cause):
    before = table()
    assert cause in page.text
    assert "confirm" not in page.buttons
    page.press("confirm")
    assert table() == before
    assert not LogEntry.objects.exists()


def test_a_viewer_has_no_upload(client_who_may):
    client = client_who_may("view_store", "delete_store")
    assert "Upload a" not in client.get(url(Store)).content.decode()
    assert client.get(url(Store, "nearby_upload")).status_code == 403
    assert client.post(url(Store, "nearby_upload")).status_code == 403
    assert Client().get(url(Store, "nearby_upload")).status_code == 302


def test_adding_takes_its_permission(client_who_may):
    client = client_who_may("change_store")
    assert_refused(upload(client, ADD), "Row 4: You don't have permission to add")
    upload(client, CHANGE).confirm()
    assert Store.objects.get(name="Bonn").lat == 3.25


def test_changing_and_deleting_take_theirs(client_who_may):
    client = client_who_may("add_store", "view_store")
    assert_refused(upload(client, CHANGE), "Row 3: You don't have permission to change")
    page = upload(client, ADD)
    assert len(page.options("missing")) == 1
    page.press("confirm", missing="delete")
    assert Store.objects.count() == 4


def test_someone_who_may_only_add_sees_no_stored_row(client_who_may):
    page = upload(client_who_may("add_store"), csv("name,lat,lon", "New,5,6")).press(key="0")
    assert "Celle" not in page.html
    assert [dot["kind"] for dot in page.script_data("geonearby-map")[0]["dots"]] == ["added"]
    assert "was loaded" in page.confirm().said[0]


@pytest.mark.parametrize(
    ("hook", "name", "action"),
    [("change", "Bonn", ""), ("change", "Celle", "open=False"), ("delete", "Celle", "delete")],
)
def test_a_rows_own_permission(admin_client, configure, hook, name, action):
    def allows(self, request, obj=None):
        return obj is None or obj.name != name

    configure(Store, **{f"has_{hook}_permission": allows})
    assert_refused(upload(admin_client, CHANGE).press(missing=action), f"permission to {hook}")


def test_a_cascade_is_shown_and_takes_its_permission(client_who_may):
    Product.objects.create(store=Store.objects.get(name="Celle"))
    page = upload(client_who_may("change_store", "delete_store"), CHANGE).press(missing="delete")
    assert "Products: 1" in page.text
    assert_refused(page, "permission to delete: product.")


@pytest.fixture
def only_ours(configure):
    configure(
        Store,
        get_queryset=lambda self, request: Store.objects.filter(brand__name="Ours"),
        fields=["name", "lat", "lon", "brand"],
    )


def test_other_rows_are_neither_shown_nor_touched(admin_client, only_ours):
    page = upload(admin_client, csv("name,lat,lon", "Alt,1,2")).press(missing="delete")
    assert "Celle" not in page.html
    assert len(page.script_data("geonearby-map")[0]["dots"]) == 3  # Bonn is stored and missing.
    page.confirm()
    assert [each.name for each in Store.objects.all()] == ["Alt", "Celle"]


@pytest.mark.parametrize("name", ["Bonn", "New"])
def test_no_row_leaves_the_users_list(admin_client, only_ours, name):
    before = table()
    data = csv("name,lat,lon,brand__name", "Alt,1.25,2,Ours", f"{name},3,4,Theirs")
    page = upload(admin_client, data).confirm()
    assert "Row 3: With these values, the row would not be in your list." in page.text
    assert table() == before
    assert not LogEntry.objects.exists()
    page.press(skip_bad_rows="on").confirm()
    assert table() == [before[0] | {"lat": 1.25, "lat_band": ANY}, *before[1:]]


class LockedForm(forms.ModelForm):
    open = forms.BooleanField(disabled=True, required=False, initial=True)


@pytest.mark.parametrize(
    "settings_",
    [
        {"fields": ["name", "lat", "lon"]},
        {"fields": None, "exclude": ["open"]},
        {"readonly_fields": ["open"]},
        {"form": LockedForm},
    ],
)
def test_a_field_that_is_not_editable_is_not_filled(admin_client, configure, settings_):
    configure(Store, **settings_)
    page = upload(admin_client, csv("name,lat,lon,open", "Alt,1.25,2,no", "New,5,6,no"))
    assert "open" not in [each["value"] for each in page.options("column-3")]
    page.press(column_3="open").confirm()
    assert Store.objects.filter(open=True).count() == 4


def test_read_only_positions_stay_while_other_fields_change(admin_client, configure):
    configure(Store, readonly_fields=["lat", "lon"])
    assert_refused(upload(admin_client, CHANGE), "Row 3: Latitude: You may not edit this field.")
    upload(admin_client, csv("name,lat,lon,open", "Alt,1,2,no")).confirm()
    assert not Store.objects.get(name="Alt").open


def test_a_field_that_is_read_only_on_one_row(admin_client, configure):
    configure(
        Store,
        get_readonly_fields=lambda self, request, obj=None: ["open"] if obj and obj.open else [],
    )
    page = upload(admin_client, csv("name,lat,lon,open", "Alt,1,2,no", "New,5,6,no"))
    assert_refused(page, "Row 2: Open: You may not edit")
    page.press(skip_bad_rows="on").confirm()
    assert [each.name for each in Store.objects.filter(open=False)] == ["New"]


def test_a_read_only_unique_field_identifies_rows_and_is_not_filled(admin_client, configure):
    configure(Customer, readonly_fields=["id"])
    known, unknown = Customer.objects.create().pk, Customer().pk
    data = csv("id,lat,lon", f"{known},1,2", f"{unknown},3,4")
    page = upload(admin_client, data, model=Customer)
    assert "Row 3: Id: You may not edit" in page.text
    page.press(skip_bad_rows="on").confirm()
    assert list(Customer.objects.values_list("pk", "lat")) == [(known, 1)]


def test_a_foreign_keys_choices(admin_client, configure):
    def limited(self, field, request, **kwargs):
        return field.formfield(queryset=Brand.objects.filter(name="Ours"))

    configure(Store, fields=None, formfield_for_foreignkey=limited)
    header = "name,lat,lon,brand__name"
    assert_refused(upload(admin_client, csv(header, "Alt,1,2,Theirs")), "Brand: Select a valid")
    page = upload(admin_client, csv(header, "Celle,7.25,8,Ours"))
    assert page.rows("changed") == [["2", "Celle", "Brand", "Theirs", "Ours"]]
    upload(admin_client, csv(header, "Celle,7.5,8,Theirs")).confirm()
    assert Store.objects.get(name="Celle").lat == 7.5


def test_the_forms_own_validation(admin_client, configure):
    class Form(forms.ModelForm):
        def clean(self):
            if self.cleaned_data["name"] == "Bonn" and "lat" in self.changed_data:
                raise forms.ValidationError("Bonn stays.")

    configure(Store, form=Form)
    assert_refused(upload(admin_client, CHANGE), "Row 3: Bonn stays.")


def test_save_model_gets_each_row_with_a_form(admin_client, configure):
    saved, tag = [], Tag.objects.create()
    tag.stores.set(Store.objects.all())

    def save_model(self, request, row, form, change):
        saved.append((form.cleaned_data["name"], change, form.changed_data, form["lat"].initial))
        row.delivery_km = 9
        row.save()

    configure(Store, fields=None, save_model=save_model)
    upload(admin_client, CHANGE + b"\nNew,5,6").confirm()
    assert saved[0] == ("Bonn", True, ["lat"], 3)
    assert saved[1][:2] == ("New", False)
    assert Store.objects.filter(delivery_km=9).count() == len(saved) == 2
    assert tag.stores.count() == 3


@pytest.mark.parametrize("hook", ["delete_queryset", "delete_model", "delete"])
def test_a_soft_delete_stays_soft(admin_client, configure, monkeypatch, hook):
    def close(row):
        Store.objects.filter(pk=row.pk).update(open=False)

    if hook == "delete":
        monkeypatch.setattr(Store, "delete", close)
    elif hook == "delete_model":
        configure(Store, delete_model=lambda self, request, row: close(row))
    else:
        configure(Store, delete_queryset=lambda self, request, rows: rows.update(open=False))
    upload(admin_client, CHANGE).press(missing="delete").confirm()
    assert not Store.objects.get(name="Celle").open


@pytest.mark.skipif(connection.vendor == "sqlite", reason="Its test database has one connection.")
@pytest.mark.django_db(transaction=True)
def test_two_workers_that_get_the_same_click_load_it_once(admin_client, configure):
    def slowly(self, request, row, form, change):
        sleep(0.3)
        row.save()

    def click(page):
        page.client = Client()
        page.client.cookies.update(copy(admin_client.cookies))
        try:
            return page.confirm().said[0]
        finally:
            connection.close()

    configure(Store, save_model=slowly)
    page = upload(admin_client, csv("name,lat,lon", "New,5,6"))
    with ThreadPoolExecutor(2) as workers:
        said = list(workers.map(click, [copy(page), copy(page)]))
    assert sorted("loaded already" in each for each in said) == [False, True]
    assert Store.objects.filter(name="New").count() == 1


def test_an_admin_of_open_shops_marks_missing_ones_closed(client_who_may, configure):
    configure(Store, get_queryset=lambda self, request: Store.objects.filter(open=True))
    client = client_who_may("change_store")
    assert "was loaded" in upload(client, CHANGE).press(missing="open=False").confirm().said[0]
    assert [each.name for each in Store.objects.filter(open=False)] == ["Celle"]
    page = upload(client, csv("name,lat,lon,open", "Alt,1,2,no")).press(missing="open=False")
    assert "Row 2: With these values" in page.confirm().text


class TidyingForm(forms.ModelForm):
    def clean_name(self):
        return self.cleaned_data["name"].upper()

    def clean(self):
        return self.cleaned_data | {"open": False}


def test_what_the_form_rewrites_or_fills_in_is_shown_and_stored(admin_client, configure):
    configure(Store, form=TidyingForm)
    page = upload(admin_client, CHANGE + b"\nNew,5,6")
    assert page.rows("added") == [["4", "NEW", "5.0", "6.0"]]
    assert page.rows("changed")[1:] == [["Name", "Bonn", "BONN"], ["Open", "Yes", "No"]]
    page.confirm()
    assert [each.name for each in Store.objects.filter(open=False)] == ["BONN", "NEW"]


def test_a_new_row_does_not_overwrite_one_that_the_manager_hides(
    admin_client, configure, monkeypatch
):
    configure(Customer, fields=["id", "lat", "lon"])
    hidden = Customer.objects.create(lat=1, lon=2)
    monkeypatch.setattr(Customer._meta.pk, "default", NOT_PROVIDED)
    monkeypatch.setattr(Customer._default_manager, "get_queryset", Customer._base_manager.none)
    page = upload(admin_client, csv("id,lat,lon", f"{hidden.pk},3,4"), model=Customer)
    assert_refused(page, "with this Id already exists")


@pytest.mark.skipif(connection.vendor == "sqlite", reason="Its test database has one connection.")
@pytest.mark.django_db(transaction=True)
def test_what_another_connection_writes_during_the_load_is_kept(admin_client, configure):
    def close(name):
        Store.objects.filter(name=name).update(open=False)
        connection.close()

    def save_model(self, request, row, form, change):
        if row.name == "Alt":  # Bonn has been read by now, and Alt is about to be written.
            others.submit(close, "Bonn").result(timeout=5)
            others.submit(close, "Alt")
            sleep(0.2)
        row.save()

    configure(Store, save_model=save_model)
    with ThreadPoolExecutor(1) as others:
        upload(admin_client, csv("name,lat,lon", "Alt,1.25,2", "Bonn,3.25,4")).confirm()
    assert [each.lat for each in Store.objects.filter(open=False)] == [1.25, 3.25]


def test_save_model_gets_the_admins_annotations(admin_client, configure):
    Product.objects.create(store=Store.objects.get(name="Bonn"))
    seen = []
    configure(
        Store,
        get_queryset=lambda self, request: Store.objects.annotate(stock=Count("products")),
        save_model=lambda self, request, row, form, change: seen.append(row.stock),
    )
    upload(admin_client, CHANGE).confirm()
    assert seen == [1]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only it has DISTINCT ON")
@pytest.mark.parametrize("field", ["id", "name"])
def test_a_list_that_is_distinct_on_a_field(admin_client, configure, field):
    """By name, it has only the newer of the two in Celle."""
    Store.objects.create(name="Celle", lat=9, lon=9)
    Store.objects.create(name="Dorf", lat=9, lon=9)
    rows = Store.objects.order_by(field, "-id").distinct(field)
    configure(Store, get_queryset=lambda self, request: rows.all(), ordering=[field])
    data = csv("name,lat,lon", "Alt,1,2", "Bonn,3.25,4", "Dorf,9,9")
    upload(admin_client, data).press(missing="delete").confirm()
    hidden = [7.25] if field == "name" else []
    assert sorted(Store.objects.values_list("lat", flat=True)) == [1, 3.25, *hidden, 9]
