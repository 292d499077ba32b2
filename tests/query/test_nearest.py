import math

import pytest
from django.db.models import Count, Window
from django.db.models.expressions import RawSQL
from hypothesis import given
from hypothesis import strategies as st

from geonearby.geometry import WGS84, Sphere
from tests import oracle, plans
from tests.factories import stores_at
from tests.plans import statements
from tests.testapp.models import Store

pytestmark = pytest.mark.django_db


@given(
    oracle.scenes(),
    st.integers(0, 45),
    st.none() | oracle.radii,
    st.sampled_from([Sphere(), WGS84]),
)
def test_matches_sorting_every_row(scene, n, max_km, earth):
    centre, _, rows = scene
    oracle.replace_stores([*rows, (None, None)])
    everything = Store.objects.with_distance(*centre, earth=earth).exclude(lat=None)
    limit = math.inf if max_km is None else max_km
    expected = sorted((row.distance, row.pk) for row in everything if row.distance <= limit)[:n]
    found, sql = statements(lambda: Store.objects.nearest(*centre, n, max_km, earth=earth))
    assert [(row.distance, row.pk) for row in found] == expected
    assert len(sql) <= 8


@given(oracle.points, st.lists(oracle.points, min_size=1, max_size=20), st.integers(1, 5))
def test_matches_geographiclib(centre, rows, n):
    oracle.replace_stores(rows)
    expected = sorted(oracle.true_km(centre, row) for row in rows)[:n]
    assert [row.distance for row in Store.objects.nearest(*centre, n)] == pytest.approx(
        expected, abs=1e-3
    )


def test_ties_go_by_key_and_earlier_filters_hold():
    stores_at((0, 0), open=False)
    first, second, _ = stores_at((1, 1), (1, 1), (1, 1))
    assert Store.objects.filter(open=True).nearest(0, 0, 2) == [first, second]


@pytest.mark.parametrize("n", [4, 1000, 10**9])
def test_fewer_rows_than_asked_for(n):
    oracle.replace_stores(plans.scatter(3))
    found, sql = statements(lambda: Store.objects.nearest(0, 0, n))
    assert len(found) == 3
    assert len(sql) <= 8


def test_options_and_values():
    stores_at((0, 1), name="east")
    [row] = Store.objects.values("name").nearest(0, 0, unit="nm", bearing=True, annotate_as="away")
    assert row == {
        "name": "east",
        "away": pytest.approx(60.04, abs=0.01),
        "bearing": pytest.approx(90),
    }


def test_prefetching_happens_once():
    stores_at((0, 0), (0, 20))
    found, sql = statements(lambda: Store.objects.prefetch_related("products").nearest(0, 0, 2))
    assert sum("testapp_product" in statement for statement in sql) == 1
    assert statements(lambda: [list(store.products.all()) for store in found]) == ([[], []], [])


@pytest.mark.parametrize("total", [Window(Count("pk")), RawSQL("COUNT(*) over ()", ())])
def test_a_window_function_still_sees_every_row(total):
    stores_at((0, 0), (0, 0.2))
    assert Store.objects.annotate(total=total).nearest(0, 0)[0].total == 2
    assert Store.objects.annotate(total=total).nearby(0, 0, 50)[0].total == 2
