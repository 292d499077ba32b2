"""Packages with a QuerySet of their own keep what it does, through every way of searching."""

import pickle
import random

import pytest
from django.core.paginator import Paginator
from django.db import connection
from django.db.models import OuterRef, Subquery, Value
from rest_framework.serializers import ModelSerializer
from rest_framework.test import APIRequestFactory

from geonearby.query import DistanceTo, Near
from geonearby.rest_framework import NearbySerializerMixin, NearbyViewSet
from tests.neighbours.packages.models import Cafe, Chain, Museum, Shop, Sight, Theatre, Venue
from tests.oracle import travel, true_km
from tests.testapp.models import Store

pytestmark = pytest.mark.django_db
CENTRE = (48.8584, 2.2945)
ABROAD = (-33.8568, 151.2153)


def scatter(make):
    """Sixty rows from 2 m to 40 km away, nearest first, whose keys are in no such order."""
    chance = random.Random(1)
    rows = {}
    for rank in chance.sample(range(60), 60):
        lat, lon = travel(CENTRE, chance.uniform(0, 360), 0.002 * 1.183**rank)
        rows[rank] = make(rank).objects.create(lat=lat, lon=lon)
    return [rows[rank] for rank in range(60)]


def soft_deleted(model):
    """The nearest half are gone, so a circle sized by counting them would come up short."""
    rows = scatter(lambda rank: model)
    for row in rows[:30] + rows[31::4]:
        row.delete()
    return model.objects.all(), [row for row in rows[30:] if row not in rows[31::4]]


def inherited():
    rows = scatter(lambda rank: Theatre if rank % 2 else Venue)
    return Venue.objects.select_subclasses(), rows


def polymorphic():
    return Sight.objects.all(), scatter(lambda rank: Museum if rank % 2 else Sight)


def one_subclass():
    rows = scatter(lambda rank: Museum if rank > 30 else Sight)
    return Sight.objects.instance_of(Museum), rows[31:]


TABLES = {
    "safedelete": lambda: soft_deleted(Shop),
    "model-utils soft delete": lambda: soft_deleted(Cafe),
    "model-utils inheritance": inherited,
    "polymorphic": polymorphic,
    "polymorphic instance_of": one_subclass,
}


@pytest.fixture(params=TABLES)
def table(request):
    """A QuerySet, and the rows that it should find, nearest first. Equal rows are of one class."""
    return TABLES[request.param]()


def km(row, centre=CENTRE):
    return true_km(centre, (row.lat, row.lon))


def assert_found(found, expected, centre=CENTRE):
    assert list(found) == expected
    assert [row.distance for row in found] == pytest.approx([km(row, centre) for row in expected])


def test_a_radius(table):
    rows, expected = table
    assert_found(rows.nearby(*CENTRE, 5), [row for row in expected if km(row) <= 5])
    assert rows.nearby(*CENTRE, 100).count() == len(expected)


@pytest.mark.parametrize("centre", [CENTRE, ABROAD])
def test_the_first_rows(table, centre):
    rows, expected = table
    expected = sorted(expected, key=lambda row: km(row, centre))
    found = rows.nearby(*centre, 20_000)
    assert_found(rows.nearest(*centre, 5), expected[:5], centre)
    assert_found(found[:5], expected[:5], centre)
    assert_found(found[3:9], expected[3:9], centre)
    assert_found(found[:500], expected, centre)
    assert_found([found.first(), found[2]], [expected[0], expected[2]], centre)
    assert found[:7].count() == 7
    assert list(found.values_list("pk", flat=True)[:3]) == [row.pk for row in expected[:3]]


def test_a_paginator(table):
    rows, expected = table
    assert_found(
        [row for page in Paginator(rows.nearby(*CENTRE, 100), 7) for row in page], expected
    )


def test_a_pickled_slice(table):
    rows, expected = table
    assert_found(pickle.loads(pickle.dumps(rows.nearby(*CENTRE, 100)[:4])), expected[:4])


def test_each_rows_nearest(table):
    rows, expected = table
    Store.objects.create(lat=CENTRE[0], lon=CENTRE[1])
    nearest = rows.nearby(OuterRef("lat"), OuterRef("lon"), 20).values("pk")[:1]
    assert Store.objects.annotate(to=Subquery(nearest)).get().to == expected[0].pk


def test_viewports_and_clusters(table):
    rows, expected = table
    assert set(rows.within_box(48, 1, 50, 4)) == set(expected)
    assert sum(cluster.count for cluster in rows.clusters(48, 1, 50, 4, 8)) == len(expected)


def test_rest_pages(table):
    rows, expected = table

    class Serializer(NearbySerializerMixin, ModelSerializer):
        class Meta:
            model = rows.model
            fields = ["id"]

    view = NearbyViewSet.as_view({"get": "list"}, queryset=rows, serializer_class=Serializer)
    found, url = [], "/?lat={}&lon={}&km=50&page_size=7".format(*CENTRE)
    while url and len(found) <= 60:
        page = view(APIRequestFactory().get(url)).data
        found, url = found + [row["id"] for row in page["results"]], page["next"]
    assert found == [row.pk for row in expected]


@pytest.mark.parametrize("model", [Shop, Cafe])
def test_deleting_what_a_search_found_is_soft(model):
    rows, living = soft_deleted(model)
    assert list(living[0].nearby(100)) == sorted(
        living[1:], key=lambda row: km(row, (living[0].lat, living[0].lon))
    )
    rows.nearby(*CENTRE, 5).delete()
    assert list(model.objects.nearby(*CENTRE, 100)) == [row for row in living if km(row) > 5]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT COUNT(*) FROM {model._meta.db_table}")
        assert cursor.fetchone() == (60,)


def test_searching_deleted_rows_on_purpose():
    _, living = soft_deleted(Shop)
    deleted = Shop.objects.deleted_only().nearby(*CENTRE, 100)
    assert len(deleted[:100]) == 60 - len(living)
    assert km(Shop.objects.all_with_deleted().nearest(*CENTRE)[0]) == pytest.approx(0.002)


def test_via_leaves_out_deleted_parents_and_deleted_locations():
    _, living = soft_deleted(Shop)
    kept, gone = Chain.objects.create(), Chain.objects.create()
    for chain in kept, gone:
        chain.shops.set(Shop.all_objects.all())
    gone.delete()
    (found,) = Chain.objects.nearby(*CENTRE, 5, via="shops")[:5]
    assert (found, found.distance) == (kept, pytest.approx(km(living[0])))


def test_selecting_subclasses_after_the_search():
    _, expected = inherited()
    assert_found(Venue.objects.nearby(*CENTRE, 100).select_subclasses()[:6], expected[:6])
    annotated = Venue.objects.select_subclasses().nearby(*CENTRE, 100).annotate(one=Value(1))
    assert_found(annotated[:6], expected[:6])


def test_searching_from_the_subclass():
    _, expected = polymorphic()
    assert_found(Museum.objects.nearby(*CENTRE, 100)[:3], expected[1:6:2])


def test_near_and_distance_to(table):
    rows, expected = table
    near = rows.filter(Near(CENTRE, 5)).annotate(distance=DistanceTo(CENTRE)).order_by("distance")
    assert list(near) == [row for row in expected if km(row) <= 5] != []
    assert [row.distance for row in near] == pytest.approx([km(row) for row in near], abs=1e-6)
    assert set(rows.exclude(Near(CENTRE, 5))) == {row for row in expected if km(row) > 5}
