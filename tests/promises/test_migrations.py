"""Taking geonearby on populated tables, and opening what a release made of them.

shop/migrations is as Django wrote it for the first release, and shop/own_meta for 0.3. Users hold
such files: never edit them.
"""

import pytest
from django.db import connection

from tests import documents

POPULATE = """
Store.objects.bulk_create(Store(name=name) for name in ["Zürich", "", "x" * 200])
places = [("48.858400", "2.294500"), ("-0.050000", "-180"), ("90", "0"), (None, None)]
Depot.objects.bulk_create(Depot(lat=lat, lon=lon) for lat, lon in places)
Clinic.objects.bulk_create(Clinic(latitude=lat, longitude=lon) for lat, lon in places)
"""
BANDS = ["488", "-1", "900", "None"]
SEARCH = "[[row.pk for row in m.objects.nearby(0, 179.99, 10)] for m in (Store, Depot, Clinic)]"


@pytest.fixture
def populated(project):
    project.use_models("before")
    project.use_released_migrations()
    project.manage("migrate", "shop", "0001")
    project.evaluate("None", after=POPULATE)
    return project


def forget_the_released_adoption(project):
    (project.migrations / "0002_nearby.py").unlink()


def assert_adopted(project, before):
    after = project.tables()
    empty = {"lat": "None", "lon": "None", "lat_band": "None"}
    assert after["store"]["rows"] == [{**row, **empty} for row in before["store"]["rows"]]
    for name in ("depot", "clinic"):
        rows = zip(before[name]["rows"], BANDS, strict=True)
        assert after[name]["rows"] == [{**row, "lat_band": band} for row, band in rows]
    added = {
        name: len(after[name]["constraints"]) - len(before[name]["constraints"]) for name in after
    }
    assert added == {"store": 3, "depot": 3, "clinic": 2}
    assert project.evaluate(SEARCH) == [[], [2], [2]]
    assert "No changes detected" in project.manage("makemigrations", "--check")


@pytest.mark.parametrize("migration", ["released", "made now"])
def test_forwards_and_backwards_with_no_row_changed(populated, migration):
    before = populated.tables()
    populated.use_models("after")
    if migration == "made now":
        forget_the_released_adoption(populated)
        populated.manage("makemigrations", "--noinput")
    assert len(list(populated.migrations.glob("0*.py"))) == 2
    populated.manage("migrate")
    assert_adopted(populated, before)
    populated.manage("migrate", "shop", "0001")
    assert populated.tables() == before


def test_dropping_geonearby_again(populated):
    before = populated.tables()
    populated.use_models("after")
    populated.manage("migrate")
    populated.use_models("before")
    populated.manage("makemigrations", "--noinput")
    populated.manage("migrate")
    assert populated.tables() == before


def test_adoption_beside_other_changes(project):
    """A new relation anywhere holds a generated column back, and so must a change of type."""
    project.use_models("before", replacing=("FloatField(", "DecimalField('', None, 9, 6, "))
    project.manage("makemigrations")
    project.manage("migrate")
    project.evaluate("None", after=POPULATE)
    project.use_models("after", replacing=("pass", "stores = models.ManyToManyField(Store)"))
    project.manage("makemigrations", "--noinput")
    project.manage("migrate")
    assert project.evaluate(SEARCH) == [[], [2], [2]]


def put_the_constraint_first(project, model):
    """The docs' advice for a database that can't roll back a change of schema."""
    with (project.migrations / "0002_nearby.py").open("a") as file:
        file.write(
            "    operations.sort(key=lambda step: not"
            f" (hasattr(step, 'constraint') and step.model_name == {model!r}))\n"
        )


@pytest.mark.parametrize(
    ("model", "lat", "lon", "constraint"),
    [
        ("Clinic", "latitude", "longitude", "clinic_position"),
        ("Depot", "lat", "lon", "shop_depot_latlon"),
    ],
)
def test_bad_coordinates_fail_cleanly(populated, model, lat, lon, constraint):
    good = populated.tables()
    bad = [(151.2, -33.8), (10, 181), (10, None), (None, 10)]
    keys = populated.evaluate(f"[{model}.objects.create({lat}=a, {lon}=b).pk for a, b in {bad}]")
    before = populated.tables()
    populated.use_models("after")
    if not connection.features.can_rollback_ddl:
        put_the_constraint_first(populated, model.lower())

    finder = documents.block("docs/guides/existing-table.md", containing="bad_rows =")
    finder = finder.replace("myapp", "shop").replace("Clinic", model)
    finder = finder.replace("latitude", lat).replace("longitude", lon)
    assert populated.evaluate("sorted(row[0] for row in bad_rows)", after=finder) == keys

    assert constraint in populated.manage("migrate", fails=True)
    assert populated.tables() == before

    populated.evaluate(f"{model}.objects.filter(pk__in={keys}).delete()")
    populated.manage("migrate")
    assert_adopted(populated, good)


STORE = "name = models.CharField(max_length=200)"


@pytest.mark.parametrize(
    "meta",
    [
        "class Meta(LocationMixin.Meta): pass",
        "class Meta(LocationMixin.Meta): indexes = [*LocationMixin.Meta.indexes]",
        "class Meta: pass",
    ],
)
def test_a_table_that_has_the_indexes_gets_no_migration(project, meta):
    project.use_released_migrations()
    project.use_models("after", replacing=(STORE, f"{STORE}\n    {meta}"))
    assert "No changes detected" in project.manage("makemigrations", "--check")


def test_a_table_whose_own_meta_lost_them_gains_them(project):
    project.use_released_migrations("own_meta")
    project.write_models(
        "from django.db import models\nfrom geonearby.models import LocationMixin\n"
        f"class Store(LocationMixin):\n    {STORE}\n    class Meta: ordering = ['name']"
    )
    project.manage("migrate")
    project.evaluate("Store.objects.create(lat=48.85, lon=2.29).pk")
    printed = project.manage("makemigrations", "--noinput")
    added = {"shop_store_lat_ban_ab2173_idx", "shop_store_lat_f7ec19_idx", "shop_store_latlon"}
    steps = [line.split() for line in printed.splitlines()[2:]]
    assert sorted((words[1], words[3]) for words in steps) == [("Create", n) for n in sorted(added)]
    project.manage("migrate")
    names = "list(connection.introspection.get_constraints(connection.cursor(), 'shop_store'))"
    assert added <= set(project.evaluate(names, after="from django.db import connection"))
    assert project.evaluate("Store.objects.nearby(48.85, 2.29, 1).count()") == 1
    assert "No changes detected" in project.manage("makemigrations", "--check")
