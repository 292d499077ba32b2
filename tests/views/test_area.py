"""The list that "Search this area" asks for."""

import random

import pytest

from tests import oracle
from tests.factories import BrandFactory, StoreFactory, stores_at
from tests.testapp.models import Brand, Store
from tests.views.filtersets import Everything
from tests.views.page import Page

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("west", "east", "middle"), [(9, 11, 10), (179.5, -178.5, -179.5)])
def test_the_rows_in_the_box_from_its_middle_outwards(west, east, middle):
    spread = random.Random(1).uniform
    offsets = [(spread(-2, 2), spread(-2, 2)) for _ in range(150)]
    stores = stores_at(*[(50 + up, (middle + right + 180) % 360 - 180) for up, right in offsets])
    inside = [
        store for store, offset in zip(stores, offsets, strict=True) if max(map(abs, offset)) <= 1
    ]
    inside.sort(key=lambda store: oracle.true_km((50, middle), (store.lat, store.lon)))
    first = Page(f"bbox={west},49,{east},51&radius=5km", nearby_max_km=10)
    assert first.summary == "In this area of the map The first 20 results"
    assert (first.numbers[:2], first.away) == (["1", "2"], [])
    assert Page(first.link("next"), paginate_by=99).names == [store.name for store in inside]


def test_a_row_that_delivers_nowhere_is_in_its_area_and_the_filters_hold():
    StoreFactory(name="Open", lat=1, lon=1, delivery_km=0)
    StoreFactory(name="Closed", lat=1, lon=1, open=False)
    options = {"nearby_radius": "delivery_km", "nearby_filterset": Everything}
    assert Page("bbox=0,0,9,9&open=on", **options).names == ["Open"]


def test_a_row_with_many_locations_is_at_one_in_the_box():
    brand = BrandFactory()
    for lat, lon in (1.5, 0), (0, 8), (0, 9):
        StoreFactory(lat=lat, lon=lon, brand=brand)
    assert Page("bbox=-10,-1,10,1", model=Brand, nearby_via="stores").positions == ["0, 8"]


def test_a_block_gets_no_distance_from_the_middle(monkeypatch):
    StoreFactory(lat=1, lon=1)
    monkeypatch.setattr(Store, "__str__", lambda row: str(getattr(row, "distance", None)))
    assert Page("bbox=0,0,9,9").names == ["None"]


def test_a_place_or_starting_again_ends_it():
    stores_at((1, 1), (20, 20))
    assert len(Page("bbox=0,0,9,9&near=0,0").names) == 2
    (link,) = Page("bbox=0,0,9,9").texts('href="([^"]*)">Start again')
    assert len(Page(link).names) == 2


@pytest.mark.parametrize("box", ["1,2,3", "0,9,1,1", "0,0,nan,1", "0,-91,1,1"])
def test_a_bad_box_is_explained(box):
    page = Page(f"bbox={box}")
    assert (page.status, bool(page.error), "Start again" in page.source) == (400, True, True)


@pytest.mark.parametrize("box", ["-180,-90,180,90", "-360,-90,360,90", "360,0,-360,1", "1,1,1,1"])
def test_an_extreme_box(box):
    assert Page(f"bbox={box}").status == 200


@pytest.mark.parametrize(
    ("box", "edges"),
    [
        ("539,0,541,1", [0, 179, 1, -179]),
        ("-1e300,0,1e300,1", [0, -180, 1, 180]),
        ("1e300,0,1e300,1", [0, -80, 1, -80]),
        ("1e308,0,-1e308,1", [0, -80, 1, 80]),
    ],
)
def test_the_map_gets_the_box_within_one_world(box, edges):
    (text,) = Page(f"bbox={box}").texts('data-box="(.*?)"')
    assert list(map(float, text.split(","))) == edges
