"""The function, the command's own words, and what the admin uses."""

import io
import re
import shlex

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import connection
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext

from geonearby.admin import NearbyUploadMixin
from geonearby.admin._upload.choices import Choices
from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.plan import make_plan
from geonearby.admin._upload.signed_file import SignedFile
from geonearby.loading import LoadError, load_locations
from geonearby.loading._interface import apply
from geonearby.query._interface import coordinate_names
from tests.loading.depots.models import Buoy, Delivery, Depot, Kiosk, Lease
from tests.loading.stored import stored

pytestmark = pytest.mark.django_db


def test_the_function_reports_and_prints_nothing(capsys):
    Depot.objects.bulk_create(Depot(name=name, lat=1, lon=2) for name in "ABC")
    file = io.BytesIO(b"Shop,lat,lon\nA,1,2\nB,1.1,2\nD,,\nE,1,2\nF,x,2")
    report = load_locations(
        Depot,
        file,
        key="name",
        column={"Shop": "name"},
        missing={"open": False},
        skip_bad_rows=True,
    )
    assert (report.added, report.updated, report.unchanged, report.skipped) == (2, 1, 1, 1)
    assert (report.missing, report.missing_keys, report.unplaced) == (1, ["C"], 1)
    assert [problem.row for problem in report.problems] == [6]
    assert stored("open") == [True, True, False, True, True]
    assert capsys.readouterr() == ("", "")


def test_the_function_raises_every_problem(tmp_path):
    path = tmp_path / "places.csv"
    path.write_text("name,lat,lon\n" + "A,x,2\n" * 600)
    with pytest.raises(LoadError, match="row 2, column 'lat'") as raised:
        load_locations(Depot, str(path))
    assert [problem.row for problem in raised.value.problems] == list(range(2, 602))
    with path.open() as text, pytest.raises(TypeError, match="binary mode"):
        load_locations(Depot, text)


@pytest.mark.parametrize("header", ["Bob's $(name)", "-name of shop"])
def test_a_suggestion_can_be_pasted_into_a_shell(load, error_of, header):
    content = f"{header},lat,lon\nDepot,45.5,4.5"
    load(content, *shlex.split(re.search(r"pass (.*)\.", error_of(content))[1]))
    assert stored("name") == ["Depot"]


@pytest.mark.parametrize(
    ("content", "options", "flags"),
    [
        ("name,a,b\nA,x,y", [], "--column HEADER=FIELD"),
        ("name,lat,b\nA,1,y", [], "--column HEADER=FIELD"),
        ("n,lat,lon\n1,1,2", [], "--column HEADER=FIELD"),
        ("name,City\nA,Ulm", [], "--geocode City"),
        ("Shop,lat,lon\nAb,1,2", ["--column=Shops=name"], "--column Shop=name"),
        ("Shop,lat,lon\nAb,1,2", ["--column=Other=name"], "--column HEADER=FIELD"),
        ("Shop,lat,lon\nAb,1,2", ["--column=Shop=nme"], "--column Shop=name"),
        ("Shop,lat,lon\nAb,1,2", ["--column=Shop"], "--column HEADER=FIELD"),
        ("name,code,lat,lon\nA,1,1,2", ["--key=name", "--key=cod"], "--key name --key code"),
        ("n,n,lat,lon\nAb,Cd,1,2", ["--column=n=name"], "--column 1=name"),
        ("name,c,lat,lon\nA,B,1,2", ["--column=c=chain__nam"], "--column c=chain__name"),
        ("id,name,lat,lon\n1,A,1,2", ["--column=id=id"], "--column id="),
    ],
)
def test_the_advice_corrects_a_slip_or_names_the_option(error_of, content, options, flags):
    assert re.search(f"pass {flags}[,.]", error_of(content, *options))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('name,lat,lon\nA,1,2\n"B,1,2', "not closed"),
        ("name,lat,lon\nA,1,2\nŁódź,1,2".encode("cp1250"), "not utf-8 text"),
        ("name,lat,lon\nA,1,2\nB,1,2\n\nname,lat,lon,phone\nD,1,2,3", "second header on line 5"),
        ("name,lat,lon\nA,1", "Every row is bad"),
    ],
)
def test_skipping_is_not_advised_for_a_fault_of_the_whole_file(error_of, content, cause):
    for options in [], ["--skip-bad-rows"]:
        error = error_of(content, *options)
        assert cause in error
        assert "--skip-bad-rows" not in error


def test_columns_go_by_number_with_no_header(load):
    columns = "--column=1=code", "--column=2=name", "--column=3=lat", "--column=4=lon"
    for _ in range(2):
        load("007\tA\t1\t2\n008\tB\t3\t4", "--no-header", *columns, "--key=1")
    assert stored("code", "name", "lat") == [("007", "A", 1), ("008", "B", 3)]


def test_control_characters_never_reach_the_terminal(load, error_of, monkeypatch):
    nasty = "\x1b[2J\x9b\r\u202e"
    Depot.objects.create(name=nasty)
    monkeypatch.setattr(Depot, "clean", lambda row: row.name == "B" and _refuse(nasty))
    content = "name,lat,lon\nA,1,2\nB,1,2"
    for text in error_of(content, name="\x1b.csv"), load(content, "--key=name", "--skip-bad-rows"):
        assert r"\x1b[2J" in text
        assert text.replace("\n", "").isprintable()


def _refuse(message):
    raise ValidationError(message)


@pytest.fixture(autouse=True)
def _staff(admin_user):
    """The only user."""


def plan_of(content, *, model=Depot, key=None, missing=None, preview=True, **hooks):
    """The upload's plan for a ModelAdmin with these hooks, which is applied unless it previews."""
    request = RequestFactory().get("/")
    request.user = User.objects.get()
    editable = [f.name for f in model._meta.fields if f.editable and f.name not in ("id", "floors")]
    owner = type("Admin", (NearbyUploadMixin, admin.ModelAdmin), {"fields": editable, **hooks})(
        model, admin.AdminSite()
    )
    headers = content.partition("\n")[0].replace("lat,lon", ",".join(coordinate_names(model)))
    targets = dict(enumerate(headers.split(",")))
    choices = Choices(
        {"missing": missing or ""}, targets, [n for n in targets if targets[n] == key]
    )
    plan = make_plan(
        AdminDestination(owner, request), SignedFile("", "", content.encode()), choices
    )
    if plan.is_ready and not preview:
        apply(plan.comparison, plan.columns, plan.saver, plan.options)
    return plan


def test_a_preview_only_reads_and_tells_what_would_change():
    Depot.objects.create(name="A", staff=1, lat=1, lon=2)
    Delivery.objects.create(depot=Depot.objects.create(name="B"))
    with CaptureQueriesContext(connection) as queries:
        plan = plan_of(
            "name,staff,lat,lon\nC,1,5,6\nA,2,1,2", preview=True, key="name", missing="delete"
        )
    assert {query["sql"].split()[0] for query in queries} <= {
        "SELECT",
        "SAVEPOINT",
        "RELEASE",
        "DECLARE",
    }
    assert plan.problems == []
    assert [(each.after.name, each.change.is_new, each.change.edits) for each in plan.effects] == [
        ("A", False, {"staff": (1, 2)}),
        ("C", True, {}),
    ]
    assert [row.name for row in plan.missing_rows] == ["B"]
    assert plan.cascades == {Delivery: set(Delivery.objects.all())}


def test_a_preview_shows_what_the_database_would_refuse():
    Depot.objects.bulk_create([Depot(name="A", code="1"), Depot(name="B", code="2")])
    Lease.objects.create(depot=Depot.objects.get(name="B"))
    content = "name,code,staff,lat,lon\nC,1,1,,\nA,3,1,,\nD,2,1,,\nE,3,1,,\nF,4,-1,,"
    plan = plan_of(content, preview=True, key="name", missing="delete")
    assert [problem.row for problem in plan.problems] == [None, 4, 5, 6]
    Kiosk.objects.create(name="Ada")
    assert plan_of("name,lat,lon\nADA,1,2", model=Kiosk, preview=True).problems


def test_rows_outside_the_users_are_neither_touched_nor_named():
    Depot.objects.bulk_create(Depot(name=n, note=owner) for owner in ("mine", "") for n in "AB")
    mine = {"get_queryset": lambda self, request: Depot.objects.filter(note="mine")}
    plan = plan_of("name,lat,lon\nA,1,2", key="name", missing="delete", preview=False, **mine)
    assert [*plan.comparison.missing.names.values()] == ["B"]
    assert stored("name", "note", "lat") == [("A", "mine", 1), ("A", "", None), ("B", "", None)]


def refusing(name):
    return lambda self, request, row=None: row is None or row.name != name


@pytest.mark.parametrize("preview", [True, False])
@pytest.mark.parametrize(
    ("hooks", "missing", "cause"),
    [
        ({"has_add_permission": lambda self, request: False}, None, "permission to add"),
        ({"has_change_permission": refusing("A")}, None, "permission to change"),
        ({"has_change_permission": refusing("B")}, "open=no", "permission to change"),
        ({"has_delete_permission": refusing("B")}, "delete", "permission to delete"),
        ({"fields": ["name", "lat", "lon"]}, "open=no", "can't be marked"),
    ],
)
def test_what_the_user_may_not_do(hooks, missing, cause, preview):
    Depot.objects.bulk_create([Depot(name="A"), Depot(name="B")])
    content = "name,lat,lon\nA,1,2\nC,1,2"
    plan = plan_of(content, key="name", missing=missing, preview=preview, **hooks)
    assert cause in plan.problems[0].cause
    assert stored("name", "open", "lat") == [("A", True, None), ("B", True, None)]


def test_a_save_hook_cannot_overwrite_a_row_by_its_primary_key():
    Buoy.objects.create(code="1", name="Theirs", northing=1, easting=2)
    hooks = {"get_queryset": lambda self, request: Buoy.objects.none(), "preview": False}
    plan = plan_of("code,name,lat,lon\n1,Mine,1,2", model=Buoy, key="code", **hooks)
    assert "already exists" in plan.problems[0].cause
    assert stored("name", model=Buoy) == ["Theirs"]
