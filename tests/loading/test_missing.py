"""Stored rows that the file lacks, and rows of the file that are skipped."""

import pytest
from django.db.models.signals import pre_delete

from tests.loading.depots.models import Berth, ColdDepot, Delivery, Depot, Lease, Pump
from tests.loading.stored import stored

ALL_BUT_D = "name,lat,lon\nA,1,2\nB,1,2\nC,1,2\n"


@pytest.fixture(autouse=True)
def depots(db):
    return {name: Depot.objects.create(name=name, lat=1, lon=2) for name in "ABCD"}


def test_they_are_named_and_kept(load):
    output = load(ALL_BUT_D, "--key=name")
    assert "which are kept (1): 'D'. To act on them, pass --missing delete" in output
    assert stored("name") == list("ABCD")
    assert "lacks" not in load(ALL_BUT_D)


def test_a_dry_run_says_what_would_cascade_and_runs_no_deletion(load, depots):
    Delivery.objects.bulk_create(Delivery(depot=depots[name]) for name in "ADD")
    options = "--key=name", "--missing=delete"
    assert "takes along: deliveries: 2." in load(ALL_BUT_D, *options, "--dry-run")
    deleted = []

    def note(instance, **kwargs):
        deleted.append(instance.name)

    pre_delete.connect(note, sender=Depot)
    try:
        load(ALL_BUT_D, *options, "--dry-run")
        assert (deleted, Depot.objects.count()) == ([], 4)
        load(ALL_BUT_D, *options)
    finally:
        pre_delete.disconnect(note, sender=Depot)
    assert deleted == ["D"]
    assert stored("name") == list("ABC")
    assert Delivery.objects.count() == 1


@pytest.mark.parametrize("more", [[], ["--dry-run"], ["--skip-bad-rows"], ["--force"]])
def test_a_protected_row_stops_the_whole_load(error_of, depots, more):
    Lease.objects.create(depot=depots["D"])
    message = error_of(ALL_BUT_D + "E,1,2", "--key=name", "--missing=delete", *more)
    assert "other rows protect them (leases: 1)" in message


def test_a_cascade_never_takes_a_row_of_the_file(error_of):
    Pump.objects.create(name="B", fed_by=Pump.objects.create(name="A"))
    message = error_of("name,lat,lon\nB,1,2", "--key=name", "--missing=delete", model="depots.Pump")
    assert "rows of this table that are not missing" in message


def test_a_models_own_delete_is_used(load, monkeypatch, depots):
    Lease.objects.create(depot=depots["D"])
    monkeypatch.setattr(Depot, "delete", lambda row: Depot.objects.filter(pk=row.pk).update(open=0))
    load(ALL_BUT_D, "--key=name", "--missing=delete")
    assert stored("open") == [True, True, True, False]


def test_a_child_goes_with_its_parent_and_other_parents_stay(load):
    load("name,lat,lon\nX,1,2\nY,1,2", model="depots.ColdDepot")
    output = load("name,lat,lon\nX,1,2", "--key=name", "--missing=delete", model="depots.ColdDepot")
    assert "takes along" not in output
    assert (stored("name"), stored("name", model=ColdDepot)) == (list("ABCDX"), ["X"])


def test_a_composite_primary_key(load):
    options = "--key=port", "--key=number", "--missing=delete"
    load("port,number,lat,lon\nA,1,1,2\nA,2,1,2\nB,1,1,2", *options, model="depots.Berth")
    output = load("port,number,lat,lon\nA,1,1.25,2\nB,1,1,2", *options, model="depots.Berth")
    assert "to be deleted (1): 'A, 2'." in output
    assert stored("port", "number", "lat", model=Berth) == [("A", 1, 1.25), ("B", 1, 1)]


def test_skipping_is_not_advised_where_it_would_not_help(error_of):
    assert "--skip-bad-rows" not in error_of('name,lat,lon\nA,1,2\n"B,1,2')


def test_rows_that_the_default_manager_hides_are_not_missing(load):
    Depot.objects.filter(name="D").update(open=False)
    assert "lacks" not in load(
        ALL_BUT_D, "--key=name", "--missing=delete", model="depots.OpenDepot"
    )
    assert stored("name") == list("ABCD")


@pytest.mark.parametrize("model", ["depots.Depot", "depots.OpenDepot"])
def test_they_are_flagged_with_values_read_as_cells_are(load, model):
    Depot.objects.update(staff=5)
    flags = (
        "--missing=open=no",
        "--missing=size=Corner shop",
        "--missing=note=a=b",
        "--missing=staff=",
    )
    load(ALL_BUT_D, "--key=name", *flags, "--dry-run", model=model)
    assert stored("open") == [True] * 4
    assert "0 updated, 3 unchanged" in load(ALL_BUT_D, "--key=name", *flags, model=model)
    assert stored("open", "size", "note", "staff") == [(True, None, "", 5)] * 3 + [
        (False, 1, "a=b", None)
    ]


@pytest.mark.parametrize("action", ["delete", "open=no"])
def test_more_than_half_needs_force(load, error_of, action):
    options = "--key=name", f"--missing={action}"
    message = error_of("name,lat,lon\nA,1,2\nX,1,2\nY,1,2\nZ,1,2", *options)
    assert "lacks 3 of the 4 stored rows" in message
    assert "--force" in message
    load("name,lat,lon\nA,1,2\nB,1,2", *options, "--dry-run")
    load("name,lat,lon\nA,1,2", *options, "--force")
    assert Depot.objects.get(open=True).name == "A"


def test_rows_flagged_earlier_count_on_neither_side(load, error_of):
    Depot.objects.bulk_create(Depot(name=f"Old {n}", open=False) for n in range(9))
    options = "--key=name", "--missing=open=no"
    assert "lacks 3 of the 4" in error_of("name,lat,lon\nA,1,2", *options)
    load(ALL_BUT_D, *options)
    assert Depot.objects.filter(open=True).count() == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--missing=delete", "pass --key"),
        ("--key=name --missing=remove", "either delete or FIELD=VALUE"),
        ("--key=name --missing=delete --missing=open=no", "either delete or FIELD=VALUE"),
        ("--key=name --missing=shut=yes", "can't be marked in 'shut'"),
        ("--key=name --missing=id=1", "can't be marked in 'id'"),
        ("--key=name --missing=open=perhaps", "can't be given 'perhaps' in open"),
        ("--key=name --missing=staff=-1 --skip-bad-rows", "Staff can't be negative"),
    ],
)
def test_bad_requests(error_of, options, cause):
    assert cause in error_of(ALL_BUT_D, *options.split())


def test_a_skipped_row_is_not_missing(load):
    content = "name,lat,lon\nA,1.25,2\nB,1,2\nC,north,2"
    output = load(content, "--key=name", "--missing=delete", "--skip-bad-rows")
    assert stored("name", "lat") == [("A", 1.25), ("B", 1), ("C", 1)]
    assert "Skipped rows: 1\nline 4, column 'lat':" in output


@pytest.mark.parametrize("row", [",1,2", "#REF!,1,2", "D,1,2,3", "D" * 31 + ",1,2"])
@pytest.mark.parametrize("action", ["delete", "open=no"])
def test_no_row_is_missing_while_a_skipped_key_is_unread(load, row, action):
    output = load(
        f"{ALL_BUT_D}{row}\nE,1,2", "--key=name", f"--missing={action}", "--skip-bad-rows"
    )
    assert stored("name", "open") == [(name, True) for name in "ABCDE"]
    assert "whose keys can't be read: 5." in output


@pytest.mark.parametrize("model", ["depots.Depot", "depots.ColdDepot"])
def test_rows_that_the_database_refuses_are_skipped_too(load, model):
    rows = "E,1,1,1,2\nF,1,1,1,2\n" + "G,,-1,1,2\n" * 51 + ",,1,1,2\nH,2,1,1,2"
    output = load(f"name,code,staff,lat,lon\n{rows}", "--skip-bad-rows", model=model)
    assert stored("name") == list("ABCDEH")
    assert "Skipped rows: 53\n" in output
    assert output.count("Staff can't be negative.") == 51
    assert output.endswith("Done: 2 added, 0 updated, 0 unchanged, 0 without a position.\n")


def test_a_file_of_only_bad_rows_fails(error_of):
    assert "Every row is bad" in error_of("name,lat,lon\nA,x,2", "--skip-bad-rows")
