"""A changelist held to an area of its map."""

import pytest

from geonearby.admin import NearbyAdmin
from tests.admin.pages import Page, url
from tests.admin.world import CENTRE, MARKUP, north
from tests.testapp.models import Brand, Clinic, Product, Store

AREA = f"2,{north(3)},3,{north(25)}"
INSIDE = ["Able bakery", "Bakery", "Deli"]
WRONG = ["x", "1,2,3", "1,2,3,4,5", "nan,0,1,1", "0,0,inf,1", "0,5,1,4", "0,0,1,91", "\x00", MARKUP]


@pytest.mark.parametrize("model", [Store, Clinic, Product])
def test_it_lists_the_rows_inside(search, model):
    page = search("", model, nearby_bbox=AREA)
    assert sorted(page.names) == INSIDE
    assert sorted(row["point"][0] for row in page.map["rows"]) == [north(4), north(10), north(20)]
    assert page.area.startswith(f"Showing only the area from {north(3)}, 2 to {north(25)}, 3")
    assert page.map["area"] == [[north(3), 2], [north(25), 3]]
    assert page.distances == []


@pytest.mark.parametrize(
    ("text", "parameters", "names"),
    [
        ("bakery", {}, ["Able bakery", "Bakery"]),
        ("bakery", {"open__exact": 1}, ["Bakery"]),
        ("", {"o": "-1"}, INSIDE[::-1]),
        (f"{CENTRE} 15km", {}, ["Deli", "Bakery"]),
        (f"{CENTRE} 15km", {"o": "1"}, ["Bakery", "Deli"]),
    ],
)
def test_it_combines_with_words_filters_order_and_a_place(search, text, parameters, names):
    assert search(text, nearby_bbox=AREA, **parameters).names == names


def test_facets_count_the_rows_inside(search):
    html = search("", nearby_bbox=AREA, _facets=1).html
    assert all(f">{count}<" in html for count in ["Yes (2)", "No (1)", "Best (1)", "Zed (0)"])


def test_it_lasts_until_it_is_cleared(search, configure, admin_client):
    configure(Store, list_per_page=1)
    page = search("bakery", nearby_bbox=AREA)
    assert page.inputs["nearby_bbox"]["value"] == AREA  # In the search form.
    assert "nearby_bbox" in page.map["rows"][0]["url"]
    second = Page(admin_client.get(url(Store) + page.link("2")))
    assert (second.names, second.area) == (["Bakery"], page.area)
    assert second.link("clear the area") == "?q=bakery"


@pytest.mark.parametrize(
    ("area", "names"),
    [
        ("179,-1,181,1", ["East", "West"]),
        ("179,-1,-179,1", ["East", "West"]),
        ("-181,-1,-179,1", ["East", "West"]),
        ("540,-1,541,1", ["East"]),
        ("-179,-1,179,1", ["Middle"]),
        ("-400,-1,400,1", ["East", "Middle", "West"]),
    ],
)
def test_across_the_antimeridian(search, area, names):
    for name, lon in [("West", 179.5), ("East", -179.5), ("Middle", 0)]:
        Store.objects.create(name=name, lat=0, lon=lon)
    assert search("", nearby_bbox=area).names == names


class TestAcrossAToManyRelation:
    def test_each_parent_comes_once_and_is_drawn_inside(self, search):
        page = search("", Brand, nearby_bbox=AREA)
        assert (page.names, page.context["cl"].result_count) == (["Acme", "Best"], 2)
        assert [row["point"][0] for row in page.map["rows"]] == [north(10), north(4)]

    def test_one_location_has_to_pass_the_filter_too(self, search):
        assert search("", Brand, nearby_bbox=AREA, stores__open__exact=0).names == ["Acme"]

    def test_one_location_has_to_be_in_the_circle_too(self, search):
        assert search(f"{CENTRE} 2km", Brand, nearby_bbox=AREA).names == []
        assert search(f"{CENTRE} 5km", Brand, nearby_bbox=AREA).distances == ["4.00 km"]


@pytest.mark.parametrize("area", [*WRONG, ["1,2,3,4", "5,6,7,8"]])
@pytest.mark.parametrize("text", ["", CENTRE])
def test_a_wrong_area_shows_the_cause_and_no_rows(search, text, area):
    page = search(text, nearby_bbox=area, _facets=1)
    assert page.refusal.startswith("The map's area can't be read: ")
    assert (page.names, page.area) == ([], "Clear the area")
    assert "<img src=x" not in page.html


def test_an_empty_one_is_none(search):
    page = search("", nearby_bbox="")
    assert (len(page.names), page.area, page.refusal) == (6, "", "")


@pytest.mark.parametrize("action", ["rename", "delete_selected"])
@pytest.mark.parametrize(
    ("model", "query", "names"),
    [
        (Store, {}, INSIDE),
        (Clinic, {}, INSIDE),
        (Product, {}, INSIDE),
        (Brand, {}, ["Acme", "Best"]),
        (Brand, {"stores__open__exact": 0}, ["Acme"]),
        (Store, {"q": "bakery", "open__exact": 1}, ["Bakery"]),
        (Store, {"q": f"{CENTRE} 5km"}, ["Deli"]),
        (Store, {"nearby_bbox": "1,2,3"}, []),
    ],
)
def test_select_all_touches_exactly_the_rows_inside(
    admin_client, rows, configure, action, model, query, names
):
    configure(model, list_per_page=1)
    before = set(model.objects.values_list("name", flat=True))
    data = {"action": action, "select_across": 1, "_selected_action": 1, "post": "yes"}
    admin_client.post(url(model, **{"nearby_bbox": AREA, **query}), data)
    assert before - set(model.objects.values_list("name", flat=True)) == set(names)


def test_it_holds_an_admin_whose_own_search_adds_rows(search, configure):
    def widened(self, request, queryset, text):
        rows, repeats = NearbyAdmin.get_search_results(self, request, queryset, text)
        return rows | Store.objects.filter(name="Cafe"), repeats

    configure(Store, get_search_results=widened)
    assert search("Deli", nearby_bbox=AREA).names == ["Deli"]


@pytest.mark.parametrize(("allowed", "status"), [("nearby_bbox", 200), ("open", 400)])
def test_a_strict_lookup_allowed_has_to_name_it(admin_client, configure, allowed, status):
    configure(Store, lookup_allowed=lambda self, lookup, value, request: lookup == allowed)
    assert admin_client.get(url(Store), {"nearby_bbox": AREA}).status_code == status
