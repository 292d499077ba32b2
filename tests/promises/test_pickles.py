"""Caches and task queues outlive a deployment. The first release wrote these files: keep them."""

import pickle
import pickletools
from pathlib import Path

import django
import pytest

from geonearby.geometry import WGS84, Box, Point, Sphere
from geonearby.query import NearbyQuerySet
from tests.factories import BrandFactory, stores_at

VALUES = [Point(1.0, 2.0), Box(1, 2, 3, 4), Sphere(10), WGS84, NearbyQuerySet]


def released(name):
    return pickle.loads(Path(__file__).with_name(f"{name}.pickle").read_bytes())


def test_released_values_open():
    assert released("values") == VALUES


def test_new_pickles_name_no_private_module():
    named = [
        text for op, text, _ in pickletools.genops(pickle.dumps(VALUES, 0)) if op.name == "GLOBAL"
    ]
    assert {text.split()[0] for text in named if "geonearby" in text} == {
        "geonearby.geometry",
        "geonearby.query",
    }


@pytest.mark.skipif(django.VERSION[:2] != (5, 2), reason="A Query opens on its own Django alone.")
def test_released_queries_run(db):
    """Each is a search within 200 km of (0, 0): of stores, and of brands by their stores."""
    brand = BrandFactory()
    near, _ = stores_at((0, 0.5), (0, 5), brand=brand)
    for query, expected in zip(released("queries"), [near, brand], strict=True):
        rows = NearbyQuerySet(query.model, query)
        assert [(row, round(row.distance)) for row in rows] == [(expected, 56)]
        assert list(rows.all()[:1]) == [expected]
