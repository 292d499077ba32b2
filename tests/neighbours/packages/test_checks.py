"""The checks pass the manual's recipes, and catch the ways to get them wrong."""

import pytest
from django.core.management import call_command
from django.test.utils import isolate_apps

from geonearby.checks._models import check_model
from tests.neighbours.packages import models

pytestmark = pytest.mark.django_db(databases="__all__")
UNCOMBINED = "objects = {}.from_queryset(NearbyQuerySet)()".format
OURS_ALONE = "objects = NearbyQuerySet.as_manager()"


def ids(name, bases, line):
    """Of another model on the table of the one with this name."""
    namespace = dict(vars(models))
    with isolate_apps("tests.neighbours.packages"):
        exec(f"class {name}({bases}):\n    {line}", namespace)
    return [each.id.removeprefix("geonearby.") for each in check_model(namespace[name])]


def test_the_docs_models_and_their_histories_pass_every_check():
    call_command("check", fail_level="WARNING")


@pytest.mark.parametrize(
    ("name", "base", "line", "expected"),
    [
        ("Shop", "SafeDeleteModel", "pass", "E004"),
        ("Shop", "SafeDeleteModel", UNCOMBINED("SafeDeleteManager"), "E005"),
        ("Shop", "SafeDeleteModel", "objects = SafeDeleteManager(NearbyQuerySet)", "E005"),
        ("Shop", "SafeDeleteModel", OURS_ALONE, "E005"),
        ("Cafe", "SoftDeletableModel", "pass", "E004"),
        ("Cafe", "SoftDeletableModel", UNCOMBINED("SoftDeletableManager"), "E005"),
        ("Cafe", "SoftDeletableModel", OURS_ALONE, "E005"),
        ("Venue", "", UNCOMBINED("InheritanceManager"), "E005"),
        ("Sight", "PolymorphicModel", "pass", "E004"),
        ("Sight", "PolymorphicModel", UNCOMBINED("PolymorphicManager"), "E005"),
    ],
)
def test_a_displaced_manager_or_queryset(name, base, line, expected):
    assert ids(name, f"LocationMixin, {base}", line) == [expected]
