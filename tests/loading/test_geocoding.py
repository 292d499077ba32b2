import os
import re
import subprocess
import sys
from decimal import Decimal
from functools import partial
from unittest.mock import Mock

import pytest
from django.core.cache import cache

from geonearby.geocoders import cached, find_town, from_rows
from geonearby.geometry import Point
from geonearby.loading._compare import geocoding
from geonearby.loading._convert import convert
from tests import documents
from tests.loading.depots.models import Buoy, Depot
from tests.loading.stored import stored

PLACES = {"Lyon": (45.764, 4.8357), "Paris": (48.8566, 2.3522), "1 Rue Neuve, Lyon": (45.7, 1e-7)}
TOWNS = "name,Address\nA,Lyon\nB,Paris\nC,Lyon\nD,Atlantis\nE,"
BY_NAME = "--geocode=address", "--key=name"


@pytest.fixture
def asked(settings):
    questions = []

    def geocode(name):
        questions.append(name)
        if name == "Timeout":
            raise TimeoutError("too slow")
        return PLACES.get(name)

    settings.GEONEARBY_GEOCODER = geocode
    return questions


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    waits = []
    monkeypatch.setattr(geocoding, "sleep", waits.append)
    return waits


def test_each_address_is_asked_once_with_a_pause_between(load, asked, pauses):
    output = load(TOWNS, "--geocode=address")
    assert stored("lat") == [45.764, 48.8566, 45.764, None, None]
    assert stored("address")[0] == "Lyon"
    assert asked == ["Lyon", "Paris", "Atlantis"]
    assert pauses == [1, 1]
    assert "The geocoder does not know 'Atlantis'." in output
    assert "2 without a position" in output


def test_only_missing_positions_are_filled_and_columns_join(load, asked, pauses):
    content = "name,Street,Town,lat,lon\nA,,Paris,1,2\nB,1 Rue Neuve,Lyon,,\nC,,Lyon,,"
    options = "--geocode=Street", "--geocode=Town", "--geocode-pause=0.25"
    load(content, *options, "--dry-run")
    load(content, *options)
    assert stored("lat", "lon") == [(1, 2), (45.7, 1e-7), (45.764, 4.8357)]
    assert asked == ["1 Rue Neuve, Lyon", "Lyon"]
    assert pauses == [0.25]


@pytest.mark.parametrize("first", ["whole", "dry", "bad row", "geocoder fails"])
def test_a_second_run_does_not_ask_again(load, error_of, asked, first):
    if first in ("whole", "dry"):
        load(TOWNS, "--geocode=address", *["--dry-run"] * (first == "dry"))
    elif first == "bad row":
        assert "cannot be blank" in error_of(TOWNS + "\n,Lyon", "--geocode=address")
    else:
        message = error_of(TOWNS + "\nF,Timeout", "--geocode=address")
        assert "line 7: The geocoder failed on 'Timeout': TimeoutError('too slow')" in message
    asked.clear()
    cache.clear()
    load(TOWNS, "--geocode=address")
    assert asked == []
    assert stored("lat")[:4] == [45.764, 48.8566, 45.764, None]


def test_deleting_the_answers_asks_afresh(load, asked, tmp_path):
    answers = tmp_path / "places.csv.geocoded.jsonl"
    assert f"To ask afresh, delete {answers}." in load(TOWNS, "--geocode=address")
    answers.unlink()
    load(TOWNS, "--geocode=address")
    assert asked == ["Lyon", "Paris", "Atlantis"] * 2


def test_an_answer_cut_short_is_asked_for_again(load, asked, tmp_path):
    answers = tmp_path / "places.csv.geocoded.jsonl"
    load(TOWNS, "--geocode=address")
    answers.write_bytes(answers.read_bytes()[:-3])
    for _ in range(2):
        load(TOWNS, "--geocode=address")
    assert asked == ["Lyon", "Paris", "Atlantis", "Atlantis"]


def at_one(text, lat=1):
    return lat, 0


def at_two(text):
    return 2, 0


def closure_at(lat):
    return lambda text: (lat, 0)


@pytest.mark.parametrize(
    "geocoders",
    [
        (f"{__name__}.at_one", f"{__name__}.at_two"),
        (at_one, at_two),
        (closure_at(1), closure_at(2)),
        (partial(at_one, lat=1), partial(at_one, lat=2)),
        (cached(at_one), cached(at_two)),
        ([at_one, at_two], [at_two, at_one]),
        (cached([at_one, at_two]), cached([at_two, at_one])),
    ],
)
def test_another_geocoder_is_asked_afresh(load, settings, geocoders):
    outputs = []
    for settings.GEONEARBY_GEOCODER in geocoders * 2:
        outputs.append(load("name,address\nA,Lyon", "--geocode=address"))
    assert stored("lat") == [1, 2, 1, 2]
    assert ["geocoder: 1." in each for each in outputs] == [True, True, False, False]


def test_other_home_countries_are_asked_afresh(load, settings):
    settings.GEONEARBY_GEOCODER = ["geonearby.geocoders.find_town", at_one]
    for settings.GEONEARBY_COUNTRIES in ["GB"], ["US"]:
        load("name,address\nA,Birmingham", "--geocode=address", "--accept-doubts")
    assert stored("lat") == pytest.approx([52.5, 33.5], abs=0.1)


def test_a_geocoder_is_the_same_in_another_process():
    script = """
from functools import partial
from geonearby.geocoders import cached, find_town, from_rows
from geonearby.places._identity import identity_of

def plain(text, country=None): ...

own = [from_rows("shop.Postcode", "code"), find_town, plain, partial(plain, country="fr")]
print(identity_of(["places.unpicklable", *own, cached(plain), cached([plain])]))
"""
    run = partial(subprocess.check_output, [sys.executable, "-c", script], cwd=documents.ROOT)
    assert len({run(env={**os.environ, "PYTHONHASHSEED": seed}) for seed in "12"}) == 1


def test_an_answer_that_names_no_geocoder_is_asked_for_again(load, asked, tmp_path):
    (tmp_path / "places.csv.geocoded.jsonl").write_text('\n["Lyon", [1, 2], "Lyon, Texas"]')
    load("name,address\nA,Lyon", "--geocode=address")
    assert stored("lat") == [45.764]


def test_a_stored_position_stays_as_long_as_the_address_does(load, asked):
    for name, address in zip("ABCE", ["Lyon", " Lyon\xa0", "LYON", ""], strict=True):
        Depot.objects.create(name=name, address=address, lat=1, lon=2)
    Depot.objects.create(name="D", address="Paris")
    load("name,address,note\nA,Lyon,New\nB,Lyon,\nC,Lyon,\nD,Paris,\nE,Lyon,", *BY_NAME)
    assert stored("lat") == [1, 1, 1, 1, 48.8566]
    assert asked == ["Paris"]


def test_a_changed_address_is_looked_up_again(load, error_of, asked):
    options = *BY_NAME, "--geocode=note"
    load("name,address,note,lat,lon\nA,2 Rue Neuve,Lyon,45.7,0.1\nB,,Lyon,45.7,4.8", *options)
    load("name,address,note,lat,lon\nA,1 Rue Neuve,Lyon,,\nB,,Paris,45.8,4.8", *options)
    assert stored("lat", "lon") == [(45.7, 1e-7), (45.8, 4.8)]
    assert asked == ["1 Rue Neuve, Lyon"]
    content = "name,address,note\nA,,Paris"
    assert "moves the stored row" in error_of(content, *options)
    load(content, *options, "--accept-doubts")
    assert stored("lat") == [48.8566, 45.8]


@pytest.mark.parametrize("address", ["Atlantis", ""])
@pytest.mark.parametrize(
    ("cells", "more", "lat"), [("1.1,2", [], 1.1), (",", ["--accept-doubts"], 1)]
)
def test_an_old_position_is_doubted_at_an_unknown_address(
    load, error_of, asked, address, cells, more, lat
):
    Depot.objects.create(name="A", address="Lyon", lat=1, lon=2)
    message = error_of(f"name,address\nA,{address}", *BY_NAME)
    assert "line 2, column 'address': The new address is unknown" in message
    load(f"name,address,lat,lon\nA,{address},{cells}", *BY_NAME, *more)
    load(f"name,address\nA,{address}", *BY_NAME)
    assert stored("address", "lat") == [(address, lat)]


def test_an_address_that_fills_no_field_moves_no_row(load, asked):
    Depot.objects.create(name="A", lat=1, lon=2)
    load("name,where\nA,Paris", "--geocode=where", "--key=name")
    assert (stored("lat"), asked) == ([1], [])


def test_a_position_that_is_to_be_cleared_is_looked_up(load, asked, monkeypatch):
    def clear(*args):
        records = convert(*args)
        rows = [r._replace(values={**r.values, "lat": None, "lon": None}) for r in records.rows]
        return records._replace(rows=rows)

    monkeypatch.setattr("geonearby.loading._load.convert", clear)
    Depot.objects.create(name="A", address="Lyon", lat=45.7, lon=4.8)
    Depot.objects.create(name="B", address="Lyon", lat=45.7, lon=4.8)
    load("name,address\nA,Lyon\nB,Atlantis", *BY_NAME)
    assert stored("lat") == [45.764, None]


@pytest.mark.parametrize("geocoder", [find_town, lambda text: find_town(text)])
class TestADoubtfulAnswer:
    """The second run reads the lambda's answer from the file."""

    def test_with_a_namesake(self, load, error_of, settings, geocoder):
        settings.GEONEARBY_GEOCODER = geocoder
        for _ in range(2):
            message = error_of("name;address\nA;St Ives, Cornwall", *BY_NAME)
            assert "became Saint Ives (near Cambridge), England." in message
            assert "leave it out" not in message
        rival = re.search("If you mean '(.*)', write that", message)[1]
        load(f"name;address\nA;{rival}", *BY_NAME)
        load("name;address\nB;St Ives, Cornwall", *BY_NAME, "--accept-doubts")
        load("name;address\nB;St Ives, Cornwall", *BY_NAME)
        assert stored("lat") == pytest.approx([50.2, 52.3], abs=0.1)

    def test_with_a_street(self, load, error_of, settings, geocoder):
        settings.GEONEARBY_GEOCODER = geocoder
        content = "name;address;lat;lon\nA;Bölschestraße 9, Berlin;{}\nB;Munich;;"
        for _ in range(2):
            message = error_of(content.format(";"), *BY_NAME)
            assert "'Bölschestraße' was ignored, so this is the middle of Berlin, Ger" in message
            assert "line 3" not in message
        load(content.format("52.45;13.62"), *BY_NAME)
        assert stored("lat") == pytest.approx([52.45, 48.14], abs=0.01)


def test_a_postcode_from_a_table_raises_no_doubt(load, settings):
    Depot.objects.create(name="A", postcode="61169", lat=50.3, lon=8.7)
    settings.GEONEARBY_GEOCODER = [from_rows(Depot, "postcode"), find_town]
    load("name;address\nB;Kaiserstraße 1, 61169 Friedberg", *BY_NAME)
    assert stored("lat") == [50.3, 50.3]


def test_an_edit_made_while_the_geocoder_works_is_kept(load, settings):
    def geocode(name):
        Depot.objects.update(note="Edited")
        return 1, 2

    settings.GEONEARBY_GEOCODER = geocode
    Depot.objects.create(name="A")
    load("name,address\nA,Lyon", "--geocode=address", "--key=name")
    assert stored("note", "address", "lat") == [("Edited", "Lyon", 1)]


def test_coordinates_and_links_never_reach_the_geocoder(load, error_of, asked):
    assert "line 2, column 'address'" in error_of(
        "name;address\nA;https://maps.app.goo.gl/x", "--geocode=address"
    )
    view = "name;address\nA;https://www.google.com/maps/@48.1,11.5,15z"
    assert "has no pin" in error_of(view, "--geocode=address")
    load("name;address\nA;48.8584, 2.2945\nB;Lyon\nC;Paris", "--geocode=address")
    assert stored("lat") == [48.8584, 45.764, 48.8566]
    assert asked == ["Lyon", "Paris"]


def test_answers_are_rounded_for_own_columns(load, asked, settings):
    settings.GEONEARBY_GEOCODER = lambda name: (1.23456789, 2)
    load("code,town\nA,Lyon", "--geocode=town", model="depots.Buoy")
    assert stored("northing", model=Buoy) == [Decimal("1.2346")]


def test_errors_come_before_any_question(error_of, asked, settings, tmp_path):
    assert "No column is headed 'Town'" in error_of(TOWNS, "--geocode=Town")
    assert "zero or more" in error_of(TOWNS, "--geocode=address", "--geocode-pause=-1")
    (tmp_path / "places.csv.geocoded.jsonl").mkdir()
    assert "Can't keep the geocoder's answers" in error_of(TOWNS, "--geocode=address")
    settings.GEONEARBY_GEOCODER = None
    assert "Set GEONEARBY_GEOCODER" in error_of(TOWNS, "--geocode=address")
    assert asked == []


def test_the_offline_geocoder_gets_no_pause(load, settings, pauses):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    load("name,town\nA,Lyon\nB,Paris", "--geocode=town")
    assert stored("lat") == pytest.approx([45.75, 48.85], abs=0.05)
    assert not any(pauses)


def test_a_load_in_which_nothing_was_placed_fails(load, error_of, asked):
    content = "name,address\nA,Atlantis"
    assert "No row got a position" in error_of(content, "--geocode=address")
    Depot.objects.create(name="B", address="Mu", lat=1, lon=2)
    assert "1 without a position" in load(f"{content}\nB,Mu", "--geocode=address", "--key=name")


def test_the_place_that_each_name_became_is_shown(load, asked):
    assert "'Lyon' became 45.764, 4.8357.\n'Paris' became" in load(TOWNS, "--geocode=address")


def test_a_places_name_is_shown_and_kept_with_its_answer(load, settings):
    class Town(Point):
        name = "Lincoln, Nebraska"

    settings.GEONEARBY_GEOCODER = Mock(side_effect=[Town(40.8, -96.7)], spec=[])
    for _ in range(2):
        output = load("name,address\nA,Lincoln", "--geocode=address")
        assert "'Lincoln' became Lincoln, Nebraska." in output


def test_the_offline_town_that_a_name_became_is_shown(load, settings):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    settings.GEONEARBY_COUNTRIES = ["US"]
    output = load("name,address\nA,Omaha", "--geocode=address")
    assert "'Omaha' became Omaha, Nebraska." in output


def test_a_row_deleted_while_the_geocoder_works_stays_deleted(load, settings):
    settings.GEONEARBY_GEOCODER = lambda name: Depot.objects.all().delete() and (1, 2)
    Depot.objects.create(name="A")
    assert "Skipped rows: 1" in load("name,address\nA,Lyon", "--geocode=address", "--key=name")
    assert stored("name") == []


def test_a_bad_position_can_be_skipped_where_the_others_are_looked_up(follow, asked):
    assert follow("name,Address,lat,lon\nA,Lyon,,\nB,Paris,488,2", "--geocode=address") == ""
    assert stored("name", "lat") == [("A", 45.764)]


@pytest.mark.parametrize("empty_pair", ["", ",lat,lon"])
@pytest.mark.parametrize(
    ("lat", "lon", "cells"),
    [
        ("local_lat", "local_lng", "45.5,4.5"),
        ("ylat", "xlong", "45°30'N,4°30'E"),
        ("Y", "X", "45.5,4.5"),
    ],
)
def test_a_pair_beside_the_address_must_be_named_or_skipped(
    load, error_of, asked, lat, lon, cells, empty_pair
):
    rest = ",," if empty_pair else ""
    content = f"name,address,{lat},{lon}{empty_pair}\nA,Lyon,{cells}{rest}\nB,Paris,,{rest}"
    error = error_of(content, "--geocode=address")
    assert f"may hold the position: '{lat}', '{lon}'." in error
    assert f"pass --column {lat}=lat --column {lon}=lon." in error
    assert not asked
    load(content, "--geocode=address", f"--column={lat}=lat", f"--column={lon}=lon")
    load(content, "--geocode=address", f"--column={lat}=", f"--column={lon}=")
    assert stored("lat", "lon") == [(45.5, 4.5), PLACES["Paris"], PLACES["Lyon"], PLACES["Paris"]]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("local_lat,local_lng", ","),
        ("X,Y", "842000,6519000"),
        ("lat,lon,office_lat,office_lng", "45.764,4.8357,1,2"),
    ],
)
def test_a_pair_that_cannot_be_the_position_needs_no_answer(load, asked, headers, cells):
    load(f"name,address,{headers}\nA,Lyon,{cells}", "--geocode=address")
    assert stored("lat", "lon") == [PLACES["Lyon"]]
