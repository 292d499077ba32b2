"""What a model with the mixin ends up with, as `makemigrations` sees it."""

import copy

import pytest
from django.db import models
from django.db.migrations.state import ModelState
from django.test.utils import isolate_apps

from geonearby.fields._position import POSITION_RULE
from geonearby.models import LocationMixin

BAND, PAIR = ["lat_band", "lon", "lat"], ["lat", "lon"]
OTHER = """
class Other(Model):
    rank = IntegerField()
    everything = Manager()
    ranked = Manager()
    class Meta:
        abstract = True
        ordering = ["rank"]
        get_latest_by = "rank"
        default_manager_name = base_manager_name = "ranked"
        indexes = [Index(fields=["rank"])]
        constraints = [UniqueConstraint(fields=["rank"], name="%(class)s_rank")]
"""


def define(source, name="Place"):
    namespace = {**vars(models), "__name__": "tests.testapp.models", "copy": copy.copy}
    namespace |= {"LocationMixin": LocationMixin, "RULE": POSITION_RULE}
    with isolate_apps("tests.testapp"):
        exec(OTHER + source, namespace)
    return namespace[name]


def stored(model):
    options = ModelState.from_model(model).options
    assert (options["indexes"], options["constraints"]) == (
        list(model._meta.indexes),
        list(model._meta.constraints),
    )
    return options["indexes"], options["constraints"]


def summary(model):
    indexes, constraints = stored(model)
    return [each.fields for each in indexes], [each.name for each in constraints]


@pytest.mark.parametrize(
    "body",
    [
        "pass",
        "class Meta: ordering = ['lat']",
        "class Meta(LocationMixin.Meta): indexes = constraints = ()",
        "class Meta: indexes = LocationMixin.Meta.indexes[:1]",
        "class Meta: constraints = LocationMixin.Meta.constraints",
    ],
)
def test_any_meta_gives_what_extending_the_mixins_does(body):
    extended = define("class Place(LocationMixin):\n class Meta(LocationMixin.Meta): pass")
    assert summary(extended) == ([BAND, PAIR], ["testapp_place_latlon"])
    assert stored(define(f"class Place(LocationMixin):\n {body}")) == stored(extended)
    assert [index.name for index in LocationMixin.Meta.indexes] == ["", ""]


@pytest.mark.parametrize(
    ("line", "indexes", "constraint"),
    [
        ("indexes = [Index(fields=['lat', 'lon'], name='own')]", [PAIR, BAND], None),
        (
            "indexes = [Index(fields=['lat', 'lon'], name='own', condition=Q(lat=1))]",
            [PAIR, BAND, PAIR],
            None,
        ),
        ("constraints = [CheckConstraint(condition=RULE, name='own')]", [BAND, PAIR], "own"),
        (
            "constraints = [CheckConstraint(condition=Q(lat=1), name='testapp_place_latlon')]",
            [BAND, PAIR],
            None,
        ),
    ],
)
def test_nothing_comes_twice(line, indexes, constraint):
    model = define(f"class Place(LocationMixin):\n class Meta: {line}")
    assert summary(model) == (indexes, [constraint or "testapp_place_latlon"])


def test_a_field_that_is_removed_takes_its_index():
    model = define("class Place(LocationMixin):\n lat_band = None\n class Meta: pass")
    assert summary(model) == ([PAIR], ["testapp_place_latlon"])


@pytest.mark.parametrize(
    "source",
    [
        "class Place(Shop): pass",
        "class Place(Shop):\n class Meta: ordering = ['lat']",
        "class Place(Shop):\n class Meta(LocationMixin.Meta): proxy = True",
        "class Place(LocationMixin):\n class Meta: managed = False",
        "class Place(LocationMixin):\n lat_band = copy(Shop.lat_band.field)\n class Meta: pass",
    ],
    ids=["child", "child with a Meta", "proxy", "unmanaged", "history"],
)
def test_only_the_owner_of_the_columns_gets_them(source):
    assert summary(define(f"class Shop(LocationMixin, Other): pass\n{source}")) == ([], [])


def test_long_names_fit_and_differ():
    names = [f"{'Long' * 15}{n}" for n in (1, 2)]
    found = [stored(define(f"class {n}(LocationMixin):\n class Meta: pass", n)) for n in names]
    assert len({each.name for indexes, checks in found for each in indexes + checks}) == 6
    assert [len(checks[0].name) for _, checks in found] == [64, 64]


@pytest.mark.parametrize("bases", ["LocationMixin, Other", "Other, LocationMixin"])
def test_another_bases_meta_is_kept(bases):
    model = define(f"class Place({bases}): pass")
    assert summary(model) == ([["rank"], BAND, PAIR], ["place_rank", "testapp_place_latlon"])
    assert (model._meta.ordering, model._default_manager.name) == (["rank"], "ranked")


@pytest.mark.parametrize("base", ["Other", "Table"])
@pytest.mark.parametrize(
    "body", ["pass", "class Meta: pass", "class Meta: ordering = ['pk']", "own = Manager()"]
)
def test_the_options_are_as_without_the_mixin(base, body):
    def options(bases):
        meta = define(f"class Table(Other): pass\nclass Place({bases}):\n {body}")._meta
        return meta.ordering, meta.get_latest_by, meta.default_manager.name, meta.base_manager.name

    if (base, body) == ("Table", "own = Manager()"):
        body += "\n class Meta: pass"  # Or Django hands Other's Meta down a second time.
    assert options(f"LocationMixin, {base}") == options(base)
