import pytest
from django.core.cache import cache

from geonearby.management import _geocoding
from tests.management.stored import stored

PLACES = {"Lyon": (45.764, 4.8357), "Paris": (48.8566, 2.3522), "1 Rue Neuve, Lyon": (45.7, 1e-7)}
TOWNS = "name,Address\nA,Lyon\nB,Paris\nC,Lyon\nD,Atlantis\nE,"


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
    monkeypatch.setattr(_geocoding, "sleep", waits.append)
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
def test_a_second_run_does_not_ask_again(load, refusal, asked, first):
    if first in ("whole", "dry"):
        load(TOWNS, "--geocode=address", *["--dry-run"] * (first == "dry"))
    elif first == "bad row":
        assert "cannot be blank" in refusal(TOWNS + "\n,Lyon", "--geocode=address")
    else:
        message = refusal(TOWNS + "\nF,Timeout", "--geocode=address")
        assert "line 7: The geocoder failed on 'Timeout': TimeoutError('too slow')" in message
    asked.clear()
    cache.clear()
    load(TOWNS, "--geocode=address")
    assert asked == []
    assert stored("lat")[:4] == [45.764, 48.8566, 45.764, None]


def test_another_geocoder_is_asked_afresh(load, asked, settings):
    load(TOWNS, "--geocode=address", "--dry-run")
    settings.GEONEARBY_GEOCODER = lambda name: (1, 2)
    load(TOWNS, "--geocode=address")
    assert stored("lat") == [1, 1, 1, 1, None]


def test_an_answer_cut_short_is_asked_for_again(load, asked, tmp_path):
    answers = tmp_path / "answers"
    load(TOWNS, "--geocode=address", f"--geocode-cache={answers}")
    answers.write_bytes(answers.read_bytes()[:-3])
    for _ in range(2):
        load(TOWNS, "--geocode=address", f"--geocode-cache={answers}", name="renamed.csv")
    assert asked == ["Lyon", "Paris", "Atlantis", "Atlantis"]


def test_a_stored_position_stays_until_the_address_changes(load, asked):
    load("name,address,lat,lon\nA,Lyon,1,2\nB,Lyon,1,2\nC,Lyon,,\nD,Lyon,1,2")
    output = load(
        "name,address\nA,Lyon\nB,Paris\nC,Lyon\nD,Atlantis", "--geocode=address", "--key=name"
    )
    assert stored("lat") == [1, 48.8566, 45.764, None]
    assert "3 updated, 1 unchanged, 1 without a position" in output


def test_coordinates_and_links_never_reach_the_geocoder(load, refusal, asked):
    assert "line 2, column 'address'" in refusal(
        "name;address\nA;https://maps.app.goo.gl/x", "--geocode=address"
    )
    load("name;address\nA;48.8584, 2.2945\nB;Lyon\nC;Paris", "--geocode=address")
    assert stored("lat") == [48.8584, 45.764, 48.8566]
    assert asked == ["Lyon", "Paris"]


def test_answers_are_rounded_for_own_columns(load, asked, settings):
    settings.GEONEARBY_GEOCODER = lambda name: (1.23456789, 2)
    assert "1 added" in load("code,town\nA,Lyon", "--geocode=town", model="depots.Buoy")


def test_refusals_come_before_any_question(refusal, asked, settings, tmp_path):
    assert "No column is headed 'Town'" in refusal(TOWNS, "--geocode=Town")
    assert "zero or more" in refusal(TOWNS, "--geocode=address", "--geocode-pause=-1")
    assert "--geocode-cache" in refusal(
        TOWNS, "--geocode=address", f"--geocode-cache={tmp_path}/no/such"
    )
    assert "something other" in refusal(
        TOWNS, "--geocode=address", f"--geocode-cache={tmp_path}/places.csv"
    )
    settings.GEONEARBY_GEOCODER = None
    assert "Set GEONEARBY_GEOCODER" in refusal(TOWNS, "--geocode=address")
    assert asked == []


def test_the_offline_geocoder_gets_no_pause(load, settings, pauses):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    load("name,town\nA,Lyon\nB,Paris", "--geocode=town")
    assert stored("lat") == pytest.approx([45.75, 48.85], abs=0.05)
    assert not any(pauses)
