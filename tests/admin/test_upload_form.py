"""A row ends as if it had been typed into the admin's own page, which each case also does."""

from copy import copy
from datetime import UTC, datetime

import pytest
from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import NOT_PROVIDED

from geonearby.admin._upload import saver
from geonearby.admin._upload.choices import default_action
from geonearby.admin._upload.destination import AdminDestination
from tests.admin.pages import url
from tests.admin.site import site
from tests.admin.upload import Step, csv, upload
from tests.testapp.models import Bakery, Brand, Product, Store, Tag

FIELDS = ["name", "lat", "lon", "open", "delivery_km", "opened_at", "brand", "tags"]


@pytest.fixture(autouse=True)
def shops(db, configure):
    configure(Store, fields=FIELDS)
    ours, theirs = (Brand.objects.create(name=name) for name in ("Ours", "Theirs"))
    opened = datetime(2024, 1, 31, 9, 30, tzinfo=UTC)
    alt = Store.objects.create(name="ALT", lat=1, lon=2, open=False, brand=ours, opened_at=opened)
    alt.tags.add(Tag.objects.create(name="Late"))
    Store.objects.create(name="BONN", lat=3, lon=4, brand=theirs, delivery_km=2)


def form_with(**members):
    return {"form": type("Form", (forms.ModelForm,), members)}


def needs_a_range_when_open(form):
    if form.cleaned_data.get("open") and form.cleaned_data.get("delivery_km") is None:
        form.add_error("delivery_km", "An open shop delivers.")


def is_locked(form):
    if form.instance.pk:
        raise ValidationError("Stored shops are locked.")


def limits_brands_by_what_is_posted(form, *args, **kwargs):
    forms.ModelForm.__init__(form, *args, **kwargs)
    if form.is_bound and not form.data.get("open"):
        form.fields["brand"].queryset = Brand.objects.filter(name="Ours")


def saves_a_range(form, commit=True):
    form.instance.delivery_km = form.cleaned_data["lat"] * 2
    return forms.ModelForm.save(form, commit)


class Shouting(forms.CharField):
    def to_python(self, value):
        return super().to_python(value).upper()


class NeedsAProduct(admin.TabularInline):
    model, fields, min_num, extra = Product, ["name"], 1, 0


class MayHaveProducts(admin.TabularInline):
    model, fields = Product, ["name"]


ADMINS = {
    "plain": {},
    "an error in another field": form_with(clean=needs_a_range_when_open),
    "an error in the whole row": form_with(clean=is_locked),
    "a cleaner": form_with(
        clean_delivery_km=lambda form: (form.cleaned_data["delivery_km"] or 0) // 1
    ),
    "a deriving clean": form_with(clean=lambda form: form.cleaned_data | {"open": False}),
    "a normalising field": form_with(name=Shouting()),
    "a disabled field": form_with(
        delivery_km=forms.FloatField(disabled=True, initial=7, required=False)
    ),
    "a form's initial": form_with(delivery_km=forms.FloatField(initial=9, required=False)),
    "the admin's initial": {"get_changeform_initial_data": lambda self, request: {"open": False}},
    "required tags": form_with(tags=forms.ModelMultipleChoiceField(Tag.objects.all())),
    "an extra field": {**form_with(agreed=forms.BooleanField()), "fields": [*FIELDS, "agreed"]},
    "a ticked extra field": {
        **form_with(agreed=forms.BooleanField(initial=True)),
        "fields": [*FIELDS, "agreed"],
    },
    "a localised number": form_with(delivery_km=forms.FloatField(localize=True, required=False)),
    "choices by the data": form_with(__init__=limits_brands_by_what_is_posted),
    "a form's own save": form_with(save=saves_a_range),
    "other widgets": {"raw_id_fields": ["brand"], "filter_horizontal": ["tags"]},
    "a required inline": {"inlines": [NeedsAProduct]},
    "an optional inline": {"inlines": [MayHaveProducts]},
}
# Each is a row's cells. ALT is stored.
ROWS = {
    "a new row": {"name": "Ems"},
    "a full new row": {"name": "Ems", "open": "no", "brand__name": "Theirs"},
    "a new row's time": {"name": "Ems", "opened_at": "2024-07-01 17:30"},
    "a move": {"name": "ALT", "lat": "1.125"},
    "an opening": {"name": "ALT", "open": "yes"},
    "another brand": {"name": "ALT", "brand__name": "Theirs"},
    "an emptied time": {"name": "ALT", "opened_at": ""},
}
# The page of a stored row refuses any edit for a fault that the row has already.
OLD_FAULTS = ["an extra field", "a required inline"]


def table():
    names = [name for name in FIELDS if name != "tags"]
    return sorted(Store.objects.values_list(*names, "tags__name", "products__name"))


def by_hand(client, cells):
    """Whether the page took the values. It starts from the inputs that the page itself shows."""
    stored = Store.objects.filter(name=cells["name"]).first()
    address = url(Store, "change", stored.pk) if stored else url(Store, "add")
    page = Step(client, client.get(address), address)
    data = {
        each["name"]: each.get("value", "on" if "checked" in each else "") or ""
        for each in page.attributes("input")
        if "name" in each and "disabled" not in each and each["type"] != "submit"
        if each["type"] != "checkbox" or "checked" in each
    }
    for name in (each["name"] for each in page.attributes("select")):
        data[name] = [each["value"] or "" for each in page.options(name) if "selected" in each]
    data |= cells
    if "brand__name" in cells:
        data["brand"] = Brand.objects.get(name=cells["brand__name"]).pk
    if "opened_at" in cells:
        data["opened_at_0"], _, data["opened_at_1"] = cells["opened_at"].partition(" ")
    if cells.get("open") == "no":
        del data["open"]
    return client.post(address, data).status_code == 302


@pytest.mark.parametrize(
    ("kind", "row"),
    [(k, r) for k in ADMINS for r in ROWS if not (k in OLD_FAULTS and ROWS[r]["name"] == "ALT")],
)
def test_the_upload_and_the_page_agree(admin_client, configure, kind, row):
    configure(Store, **ADMINS[kind])
    cells = {"lat": "1", "lon": "2", **ROWS[row]}
    with transaction.atomic():
        is_taken, expected = by_hand(admin_client, cells), table()
        transaction.set_rollback(True)
    page = upload(admin_client, csv(",".join(cells), ",".join(cells.values())))
    assert (not page.with_class("geonearby-bad")) == is_taken, page.text
    if "confirm" in page.buttons:
        page.confirm()
    assert table() == expected


@pytest.mark.parametrize("kind", [*OLD_FAULTS, "required tags", "an error in another field"])
def test_a_fault_that_the_file_does_not_touch_does_not_block_a_row(admin_client, configure, kind):
    Store.objects.filter(name="BONN").update(delivery_km=None)
    configure(Store, **ADMINS[kind])
    upload(admin_client, csv("name,lat,lon", "BONN,3.25,4")).confirm()
    assert Store.objects.get(name="BONN").lat == 3.25


def test_an_old_fault_does_not_hide_a_new_one(admin_client, configure):
    def clean(form):
        if (
            not form.errors
            and form.cleaned_data["brand"].name == "Theirs"
            and "lat" in form.changed_data
        ):
            form.add_error("lon", "Theirs stay put.")

    ours = forms.ModelChoiceField(Brand.objects.filter(name="Ours"))
    configure(Store, **form_with(brand=ours, clean=clean))
    assert "Theirs stay put." in upload(admin_client, csv("name,lat,lon", "BONN,3.25,4")).text


def test_a_key_finds_the_row_that_the_form_would_spell_alike(admin_client, configure):
    configure(Store, **form_with(clean_name=lambda form: form.cleaned_data["name"].upper()))
    Product.objects.create(store=Store.objects.get(name="ALT"))
    data = csv("name,lat,lon", "alt,1.25,2", "BONN,3,4", "ems,5,6")
    page = upload(admin_client, data).press(key="0", skip_bad_rows="on", missing="delete")
    assert page.counts == {"To add": 1, "To change": 1, "Unchanged": 1, "Not in the file": 0}
    page.confirm()
    assert Product.objects.get().store.lat == 1.25
    assert [each.name for each in Store.objects.all()] == ["ALT", "BONN", "EMS"]
    assert "same as in line 2" in upload(admin_client, data + b"\nAlt,1,2").press(key="0").text


def test_keys_too_many_to_spell_are_refused_though_most_rows_are_bad(
    admin_client, configure, monkeypatch
):
    monkeypatch.setattr(saver, "MAX_WRITES", 2)
    configure(Store, **form_with(name=Shouting()))
    page = upload(admin_client, csv("name,lat,lon", "alt,1,2", "BONN,3,4", "x,n,2", "y,n,2"))
    assert "confirm" not in page.press(key="0", skip_bad_rows="on", missing="delete").buttons


def test_no_row_is_missing_while_the_form_refuses_a_key(admin_client, configure):
    configure(Store, **form_with(name=forms.RegexField("^[A-Z]+$")))
    page = upload(admin_client, csv("name,lat,lon", "alt,1,2", "BONN,3.25,4"))
    page.press(key="0", skip_bad_rows="on", missing="delete").confirm()
    assert Store.objects.count() == 2


def test_a_required_field_with_a_cleaner_and_no_column(admin_client, configure):
    members = {
        "delivery_km": forms.FloatField(label="Range"),
        "clean_delivery_km": lambda form: form.cleaned_data["delivery_km"] + 1,
        "clean": lambda form: {**form.cleaned_data, "lat": form.cleaned_data["delivery_km"]},
    }
    configure(Store, **form_with(**members))
    page = upload(admin_client, csv("name,lat,lon", "Ems,5,6"))
    assert "A new row needs “Range”, and no column fills it." in page.text


def test_only_a_foreign_keys_own_choices_are_searched(admin_client, configure):
    outlet = Brand.objects.create(name="Outlet")
    Brand.objects.bulk_create([Brand(name="Outlet"), Brand(name="Secret")])
    configure(Store, **form_with(brand=forms.ModelChoiceField(Brand.objects.filter(pk=outlet.pk))))

    def naming(brand):
        return upload(admin_client, csv("name,lat,lon,brand__name", f"Ems,5,6,{brand}"))

    secret, unknown = (naming(name).text.replace(name, "?") for name in ("Secret", "Nobody"))
    assert secret == unknown
    assert "“?” is none of them" in secret
    naming("Outlet").confirm()
    assert Store.objects.get(name="Ems").brand == outlet


def test_a_name_that_two_choices_have(admin_client):
    Brand.objects.create(name="Ours")
    page = upload(admin_client, csv("name,lat,lon,brand__name", "ALT,1,2,Ours", "BONN,3,4,Ours"))
    assert page.counts["Unchanged"] == 1
    assert "More than one of the choices is “Ours”." in page.text


def test_an_update_frees_a_unique_value_for_a_later_row(admin_client, monkeypatch):
    monkeypatch.setitem(vars(Bakery._meta.get_field("ovens")), "unique", True)
    Bakery.objects.create(name="Old", lat=1, lon=2, ovens=1)
    data = csv("name,lat,lon,ovens", "New,1,2,1", "Old,1,2,2")
    assert (
        "already exists"
        in upload(admin_client, data + b"\nToo,1,2,2", model=Bakery).press(key="0").text
    )
    upload(admin_client, data, model=Bakery).press(key="0").confirm()
    assert list(Bakery.objects.values_list("name", "ovens")) == [("New", 1), ("Old", 2)]


def test_a_key_that_is_a_relation_which_the_form_posts_by_name(admin_client, configure):
    ours = Brand.objects.get(name="Ours")
    Brand.objects.create(name=str(ours.pk))
    by_name = forms.ModelChoiceField(Brand.objects.all(), to_field_name="name")
    configure(Store, **form_with(brand=by_name))
    page = upload(admin_client, csv("name,brand__name,lat,lon", "Ems,Ours,5,6"))
    page.press(key=["0", "1"]).confirm()
    assert Store.objects.get(name="Ems").brand == ours


def test_a_usual_mark_goes_by_the_field_that_the_relation_points_to(rf, admin_user, monkeypatch):
    relation, request = Store._meta.get_field("brand"), rf.get("/")
    request.user = admin_user
    destination = AdminDestination(copy(site.get_model_admin(Store)), request)
    destination.admin.nearby_upload_defaults = {
        "missing": {"brand": Brand.objects.get(name="Ours")}
    }
    monkeypatch.setitem(vars(relation), "foreign_related_fields", (Brand._meta.get_field("name"),))
    assert default_action(destination) == "brand=Ours"


@pytest.mark.parametrize("lines", [("name,lat,lon", "Ems,5,6"), ("name,lat,lon,ovens", "Ems,5,6,")])
def test_a_number_that_is_left_to_the_databases_default(admin_client, monkeypatch, lines):
    field = Bakery._meta.get_field("ovens")
    changes = {"default": NOT_PROVIDED, "db_default": 4, "blank": True, "_get_default": lambda: 4}
    for name, value in changes.items():
        monkeypatch.setitem(vars(field), name, value)
    returned = [field] if field.db_returning else []  # Django has cached the list without it.
    monkeypatch.setitem(vars(Bakery._meta), "db_returning_fields", returned)
    upload(admin_client, csv(*lines), model=Bakery).confirm()
    assert Bakery.objects.get().ovens == 4


def test_someone_who_may_only_add_is_not_told_to_update(client_who_may, monkeypatch):
    monkeypatch.setitem(vars(Store._meta.get_field("name")), "unique", True)
    page = upload(client_who_may("add_store"), csv("name,lat,lon", "ALT,1,2", "Ems,5,6"))
    assert "already exists" in page.text
    assert "To update" not in page.text
