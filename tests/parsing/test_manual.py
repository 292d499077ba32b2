"""The examples in the tables of docs/reference/parsing.md do what their tables say."""

import re

import pytest

from geonearby.geometry import Point
from geonearby.parsing import parse_distance, parse_point
from geonearby.parsing._errors import NotAPointError
from geonearby.parsing._search_text import read_search_text
from tests import documents

PAGE = (documents.ROOT / "docs/reference/parsing.md").read_text(encoding="utf-8")


def rows(heading):
    """The two cells of each row of a section's table."""
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    lines = re.findall(r"^\| (.*) \|$", section, re.MULTILINE)[1:]
    assert lines
    return [line.split(" | ") for line in lines]


def spans(cell):
    return re.findall("`(.*?)`", cell)


@pytest.mark.parametrize("text", [text for _, cell in rows("Points") for text in spans(cell)])
def test_points(text):
    places = [(48.85, 2.29), (48, 2), (0.5, 0), (-33.86, 151.22), (40.69, -74.04)]
    assert parse_point(text) in [pytest.approx(place, abs=0.01) for place in places]


@pytest.mark.parametrize(
    "text", [text for cell, _ in rows("What is refused") for text in spans(cell)]
)
def test_refusals(text):
    with pytest.raises(ValueError, match=r"\w") as refusal:
        parse_point(text)
    assert not isinstance(refusal.value, NotAPointError)


@pytest.mark.parametrize(("unit", "others"), rows("Distances"))
def test_units(unit, others):
    spellings = [each.replace("(s)", ending) for each in spans(others) for ending in ("", "s")]
    expected = parse_distance(f"2 {spans(unit)[0]}")
    assert {parse_distance(f"2 {each}") for each in spellings} == {expected}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [(text, meaning) for cell, meaning in rows("The admin's search box") for text in spans(cell)],
)
def test_searches(text, meaning):
    geocode = dict.fromkeys(["Lyon", "Route 66"], Point(45.76, 4.84)).get
    if meaning.startswith("An error"):
        with pytest.raises(ValueError, match=r"\w"):
            read_search_text(text, geocode, lambda: False)
    elif meaning.startswith("An ordinary search"):
        assert read_search_text(text, geocode, lambda: False) is None
    else:
        found = read_search_text(text, geocode, lambda: False)
        assert bool(found.words) == meaning.startswith("Words")
        assert (found.km is not None) == ("and a radius" in meaning)
