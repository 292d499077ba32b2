"""Whoever follows the command's advice ends with a load, or is told what to change in the file."""

import re
import shlex

import pytest
from django.core.management import CommandError

from tests.loading.depots.models import Chain, Depot
from tests.loading.stored import stored

LINK = "https://www.google.com/maps?q=48.8584,2.2945"
EDIT_THE_FILE = re.compile(r"Correct the rows in the file|add it to the file|Keep one header")


@pytest.fixture
def follow(load):
    """Gives the last error, or "" for a load. It fails where the advice goes round or runs out."""

    def run(content, *options):
        options, errors = list(options), []
        for _attempt in range(8):
            try:
                load(content, *options)
            except CommandError as raised:
                error = str(raised)
            else:
                return ""
            assert error not in errors
            errors.append(error)
            assert "Every row is bad" not in error or "--skip-bad-rows" not in options
            if EDIT_THE_FILE.search(error):
                return error
            if "run it:" in error:
                words = shlex.split(error.splitlines()[-1])
                options = words[words.index("depots.Depot") + 2 :]
            else:
                flags = re.search(r"[Pp]ass (--.*?)(?: or |\.$)", error, re.MULTILINE)
                assert flags, error
                options += shlex.split(flags[1].replace("COLUMN", "code"))
        pytest.fail(f"The advice has no end: {errors}")

    return run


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
        (f"name;From;To\nA;{LINK};{LINK}\nB;{LINK};{LINK}", []),
        ("name;coords\nA;[2.29, 48.85]\nB;[2.39, 48.95]", []),
        ("name,lat,X,Y\nA,1,2.5,1.5\nB,1,4.5,3.5", []),
        ("ID,name,lat,lon\n7,A,1,2\n8,B,3,4", ["--column=ID=id"]),
        ("Shop,lat,lon\nA,1,2\nB,3,4", ["--column=Shops=name"]),
        ("Shop,lat,lon\nA,1,2\nB,3,4", ["--column=Shop=nme"]),
        ("name,lat,lon\nA,1,2\nB,3,4", ["--column=Gone="]),
        ("name,lat,lon\nA,1,2\nB,3,4", ["--key=nme"]),
        ("Title,lat,lon\nA,1,2\nB,3,4", ["--key=name"]),
        ("name,code,lat,lon\nA,1,1,2\nB,2,3,4", ["--missing=delete"]),
        ("name,lat,lon\nA,1,2\nB,3,4", ["--column=name=name__x"]),
        ("A,1.5,2.5\nB,3.5,4.5", ["--column=A=name", "--column=1.5=lat", "--column=2.5=lon"]),
    ],
)
def test_the_advice_ends_in_a_load(follow, content, options):
    Chain.objects.create(name="Acme")
    content = re.sub(r"(?m)(^|,)([AB])([,;])", r"\1Mill \2\3", content)
    assert follow(content, *(re.sub("=A", "=Mill A", each) for each in options)) == ""
    assert stored("name") == ["Mill A", "Mill B"]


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


@pytest.mark.parametrize("layout", ["{},{},Miami {}", '"{}, {}",Miami {}'])
@pytest.mark.parametrize("west", [0, 150])
@pytest.mark.parametrize("step", [1, -1], ids=["longitude first", "latitude first"])
def test_the_suggested_order_fits_every_row(follow, refusal, layout, west, step):
    points = [("-80.140", "25.790")] * 150
    points.insert(west, ("-95.360", "29.760"))
    content = "\n".join(layout.format(*each[::step], n) for n, each in enumerate(points))
    assert "Both orders" not in refusal(content)
    assert follow(content) == ""
    assert stored("lat", "lon") == [(float(lat), float(lon)) for lon, lat in points]


@pytest.mark.parametrize(("header", "is_said"), [("", True), ("a,b,c\n", True), ("X,Y,c\n", False)])
def test_it_is_said_where_both_orders_fit(refusal, header, is_said):
    message = refusal(f"{header}-80.14,25.79,Miami Beach\n-80.19,25.76,Miami")
    assert ("Both orders of latitude and longitude fit" in message) is is_said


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
        ("storeType,lat,lon\nOutlet,1,2\nFlagship,3,4", "HEADER=name"),
        ("storeType,Shop,lat,lon\nOutlet,Mill,1,2\nFlagship,Quay,3,4", "Shop=name"),
        ("typeName,Shop,lat,lon\nOutlet,Mill,1,2\nFlagship,Quay,3,4", "Shop=name"),
        ("Tier,lat,lon" + "\nOutlet,1,2\nFlagship,3,4" * 3, "HEADER=name"),
        ("Brand name,lat,lon" + "\nAcme,1,2" * 3, "'Brand name=name'"),
    ],
)
def test_a_category_is_not_suggested_as_the_name(refusal, content, suggestion):
    assert refusal(content).endswith(f"--column {suggestion}")


@pytest.mark.parametrize("pair", ["p{0}_lat,p{0}_lon", "lat,lon", "street {0},city {0}"])
def test_thousands_of_headers_get_a_short_error(refusal, pair):
    headers = ",".join(map(pair.format, range(3000)))
    assert len(refusal(f"name,{headers}\nA{',1,2' * 3000}")) < 3000


def test_thousands_of_skipped_columns_get_a_short_note(load):
    headers = ",".join(f"p{n}_lat,p{n}_lon" for n in range(3000))
    assert len(load(f"name,lat,lon,{headers}\nA,5,6{',1,2' * 3000}")) < 3000
    assert stored("lat", "lon") == [(5, 6)]
