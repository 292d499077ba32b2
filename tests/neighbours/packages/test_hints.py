"""The checks' hints, followed to the letter."""

import re

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import isolate_apps

from geonearby.checks._models import check_model
from tests.neighbours.packages import models

pytestmark = pytest.mark.django_db(databases="__all__")
OLD_RECIPE = "objects = {}.from_queryset(NearbyQuerySet)()".format
OURS_ALONE = "objects = NearbyQuerySet.as_manager()"


def define(name, bases, line="pass", above=()):
    """Another model on the table of the one with this name."""
    namespace = dict(vars(models))
    with isolate_apps("tests.neighbours.packages"):
        exec("\n".join([*above, f"class {name}({bases}):\n    {line}"]), namespace)
    return namespace[name]


def follow_the_hint(name, bases, line, expected):
    (warning,) = check_model(define(name, bases, line))
    assert warning.id == f"geonearby.{expected}"
    *above, line = re.findall(r"`(.*?)`", warning.hint)
    model = define(name, bases, line, above)
    assert list(check_model(model)) == []
    return model


def test_the_docs_models_and_their_histories_pass_every_check():
    call_command("check", fail_level="WARNING")


@pytest.mark.parametrize(
    ("name", "base", "line", "expected"),
    [
        ("Shop", "SafeDeleteModel", "pass", "W005"),
        ("Shop", "SafeDeleteModel", OLD_RECIPE("SafeDeleteManager"), "W006"),
        ("Shop", "SafeDeleteModel", "objects = SafeDeleteManager(NearbyQuerySet)", "W006"),
        ("Shop", "SafeDeleteModel", OURS_ALONE, "W006"),
        ("Cafe", "SoftDeletableModel", "pass", "W005"),
        ("Cafe", "SoftDeletableModel", OLD_RECIPE("SoftDeletableManager"), "W006"),
        ("Cafe", "SoftDeletableModel", OURS_ALONE, "W006"),
    ],
)
def test_deletes_stay_soft(name, base, line, expected):
    model = follow_the_hint(name, f"LocationMixin, {base}", line, expected)
    gone, kept = (model.objects.create(lat=lat, lon=0) for lat in (0, 0.01))
    model._default_manager.filter(pk=gone.pk).delete()
    assert list(model.objects.nearby(0, 0, 5)) == model.objects.nearest(0, 0) == [kept]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT COUNT(*) FROM {model._meta.db_table}")
        assert cursor.fetchone() == (2,)


def test_inheritance_keeps_its_methods():
    model = follow_the_hint("Venue", "LocationMixin", OLD_RECIPE("InheritanceManager"), "W006")
    venue = model.objects.create(lat=0, lon=0)
    assert model.objects.nearby(0, 0, 5).select_subclasses().get() == venue


@pytest.mark.parametrize(
    ("line", "expected"), [("pass", "W005"), (OLD_RECIPE("PolymorphicManager"), "W006")]
)
def test_polymorphic_keeps_its_methods(line, expected):
    model = follow_the_hint("Sight", "LocationMixin, PolymorphicModel", line, expected)
    sight = models.Sight.objects.create(lat=0, lon=0)
    assert model.objects.nearby(0, 0, 5).non_polymorphic().get().pk == sight.pk
