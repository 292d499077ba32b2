"""With managers such as a project writes. tests/neighbours has those of real packages."""

import re

import pytest
from django.contrib.auth.models import AbstractUser, UserManager
from django.db.models import Manager, Model, QuerySet
from django.test.utils import isolate_apps

from geonearby.checks._managers import check_managers
from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet


class SoftQuerySet(QuerySet):
    def delete(self):
        return self.update(deleted=True)


class OwnQuerySet(NearbyQuerySet):
    pass


class Living(Manager):
    pass


class Soft(Manager.from_queryset(SoftQuerySet)):
    pass


NAMES = [AbstractUser, UserManager, Manager, Model, LocationMixin, NearbyQuerySet]
NAMES += [SoftQuerySet, OwnQuerySet, Living, Soft]


def define(base, line="pass", bases="LocationMixin, Base", above=(), meta="pass"):
    source = f"class Base(Model):\n  {base}\n  class Meta: abstract = True\n"
    source += "\n".join([*above, f"class Place({bases}):\n  {line}\n  class Meta: {meta}"])
    namespace = {"__name__": "tests.testapp.models", **{each.__name__: each for each in NAMES}}
    with isolate_apps("tests.testapp"):
        exec(source, namespace)
    return namespace["Place"]


def follow_the_hint(base, line, expected, **options):
    (warning,) = check_managers(define(base, line, **options))
    assert warning.id == f"geonearby.{expected}"
    steps = re.findall(r"`(.*?)`", warning.hint)
    above = [step for step in steps if step.startswith("class ")]
    line, *meta = steps[len(above) :]
    model = define(base, line, above=above, meta="".join(meta) or "pass", **options)
    assert list(check_managers(model)) == []
    return model


@pytest.mark.parametrize("name", ["objects", "living"])
def test_a_manager_that_the_mixin_displaces(name):
    manager = follow_the_hint(f"{name} = Living()", "pass", "W005")._default_manager
    assert (isinstance(manager, Living), isinstance(manager.all(), NearbyQuerySet)) == (True, True)


@pytest.mark.parametrize(
    ("base", "line", "expected"),
    [
        ("objects = Soft()", "pass", "W005"),
        ("objects = SoftQuerySet.as_manager()", "pass", "W005"),
        ("pass", "objects = Soft.from_queryset(NearbyQuerySet)()", "W006"),
        ("objects = Soft()", "objects = NearbyQuerySet.as_manager()", "W006"),
    ],
)
def test_both_querysets_are_kept(base, line, expected):
    rows = follow_the_hint(base, line, expected).objects.all()
    assert (type(rows).delete, isinstance(rows, NearbyQuerySet)) == (SoftQuerySet.delete, True)


def test_a_projects_own_queryset_is_kept_too():
    line = "objects = Soft.from_queryset(OwnQuerySet)()"
    rows = follow_the_hint("pass", line, "W006", bases="Model").objects.all()
    assert type(rows).__bases__ == (SoftQuerySet, OwnQuerySet)


def test_a_second_manager_that_becomes_the_default():
    """The admin deletes through the default manager."""
    line = "places = NearbyQuerySet.as_manager()"
    model = follow_the_hint("objects = Soft()", line, "W006", bases="Base")
    assert type(model._default_manager.all()).delete is SoftQuerySet.delete


def test_the_default_manager_stays_the_default():
    model = follow_the_hint("everything = Manager(); objects = Soft()", "pass", "W005")
    assert model._default_manager.name == "everything"


def test_a_manager_for_migrations_gets_a_name_to_import():
    manager = follow_the_hint("pass", "pass", "W005", bases="LocationMixin, AbstractUser").objects
    assert (type(manager).__name__, isinstance(manager, UserManager)) == (
        "PlaceNearbyManager",
        True,
    )


@pytest.mark.parametrize(
    ("base", "line"),
    [
        ("objects = Manager(); living = Soft()", "pass"),
        ("objects = Living()", "objects = NearbyQuerySet.as_manager()"),
        ("objects = Soft()", "objects = Soft(); everything = NearbyQuerySet.as_manager()"),
        ("pass", "objects = OwnQuerySet.as_manager()"),
    ],
)
def test_sound_managers_are_left_in_peace(base, line):
    assert list(check_managers(define(base, line))) == []
