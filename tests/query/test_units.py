"""Comparing an annotated distance with a `D`."""

import pickle

import pytest
from django.contrib.gis.measure import D
from django.db.models import Case, Count, F, Min, OuterRef, Q, Subquery, Value, When
from django.db.models.functions import Coalesce, Greatest

from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Store

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _rows():
    """A store and its brand at each of 0, 1.1, 5.6 and 11.1 km."""
    for name, lat in zip("abcd", (0, 0.01, 0.05, 0.1), strict=True):
        StoreFactory(name=name, lat=lat, lon=0, brand=BrandFactory(name=name))


@pytest.fixture(params=["own", "to-many"])
def search(request):
    if request.param == "own":
        return lambda **options: Store.objects.nearby(0, 0, 50, **options)
    return lambda **options: Brand.objects.nearby(0, 0, 50, via="stores", **options)


def names(rows):
    return "".join(row.name for row in rows)


@pytest.mark.parametrize("unit", ["km", "m", "mi"])
def test_every_lookup(search, unit):
    rows = search(unit=unit)
    for lookup, value, expected in [
        ("lte", D(km=5), "ab"),
        ("lt", D(mi=4), "abc"),
        ("gte", D(m=5000), "cd"),
        ("gt", D(km=0), "bcd"),
        ("exact", D(km=0), "a"),
        ("in", [D(km=0), D(km=3)], "a"),
        ("range", (D(km=1), D(mi=4)), "bc"),
        ("range", [0, D(km=2)], "ab"),
    ]:
        condition = {f"distance__{lookup}": value}
        assert names(rows.filter(**condition)) == expected, condition
        assert set(names(rows.exclude(**condition))) == set("abcd") - set(expected), condition


def test_a_number_is_in_the_annotations_unit(search):
    rows = search(unit="mi")
    assert names(rows.filter(distance__lte=4)) == "abc"
    assert names(rows.filter(distance__range=(0.5, Value(1.0)))) == "b"
    assert names(rows.filter(distance__in=iter([0]))) == "a"


@pytest.mark.parametrize("unit", ["km", "mi", "ft", "nm", "yd"])
def test_a_rows_own_distance_is_on_the_edge(unit):
    Store.objects.bulk_create(Store(lat=0.0137 * step, lon=0.003) for step in range(12))
    rows = Store.objects.with_distance(0, 0, unit=unit)
    for row in rows:
        own, length = rows.filter(pk=row.pk), D(**{unit: row.distance})
        assert own.filter(
            distance__lte=length, distance__gte=length, distance__range=(length, length)
        )
        assert not own.filter(Q(distance__lt=length) | Q(distance__gt=length))


def test_two_distances_keep_their_own_units():
    rows = Store.objects.nearby(0, 0, 50, unit="m").with_distance(0.1, 0, annotate_as="back")
    assert names(rows.filter(distance__gt=D(km=1), back__gt=D(km=1))) == "bc"


def test_inside_other_expressions():
    rows = Store.objects.with_distance(0, 0, unit="m")
    assert rows.aggregate(near=Count("pk", filter=Q(distance__lte=D(km=2)))) == {"near": 2}
    least = rows.values("brand").annotate(least=Min("distance"))
    assert least.filter(least__gt=D(km=2)).count() == 2
    other = Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), 50, min_km=0.1, unit="m")
    gaps = Store.objects.annotate(gap=Subquery(other.values("distance")[:1]))
    assert names(gaps.filter(gap__lt=D(km=2))) == "ab"


def test_a_distance_mixes_with_floats(search):
    mixed = search().annotate(
        floor=Greatest(2.0, "distance"),
        first=Coalesce(Value(1.0), "distance"),
        chosen=Case(When(distance__lt=D(km=1), then=7.0), default="distance"),
    )
    assert mixed.values_list("floor", "first", "chosen")[0] == (2, 1, 7)


def test_arithmetic_has_no_unit(search):
    with pytest.raises(TypeError, match="expected a number but got Distance"):
        search().annotate(twice=F("distance") * 2).filter(twice__lte=D(km=5))


def test_after_pickling(search):
    rows = pickle.loads(pickle.dumps(search(unit="mi").filter(distance__gt=D(km=1))))
    assert names(rows.filter(distance__lte=D(km=6))) == "bc"
