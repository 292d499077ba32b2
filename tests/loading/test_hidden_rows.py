"""The loader changes only the rows of the default manager, whatever else that does."""

import pytest
from django.db import connection
from django.db.models import Count, QuerySet

from tests.loading.depots.models import Chain, Delivery, Depot, OpenDepot, OpenOnly
from tests.loading.stored import stored

MODEL = {"model": "depots.OpenDepot"}
FILE = "name,code,lat,lon\nShut,,1.25,2\nOpen,,3.25,4"


@pytest.fixture(autouse=True)
def depots(db):
    Depot.objects.create(name="Shut", code="7", open=False, lat=1, lon=2)
    Depot.objects.create(name="Open", lat=3, lon=4)


def test_a_hidden_rows_key_is_a_doubt_and_never_changes_that_row(load, error_of):
    error = error_of(FILE, "--key=name", **MODEL)
    assert "line 2, column 'name': A hidden or deleted row has this key." in error
    assert "--accept-doubts" in error
    load(FILE, "--key=name", "--skip-bad-rows", **MODEL)
    assert stored("lat") == [1, 3.25]
    load(FILE, "--key=name", "--accept-doubts", **MODEL)
    assert stored("lat", "code", "open") == [
        (1, "7", False),
        (3.25, None, True),
        (1.25, None, True),
    ]
    assert "2 unchanged" in load(FILE, "--key=name", **MODEL)


def test_restoring_the_row_is_the_only_advice_for_a_unique_key(load, error_of):
    content = "name,code,lat,lon\nBack,7,1,2"
    error = error_of(content, "--key=code", "--accept-doubts", **MODEL)
    assert "To update that row, restore it first.\n" in error
    assert " pass " not in error
    Depot.objects.update(open=True)
    load(content, "--key=code", **MODEL)
    assert stored("name") == ["Back", "Open"]


def test_a_hidden_rows_id_is_refused(error_of):
    content = f"id,name,lat,lon\n{stored('pk')[0]},Back,1,2"
    assert "line 2, column 'id'" in error_of(content, "--key=id", "--accept-doubts", **MODEL)


@pytest.mark.parametrize("in_bulk", [True, False])
def test_a_row_that_is_hidden_during_the_load_stays(load, monkeypatch, in_bulk):
    monkeypatch.setattr(OpenDepot, "clean", lambda row: Depot.objects.update(open=False))
    if not in_bulk:
        monkeypatch.setattr(OpenDepot, "save", lambda row, **options: Depot.save(row, **options))
    assert "Skipped rows: 1" in load("name,lat,lon\nOpen,3.25,4", "--key=name", **MODEL)
    assert stored("lat") == [1, 3]


@pytest.mark.parametrize(
    "shape",
    [
        lambda rows: rows.prefetch_related("delivery_set"),
        lambda rows: rows.select_related("chain").only("name", "chain"),
        lambda rows: rows.annotate(deliveries=Count("delivery")),
        lambda rows: rows.filter(delivery__isnull=False),
        lambda rows: rows.filter(delivery__isnull=False).distinct(),
    ],
)
@pytest.mark.parametrize("missing", ["delete", "note=gone"])
def test_a_manager_of_any_shape_needs_no_cursor_on_the_server(load, monkeypatch, shape, missing):
    """PgBouncer has none, and `iterator()` would ask for one."""
    Depot.objects.create(name="Gone", lat=1, lon=2)
    Delivery.objects.bulk_create(Delivery(depot=each) for each in [*Depot.objects.all()] * 2)
    open_only = OpenOnly.get_queryset
    monkeypatch.setattr(OpenOnly, "get_queryset", lambda manager: shape(open_only(manager)))
    monkeypatch.delattr(QuerySet, "iterator")
    load("name,lat,lon\nOpen,3.25,4\nNew,5,6", "--key=name", f"--missing={missing}", **MODEL)
    gone = [] if missing == "delete" else [(1, "gone")]
    assert stored("lat", "note") == [(1, ""), (3.25, ""), *gone, (5, "")]


@pytest.fixture
def theirs(monkeypatch):
    """A chain that the default manager hides."""
    visible = QuerySet(Chain).exclude(code="hidden")
    monkeypatch.setattr(Chain._default_manager, "get_queryset", visible.all)
    return Chain.objects.bulk_create([Chain(pk=9, name="Spar", code="hidden")])[0]


@pytest.mark.parametrize("is_in_use", [False, True])
@pytest.mark.parametrize(("header", "cell"), [("chain", "9"), ("chain__name", "Spar")])
@pytest.mark.parametrize("name", ["New", "Open"])
def test_no_row_is_linked_to_a_hidden_related_row(error_of, theirs, name, header, cell, is_in_use):
    if is_in_use:
        Depot.objects.filter(name="Shut").update(chain=theirs)
    error = error_of(f"name,{header},lat,lon\n{name},{cell},3,4", "--key=name", "--accept-doubts")
    assert f"line 2, column '{header}': Chain: no row has '{cell}'" in error


def test_a_missing_row_is_not_marked_with_a_hidden_related_row(error_of, theirs):
    Depot.objects.filter(name="Open").update(chain=theirs)
    assert "no row has '9'" in error_of("name,lat,lon\nOpen,3,4", "--key=name", "--missing=chain=9")


def test_a_hidden_related_row_is_no_namesake(load, theirs):
    Chain.objects.create(pk=10, name="Spar")
    load("name,chain__name,lat,lon\nNew,Spar,5,6")
    assert stored("chain") == [None, None, 10]


@pytest.mark.parametrize("key", [["--key=name"], ["--key=name", "--key=chain"]])
def test_a_stored_row_keeps_its_hidden_related_row(load, theirs, key):
    Depot.objects.filter(name="Open").update(chain=theirs)
    load("name,chain__name,lat,lon\nOpen,Spar,3.25,4", *key)
    assert stored("lat", "chain") == [(1, None), (3.25, 9)]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only it has DISTINCT ON")
def test_a_manager_that_is_distinct_on_a_field_shows_the_first_of_each(load, monkeypatch):
    Depot.objects.bulk_create(Depot(name=name, lat=5, lon=6) for name in ("Shut", "Open"))
    newest = QuerySet(OpenDepot).order_by("name", "-id").distinct("name")
    monkeypatch.setattr(OpenOnly, "get_queryset", lambda manager: newest.all())
    load("name,lat,lon\nOpen,5.25,6", "--key=name", "--missing=delete", **MODEL)
    assert stored("name", "lat") == [("Shut", 1), ("Open", 3), ("Open", 5.25)]
