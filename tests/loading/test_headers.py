"""Files whose header is missing, repeated or unknown, and the suggestions that load them."""

import csv
import io
from decimal import Decimal

import pytest

from geonearby.loading import LoadError, load_locations
from geonearby.loading._destination import ModelDestination
from geonearby.loading._match import known_names, match
from geonearby.loading._options import Options
from geonearby.loading._read import read
from tests.loading.depots.models import Depot
from tests.loading.stored import stored
from tests.loading.test_workbook import workbook
from tests.testapp.models import Clinic

# As in GeoNames' postal files: tabs, no header, no quoting, and empty cells.
POSTAL = (
    'RU\t101000\t"Mir, Old\tMoskva\t48\t\t\t\t\t55.7522\t37.6156\t4\n'
    'RU\t101001\tFerma 2"\tMoskva\t48\t\t\t\t\t55.75\t37.61\t\n'
    'RU\t101002\t"Luch" Farm\tMoskva\t48\t\t\t\t\t55.8\t37.7\t1\n'
)


@pytest.mark.parametrize(
    ("content", "position"),
    [
        ("Depot,45.5,4.5\nOpen,46.5,5.5", ["2=lat", "3=lon"]),
        ("Depot;45,5;4,5\nOpen;46,5;5,5", ["2=lat", "3=lon"]),
        ('Depot,"45.500, 4.500"\nOpen,"46.500, 5.500"', []),
        (workbook(Stores=[["Depot", 45.5, 4.5], ["Open", 46.5, 5.5]]), ["2=lat", "3=lon"]),
    ],
    ids=["commas", "semicolons", "one column", "xlsx"],
)
def test_a_file_with_no_header_keeps_its_first_row(error_of, follow, settings, content, position):
    settings.GEONEARBY_GEOCODER = lambda name: None
    for options in [], ["--geocode=1"]:
        assert "This file seems to have no header." in error_of(content, *options)
    follow(content, knows=["1=name", *position])
    assert stored("name", "lat", "lon") == [("Depot", 45.5, 4.5), ("Open", 46.5, 5.5)]


@pytest.mark.parametrize(
    "columns", [["Depot=name", "45=lat", "4=lon"], ["1=name", "2=lat", "3=lon"]]
)
def test_naming_the_first_rows_cells_does_not_lose_it(error_of, columns):
    options = [f"--column={each}" for each in columns]
    assert "seems to have no header" in error_of("Depot,45,4\nShop,46,5", *options)


def test_columns_that_pandas_has_numbered(load):
    load("0,1,2\nA,45.5,4.5", "--column=0=name", "--column=1=lat", "--column=2=lon")
    assert stored("name", "lat") == [("A", 45.5)]


def test_a_geonames_postal_file(load, follow):
    follow(POSTAL, knows=["3=name", "10=lat", "11=lon"])
    assert stored("name", "lat", "lon") == [
        ('"Mir, Old', 55.7522, 37.6156),
        ('Ferma 2"', 55.75, 37.61),
        ('"Luch" Farm', 55.8, 37.7),
    ]
    columns = (f"--column={each}" for each in ("2=postcode", "3=name", "10=lat", "11=lon"))
    load(POSTAL, "--no-header", "--key=3", *columns)
    assert stored("postcode") == ["101000", "101001", "101002"]


@pytest.mark.parametrize("options", [[], ["--skip-bad-rows"]])
@pytest.mark.parametrize(
    "below", ["name,lat,lon,note\nD,7,8,x", "name,lon,lat\nD,7,8", "Name,Lat,Lon\nD,7,8"]
)
def test_a_second_header_is_refused(error_of, below, options):
    message = error_of(f"name,lat,lon\nA,1,2\nB,3,4\nC,5,6\n\n{below}", *options)
    assert "The file has a second header on line 6." in message


@pytest.mark.parametrize(
    "content",
    [
        "Ref,Town,Site name,lat,lon\n1,Lyon,Mill,45.5,4.5\n2,Nice,Quay,46.5,5.5",
        "X,Y,NOM\n4.5,45.5,Mill\n5.5,46.5,Quay",
        "Title,Price,POINT_X,POINT_Y\nMill,1.5,4.5,45.5\nQuay,2.5,5.5,46.5",
        "名称,緯度,経度\nMill,45.5,4.5\nQuay,46.5,5.5",
        'name,Where\nMill,"4.500,45.500,0"\nQuay,"5.500,46.500,12.5"',
        "name,name,lat,lon\nMill,x,45.5,4.5\nQuay,y,46.5,5.5",
    ],
)
def test_the_suggestion_loads_the_file(follow, content):
    follow(content)
    assert stored("name", "lat", "lon") == [("Mill", 45.5, 4.5), ("Quay", 46.5, 5.5)]


def test_every_header_is_listed_and_addresses_are_noticed(db):
    headers = [*(f"c{n}" for n in range(40)), "Street"]
    content = f"{','.join(headers)}\n{'x,' * 40}y".encode()
    with pytest.raises(LoadError) as raised:
        load_locations(Depot, io.BytesIO(content))
    columns, addresses = raised.value.problems
    assert "'c39' ('x'), 'Street' ('y')." in columns.cause
    assert (addresses.option, addresses.values) == ("geocode", ("Street",))


def columns_of(content, column=None):
    destination, options = ModelDestination(Depot), Options(column=column or {})
    destination.fields = {name: destination.fields[name] for name in ("id", "lat", "lon", "name")}
    return match(
        read(content.encode(), known_names(destination, Options()), options), destination, options
    )


def test_the_columns_have_the_mapping_though_it_fails():
    columns = columns_of("Name,Staff,Latitude\nA,,1\nB,3,2")
    assert columns.problems
    assert columns.headers == ["Name", "Staff", "Latitude"]
    assert [*columns.samples.values()] == [["A", "B"], ["3"], ["1", "2"]]
    assert columns.targets == {0: "name", 2: "lat"}


def test_a_mapping_by_index_is_exact():
    content = "Name,Staff,Shop,coords\nA,3,B,1 2"
    columns = columns_of(content, {2: "name", 3: "lon,lat"})
    assert columns.targets == {2: "name", 3: "lon,lat"}
    assert columns.order == "lon lat"
    (problem,) = columns_of(content, {1: "staff"}).problems
    assert "can be loaded are id, lat, lon, name" in problem.cause


LINES = ["name,lon,lat", "A,2.2945,48.8584", '"B, ""the"" shop",2.5,48.5']


def in_quotes(lines, end=""):
    return "\n".join('"' + line.replace('"', '""') + f'"{end}' for line in lines)


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (in_quotes(LINES, ",,"), 1),
        (in_quotes(LINES), 1),
        (in_quotes(LINES, ";;"), 1),
        (in_quotes(["name;lon;lat", "A;2,2945;48,8584"], ",,"), 1),
        (in_quotes(["name\tlon\tlat", "A\t2\t48"], ",,"), 1),
        (in_quotes(["name\tlon\tlat\tnote", "A\t2\t48\tx"]), 1),
        (in_quotes(['"name","lon","lat"', '"A","2","48"']), 1),
        (in_quotes(["Our shops", *LINES]), 2),
        (in_quotes(["Shop,X,Y", *LINES[1:]]), 2),
        (f"{LINES[0]}\n{LINES[1]}\n{in_quotes(LINES[2:])}", 3),
        (f"{LINES[0]}\n{in_quotes(LINES[1:], ',,')}", 2),
        (workbook(Stores=[[line] for line in LINES]), 1),
        (workbook(Stores=[["name;lon;lat"], ["A;2", "2945;48", 8584]]), 1),
    ],
    ids=lambda each: "xlsx" if isinstance(each, bytes) else None,
)
def test_a_whole_line_in_one_cell_is_named(error_of, content, line):
    error = error_of(content, "--skip-bad-rows")
    assert error.startswith(f"line {line}: The whole line is in one cell.")
    assert "--" not in error


def test_whole_lines_load_once_they_are_split(load, error_of):
    content = in_quotes(LINES, ",,")
    assert "Text to Columns" in error_of(content, "--column=name=name")
    column_a = [cells[0] for cells in csv.reader(content.splitlines())]
    load(workbook(Stores=csv.reader(column_a)))
    assert stored("name", "lat", "lon") == [("A", 48.8584, 2.2945), ('B, "the" shop', 48.5, 2.5)]


@pytest.mark.parametrize(
    "content",
    [
        '"lat,lon"\n"48.8584,2.2945"',
        '"Name, lat, lon and hours"\nlat,lon\n48.8584,2.2945',
        'Where\n"https://www.google.com/maps?q=48.8584,2.2945&ll=1.5,2.5"',
        'a,b,Where\n,,"https://www.google.com/maps?q=48.8584,2.2945&ll=1.5,2.5"',
    ],
)
def test_a_lone_cell_may_have_separators(load, content):
    load(content, model="testapp.Clinic")
    assert stored("latitude", model=Clinic) == [Decimal("48.8584")]
