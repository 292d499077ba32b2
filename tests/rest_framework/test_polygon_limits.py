"""Which outlines the `polygon` parameter takes, given that anyone may send one."""

import pytest
import shapely

from tests import oracle, shapes
from tests.testapp.models import Store

pytestmark = [pytest.mark.django_db, pytest.mark.urls("tests.rest_framework.urls")]


def search(client, ring):
    text = ",".join(f"{lon},{lat}" for lon, lat in ring)
    return client.get("/stores/", {"polygon": text, "page_size": 200})


def assert_served(client, ring):
    shape = shapely.Polygon(ring)
    positions = oracle.replace_stores(shapes.probes(shape, 15))
    keys = [row["id"] for row in search(client, ring).json()["results"]]
    shapes.assert_found(Store.objects.filter(pk__in=keys), shape, positions)


def test_forty_crossings_are_served(client):
    assert_served(client, shapes.comb(20, 1000))


@pytest.mark.parametrize(
    "ring",
    [
        shapes.comb(21, 200),
        shapes.star(0, 0, 10, 1000),
        [(0, 0), (9, 0), (9, 9), (0, 9)] * 21,
        [(n * 20 - 1000, n % 2) for n in range(50)],
    ],
    ids=["comb", "star", "one square many times", "round the globe"],
)
def test_more_are_refused_with_no_query(client, django_assert_num_queries, ring):
    with django_assert_num_queries(0):
        reply = search(client, ring)
    assert reply.status_code == 400
    assert "crosses one latitude more than 40 times" in reply.json()["polygon"][0]


def test_the_queryset_takes_what_a_url_does_not():
    ring = [(lon / 2, lat) for lon, lat in shapes.comb(100, 1000)]
    shape = shapely.Polygon(ring)
    positions = oracle.replace_stores(shapes.probes(shape, 15))
    shapes.assert_found(Store.objects.within_polygon(shapes.as_corners(ring)), shape, positions)


@pytest.mark.parametrize("name", ["Canada", "Turkey", "Iceland"])
def test_the_most_ragged_real_outlines_are_served(client, name):
    mainland = max(shapely.get_parts(shapes.country(name)), key=lambda part: part.area)
    outline, tolerance = shapely.Polygon(mainland.exterior), 0.002
    while len(outline.exterior.coords) > 1000:
        outline, tolerance = outline.simplify(tolerance), tolerance * 1.2
    assert_served(client, outline.exterior.coords)


def test_a_shaky_hand_on_a_grid_of_pixels_is_served(client):
    stroke = shapes.star(0, 0, 300, 500, roughness=0.01)
    assert_served(client, [(2 + round(x) / 1000, 48 + round(y) / 1000) for x, y in stroke])


@pytest.mark.parametrize("bbox", ["-60,-40,60,162", "-60,-162,60,40"])
def test_a_viewport_past_a_pole_is_told_both_causes(client, bbox):
    reply = client.get("/stores/", {"bbox": bbox})
    assert reply.status_code == 400
    assert reply.json()["bbox"][0].endswith(
        "swapped? If the map is zoomed out past a pole, clamp its latitudes to ±90."
    )
