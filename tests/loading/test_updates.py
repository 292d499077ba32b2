"""An update changes only what the file says."""

import json
import threading
import unicodedata
from contextlib import contextmanager
from datetime import date, time
from decimal import Decimal

import django
import pytest
from django.core.management import CommandError
from django.db import OperationalError, connection, transaction
from django.db.models.signals import post_save, pre_save

from geonearby.loading import load_locations
from tests.loading.depots.models import Buoy, Chain, ColdDepot, Depot, Pump, Stall
from tests.loading.stored import stored

needs_a_server = pytest.mark.skipif(connection.vendor == "sqlite", reason="It has one writer.")


@contextmanager
def listening(signal, receiver, sender=Depot):
    signal.connect(receiver, sender=sender)
    try:
        yield
    finally:
        signal.disconnect(receiver, sender=sender)


def on_another_connection(work):
    raised = []

    def run():
        try:
            work()
        except Exception as error:
            raised.append(error)
        finally:
            connection.close()

    thread = threading.Thread(target=run)
    thread.start()
    thread.join(10)
    assert not thread.is_alive()
    if raised:
        raise raised[0]


@needs_a_server
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("model", "other"),
    [(Depot, "staff"), (ColdDepot, "staff"), (ColdDepot, "degrees"), (Stall, "pitch")],
)
def test_what_another_connection_writes_meanwhile_stays(load, monkeypatch, model, other):
    for name in "ABC":
        market = {"market": name} if model is Stall else {}
        model.objects.create(name=name, **{other: 10}, **market)

    def edit():
        model.objects.filter(name="A").update(**{other: 3})
        model.objects.filter(name="B").delete()

    edits = [edit]  # Once the loader has read all three.
    monkeypatch.setattr(model, "clean", lambda row: edits and on_another_connection(edits.pop()))
    output = load("name,lat,lon\nA,1,2\nB,3,4\nC,5,6", "--key=name", model=model._meta.label)
    assert not edits
    assert stored("name", other, "lat", model=model) == [("A", 3, 1), ("C", 10, 5)]
    assert "deleted or renamed during the load: line 3." in output
    assert "Skipped rows: 1\nDone: 0 added, 2 updated, 0 unchanged" in output


@needs_a_server
@pytest.mark.django_db(transaction=True)
def test_no_write_can_slip_between_reading_a_row_and_saving_it(load):
    ColdDepot.objects.create(name="A")
    tried = []

    def lock_the_parent():
        with transaction.atomic():
            list(Depot.objects.select_for_update(nowait=True))

    def try_it(**kwargs):
        with pytest.raises(OperationalError):
            on_another_connection(lock_the_parent)
        tried.append(True)

    with listening(pre_save, try_it, ColdDepot):
        load("name,lat,lon\nA,1,2", "--key=name", model="depots.ColdDepot")
    assert tried


def test_a_position_is_written_whole(load, monkeypatch):
    Depot.objects.create(name="A", lat=1, lon=2)
    monkeypatch.setattr(Depot, "clean", lambda row: Depot.objects.update(lat=8, lon=9))
    load("name,lat,lon\nA,1.25,2", "--key=name")
    assert stored("lat", "lon") == [(1.25, 2)]


def test_what_a_signal_does_to_later_rows_stays(load):
    load("name,staff,lat,lon\nA,1,,\nB,1,,\nC,1,,")

    def meddle(instance, **kwargs):
        if instance.name == "A":
            Depot.objects.filter(name="B").update(staff=7)
            Depot.objects.filter(name="C").delete()

    with listening(post_save, meddle):
        load("name,lat,lon\nA,1,2\nB,3,4\nC,5,6", "--key=name")
    assert stored("name", "staff", "lat") == [("A", 1, 1), ("B", 7, 3)]


def test_a_file_with_a_bad_row_runs_no_save(error_of):
    saved = []
    with listening(post_save, lambda instance, **kwargs: saved.append(instance)):
        error_of("name,lat,lon\n" + "A,1,2\n" * 501 + ",1,2")
    assert saved == []


def test_what_save_derives_is_stored(load):
    Stall.objects.create(name="Eggs", market="M")
    load("market,name,lat,lon\nM,Fresh Fish,1,2", "--key=market", model="depots.Stall")
    assert stored("slug", model=Stall) == ["fresh-fish"]


def test_auto_now_and_what_clean_derives_are_stored_for_changed_rows_alone(load):
    load("name,lat,lon\nA,1,2\nB,3,4", model="depots.Pump")
    before = stored("edited", model=Pump)
    load("name,lat,lon\nA,1.25,2\nB,3,4", "--key=name", model="depots.Pump")
    assert stored("label", model=Pump) == ["Pump at 1.25", "Pump at 3"]
    after = stored("edited", model=Pump)
    assert after[0] > before[0]
    assert after[1] == before[1]
    assert Pump.objects.nearby(1.25, 2, km=1).get().name == "A"


def test_every_kind_of_field_is_updated_in_bulk(load, django_assert_max_num_queries):
    chain = Chain.objects.create(name="Bread")
    Depot.objects.bulk_create(Depot(name=f"D{n}", staff=1) for n in range(30))
    token = "12345678-1234-5678-1234-567812345678"
    cells = f'100%s,no,,12.5,2024-01-31,17:30,"{{""a"": [1]}}",{token},{chain.pk},1,2'
    header = "name,note,open,staff,turnover,opened,closes,extras,token,chain,lat,lon\n"
    with django_assert_max_num_queries(15):
        load(header + "".join(f"D{n},{cells}\n" for n in range(30)), "--key=name")
    names = "note", "open", "staff", "turnover", "opened", "closes", "extras", "chain"
    expected = "100%s", False, None, Decimal("12.5"), date(2024, 1, 31), time(17, 30), {"a": [1]}
    assert stored(*names) == [(*expected, chain.pk)] * 30
    assert Depot.objects.filter(token=token).count() == 30


@pytest.mark.parametrize(
    ("old", "new", "count"),
    [("[1]", "[true]", 1), ('{"a": [false]}', '{"a": [0]}', 1), ("[1]", "[1.0]", 0)],
)
def test_jsons_true_is_not_its_1(load, old, new, count):
    feature = '[{"name": "A", "lat": 1, "lon": 2, "extras": %s}]'
    load(feature % old)
    assert f"{count} updated" in load(feature % new, "--key=name")
    assert json.dumps(*stored("extras")) == (new if count else old)


@pytest.mark.parametrize(
    ("name", "setting", "default", "empty"),
    [
        ("note", "default", "", ""),
        ("note", "db_default", "", ""),
        ("staff", "default", None, None),
        ("extras", "default", list, []),
    ],
)
def test_an_empty_cell_clears_a_field_whose_default_is_empty(
    load, monkeypatch, name, setting, default, empty
):
    load(f"name,{name},lat,lon\nA,5,1,2")
    field = Depot._meta.get_field(name)
    monkeypatch.setattr(field, setting, default)
    monkeypatch.setattr(field, "_get_default", default if callable(default) else lambda: default)
    assert "1 updated" in load(f"name,{name},lat,lon\nA,,1,2", "--key=name")
    assert stored(name) == [empty]


def test_a_new_row_needs_its_primary_key_even_if_that_may_be_blank(error_of, monkeypatch):
    monkeypatch.setattr(Buoy._meta.pk, "blank", True)
    assert "as it is the primary key" in error_of("name,lat,lon\nA,1,2", model="depots.Buoy")


def test_an_update_frees_a_unique_value_for_a_new_row(load):
    Depot.objects.create(name="A", code="1")
    load("name,code,lat,lon\nB,1,1,2\nA,2,1,2", "--key=name")
    assert stored("name", "code") == [("A", "2"), ("B", "1")]


@pytest.mark.parametrize(
    "name", ["Café\xa0Nord", "Sud ", " Est", "Rue\u202f1", unicodedata.normalize("NFD", "Café")]
)
@pytest.mark.parametrize(("model", "key"), [(Depot, "name"), (Buoy, "code")])
def test_a_stored_key_matches_whatever_its_spaces_and_accents(load, name, model, key):
    load(f"{key},lat,lon\nX,1.25,2", model=model._meta.label)
    model.objects.update(**{key: name})
    output = load(f"{key},lat,lon\n{name},1,2", f"--key={key}", model=model._meta.label)
    assert "0 added, 1 updated" in output
    assert stored(key, model=model) == [name]


def test_of_two_spellings_the_exact_one_is_updated(load):
    Depot.objects.bulk_create([Depot(name="Sud "), Depot(name="Sud")])
    load("name,lat,lon\nSud,1,2", "--key=name", "--missing=delete")
    assert stored("lat") == [None, 1]


@pytest.mark.django_db(transaction=True)
def test_a_failure_after_the_commit_says_that_the_rows_were_written(load, tmp_path):
    def fail():
        raise OperationalError("no mail server")

    with listening(post_save, lambda **kwargs: transaction.on_commit(fail)):
        with pytest.raises(CommandError, match=r"^The rows were written, but .*no mail server'\)$"):
            load("name,lat,lon\nA,1,2")
        with pytest.raises(OperationalError, match="The rows were written"):
            load_locations(Depot, tmp_path / "places.csv")
    assert stored("name") == ["A", "A"]


@pytest.mark.skipif(connection.vendor != "mysql", reason="Only it has MyISAM.")
@pytest.mark.django_db(transaction=True)
def test_a_myisam_table_is_refused(error_of):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE depots_buoy ENGINE=MyISAM")
        try:
            message = error_of("code,lat,lon\nA,1,2", "--dry-run", model="depots.Buoy")
        finally:
            cursor.execute("ALTER TABLE depots_buoy ENGINE=InnoDB")
    assert "The table depots_buoy can't undo a failed load" in message


def test_a_field_that_wraps_its_value_in_sql_does_so_in_an_update(load, monkeypatch):
    """As a field that the database encrypts does."""
    field = Depot._meta.get_field("address")
    if django.VERSION >= (6, 1):
        name, wrap = "get_placeholder_sql", lambda value, *context: ("UPPER(%s)", [value])
    else:
        name, wrap = "get_placeholder", lambda *context: "UPPER(%s)"
    load("name,address,lat,lon\nA,quay,1,2")
    monkeypatch.setattr(field, name, wrap, raising=False)
    load("name,address,lat,lon\nA,pier,1,2", "--key", "name")
    assert Depot.objects.get().address == "PIER"
