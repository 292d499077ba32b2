import io
import itertools

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models.signals import post_save

from geonearby.management import _printer
from tests.loading.depots.models import Buoy, Chain, ColdDepot, Depot, Stall
from tests.loading.stored import stored
from tests.testapp.models import Customer, Store


def numbered(count):
    return "name,code,staff,lat,lon\n" + "".join(f"A,{n},1,1,2\n" for n in range(count))


def test_stores_of_one_name_are_all_kept_with_their_positions(load):
    output = load("name,Latitude,Longitude\nSpar,1,2\nSpar,3,4\nSpar,3,4\nWeb,,\nNew,0,0")
    assert stored("lat", "lon") == [(1, 2), (3, 4), (3, 4), (None, None), (0, 0)]
    assert Depot.objects.nearby(3, 4, km=1).count() == 2
    assert output.splitlines()[-3:] == [
        "At 0, 0, which is open sea: line 6.",
        "No search will find the rows without a position: line 5.",
        "Done: 5 added, 0 updated, 0 unchanged, 1 without a position.",
    ]


def test_every_bad_row_is_reported_and_nothing_is_written(error_of):
    content = "Name,Size,Staff,Lat,Lon\nA,1,1,1,2\n,1,1,1,2\nC,1,x,91,200\nD,2,0,1,2"
    assert error_of(content).splitlines() == [
        "The file has bad rows.",
        "line 3, column 'Name': This field cannot be blank.",
        "line 4, column 'Staff': 'x' is not a number.",
        "line 4, column 'Lat': Latitude must be between -90 and 90, not 91.",
        "line 5, column 'Staff': A superstore needs staff.",
        "To load the other rows, pass --skip-bad-rows.",
        "Nothing was written.",
    ]


def test_a_long_list_of_problems_is_cut(error_of):
    assert error_of("name,lat,lon\n" + "A,x,2\n" * 60).splitlines()[-3] == "... and 10 more."


@pytest.mark.parametrize("options", [[], ["--dry-run"]])
def test_a_constraint_broken_in_a_later_batch_undoes_the_earlier(error_of, options):
    message = error_of(numbered(1002) + "B,x,-1,1,2", *options)
    assert message.splitlines()[1:] == [
        "line 1004: Staff can't be negative.",
        "To load the other rows, pass --skip-bad-rows.",
        "Nothing was written.",
    ]


@pytest.mark.django_db(transaction=True)
def test_all_or_nothing_with_no_transaction_round_the_command(load, error_of):
    load("name,code,lat,lon\nOld,0,1,2")
    assert "line 1004: Staff" in error_of(numbered(1002) + "B,x,-1,1,2", "--key=code")
    load(numbered(3), "--key=code", "--dry-run")
    assert stored("name") == ["Old"]


def test_a_database_without_transactions_is_refused(error_of, monkeypatch):
    with monkeypatch.context() as patch:  # The test's own rollback reads it too.
        patch.setattr(connection.features, "supports_transactions", False)
        assert "can't undo a failed load" in error_of(numbered(1))


def test_a_missing_table_is_not_blamed_on_the_rows(load):
    with pytest.raises(CommandError, match=r"Can't read the table of depots\.Plan.*run migrate"):
        load(numbered(1), model="depots.Plan")


def test_a_dry_run_counts_and_keeps_nothing(load):
    load("name,code,lat,lon\nOld,0,1,2")
    output = load(numbered(3), "--dry-run", "--key=code")
    assert "Dry run, so nothing was written: 2 added, 1 updated" in output
    assert stored("name") == ["Old"]


def test_progress_is_shown_as_time_passes(load, monkeypatch):
    clock = itertools.count()
    monkeypatch.setattr(_printer, "monotonic", lambda: next(clock))
    assert "Loading rows: 7\n  2 of 7\n  5 of 7\n" in load(numbered(7))
    assert load("name,lat,lon\nA,1,2", "--verbosity=0") == ""


@pytest.mark.parametrize(
    ("model", "content", "cause"),
    [
        (
            "Depot",
            "name,code\nA,7\nB,8\nC,7",
            "line 4, column 'code': Depot with this Branch number already exists.",
        ),
        ("ColdDepot", "name,code\nA,7\nC,7", "line 3, column 'code': Depot with this Branch"),
        ("ColdDepot", "name,staff\nA,7\nC,-7", "line 3: Staff can't be negative."),
        ("Stall", "name,market,pitch\nA,M,1\nB,M,1", "line 3: Stall with this Market and Pitch"),
        ("Stall", "name\nA b\nA-B", "line 3: slug: Stall with this Slug already exists."),
        ("Kiosk", "name\nAda\nADA", "line 3: Constraint “kiosk_name” is violated."),
        ("Kiosk", "name,town,main\nA,T,yes\nB,T,no\nC,T,yes", "line 4: Constraint “one_main”"),
        (
            "Fair",
            "name,day\nA,2024-01-01\nA,2024-01-01",
            "line 3, column 'name': Name must be unique",
        ),
    ],
)
def test_rules_broken_within_the_file(error_of, model, content, cause):
    header, *rows = content.splitlines()
    content = "\n".join([f"{header},lat,lon", *(f"{row},1,2" for row in rows)])
    assert cause in error_of(content, model=f"depots.{model}")


@pytest.mark.parametrize("count", [1, 60])
def test_a_clash_with_the_table_points_to_the_key_option(load, error_of, count):
    load(numbered(count))
    message = error_of(numbered(count))
    assert "line 2, column 'code': Depot with this Branch number already exists." in message
    assert "--key" in message


@pytest.mark.parametrize("model", ["depots.Depot", "depots.ColdDepot"])
def test_a_column_of_ids_is_skipped_unless_it_is_the_key(load, model):
    load("name,lat,lon\nOld,1,2", model=model)
    (pk,) = stored("pk")
    content = f"ID,name,lat,lon\n{pk},A,1,2\n,B,1,2\n,C,1,2"
    assert "Skipped columns: 'ID'" in load(content, model=model)
    assert stored("name") == ["Old", "A", "B", "C"]
    load(content, "--key=ID", model=model)
    assert stored("name") == ["A", "A", "B", "C", "B", "C"]


def test_a_primary_key_neither_overwrites_a_row_nor_changes(load, error_of):
    load("code,name,lat,lon\n1,A,1,2", model="depots.Buoy")
    assert "already exists" in error_of("code,lat,lon\n1,5,6", model="depots.Buoy")
    message = error_of("code,name,lat,lon\n2,A,1,2", "--key=name", model="depots.Buoy")
    assert "line 2, column 'code': The primary key '1' can't be changed." in message


def test_a_key_updates_adds_and_leaves_the_rest(load):
    load(
        "code,name,note,open,staff,lat,lon\n1,A,n,no,5,1,2\n2,B,n,no,5,3,4\n3,C,n,no,5,5,6\n4,D,n,no,5,7,8"
    )
    tokens = stored("token")
    output = load(
        "Branch number,name,note,open,token,lat,lon\n"
        "1,A,n,no,,1,2\n2,B2,,,,,\n3,C,n,yes,,9,9\n5,E,,,,1,1",
        "--key=branch number",
        "--accept-doubts",
    )
    assert stored("name", "note", "open", "staff", "lat") == [
        ("A", "n", False, 5, 1),
        ("B2", "", False, 5, 3),
        ("C", "n", True, 5, 9),
        ("D", "n", False, 5, 7),
        ("E", "", True, None, 1),
    ]
    assert stored("token")[:4] == tokens
    assert "1 added, 2 updated, 1 unchanged, 0 without a position" in output


def test_positions_alone_can_be_updated(load):
    load("code,name,lat,lon\n1,A,,")
    load("Ref,lat,lon\n1,5,6", "--column=Ref=code", "--key=code")
    assert stored("name", "lat") == [("A", 5)]


def test_a_key_of_two_columns(load):
    load("name,postcode,lat,lon\nSpar,1,1,1\nSpar,2,2,2")
    load("name,postcode,lat,lon\nSpar,2,2.25,2\nSpar,3,3,3", "--key=name", "--key=postcode")
    assert stored("lat") == [1, 2.25, 3]


def test_a_second_run_by_key_changes_nothing(load):
    content = "code,lat,lon\n" + "".join(f"{n},1.23456789,2\n" for n in range(501))
    load(content, "--key=code", model="depots.Buoy")
    assert "0 added, 0 updated, 501 unchanged" in load(content, "--key=code", model="depots.Buoy")
    assert Buoy.objects.count() == 501


@pytest.mark.parametrize(
    ("content", "key", "cause"),
    [
        (
            "name,lat,lon\nA,1,2\nA,3,4",
            "name",
            "line 3, column 'name': The key is the same as in line 2",
        ),
        (
            "name,lat,lon\nTwin,1,2",
            "name",
            "line 2, column 'name': 2 rows of the table have this key",
        ),
        ("name,code,lat,lon\nA,,1,2", "code", "line 2, column 'code': The key is empty"),
        ("id,name,lat,lon\n3,A,1,2", "id", "line 2, column 'id': No row of the table has this"),
        ("id,code,lat,lon\n2,T,1,2", "id", "line 2, column 'code': Depot with this Branch number"),
        ("name,lat,lon\nA,1,2", "code", "No column fills the key, code"),
        ("name,Ref,lat,lon\nA,1,1,2", "Ref", "fills no field that can be a key"),
    ],
)
def test_keys_that_name_no_one_row(error_of, content, key, cause):
    Depot.objects.bulk_create([Depot(pk=1, name="Twin", code="T"), Depot(pk=2, name="Twin")])
    assert cause in error_of(content, f"--key={key}")


def test_multi_table_children(load):
    load("name,code,degrees,lat,lon\nA,1,-5,1,2\nB,2,,3,4", model="depots.ColdDepot")
    load("code,degrees,lat,lon\n1,-6,1.25,2", "--key=code", model="depots.ColdDepot")
    assert stored("name", "degrees", "lat", model=ColdDepot) == [("A", -6, 1.25), ("B", -18, 3)]


def test_an_empty_primary_key_that_has_a_default_adds_a_row(load):
    known = Customer.objects.create().pk
    load(f"id,lat,lon\n{known},1,2\n,3,4\n,5,6", "--key=id", model="testapp.Customer")
    assert sorted(stored("lat", model=Customer)) == [1, 3, 5]


def test_proxies_and_uuid_keys(load):
    load("name,lat,lon\nA,1,2", model="testapp.OpenStore")
    load("favourite__name,lat,lon\nA,1,2\nA,3,4", model="testapp.Customer")
    assert Customer.objects.filter(favourite=Store.objects.get()).count() == 2


def test_a_models_own_save_and_its_signals_run(load):
    load("name,lat,lon\nFresh Fish,1,2\nEggs,1,2", model="depots.Stall")
    assert stored("slug", model=Stall) == ["fresh-fish", "eggs"]
    seen = []

    def note(instance, **kwargs):
        seen.append(instance.name)

    post_save.connect(note, sender=Depot)
    try:
        load("name,lat,lon\nA,1,2")
    finally:
        post_save.disconnect(note, sender=Depot)
    assert seen == ["A"]


def test_a_required_field_that_save_leaves_empty(error_of):
    message = error_of("market,lat,lon\nM,1,2", model="depots.Stall")
    assert "No column fills the required field name" in message


class ToReplica:
    def db_for_read(self, model, **hints):
        return "replica"

    db_for_write = db_for_read


@pytest.mark.django_db(databases=["default", "replica"])
def test_routers_choose_the_database(load, error_of, settings):
    Depot.objects.create(name="Here", code="1")
    settings.DATABASE_ROUTERS = [ToReplica()]
    chain = Chain.objects.create(name="Bread")
    load("name,code,chain__name,lat,lon\nThere,1,Bread,1,2")
    assert "already exists" in error_of("name,code,lat,lon\nA,2,1,2\nB,1,1,2")
    load("code,lat,lon\n1,1.25,2", "--key=code")
    assert stored("chain", "lat") == [(chain.pk, 1.25)]
    assert list(Depot.objects.using("default").values_list("name", "lat")) == [("Here", None)]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("Depot", "Name the model with its app"),
        ("depots.Shed", "doesn't have a 'Shed' model"),
        ("depots.Chain", "depots.Chain has no coordinates"),
        ("depots.Depot", "Can't read .*: No such file"),
    ],
)
def test_bad_arguments(tmp_path, model, cause):
    if model == "depots.Chain":
        (tmp_path / "missing.csv").write_text("name\nA")
    with pytest.raises(CommandError, match=cause):
        call_command("load_locations", model, tmp_path / "missing.csv")


def test_called_from_python_with_an_ascii_terminal(db, tmp_path):
    path, out = tmp_path / "places.csv", io.TextIOWrapper(io.BytesIO(), "ascii")
    path.write_text("name,Größe,lat,lon\nA,1,1,2", encoding="utf-8")
    call_command("load_locations", "depots.Depot", path, key="name", stdout=out)
    assert rb"Skipped columns: 'Gr\xf6\xdfe'" in out.buffer.getvalue()
