from decimal import Decimal

import pytest

from tests.loading.depots.models import Buoy
from tests.loading.stored import stored
from tests.testapp.models import BandedClinic, Clinic

TOWER = [(48.8584, 2.2945)]
LINK = "https://www.google.com/maps?q=48.8584,2.2945"


@pytest.mark.parametrize(
    "headers",
    [
        "Latitude,Longitude",
        "LAT,LNG",
        " lat , Long. ",
        "Latitude (deg),Longitude (°)",
        "gps_lat,gps_lon",
        "local_lat,local_lng",
        "緯度,経度",
        "위도,경도",
        "Breitengrad,Längengrad",
    ],
)
def test_names_of_the_pair(load, headers):
    load(f"name,{headers}\nA,48.8584,2.2945")
    assert stored("lat", "lon") == TOWER


@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ("Xlongitude", "Ylatitude"),
        ("xlong", "ylat"),
        ("x_lon", "lat_y"),
        ("LongitudeX", "LatitudeY"),
        ("LONX", "LATY"),
        ("Longitude (X)", "Latitude (Y)"),
        ("site_x_lng", "site_y_lat"),
        ("lon_x", "lat_x"),
    ],
)
def test_an_axis_may_have_its_letter(load, lon, lat):
    load(f"name,{lon},{lat}\nA,2.2945,48.8584")
    load(f"name,{lat},{lon}\nB,48.8584,2.2945")
    assert stored("lat", "lon") == TOWER * 2


@pytest.mark.parametrize(
    "cells",
    [
        "48°51'30.24\"N;2°17'40.2\"E",
        "48,8584 N;2,2945 E",
        "N 48 51 30.24;E 2 17 40.2",
        "+48.8584°;2.2945e+00",
    ],
)
def test_a_pairs_cells_go_through_the_parser(load, cells):
    load(f"name;lat;lon\nA;{cells}")
    assert stored("lat", "lon") == TOWER


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Coordinates", "48.8584, 2.2945"),
        ("Lat/Long", "[48.8584, 2.2945]"),
        ("Lon, Lat", "2.2945, 48.8584"),
        ("lng_lat", "[2.2945, 48.8584]"),
        ("coordonneesXY", "2.2945, 48.8584"),
        ("coordinates (x y)", "2.2945, 48.8584"),
        ("lat lon (calculated)", "48.8584, 2.2945"),
        ("London lat/long", "48.8584, 2.2945"),
        ("Plate lon/lat", "2.2945, 48.8584"),
        ("Galaxy", "48.8584, 2.2945"),
        ("lon/lat", "2.2945,48.8584,0"),
        ("Location 1", '"1 Mill St\nTown, MD 21201\n(48.8584, 2.2945)"'),
        ("WKT", "POINT (2.2945 48.8584)"),
        ("Location", "48°51'30.24\"N 2°17'40.2\"E"),
        ("Where", "48.8584 2.2945"),
        ("Find us", LINK),
    ],
)
def test_one_column_of_coordinates_or_links(load, header, cell):
    load(f"name;Website;Price;{header}\nA;https://example.com/;12,50;{cell}")
    assert stored("lat", "lon") == TOWER


def test_a_column_of_links_may_fill_a_field_too(load):
    load(f"name;note\nA;{LINK}")
    assert stored("note", "lat", "lon") == [(LINK, *TOWER[0])]


def test_fields_match_by_name_or_label_and_the_rest_is_listed(load):
    output = load(
        ",Depot NAME,Post Code,Branch-Number,Manager,created,lat_band,lat,lon\n0,A,1,B7,Jo,x,y,1,2"
    )
    assert stored("name", "postcode", "code") == [("A", "1", "B7")]
    assert "Skipped columns: 1 (no header), 'Manager', 'created', 'lat_band'." in output


def test_the_option_maps_and_skips(load):
    options = ["Shop=name", "y=Latitude", "X=lon", "ID="]
    output = load("ID,Shop,Name,X,Y\nS1,A,Jo,2,1", *(f"--column={each}" for each in options))
    assert stored("name", "lat", "lon") == [("A", 1, 2)]
    assert "Skipped columns: 'ID', 'Name'." in output


def test_a_named_position_displaces_the_pair(load):
    load(f"name;lat;lon;Map\nA;1;2;{LINK}", "--column=Map=lat,lon")
    assert stored("lat", "lon") == TOWER


@pytest.mark.parametrize("cell", ["[2.2945, 48.8584]", "2.2945°, 48.8584°", LINK])
def test_the_option_gives_the_order_within_a_column(load, cell):
    load(f"name;Where\nA;{cell}", "--column=Where=lon,lat")
    assert stored("lat", "lon") == TOWER


def test_swapped_headers_are_suspected_and_can_be_put_right(load, error_of):
    content = "name,lat,lon\nSydney,151.2153,-33.8568"
    assert "Are latitude and longitude swapped?" in error_of(content)
    output = load(content, "--column=lat=lon", "--column=lon=lat")
    assert stored("lat", "lon") == [(-33.8568, 151.2153)]
    assert "Latitudes run from -33.8568 to -33.8568" in output


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("name,town\nA,Lyon", [], "a sample, are 'name' ('A'), 'town' ('Lyon')."),
        ("Stores\nShop,X,Y\nA,1,2", [], "a sample, are 'Shop' ('A'), 'X' ('1'), 'Y' ('2')."),
        ("name;price\nA;12,50", [], "no coordinate columns"),
        (f"A;{LINK}\nB;{LINK}", [], "seems to have no header"),
        ("ID,name,lat,lon\n7,A,1,2", ["--column=ID=id"], "id is automatic"),
        ("name,lat,lon\nA,1,2", ["--column=name=chain__x"], "model with a field x"),
        ("name,lat\nA,1", [], "no longitude column"),
        ("name,lat,Longitude (W)\nA,1,2", [], "no longitude column"),
        ("name,lat,lon,Latitude\nA,1,2,3", [], "'lat' and 'Latitude' would both fill lat"),
        ("name,name,lat,lon\nA,B,1,2", [], "would both fill name"),
        (f"name;From;To\nA;{LINK};{LINK}", [], "Several columns hold positions: 'From', 'To'"),
        ("Shop,lat,lon\nA,1,2", [], "No column fills the required field name"),
        ("name,lat,lon\nA,1,2", ["--column=name"], "takes HEADER=FIELD"),
        ("name,lat,lon\nA,1,2", ["--column=name=title"], "can be loaded are id, lat, lon, name,"),
        ("name,lat,lon\nA,1,2", ["--column=Shop=note"], "No column is headed 'Shop'"),
        ("name,lat,lon\nA,1,2", ["--column=name=name__x"], "name is no foreign key"),
        ("name,lat,lon\nA,1,", [], "line 2, column 'lon': The longitude is missing"),
        ("name,lat,lon\nA,2 E,48 N", [], "column 'lat': A latitude takes N or S"),
        ("name,lat,lon\nA,inf,2", [], "column 'lat': 'inf' is not a number of degrees"),
        (
            "name;lat;lon\nA;48.858.400;2",
            [],
            "column 'lat': '48.858.400' is not a number of degrees",
        ),
        ("name;coords\nA;48,85", [], "column 'coords': '48,85': This is one number"),
        ("name;WKT\nA;LINESTRING (1 2, 3 4)", [], "This is a shape"),
        ("name,from_lat,from_lon,to_lat,to_lon\nA,1,2,3,4", [], "Several columns hold positions"),
        ("name;coords\nA;2.2945,48.8584,0", [], "may have either order"),
        ("name;coords\nA;[2.29, 48.85]", [], "may have either order"),
        ("name;coords\nA;https://maps.app.goo.gl/abc", [], "line 2, column 'coords'"),
    ],
)
def test_errors(error_of, content, options, cause):
    assert cause in error_of(content, *options)


@pytest.mark.parametrize("model", [Clinic, BandedClinic])
def test_own_columns_are_rounded_to_their_places(load, model):
    load("Lat,Lng\n48.85840049,-179.9999996\n1e-07,2", model=model._meta.label)
    assert stored("latitude", "longitude", model=model) == [(Decimal("48.8584"), -180), (0, 2)]
    assert model.objects.nearby(48.8584, 180, km=0.01).count() == 1


def test_own_columns_are_checked_for_range(error_of):
    message = error_of("latitude,longitude\n37.7,236.03", model="testapp.Clinic")
    assert "line 2, column 'longitude': Longitude must be between -180 and 180" in message


def test_columns_that_must_be_filled(load, error_of):
    assert "line 2, column 'lat'" in error_of("code,lat,lon\nA,,", model="depots.Buoy")
    load("code,northing,easting\nA,1.23456,2", model="depots.Buoy")
    assert stored("code", "northing", model=Buoy) == [("A", Decimal("1.2346"))]


@pytest.mark.parametrize("cell", ["NA", "NULL", "NaN", "n/a"])
@pytest.mark.parametrize("layout", ["name,lat,lon\nA,{0},{0}", "name,coords\nA,{0}"])
def test_words_for_no_position(load, layout, cell):
    load(layout.format(cell))
    assert stored("lat", "lon") == [(None, None)]


def test_an_empty_pair_gives_way_to_a_full_column(load):
    load("name;lat;lon;point\nA;;;48.8584, 2.2945")
    assert stored("lat", "lon") == TOWER


@pytest.mark.parametrize("options", [[], ["--skip-bad-rows"]])
@pytest.mark.parametrize(
    "content",
    [
        "name,lat,lon\nA,444026.08,206780.95\nC,,",
        "name,lat,lon\nA,444026.08,206780.95\nC,0,0",
        "name,lat,lon\nA,444026.08,206780.95",
        "name;lat;lon\nC;NA;NA\nA;5411932,7;-448251,8",
        "name;coords\nA;444026.08, 206780.95\nC;",
        "name;WKT\nA;POINT (444026 206780)\nC;",
    ],
)
def test_projected_coordinates_are_a_fault_of_the_file(error_of, content, options):
    error = error_of(content, *options)
    assert "\nThe positions seem to be projected coordinates, in metres. Export" in error
    assert "--skip-bad-rows" not in error


@pytest.mark.parametrize("row", ["A,north,2", "A,151.2,-33.8", "A,48,85,2,29", "A,488584,2.2945"])
def test_skipping_bad_rows_must_leave_a_position(load, error_of, row):
    for options in [], ["--skip-bad-rows"]:
        error = error_of(f"name,lat,lon\n{row}\nC,,", *options)
        assert "line 2" in error
        assert "No position can be read" in error
        assert "--skip-bad-rows" not in error
    load("name,lat,lon\nA,48.8584,2.2945\nC,,")
    assert stored("lat", "lon") == [*TOWER, (None, None)]


def test_one_position_out_of_range_can_be_skipped(follow):
    assert follow("name,lat,lon\nA,444026.08,206780.95\nB,48.8584,2.2945\nC,,") == ""
    assert stored("name") == ["B", "C"]


def test_a_file_with_no_positions_may_have_rows_to_skip(follow):
    assert follow("name,staff,lat,lon\nA,few,,\nB,2,,") == ""
    assert stored("name") == ["B"]


def test_a_link_with_no_pin_is_a_bad_row(load, error_of):
    view = "https://www.google.com/maps/place/Tower/@48.85,2.28,15z"
    error = error_of(f"name;Map\nA;{view}\nB;{LINK}")
    assert "line 2, column 'Map'" in error
    assert "Drop a pin, and copy its coordinates." in error
    load(f"name;Map\nA;48.8584, 2.2945\nB;{view}/data=!8m2!3d48.8584!4d2.2945")
    assert stored("lat", "lon") == TOWER * 2
