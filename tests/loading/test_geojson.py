import json

import pytest

from tests.loading.stored import stored


def feature(coordinates, kind="Point", **properties):
    geometry = None if coordinates is None else {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"name": "A", **properties}}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_features_are_longitude_first_and_may_differ_in_properties(load):
    output = load(
        collection(
            feature([2.2945, 48.8584, 35], postcode=75007, extras={"lift": True}, lat=0, lon=0),
            feature([151.2, -33.9], open=False) | {"id": "node/7"},
            feature(None, opened="2024-01-02", staff=None),
            crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}},
        )
    )
    assert stored("lat", "lon", "postcode", "open", "extras") == [
        (48.8584, 2.2945, "75007", True, {"lift": True}),
        (-33.9, 151.2, "", False, None),
        (None, None, "", True, None),
    ]
    assert "Skipped columns: 'lat', 'lon', 'feature id'." in output
    assert "without a position: feature 3." in output


def test_a_lone_feature_and_its_id(load):
    load(
        json.dumps(feature([1, 2]) | {"id": "node/7"}).encode("utf-16"), "--column=feature id=code"
    )
    assert stored("code", "lat", "lon") == [("node/7", 2, 1)]


def test_properties_give_the_position_where_no_feature_has_a_geometry(load):
    load(collection(feature(None, latitude=1, longitude=2)))
    assert stored("lat", "lon") == [(1, 2)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            collection(feature([1, 2]), feature([[1, 2], [3, 4]], "LineString")),
            "feature 2, column 'geometry': The shape is more than 2 km across",
        ),
        (collection(feature([[1, 2], [3, 4]], "MultiPoint")), "has several points"),
        (collection(feature([1])), "with a longitude and a latitude"),
        (collection(feature([None, 2])), "The longitude is missing"),
        (collection(feature([True, 2])), "'True' is not a number of degrees"),
        (collection(feature([1, float("nan")])), "not a number of degrees"),
        (collection(feature([-33.9, 151.2])), "swapped?"),
        (collection(feature([1, 2], name=["a"])), "is not text"),
        (collection(feature([1, 2], name="\ud800")), "control character"),
        (collection(feature([1, 2], rating=float("inf"))), "not a finite number"),
        (collection(feature([1, 2], staff=10**400)), "column 'staff'"),
        (collection(feature([1, 2]), crs={"properties": {"name": "EPSG:27700"}}), "EPSG:27700"),
        (collection(feature([1, 2]), 5), "feature 2: A GeoJSON feature has"),
        (collection(), "The file has no rows."),
        ('{"type": "Point", "coordinates": [1, 2]}', "no GeoJSON FeatureCollection"),
        ('{\n"features": [,]}', "Line 2 is not valid JSON"),
        ("// Shops\n" + collection(), "Line 1 is not valid JSON"),
        pytest.param("[" * 100_000, "JSON", id="deep"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors(error_of, content, cause):
    assert cause in error_of(content, name="places.geojson")


def test_a_property_that_a_feature_lacks_is_left_alone(load):
    load("name,lat,lon,staff\nA,2,1,7\nB,2,1,8\nC,2,1,9")
    changes = [{}, {"name": "B", "staff": None}, {"name": "C", "staff": 1}]
    load(collection(*(feature([1, 2], **each) for each in changes)), "--key=name")
    assert stored("staff") == [7, None, 1]


def test_features_with_no_name_can_be_skipped(load, error_of):
    content = collection(feature([1, 2]), feature([3, 4]) | {"properties": {"shop": "bakery"}})
    assert "feature 2, column 'name'" in error_of(content)
    load(content, "--skip-bad-rows")
    assert stored("lat") == [2]


def test_etrs89_is_near_enough_and_said_to_be(load):
    output = load(collection(feature([1, 2]), crs={"properties": {"name": "EPSG:4258"}}))
    assert stored("lat", "lon") == [(2, 1)]
    assert "Read EPSG:4258 as WGS 84" in output
