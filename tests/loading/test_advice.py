"""Whoever follows the command's advice ends with a load, or is told what to change in the file."""

import re
import shlex

import pytest

from tests.loading.depots.models import Chain, Depot
from tests.loading.following import EDIT_THE_FILE
from tests.loading.stored import stored

LINK = "https://www.google.com/maps?q=48.8584,2.2945"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("name,Staff,lat,lon\nA,few,1,2\nB,many,3,4", []),
        ("name,size,open,lat,lon\nA,x,x,1,2\nB,z,z,3,4", []),
        ("name,chain,lat,lon\nA,Nix,1,2\nB,Nix,3,4", []),
        ("name,N,lat,lon\nA,x,1,2\nB,y,3,4", ["--column=2=staff"]),
        ("name,opened,lat,lon\nA,soon,1,2\nB,May,3,4", []),
        ("name,chain,lat,lon\nA,Acme,1,2\nB,Acme,3,4", []),
        ("name,staff,lat,lon\nA,1,1,2\nB,2,3,4\nC,x,5,6", []),
        ("name,opened,lat,lon\nA,01/02/2024,1,2\nB,03/04/2024,3,4", []),
        ('name,turnover,lat,lon\nA,"1,234",1,2\nB,"2,345",3,4', []),
        ("name,name,name,lat,lon,Latitude\nA,x,x,1,2,1\nB,z,z,3,4,3", []),
        ("name,from_lat,from_lon,to_lat,to_lon\nA,1,2,3,4\nB,1,2,3,4", []),
        ("name,lat,X,Y\nA,1,2.5,1.5\nB,1,4.5,3.5", []),
        ("ID,name,lat,lon\n7,A,1,2\n8,B,3,4", ["--column=ID=id"]),
        ("Shop,lat,lon\nA,1,2\nB,3,4", ["--column=Shops=name"]),
        ("Shop,lat,lon\nA,1,2\nB,3,4", ["--column=Shop=nme"]),
        ("name,lat,lon\nA,1,2\nB,3,4", ["--key=nme"]),
        ("Title,lat,lon\nA,1,2\nB,3,4", ["--key=name"]),
        ("name,code,lat,lon\nA,1,1,2\nB,2,3,4", ["--missing=delete"]),
        ("name,lat,lon\nA,1,2\nB,3,4", ["--column=name=name__x"]),
    ],
)
def test_the_advice_ends_in_a_load(follow, content, options):
    Chain.objects.create(name="Acme")
    assert follow(content, *options) == ""
    assert stored("name") == ["A", "B"]


@pytest.mark.parametrize(
    ("content", "options", "knows"),
    [
        (f"name;From;To\nA;{LINK};geo:1,2", [], ["From=lat,lon"]),
        ("name;From;To\nA;2.2945,48.8584,0;1.000,2.000,0", [], ["From=lon,lat"]),
        ("name;coords\nA;[2.2945, 48.8584]", [], ["coords=lon,lat"]),
        ("name;coords\nA;[48.8584, 2.2945]", [], ["coords=lat,lon"]),
        ("name,Ost,Nord\nA,2.2945,48.8584", [], ["Nord=lat", "Ost=lon"]),
        ("name,y_lon,x_lat\nA,2.2945,48.8584", [], ["3=lat", "2=lon"]),
        ("Enseigne,lat,lon\nA,48.8584,2.2945", [], ["Enseigne=name"]),
        ("name,lat,lon\nA,48.8584,2.2945", ["--column=Gone="], ["name=name"]),
        ("A,48.8584,2.2945\nA,48.8584,2.2945", ["--column=A=name"], ["1=name", "2=lat", "3=lon"]),
    ],
)
def test_where_no_header_tells_the_advice_asks(follow, content, options, knows):
    assert follow(content, *options, knows=knows) == ""
    assert {*stored("name", "lat", "lon")} == {("A", 48.8584, 2.2945)}


@pytest.mark.parametrize(
    "content",
    [
        "name,Longitude,ylat\nA,2.2945,48.8584",
        "name,X,ylat\nA,2.2945,48.8584",
        "name,x_lon,Y\nA,2.2945,48.8584",
        "name,lon_x,lat_x,lon_y,lat_y\nA,2.2945,48.8584,1,2",
        "name,lat_x,lon_x,lat_y,lon_y\nA,48.8584,2.2945,1,2",
    ],
)
def test_the_advice_neither_swaps_the_axes_nor_mixes_two_pairs(follow, content):
    assert follow(content) == ""
    assert stored("lat", "lon") == [(48.8584, 2.2945)]


@pytest.mark.parametrize("headers", ["lat_x,lat_y", "x_lon,y_lon", "x_lat,y_lon", "xlat,ylong"])
def test_a_letter_never_overrules_the_name_of_an_axis(error_of, headers):
    assert not re.search(r"=l(at|on)", error_of(f"name,{headers}\nA,48.8584,2.2945"))


def test_the_columns_are_listed_with_samples(error_of):
    assert error_of(f"name,N,,E,Notes\nA,,x,2.5,\nB,48.5,y,3.5,{'n' * 99}").splitlines() == [
        "The file has no coordinate columns. Its columns, each with a sample, are 'name' ('A'), "
        f"'N' ('48.5'), 3 ('x'), 'E' ('2.5'), 'Notes' ('{'n' * 23}…').",
        "To say what a column fills, pass --column HEADER=FIELD, with its header or its number. "
        "For a position, FIELD is lat or lon, or else lat,lon or lon,lat if one column has both. "
        "If the file lacks a column that is needed, add it to the file.",
        "Nothing was written.",
    ]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"name,lat,lon\n{'A' * 40},1,2\n{'B' * 40},3,4", []),
        ("name,lat,lon\nA,north,2\nB,south,4", []),
        ("name,staff,lat,lon\nA,x,1,2\nB,y,3,4", ["--key=staff"]),
        ("name,staff,lat,lon\nA,x,1,2\nB,1,y,4", []),
        ("name,staff,lat,lon\nA,-1,1,2\nB,-2,3,4", []),
        ("name,lat,lon\nA,1\nB,2", []),
        ("lat,lon\n1,2", []),
        ("name,lat,lon\nA,1,2", ["--key=code"]),
        ("name,note\nA,x", []),
        ("name,lat,Street\nA,1,Mill Road", []),
        ("name,lat,lon\nA,1,2\nB,3,4\n\nname,lat,lon\nC,5,6", []),
    ],
)
def test_the_advice_ends_in_what_to_change_in_the_file(follow, content, options):
    error = follow(content, *options)
    assert EDIT_THE_FILE.search(error)
    assert "leave it out" not in error


def test_rows_that_are_stored_already_get_a_key_and_keep_their_column(follow):
    Depot.objects.create(name="Old", code="B1")
    assert follow("name,code,lat,lon\nNew,B1,1,2") == ""
    assert stored("name", "code") == [("New", "B1")]


@pytest.mark.parametrize("header", ["", "a,b,c\n"])
@pytest.mark.parametrize(
    "row", ["-80.14,25.79,Miami", "25.79,-80.14,Miami", "-95.36,29.76,Houston"]
)
def test_no_axis_is_suggested_by_its_values(error_of, header, row):
    assert not re.search(r"=l(at|on)", error_of(f"{header}{row}\n{row}"))


@pytest.mark.parametrize(
    "rows", ["A,25.79,-80.14\n" * 150 + "B,29.76,-95.36", "A,448251.8,5411932.7", "A,left,top"]
)
def test_x_and_y_are_not_suggested_where_a_row_belies_them(error_of, rows):
    assert not re.search(r"=l(at|on)", error_of(f"name,X,Y\n{rows}"))


def test_skipped_columns_get_suggestions_that_are_not_applied(load):
    content = (
        "name,Zip,Email Address,Street Address,Country Code,lat,lon\nA,02110,a@b.c,1 Mill,US,1,2"
    )
    flags = "--column Zip=postcode --column 'Street Address=address'"
    assert f"you may pass {flags}.\n" in load(content)
    assert "you may pass" not in load(content, "--column=Zip=", "--column=Street Address=")
    load(content, *shlex.split(flags))
    assert stored("postcode", "address") == [("", ""), ("", ""), ("02110", "1 Mill")]


@pytest.mark.parametrize(
    ("content", "suggestion"),
    [
        ("storeType,lat,lon\nOutlet,1,2\nFlagship,3,4", "HEADER=FIELD"),
        ("typeName,Shop,lat,lon\nOutlet,Mill,1,2\nFlagship,Quay,3,4", "HEADER=FIELD"),
        ("typeName,Title,lat,lon\nOutlet,Mill,1,2\nFlagship,Quay,3,4", "Title=name"),
        ("Brand name,lat,lon" + "\nAcme,1,2" * 3, "'Brand name=name'"),
    ],
)
def test_a_category_is_not_suggested_as_the_name(error_of, content, suggestion):
    assert f"pass --column {suggestion}" in error_of(content)


@pytest.mark.parametrize("pair", ["p{0}_lat,p{0}_lon", "lat,lon", "street {0},city {0}"])
def test_thousands_of_headers_get_a_short_error(error_of, pair):
    headers = ",".join(map(pair.format, range(3000)))
    assert len(error_of(f"name,{headers}\nA{',1,2' * 3000}")) < 3000


def test_thousands_of_skipped_columns_get_a_short_note(load):
    headers = ",".join(f"p{n}_lat,p{n}_lon" for n in range(3000))
    assert len(load(f"name,lat,lon,{headers}\nA,5,6{',1,2' * 3000}")) < 3000
    assert stored("lat", "lon") == [(5, 6)]
