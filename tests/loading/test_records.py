import json

import pytest

from tests.loading.stored import stored
from tests.loading.test_geojson import feature

SHOP = {"name": "A", "lat": 48.5, "lng": 2.5}


@pytest.mark.parametrize(
    "document",
    [
        [SHOP],
        [{"name": "A", "Latitude": "48.5", "Longitude": "2.5"}],
        {"count": 1, "errors": [], "features": ["wifi"], "stores": [SHOP]},
        {"response": {"data": {"stores": [SHOP | {"hours": [{"day": 1}]}]}}},
        {"features": [SHOP]},
        [{"name": "A", "location": {"lat": 48.5, "lng": 2.5}}],
        [{"name": "A", "place": {"geo": {"latitude": "48.5", "longitude": "2.5"}}}],
        [feature([2.5, 48.5])],
    ],
)
def test_a_list_of_records(load, document):
    load(json.dumps(document))
    assert stored("name", "lat", "lon") == [("A", 48.5, 2.5)]


def test_the_list_that_was_read_is_named(load):
    assert "Reading the list 'data.stores'." in load(json.dumps({"data": {"stores": [SHOP]}}))


def test_an_object_of_coordinates_may_be_null(load):
    first = {"name": "A", "coordinates": {"lat": 1, "lng": 2}}
    load(json.dumps([first, {"name": "B", "coordinates": None}]))
    assert stored("lat", "lon") == [(1, 2), (None, None)]


def test_a_bare_pair_needs_its_order(load, error_of):
    content = json.dumps([{"name": "A", "coordinates": [2.5, 48.5]}])
    assert "coordinates.1" in error_of(content)
    load(content, "--column=coordinates.1=lon", "--column=coordinates.2=lat")
    assert stored("lat", "lon") == [(48.5, 2.5)]


def test_an_object_fills_a_json_field_and_its_members_fill_others(load):
    extras = {"lift": {"floors": [1, 2]}}
    content = json.dumps([SHOP | {"extras": extras, "address": {"street": "1 Rue Haute"}}])
    assert "Skipped columns: " in load(content, "--dry-run")
    load(content, "--column=address.street=address")
    assert stored("extras", "address") == [(extras, "1 Rue Haute")]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"shops": [SHOP], "more": {"depots": [SHOP]}}, "'shops', 'more.depots'. Keep only"),
        ({"shops": []}, "no list of records. Give it the form"),
        ([["A", 1, 2]], "no list of records"),
        ([SHOP, 5], "feature 2: A record is an object"),
    ],
)
def test_errors(error_of, document, cause):
    assert cause in error_of(json.dumps(document))


@pytest.mark.parametrize("line", ["// Shops", "```json"])
def test_a_line_above_the_json_is_named(error_of, line):
    assert "Line 1 is not valid JSON" in error_of(f"{line}\n{json.dumps([SHOP], indent=1)}")
