"""With managers such as a project writes. tests/neighbours has those of real packages."""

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


class Both(SoftQuerySet, NearbyQuerySet):
    pass


class Living(Manager):
    pass


class Soft(Manager.from_queryset(SoftQuerySet)):
    pass


class SoftInItsOwnWay(NearbyQuerySet):
    def delete(self):
        return self.update(deleted=True)


class NamesBoth(Soft.from_queryset(NearbyQuerySet)):
    def get_queryset(self):
        return Both(self.model)


class NeedsARequest(Soft.from_queryset(NearbyQuerySet)):
    def get_queryset(self):
        raise LookupError


class Hiding(Manager):
    def get_queryset(self):
        return super().get_queryset().filter(pk__gt=0)


NAMES = [Hiding, AbstractUser, UserManager, Manager, Model, LocationMixin, NearbyQuerySet, QuerySet]
NAMES += [SoftQuerySet, OwnQuerySet, Both, Living, Soft, SoftInItsOwnWay, NamesBoth, NeedsARequest]


def ids(base, line="pass", bases="LocationMixin, Base"):
    source = f"class Base(Model):\n  {base}\n  class Meta: abstract = True\n"
    source += f"class Place({bases}):\n  {line}"
    namespace = {"__name__": "tests.testapp.models", **{each.__name__: each for each in NAMES}}
    with isolate_apps("tests.testapp"):
        exec(source, namespace)
    return [each.id.removeprefix("geonearby.") for each in check_managers(namespace["Place"])]


@pytest.mark.parametrize(
    ("base", "line", "expected"),
    [
        ("objects = Living()", "pass", "E004"),
        ("living = Living()", "pass", "E004"),
        ("objects = Soft()", "pass", "E004"),
        ("objects = SoftQuerySet.as_manager()", "pass", "E004"),
        ("everything = Manager(); objects = Soft()", "pass", "E004"),
        ("pass", "objects = Soft.from_queryset(NearbyQuerySet)()", "E005"),
        ("pass", "objects = Soft.from_queryset(OwnQuerySet)()", "E005"),
        ("objects = Soft()", "objects = NearbyQuerySet.as_manager()", "E005"),
        ("objects = Soft()", "objects = NeedsARequest()", "E005"),
        ("objects = OwnQuerySet.as_manager()", "pass", "E004"),
        ("objects = Living.from_queryset(NearbyQuerySet)()", "pass", "E004"),
    ],
)
def test_what_is_displaced(base, line, expected):
    assert ids(base, line) == [expected]


def test_a_second_manager_that_becomes_the_default():
    """The admin deletes through the default manager."""
    assert ids("objects = Soft()", "places = NearbyQuerySet.as_manager()", "Base") == ["E005"]


def test_the_users_manager():
    assert ids("pass", bases="LocationMixin, AbstractUser") == ["E004"]


@pytest.mark.parametrize(
    ("base", "line"),
    [
        ("objects = Manager(); living = Soft()", "pass"),
        ("objects = Living()", "objects = NearbyQuerySet.as_manager()"),
        ("objects = Soft()", "objects = Soft(); everything = NearbyQuerySet.as_manager()"),
        ("pass", "objects = OwnQuerySet.as_manager()"),
        ("objects = Living()", "objects = Living.from_queryset(NearbyQuerySet)()"),
        ("objects = Soft()", "objects = Soft.from_queryset(Both)()"),
        ("objects = NearbyQuerySet.as_manager()", "pass"),
        ("objects = QuerySet.as_manager()", "pass"),
        ("living = Soft()", "class Meta: default_manager_name = 'objects'"),
        ("living = Soft()", "class Meta: default_manager_name = 'living'"),
        ("objects = Soft()", "objects = SoftInItsOwnWay.as_manager()"),
        ("objects = Soft()", "objects = NamesBoth()"),
    ],
)
def test_sound_managers_are_left_in_peace(base, line):
    assert ids(base, line) == []


@pytest.mark.parametrize(
    ("line", "bases", "expected"),
    [
        ("objects = NearbyQuerySet.as_manager()", "LocationMixin, Base", ["E005"]),
        ("geo = NearbyQuerySet.as_manager()", "Base, LocationMixin", ["E005"]),
        ("objects = Hiding.from_queryset(NearbyQuerySet)()", "LocationMixin, Base", []),
    ],
)
def test_a_manager_that_does_its_work_in_get_queryset(line, bases, expected):
    assert ids("objects = Hiding()", line, bases) == expected
