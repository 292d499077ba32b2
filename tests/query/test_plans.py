"""Which plan a slice gets, as its log tells."""

import logging
import sqlite3

import pytest
from django.db import connection, connections, transaction
from django.db.models import Count, Exists, F, Func, Max, OuterRef, Subquery, Value, Window
from django.db.models.expressions import RawSQL
from django.db.models.functions import Lower, Random

from tests.factories import stores_at
from tests.testapp.models import Brand, Clinic, Customer, Product, Store

pytestmark = pytest.mark.django_db
NEAR = Store.objects.nearby(48, 2, 25)
NEAREST = Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), 25).values("pk")


class Shouted(Lower):
    pass


# The plans on PostgreSQL, SQLite and MariaDB or MySQL, by their first letters.
SLICES = {
    "no filter": (NEAR, "lll"),
    "Django's own functions": (NEAR.annotate(low=Lower("name")).order_by("distance", "low"), "lll"),
    "an unindexed filter": (NEAR.filter(name__contains="a"), "lll"),
    "a polygon": (NEAR.within_polygon([(47, 1), (49, 1), (49, 3)]), "lll"),
    "related rows": (NEAR.select_related("brand"), "lll"),
    "an indexed filter": (NEAR.filter(brand=1), "lcc"),
    "a joined filter": (NEAR.filter(brand__name="a"), "lcc"),
    "groups": (NEAR.annotate(count=Count("products")), "lcc"),
    "a foreign key": (Product.objects.nearby(48, 2, 25, via="store"), "llc"),
    "a lock": (NEAR.select_for_update(), "ccp"),
    "a random filter": (NEAR.filter(lat__gt=Random()), "ccc"),
    "a raw filter": (NEAR.extra(where=["1 = 1"]), "ccc"),
    "a long list": (NEAR.exclude(pk__in=range(900, 1400)), "ccc"),
    "many locations": (Brand.objects.nearby(48, 2, 25, via="stores"), "ccc"),
    "many centres": (Store.objects.near_any([(48, 2), (49, 2)], 25), "ccc"),
    "across 180°": (Store.objects.nearby(0, 179.99, 25), "ccc"),
    "no index": (Clinic.objects.nearby(48, 2, 25), "ccc"),
    "a window": (NEAR.annotate(most=Window(Max("lat"))), "ppp"),
    "raw SQL": (NEAR.annotate(one=RawSQL("1", ())), "ppp"),
    "a bare Func": (NEAR.annotate(low=Func("name", function="LOWER")), "ppp"),
    "a subclass": (NEAR.order_by("distance", Shouted("name")), "ppp"),
    "a template": (NEAR.annotate(low=Lower("name", template="%(expressions)s")), "ppp"),
    "another order": (NEAR.order_by("name"), "ppp"),
    "a moving centre": (Store.objects.nearby(F("delivery_km"), Value(2), 25), "ppp"),
}


@pytest.fixture
def plan_of(caplog):
    def plan_of(call):
        with caplog.at_level(logging.DEBUG, "geonearby"), transaction.atomic():
            caplog.clear()
            call()
        return caplog.records[0].args[1:]

    return plan_of


@pytest.mark.parametrize("name", SLICES)
def test_a_slice(plan_of, name):
    rows, letters = SLICES[name]
    kind, _ = plan_of(lambda: list(rows.all()[:5]))
    assert kind[0] == letters[["postgresql", "sqlite", "mysql"].index(connection.vendor)]


def test_the_log_names_the_model(plan_of, caplog):
    plan_of(lambda: list(Product.objects.nearby(48, 2, 25, via="store")[:5]))
    assert caplog.messages[0].startswith("A slice of testapp.Product gets the ")


def test_only_an_old_sqlite_keeps_a_subquery_out_of_the_ladder(plan_of):
    is_old = connection.vendor == "sqlite" and sqlite3.sqlite_version_info < (3, 46)
    rows = NEAR.filter(Exists(Product.objects.filter(store=OuterRef("pk"))))
    assert plan_of(lambda: list(rows[:5]))[0] == ("circles" if is_old else "ladder")


def test_the_reason_names_what_is_unknown(plan_of):
    assert "Shouted" in plan_of(lambda: list(NEAR.annotate(low=Shouted("name"))[:5]))[1]


def test_nearest_tries_circles_beside_unknown_sql_but_not_beside_a_window(plan_of):
    raw = Store.objects.annotate(one=RawSQL("COALESCE('game over', 'overdue')", ()))
    assert plan_of(lambda: raw.nearest(48, 2))[0] == "circles"
    assert plan_of(lambda: raw.annotate(most=Window(Max("lat"))).nearest(48, 2))[0] == "plain"


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (NEAREST, "ladder"),
        (NEAREST.filter(lat__gt=Random()), "plain"),
        (NEAREST.filter(brand=1), "plain"),
        (NEAREST.filter(name="a"), "ladder"),
    ],
)
def test_a_subquery_has_no_second_try(plan_of, rows, kind):
    assert plan_of(lambda: list(Customer.objects.annotate(store=Subquery(rows[:1]))))[0] == kind


def test_a_database_on_which_the_ladder_has_not_run(plan_of, monkeypatch):
    stores, backend = stores_at((48, 2)), connections["default"]
    if connection.vendor == "mysql":
        monkeypatch.setattr(backend, "mysql_is_mariadb", False)
    derived = type("DatabaseWrapper", (type(backend),), {"vendor": "derived"})
    monkeypatch.setattr(backend, "__class__", derived)
    assert plan_of(lambda: list(NEAR[:5]))[0] == "circles"
    assert list(NEAR[:5]) == stores
