"""Taking the mixin in place of a table's own coordinates loses none of them."""

import re

import pytest

from tests import documents

FLOAT = "models.FloatField(null=True)"
DECIMAL = "models.DecimalField(max_digits=9, decimal_places=6, null=True)"
TEXT = "models.CharField(max_length=40, null=True)"
FLAG = "models.BooleanField(null=True)"
PLACES = [("48.8584", "2.2945"), ("-0.05", "-180"), (None, None)]
POSITIONS = [(48.8584, 2.2945), (-0.05, -180), (None, None)]
IMPORTS = """
from django.db import models
from geonearby.fields import LatBandField
from geonearby.models import LocationMixin
"""
BANDED = """lat_band = LatBandField("{0}")
    class Meta:
        indexes = [models.Index(fields=["lat_band", "{1}", "{0}"])]
        unique_together = [("{0}", "{1}")]
        constraints = [models.CheckConstraint(name="north", condition=models.Q({0}__lte=90))]"""


def model(name, base="models.Model", rest="pass", **fields):
    lines = [*(f"{key} = {value}" for key, value in fields.items()), rest]
    return f"\nclass {name}({base}):\n    " + "\n    ".join(lines) + "\n"


def start(project, tables, rows=PLACES):
    """`tables` has each model's two fields, and perhaps the rest of its body."""
    project.write_models(IMPORTS + "".join(model(name, **body) for name, body in tables.items()))
    project.manage("makemigrations")
    project.manage("migrate")
    filling = (
        f"[{name}.objects.create(**dict(zip({list(body)[:2]}, row))) for row in {rows}]"
        for name, body in tables.items()
    )
    project.evaluate("None", after="\n".join(filling))


def take_the_mixin(project, names, **kept):
    project.write_models(IMPORTS + "".join(model(name, "LocationMixin", **kept) for name in names))


def assert_arrived(project, names, positions=POSITIONS):
    project.manage("migrate")
    each = f"for m in [{', '.join(names)}]]"
    stored, found = project.evaluate(
        f"([list(m.objects.order_by('pk').values_list('lat', 'lon')) {each},"
        f" [[row.pk for row in m.objects.nearby(48.86, 2.29, 5)] {each})"
    )
    assert dict(zip(names, stored, strict=True)) == dict.fromkeys(names, positions)
    assert found == [[1]] * len(names)
    project.manage("makemigrations", "--check")


def write_by_hand(project, operations, above=""):
    project.manage("makemigrations", "shop", "--empty", "--name", "by_hand")
    (path,) = project.migrations.glob("*_by_hand.py")
    source = re.sub(r"operations = \[\s*\]", f"operations = {operations}", path.read_text())
    path.write_text(f"{above}\n{source}")


@pytest.mark.parametrize("options", [[], ["--noinput"]])
def test_numbers_with_plain_names_arrive(project, options):
    tables = {
        "Floats": {"latitude": FLOAT, "longitude": FLOAT},
        "Decimals": {"latitude": DECIMAL, "longitude": DECIMAL, "open": FLAG},
        "Lng": {"lat": FLOAT, "lng": FLOAT},
        "Long": {"lat": DECIMAL, "long": DECIMAL},
        "Capitals": {"Latitude": FLOAT, "Longitude": FLOAT},
        "Prefixed": {"geo_lat": FLOAT, "geo_lon": FLOAT},
        "Columns": {
            "latitude": "models.FloatField(null=True, db_column='y', db_index=True)",
            "longitude": "models.FloatField(null=True, db_column='x')",
        },
        "Banded": {
            "latitude": DECIMAL,
            "longitude": DECIMAL,
            "rest": BANDED.format("latitude", "longitude"),
        },
        "CleanText": {"lat": TEXT, "lon": TEXT},
    }
    start(project, tables)
    read = f"[repr(list(m.objects.order_by('pk').values())) for m in [{', '.join(tables)}]]"
    before, old_models = project.evaluate(read), (project.root / "shop/models.py").read_text()
    take_the_mixin(project, tables)
    project.manage("makemigrations", *options)
    assert_arrived(project, tables)

    project.manage("migrate", "shop", "0001")
    project.write_models(old_models)
    assert project.evaluate(read)[:-1] == before[:-1]  # Text may come back as "-180.0".


@pytest.mark.parametrize(
    "body",
    [
        {"latitude": TEXT, "longitude": TEXT},
        {"gps_y": FLOAT, "gps_x": FLOAT, "rad_lat": FLOAT, "rad_lon": FLOAT},
        {"lat": FLOAT, "x": FLOAT},
        {"y": DECIMAL, "x": DECIMAL, "rest": BANDED.format("y", "x")},
    ],
    ids=lambda body: " ".join(list(body)[:2]),
)
def test_anything_else_stops_and_the_advice_works(project, body):
    start(project, {"Store": body}, PLACES[::2])
    take_the_mixin(project, ["Store"])
    lat, lon = list(body)[:2]
    message = project.manage("makemigrations", "--noinput", fails=True)
    assert re.match(rf"CommandError: shop.Store would lose the values in [\w, ]*{lon}", message)
    assert len(list(project.migrations.glob("0*.py"))) == 1

    steps = "".join(re.findall(r"migrations\.\w+\(.*", message))
    steps = steps.replace("<the field that has lat>", lat).replace("<the field that has lon>", lon)
    write_by_hand(project, f"[{steps}]")
    project.manage("makemigrations", "--noinput")
    assert_arrived(project, ["Store"], POSITIONS[::2])


def test_only_the_making_of_that_migration_is_stopped(project):
    start(project, {"Store": {"y": FLOAT, "x": FLOAT}})
    take_the_mixin(project, ["Store"])
    assert "not yet reflected" in project.manage("migrate")
    assert "No changes" in project.manage("makemigrations", "geonearby")
    assert "would lose" in project.manage("makemigrations", fails=True)


def test_a_rename_that_django_asks_about(project):
    like = "LocationMixin._meta.get_field({!r}).clone()".format
    start(project, {"Store": {"y": like("lat"), "x": like("lon")}})
    take_the_mixin(project, ["Store"])
    assert "would lose" in project.manage("makemigrations", answers="y\nn\n", fails=True)
    project.manage("makemigrations", answers="y\ny\n")
    assert_arrived(project, ["Store"])


def test_a_plain_pair_beside_another_rename(project):
    start(project, {"Store": {"latitude": FLOAT, "longitude": FLOAT, "title": TEXT}})
    take_the_mixin(project, ["Store"], label=TEXT)
    assert "values in title, and" in project.manage("makemigrations", answers="n\n", fails=True)
    project.manage("makemigrations", answers="y\n")
    assert_arrived(project, ["Store"])


def test_fields_that_cannot_hold_a_position_go_as_ever(project):
    body = {
        "has_lat": FLAG,
        "opened": "models.DateTimeField(null=True)",
        "parent": "models.ForeignKey('self', models.CASCADE, null=True)",
    }
    start(project, {"Store": body}, [])
    take_the_mixin(project, ["Store"])
    printed = project.manage("makemigrations", "--noinput")
    assert (printed.count("Remove field"), printed.count("Rename")) == (3, 0)


def test_the_advice_drops_fields_that_are_not_wanted(project):
    unwanted = {"fax": TEXT, "rating": FLOAT}
    start(project, {"Store": {"latitude": FLOAT, "longitude": FLOAT, **unwanted}})
    take_the_mixin(project, ["Store"])
    assert "values in fax, rating, and" in project.manage("makemigrations", "--noinput", fails=True)
    take_the_mixin(project, ["Store"], **unwanted)
    project.manage("makemigrations", "--noinput")
    take_the_mixin(project, ["Store"])
    assert project.manage("makemigrations", "--noinput").count("Remove field") == 2
    assert_arrived(project, ["Store"])


def floats(names):
    return dict.fromkeys(names.split(), FLOAT)


MONEY = "models.DecimalField(max_digits=9, decimal_places=2, null=True)"
DOUBTFUL = {
    "radians": floats("rad_lat rad_lon"),
    "two places": floats("pickup_lat dropoff_lon"),
    "two prefixes": floats("geo_lat gps_lon"),
    "two plain pairs": floats("latitude longitude gps_lat gps_lon"),
    "two longitudes": floats("latitude lng long"),
    "half a pair": floats("latitude"),
    "two decimal places": {"latitude": MONEY, "longitude": MONEY},
    "integers": {"n": "models.IntegerField()", "e": "models.IntegerField()"},
    "text with no rows": {"where": TEXT},
    "json": {"extra": "models.JSONField()"},
    "binary": {"shape": "models.BinaryField()"},
}


@pytest.mark.parametrize(
    ("body", "lost"),
    [
        *(pytest.param(body, ", ".join(body), id=name) for name, body in DOUBTFUL.items()),
        pytest.param(floats("lat dropoff_lon"), "dropoff_lon", id="another place's half"),
        pytest.param(floats("y x latitude longitude"), "y, x", id="more than the plain pair"),
    ],
)
def test_any_doubt_stops_it_and_no_pair_is_suggested(project, body, lost):
    project.write_models(IMPORTS + model("Store", **body))
    project.manage("makemigrations")
    take_the_mixin(project, ["Store"])
    message = project.manage("makemigrations", "--noinput", fails=True)
    assert f"would lose the values in {lost}, and" in message
    assert set(re.findall(r"RenameField\('store', '(.)", message)) == {"<"}
    assert len(list(project.migrations.glob("0*.py"))) == 1


def test_the_docs_recipe_copies_untidy_text(project):
    old = {"latitude": TEXT, "longitude": TEXT}
    rows = [("48,8584", " 2,2945"), ("0.05 S", "180 W"), ("", None), ("48.1", "")]
    start(project, {"Store": old}, rows)
    take_the_mixin(project, ["Store"], **old)
    project.manage("makemigrations", "--noinput")
    recipe = documents.block("docs/reference/existing-tables.md", containing="def copy_positions")
    write_by_hand(project, "operations", above=recipe.replace("myapp", "shop"))
    take_the_mixin(project, ["Store"])
    project.manage("makemigrations", "--noinput")

    assert "in copy_positions" in project.manage("migrate", fails=True)  # Half a position.
    delete = "connection.cursor().execute(\"DELETE FROM shop_store WHERE latitude = '48.1'\")"
    project.evaluate("None", after=f"from django.db import connection\n{delete}")
    assert_arrived(project, ["Store"])


@pytest.mark.parametrize("untidy", ["", "48,8584"])
def test_untidy_text_under_the_mixins_names_fails_with_nothing_lost(project, untidy):
    old = {"lat": TEXT, "lon": TEXT}
    start(project, {"Store": old}, [(untidy, untidy)])
    take_the_mixin(project, ["Store"])
    project.manage("makemigrations", "--noinput")
    project.manage("migrate", fails=True)
    project.write_models(IMPORTS + model("Store", **old))
    assert project.evaluate("Store.objects.values_list('lat', 'lon').get()") == (untidy, untidy)


def test_whatever_is_built_on_the_band_comes_after_it(project):
    start(project, {"Store": {"lat": FLOAT, "lon": FLOAT}})
    meta = """class Meta(LocationMixin.Meta):
        unique_together = [("lat_band", "id")]
        indexes = [
            *LocationMixin.Meta.indexes,
            models.Index(models.F("lat_band") + 1, name="expression"),
            models.Index(fields=["lon"], condition=models.Q(lat_band__gt=0), name="partial"),
        ]
        constraints = [
            *LocationMixin.Meta.constraints,
            models.UniqueConstraint(fields=["lat_band", "lon"], name="fields"),
            models.UniqueConstraint(models.F("lat_band") * 2, "lon", name="expressions"),
            models.CheckConstraint(condition=models.Q(lat_band__lt=900), name="checked"),
        ]"""
    take_the_mixin(project, ["Store"], rest=meta)
    project.manage("makemigrations", "--noinput")
    assert_arrived(project, ["Store"])


def test_a_new_table_with_a_constraint_that_the_database_skips(project):
    meta = """class Meta(LocationMixin.Meta):
        constraints = [
            *LocationMixin.Meta.constraints,
            models.UniqueConstraint(fields=["lat"], condition=models.Q(lon=1), name="partial"),
        ]"""
    take_the_mixin(project, ["Store"], rest=meta)
    project.manage("makemigrations")
    project.manage("migrate")
    stored = "list(Store.objects.values_list('lat_band', flat=True))"
    assert project.evaluate(stored, after="Store.objects.create(lat=-0.05, lon=1)") == [-1]
