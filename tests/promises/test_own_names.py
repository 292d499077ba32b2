"""A project's QuerySet keeps its own names, whichever base it lists first."""

import pytest
from django.db.models import QuerySet

from geonearby.query import NearbyQuerySet
from tests.testapp.models import Store


@pytest.mark.parametrize(
    "name",
    [
        "near_any",
        "within_polygon",
        "clusters",
        "aclusters",
        "near_route",
        "anear_route",
        "_annotated",
    ],
)
def test_a_method_of_another_base(name):
    own = type("Own", (QuerySet,), {name: lambda rows: "own"})
    for bases in (NearbyQuerySet, own), (own, NearbyQuerySet):
        assert getattr(type("Both", bases, {})(Store), name)() == "own"


def test_an_attribute():
    rows = type("Own", (NearbyQuerySet,), {})(Store)
    assert not hasattr(rows, "_annotated")
    rows._annotated = True
    assert rows._annotated is True
