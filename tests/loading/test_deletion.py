"""The loader deletes only what it has counted, whoever carries out the `on_delete`."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.contenttypes.models import ContentType
from django.db import OperationalError, connection, models
from django.test.utils import isolate_apps
from django.urls import path

from geonearby.admin import NearbyUploadMixin
from geonearby.loading._model_saver import ModelSaver
from tests.admin.upload import upload

ALL_BUT_D = "name,lat,lon\nA,1,2\nB,1,2\nC,1,2"
DELETE = "--key=name", "--missing=delete"
NOT_MISSING = "would delete rows of this table that are not missing"
CASCADES = "CASCADE", "DB_CASCADE"
A = 1  # The primary key of that shop, and of its shelf.


def on_delete(*kinds):
    return pytest.mark.parametrize("tables", kinds, indirect=True)


class Shown(models.Manager):
    def get_queryset(self):
        return super().get_queryset().filter(hidden=False)


def define(kind):
    """A shop may belong to a shop or lie on a shelf, which is in a shop and holds boxes."""

    def key(to, **more):
        more |= {"db_default": A} if kind == "DB_SET_DEFAULT" else {}
        action = getattr(models, kind)
        return models.ForeignKey(to, action, null=True, blank=True, related_name="+", **more)

    class Row(models.Model):
        hidden = models.BooleanField(default=False)
        objects = Shown()

        class Meta:
            abstract = True
            app_label = "testapp"

    class Shop(Row):
        name = models.CharField(max_length=9)
        lat = models.FloatField(null=True, blank=True)
        lon = models.FloatField(null=True, blank=True)
        parent = key("self")
        shelf = key("Shelf")

    class Shelf(Row):
        shop = key(Shop)

    class Box(Row):
        shelf = key(Shelf)

    class Receipt(Row):
        shop = models.ForeignKey(Shop, models.DO_NOTHING, db_constraint=False)

    class Outlet(Shop):
        class Meta:
            proxy = True
            app_label = "testapp"

    if kind != "CASCADE":  # Django lets no parent have the database's own kinds.
        return [Shop, Shelf, Box, Receipt, Outlet]

    class Licence(models.Model):
        number = models.AutoField(primary_key=True)

        class Meta:
            app_label = "testapp"

    class Bar(Shop, Licence):
        class Meta:
            app_label = "testapp"

    return [Shop, Shelf, Box, Receipt, Outlet, Licence, Bar]


@pytest.fixture(scope="module")
def tables(request, django_db_setup, django_db_blocker):
    if not hasattr(models, request.param):
        pytest.skip("The database's own on_delete came with Django 6.1.")
    if request.param == "DB_SET_DEFAULT" and not connection.features.supports_on_delete_db_default:
        pytest.skip("This database has no ON DELETE SET DEFAULT.")
    with isolate_apps("tests.testapp"):
        defined = define(request.param)
    concrete = [model for model in defined if not model._meta.proxy]
    with django_db_blocker.unblock(), connection.schema_editor() as editor:
        for model in concrete:
            editor.create_model(model)
    yield SimpleNamespace(kind=request.param, **{model.__name__: model for model in defined})
    with (
        django_db_blocker.unblock(),
        connection.constraint_checks_disabled(),
        connection.schema_editor() as editor,
    ):
        for model in reversed(concrete):
            editor.delete_model(model)


@pytest.fixture
def world(tables, db):
    """Four shops, and a shelf in A."""
    for pk, name in enumerate("ABCD", A):
        tables.Shop.objects.create(pk=pk, name=name, lat=1, lon=2, parent=None, shelf=None)
    tables.Shelf.objects.create(pk=A, shop_id=A)
    # All of them, since Django works out the relations from the models that it knows.
    with patch.dict(apps.all_models["testapp"], tables.Shop._meta.apps.all_models["testapp"]):
        apps.clear_cache()
        yield tables
    apps.clear_cache()
    ContentType.objects.clear_cache()  # Those of these models are rolled back.


def stock(world):
    """D gets a shelf with two boxes, of which one is hidden."""
    world.Shelf.objects.create(pk=4, shop_id=4)
    world.Box.objects.bulk_create(world.Box(shelf_id=4, hidden=each) for each in (True, False))


def tie_to_d(world, through, **more):
    """B comes to depend on D."""
    stock(world)
    world.Shop.objects.filter(name="B").update(**{through: 4}, **more)


def left(world):
    names = world.Shop._base_manager.order_by("name").values_list("name", flat=True)
    return "".join(names), world.Shelf._base_manager.count(), world.Box._base_manager.count()


@pytest.fixture
def preview(world, settings, admin_client):
    def preview(**of_boxes):
        site = admin.AdminSite(name="staff")
        bases = NearbyUploadMixin, admin.ModelAdmin
        site.register(world.Shop, type("Admin", bases, {"fields": ["name", "lat", "lon"]}))
        site.register(world.Box, **of_boxes)
        settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": [path("staff/", site.urls)]})
        page = upload(admin_client, ALL_BUT_D.encode(), model=world.Shop)
        return page.press(key="0").press(missing="delete")

    return preview


@on_delete(*CASCADES)
@pytest.mark.parametrize("through", ["parent", "shelf"])
class TestACascadeToThisTable:
    @pytest.mark.parametrize("model", ["testapp.Shop", "testapp.Outlet"])
    @pytest.mark.parametrize("more", [[], ["--dry-run"]])
    def test_is_refused(self, world, error_of, through, model, more):
        tie_to_d(world, through)
        assert NOT_MISSING in error_of(ALL_BUT_D, *DELETE, *more, model=model)
        assert left(world) == ("ABCD", 2, 2)

    def test_is_refused_for_a_hidden_row(self, world, error_of, through):
        tie_to_d(world, through, hidden=True)
        content = "name,lat,lon\nA,1,2\nC,1,2"
        assert NOT_MISSING in error_of(content, *DELETE, model="testapp.Shop")

    def test_is_refused_by_the_upload(self, world, preview, through):
        tie_to_d(world, through)
        page = preview()
        assert NOT_MISSING in page.text
        assert "confirm" not in page.buttons

    def test_may_reach_a_missing_row(self, world, load, through):
        tie_to_d(world, through)
        load("name,lat,lon\nA,1,2\nC,1,2", *DELETE, model="testapp.Shop")
        assert left(world) == ("AC", 1, 0)


@on_delete(*CASCADES)
class TestACascadeToOtherTables:
    @pytest.mark.parametrize("model", ["testapp.Shop", "testapp.Outlet"])
    def test_is_counted(self, world, load, model):
        stock(world)
        for more, rows in (["--dry-run"], ("ABCD", 2, 2)), ([], ("ABC", 1, 0)):
            output = load(ALL_BUT_D, *DELETE, *more, model=model)
            assert "takes along: boxs: 2, shelfs: 1." in output
            assert left(world) == rows

    def test_is_counted_by_the_upload(self, world, preview):
        stock(world)
        page = preview()
        assert "To delete: 1. Related rows to delete: 3." in page.text
        assert "Deleted: 1." in page.confirm().said[0]
        assert left(world) == ("ABC", 1, 0)

    def test_needs_the_permission_to_delete_there(self, world, preview):
        stock(world)
        page = preview(has_delete_permission=lambda *args: False)
        assert "you don't have permission to delete: box." in page.text
        assert "confirm" not in page.buttons

    def test_takes_no_row_that_came_after_the_preview(self, world, preview):
        page = preview()
        stock(world)
        assert "changed after the preview" in page.confirm().text
        assert left(world) == ("ABCD", 2, 2)


@on_delete("CASCADE")
class TestAChildOfTwoParents:
    @pytest.fixture(autouse=True)
    def bars(self, world):
        for pk, name in (11, "X"), (12, "Y"):
            world.Bar.objects.create(id=pk, number=pk + 10, name=name, lat=1, lon=2)

    def test_has_its_related_rows_counted(self, world, load):
        world.Shelf.objects.create(pk=12, shop_id=12)
        output = load("name,lat,lon\nX,1,2", *DELETE, model="testapp.Bar")
        assert "takes along: shelfs: 1." in output
        assert left(world) == ("ABCDX", 1, 0)

    @pytest.mark.parametrize("model", ["testapp.Shop", "testapp.Bar"])
    @pytest.mark.parametrize("name", ["B", "X"])
    def test_takes_along_no_other_parent_or_child(self, world, error_of, name, model):
        world.Shop.objects.filter(name=name).update(parent=12)
        rows = f"{ALL_BUT_D}\nD,1,2" if model == "testapp.Shop" else "name,lat,lon"
        assert NOT_MISSING in error_of(f"{rows}\nX,1,2", *DELETE, model=model)


@on_delete("DB_SET_NULL", "DB_SET_DEFAULT")
@pytest.mark.parametrize("through", ["parent", "shelf"])
@pytest.mark.parametrize("door", ["command", "upload"])
def test_a_key_that_is_reset_takes_nothing_along(world, load, preview, through, door):
    tie_to_d(world, through)
    if door == "command":
        for more in ["--dry-run"], []:
            assert "takes along" not in load(ALL_BUT_D, *DELETE, *more, model="testapp.Shop")
    else:
        page = preview(has_delete_permission=lambda *args: False)
        assert "Related rows" not in page.text
        page.confirm()
    assert left(world) == ("ABC", 2, 2)
    reset = A if world.kind == "DB_SET_DEFAULT" else None
    assert world.Shelf.objects.get(pk=4).shop_id == reset
    b = world.Shop.objects.get(name="B")
    assert (b.parent_id, b.shelf_id) == ((reset, None) if through == "parent" else (None, 4))


@on_delete("DO_NOTHING")
class TestAKeyThatDoesNothing:
    @pytest.mark.parametrize("more", [[], ["--dry-run"]])
    def test_protects_by_its_constraint(self, world, error_of, more):
        tie_to_d(world, "parent")
        message = error_of(ALL_BUT_D, *DELETE, *more, model="testapp.Shop")
        assert "other rows protect them (shelfs: 1, shops: 1)" in message

    def test_protects_in_the_upload(self, world, preview):
        stock(world)
        page = preview()
        assert "other rows protect them (shelfs: 1)" in page.text
        assert "confirm" not in page.buttons

    def test_does_not_protect_without_a_constraint(self, world, load):
        world.Receipt.objects.create(shop_id=4)
        load(ALL_BUT_D, *DELETE, model="testapp.Shop")
        assert left(world) == ("ABC", 1, 0)

    def test_does_not_protect_from_a_row_that_goes_too(self, world, load):
        world.Shop.objects.filter(name="B").update(parent=4)
        load("name,lat,lon\nA,1,2\nC,1,2", *DELETE, model="testapp.Outlet")
        assert left(world) == ("AC", 1, 0)

    def test_is_left_to_the_database_in_an_unmanaged_table(self, world, load, monkeypatch):
        """It may be a view, which has no constraint."""
        monkeypatch.setattr(world.Receipt._meta, "managed", False)
        monkeypatch.setattr(world.Receipt.shop.field, "db_constraint", True)
        world.Receipt.objects.create(shop_id=4)
        load(ALL_BUT_D, *DELETE, model="testapp.Shop")
        assert left(world) == ("ABC", 1, 0)


@on_delete(*CASCADES)
@pytest.mark.skipif(connection.vendor == "sqlite", reason="SQLite has one writer at a time.")
@pytest.mark.django_db(transaction=True)
def test_no_row_can_be_added_between_the_count_and_the_deletion(world, load, monkeypatch):
    stock(world)
    delete, added = ModelSaver.delete, []

    def add():
        wait = "lock_timeout = 200" if connection.vendor == "postgresql" else None
        try:
            with connection.cursor() as cursor:
                cursor.execute(f"SET {wait or 'innodb_lock_wait_timeout = 1'}")
            for row in world.Shelf(pk=5, shop_id=4), world.Box(shelf_id=4):
                with suppress(OperationalError):
                    row.save()
                    added.append(row)
        finally:
            connection.close()

    def add_and_delete(saver, rows):
        with ThreadPoolExecutor() as other:
            other.submit(add).result()
        delete(saver, rows)

    monkeypatch.setattr(ModelSaver, "delete", add_and_delete)
    try:
        load(ALL_BUT_D, *DELETE, model="testapp.Shop")
        assert (added, left(world)) == ([], ("ABC", 1, 0))
    finally:
        world.Shop.objects.all().delete()  # Django will not know these tables, to empty them.
