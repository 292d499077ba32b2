"""The locator's list, controls, map and URL agree, whatever a visitor and the network do."""

import os
import random
import re

import pytest

from geonearby.places._place import Place
from tests import oracle
from tests.browser.network import ANSWERS, Network
from tests.browser.screen import LAPTOP, PHONE, drag, in_view, middle, parameter, view_of
from tests.browser.test_locator import MAP, NAMES, PINS, POPUP, assert_pins_are_apart, search
from tests.browser.test_locator_in_a_site import violations
from tests.factories import BrandFactory
from tests.testapp.models import Store

pytestmark = pytest.mark.browser

TOWNS = {"Denver": (39.74, -104.99), "Boulder": (40.01, -105.27), "Pueblo": (38.25, -104.61)}
OPEN, OWN, AREA = "Open on Sundays", "Has a café", "Search this area"
SEEDS = range(int(os.environ.get("TEST_VISITS", "6")))
TALL = {"viewport": {"width": 1280, "height": 1000}}
SHOWN = """() => ({
    title: document.title,
    said: [...document.querySelectorAll("#geonearby-error, #geonearby-summary, #geonearby-found")]
        .map(part => part.textContent.replace(/\\s+/g, " ")),
    controls: [...new FormData(document.querySelector("form"))],
    radii: document.querySelector("[name=radius]").innerText,
    offersArea: !document.querySelector("#geonearby-map > button").hidden,
})"""


@pytest.fixture(autouse=True)
def stores(visits, settings):
    settings.ROOT_URLCONF = "tests.browser.locator_urls"
    namesakes = [Place(*TOWNS["Pueblo"], "Pueblo")]
    settings.GEONEARBY_GEOCODER = {**TOWNS, "Denver": Place(*TOWNS["Denver"], "", namesakes)}.get
    draw, brands = random.Random(0), [BrandFactory(name=name) for name in ("Rye", "Oat")]
    Store.objects.bulk_create(
        Store(
            name=f"{town} {number}",
            lat=draw.gauss(lat, 0.08),
            lon=draw.gauss(lon, 0.08),
            open=draw.random() < 0.6,
            delivery_km=draw.choice([0, 5]),
            brand=draw.choice(brands),
        )
        for town, (lat, lon) in TOWNS.items()
        for number in range(40)
    )


@pytest.fixture
def visit(visits):
    def visit(query="", **options):
        page = visits.open(f"/both/?{query}", **(options or TALL))
        return page, Network(page)

    return visit


def passing(page):
    """The rows that the controls on the screen let through."""
    brand = page.get_by_label("Brand").input_value()
    is_open, is_own = (page.get_by_label(label).is_checked() for label in (OPEN, OWN))
    return [
        store
        for store in Store.objects.all()
        if (store.open or not is_open)
        and (store.delivery_km or not is_own)
        and brand in ("", str(store.brand_id))
    ]


def pinned(page):
    """How many rows the pins stand for."""
    return page.locator(PINS).evaluate_all("""pins => pins.reduce((sum, pin) => sum + (
        pin.matches(".geonearby-cluster") ? +pin.textContent : 1 + +(pin.dataset.more ?? 0)), 0)""")


def assert_every_row_in_view_has_a_pin(page):
    listed = (
        page.locator(NAMES).all_inner_texts()
        if page.locator("li button").first.inner_text()
        else []
    )
    rows, view = passing(page), view_of(page)
    least, most = (
        {store.name for store in in_view(rows, view, margin)} | set(listed) for margin in (0, 400)
    )
    assert len(least) <= pinned(page) <= len(most)


def pan_to(page, network, town):
    """By the fragment, as a long drag would."""
    page.evaluate("hash => location.hash = hash", "map=11/{}/{}".format(*TOWNS[town]))
    network.settle()


class Visitor:
    """Each action returns the parameters that it asks for, or None if it can't be taken now."""

    def __init__(self, page, network, draw):
        self.page, self.network, self.draw = page, network, draw

    def type_a_place(self):
        search(self.page, town := self.draw.choice([*TOWNS, *TOWNS, "Atlantis"]))
        return {"near": town}

    def tick(self):
        label, name = self.draw.choice([(OPEN, "open"), (OWN, "b")])
        self.page.get_by_label(label).click()
        return {name: "on" if self.page.get_by_label(label).is_checked() else None}

    def choose(self):
        menu = self.page.locator(self.draw.choice(["[name=radius]", "[name=brand]"]))
        (value,) = menu.select_option(index=self.draw.randrange(3))
        return {menu.get_attribute("name"): value or None}

    def follow_a_link(self):
        links = self.page.locator("#geonearby-found > :is(nav, p) a").all()
        if links:
            self.draw.choice([*links, *self.page.get_by_text("Show more").all() * 3]).click()
        return {} if links else None

    def use_my_location(self):
        self.page.locator("#geonearby-locate").click()
        self.network.locate(39.9, -105.1)
        return {"near": "39.9000, -105.1000"}

    def move_the_map(self):
        before = self.page.url
        self.page.locator(MAP).press(self.draw.choice(["ArrowLeft", "ArrowUp", "+", "-"]))
        self.page.wait_for_url(lambda url: url != before, wait_until="commit", timeout=5000)

    def search_this_area(self):
        self.move_the_map()
        if not self.page.get_by_text(AREA).is_visible():  # It has moved back.
            return None
        self.page.get_by_text(AREA).click()
        return {"near": None}

    def act(self):
        actions = [self.type_a_place, self.tick, self.follow_a_link] * 2
        actions += [self.choose, self.use_my_location, self.move_the_map, self.search_this_area]
        return self.draw.choice(actions)()


@pytest.mark.parametrize("seed", SEEDS)
def test_after_any_actions_the_url_gives_the_same_page(visit, seed):
    draw = random.Random(seed)
    page, network = visit("campaign=spring")
    other = page.context.new_page()
    other.goto(page.url)
    reloading, visitor, history = Network(other, holds=False), Visitor(page, network, draw), []
    for _ in range(10):
        before, requests = page.url.partition("#")[0], []
        if history and draw.random() < 0.2:
            page.evaluate("history.back()")
            network.answer()
            earlier = history.pop()
            assert page.evaluate(SHOWN)["said"] == earlier
        else:
            said = page.evaluate(SHOWN)["said"]
            for _ in range(draw.choice([1, 1, 2, 3])):
                if (asked := visitor.act()) is not None:
                    requests.append((network.take(), draw.choice(["good"] * 3 + [*ANSWERS]), asked))
            for route, how, _ in draw.sample(requests, len(requests)):
                ANSWERS[how](route)
            network.settle()
            if requests and requests[-1][1] == "good":
                assert {name: parameter(page, name) for name in requests[-1][2]} == requests[-1][2]
            else:
                assert page.url.partition("#")[0] == before
            if re.sub(r"&?page=\d+", "", page.url.partition("#")[0]) != re.sub(
                r"&?page=\d+", "", before
            ):
                history.append(said)

        other.goto("about:blank")
        other.goto(page.url)
        reloading.settle()
        assert page.evaluate(SHOWN) == other.evaluate(SHOWN)
        assert parameter(page, "campaign") == "spring"
        names = page.locator(NAMES).all_inner_texts()
        assert set(names) <= {store.name for store in passing(page)}
        if names:
            assert view_of(page) == pytest.approx(view_of(other), abs=3)
            assert view_of(page)["zoom"] == view_of(other)["zoom"]
            assert_every_row_in_view_has_a_pin(page)


def test_show_more_twice_and_reload(visit, expect):
    page, network = visit("near=Denver")
    for _ in range(2):
        page.get_by_text("Show more").click()
        network.answer()
    page.reload()
    nearest = sorted(
        Store.objects.all(), key=lambda s: oracle.true_km(TOWNS["Denver"], (s.lat, s.lon))
    )
    expect(page.locator(NAMES)).to_have_text([store.name for store in nearest[:15]])


def test_show_more_keeps_a_filter_that_is_on_its_way(visit, expect):
    page, network = visit("near=Denver")
    page.get_by_label(OPEN).check()
    network.take()
    page.get_by_text("Show more").click()
    network.answer()
    expect(page.get_by_label(OPEN)).to_be_checked()
    assert (parameter(page, "open"), page.locator(NAMES).count()) == ("on", 10)


def test_a_failed_request_is_undone_and_can_be_tried_again(visit, expect):
    page, network = visit("near=Denver")
    page.get_by_label(OWN).check()
    network.take()
    search(page, "Boulder")
    network.answer("down")
    expect(page.get_by_role("alert")).to_have_text("The server didn’t answer. Try again")
    expect(page.get_by_label(OWN)).not_to_be_checked()
    expect(page.get_by_label("Place", exact=True)).to_have_value("Denver")
    assert violations(page) == []
    page.get_by_role("button", name="Try again").click()
    network.answer()
    expect(page.get_by_role("status")).to_contain_text("Near Boulder")
    expect(page.get_by_label(OWN)).to_be_checked()
    expect(page.get_by_role("alert")).to_have_count(0)


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_failure_is_seen_from_the_end_of_a_long_list(visit, expect, screen):
    page, network = visit("near=Denver&page=6", **screen)
    page.get_by_text("Show more").click()
    network.answer("502")
    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=1)


def test_a_request_that_never_ends_fails(visit, expect):
    page, network = visit("near=Denver")
    page.clock.install()
    page.get_by_label(OPEN).check()
    network.take()
    page.clock.fast_forward("00:31")
    expect(page.get_by_role("alert")).to_contain_text("The server didn’t answer.")
    expect(page.get_by_label(OPEN)).not_to_be_checked()


@pytest.mark.parametrize("how", ["good", "down"])
def test_an_answer_leaves_alone_what_is_being_typed(visit, expect, how):
    page, network = visit("near=Denver")
    page.get_by_label(OPEN).check()
    page.get_by_label("Place", exact=True).fill("Boul")
    network.answer(how)
    expect(page.get_by_label("Place", exact=True)).to_have_value("Boul")


def test_going_back_while_the_network_is_down_loads_the_page_anew(visit, expect):
    page, network = visit("near=Denver")
    search(page, "Boulder")
    network.answer()
    page.evaluate("history.back()")
    with page.expect_event("load"):
        network.take().abort()
    expect(page.get_by_role("status")).to_contain_text("Near Denver")


def test_coming_back_from_another_page_restores_no_control_that_the_url_lacks(visit, expect):
    page, network = visit("near=Denver")
    page.get_by_label(OPEN).check()
    network.take()
    page.goto("/stores/")
    page.go_back()
    network.settle()
    expect(page.get_by_label(OPEN)).not_to_be_checked()


def test_a_slow_location_shows_its_work_and_loses_to_a_later_search(visit, expect):
    page, network = visit()
    page.get_by_text("Use my location").click()
    expect(page.get_by_role("button", name="Finding your location…")).to_be_visible()
    search(page, "Denver")
    network.answer()
    network.locate(*TOWNS["Pueblo"])
    network.settle()
    assert (parameter(page, "near"), network.held) == ("Denver", [])
    expect(page.get_by_text("Use my location")).to_be_visible()


def test_a_slow_location_keeps_a_later_filter(visit):
    page, network = visit()
    page.get_by_text("Use my location").click()
    page.get_by_label(OPEN).check()
    network.take()
    network.locate(*TOWNS["Pueblo"])
    network.answer()
    assert (parameter(page, "near"), parameter(page, "open")) == ("38.2500, -104.6100", "on")


def test_a_search_and_its_suggestions_keep_the_pages_parameters_and_fragment(visits, expect):
    page = visits.open("/named/?tag=a&tag=b&elements=1#shops")
    with page.expect_request(re.compile("tag=a&tag=b&elements=1&.*format=suggestions")):
        page.get_by_label("Place", exact=True).fill("Denver")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile(r"\?tag=a&tag=b&elements=1&near=Denver&radius=#shops$"))


@pytest.mark.parametrize("screen", [TALL, PHONE], ids=["laptop", "phone"])
def test_away_from_the_results_the_other_rows_are_clusters_and_can_be_listed(visit, expect, screen):
    page, network = visit("near=Denver&radius=5km&open=on", **screen)
    expect(page.get_by_text(AREA)).to_be_hidden()
    assert_every_row_in_view_has_a_pin(page)
    pan_to(page, network, "Pueblo")
    drag(page.locator(MAP), 30, 30)
    network.settle()
    assert page.locator(".geonearby-other").count() > 1
    assert_every_row_in_view_has_a_pin(page)
    assert_pins_are_apart(page)
    assert violations(page) == []

    view = view_of(page)
    page.get_by_text(AREA).click()
    network.answer()
    expect(page.get_by_role("status")).to_contain_text("In this area of the map")
    expect(page.get_by_text(AREA)).to_be_hidden()
    assert view_of(page) == pytest.approx(view, abs=2)
    page.goto(f"{page.url}&page=9")
    inside, about = ({store.name for store in in_view(passing(page), view, px)} for px in (0, 2))
    assert inside <= set(page.locator(NAMES).all_inner_texts()) <= about


def test_zoomed_out_each_row_counts_once(visit):
    page, network = visit("near=Denver&page=3#map=7/39.2/-105")
    assert pinned(page) == 120
    page.get_by_label(OPEN).check()
    network.answer()
    assert pinned(page) == Store.objects.filter(open=True).count()


def test_an_unlisted_row_has_a_popup_and_the_list_stays(visit, expect):
    Store.objects.create(name="Outpost", lat=30, lon=-100)
    page, network = visit("near=Denver#map=12/30/-100")
    url, names = page.url, page.locator(NAMES).all_inner_texts()
    page.mouse.click(*middle(page.locator(MAP)))
    network.answer()
    expect(page.locator(POPUP)).to_have_text(["Outpost"])
    assert (page.url, page.locator(NAMES).all_inner_texts()) == (url, names)


@pytest.mark.parametrize("query", ["", "near=Denver"])
def test_a_filter_leaves_the_view_that_the_visitor_chose_and_a_search_does_not(visit, query):
    page, network = visit(query)
    framed = view_of(page)
    page.get_by_title("Zoom in").click()
    network.settle()
    view = view_of(page)
    page.get_by_label(OPEN).check()
    network.answer()
    assert view_of(page) == view != framed
    search(page, "Denver")
    network.answer()
    assert (view_of(page) != view, "#" in page.url) == (True, False)


def test_a_return_to_the_view_of_earlier_results_stays_in_the_url(visit):
    page, network = visit("near=Denver")
    page.get_by_title("Zoom in").click()
    network.settle()
    page.get_by_label(OPEN).check()
    network.answer()
    page.get_by_title("Zoom out").click()
    network.settle()
    view = view_of(page)
    page.reload()
    network.settle()
    assert view_of(page) == pytest.approx(view, abs=2)


def test_an_answer_that_comes_during_a_zoom_is_framed(visit, expect):
    page, network = visit("near=Denver")
    search(page, "Pueblo")
    request = network.take()
    page.clock.install()
    page.add_style_tag(url="/slow-zoom.css")
    page.clock.pause_at("2099-01-01")
    page.get_by_title("Zoom in").click(force=True)
    page.clock.run_for(50)
    expect(page.locator(".leaflet-zoom-anim")).to_have_count(1)
    request.continue_()
    expect(page.get_by_role("status")).to_contain_text("Near Pueblo")
    page.clock.resume()
    network.settle()
    expect(page.locator(PINS).first).to_be_in_viewport()
    assert "#" not in page.url


@pytest.mark.parametrize("fragment", ["map=99/99/999", "map=3/x/1", "map=", "%"])
def test_any_fragment_gives_a_working_page(visit, expect, fragment):
    page, network = visit(f"near=Denver#{fragment}")
    search(page, "Boulder")
    network.answer()
    expect(page.locator(PINS).first).to_be_in_viewport()


@pytest.mark.parametrize(
    "query", ["", "near=Denver", "bbox=-105.2,39.5,-104.8,39.9", "#map=9/40/-105"]
)
def test_in_a_tab_that_opens_later_the_map_is_as_on_any_page(visits, query):
    page, plain = (visits.open(f"/site/plain/{path}?{query}") for path in ("tab/", ""))
    network, _ = Network(page, holds=False), Network(plain, holds=False)
    page.locator("#tab").evaluate("tab => tab.hidden = false")
    page.locator(PINS).first.wait_for()
    network.settle()
    assert view_of(page) == pytest.approx(view_of(plain), abs=3)
    assert pinned(page) == pinned(plain)


def test_a_jump_within_the_page_does_not_cancel_a_search(visit, expect):
    page, network = visit("near=Denver")
    search(page, "Boulder")
    request = network.take()
    page.evaluate("location.hash = 'shops'")
    request.continue_()
    expect(page.get_by_role("status")).to_contain_text("Near Boulder")


def test_the_pages_fragment_returns_when_the_view_needs_none(visit):
    page, network = visit("near=Denver#shops")
    page.get_by_title("Zoom in").click()
    network.settle()
    search(page, "Boulder")
    network.answer()
    assert page.url.endswith("#shops")


def test_back_to_an_address_with_no_view_frames_the_results(visit):
    page, network = visit("near=Denver")
    framed = view_of(page)
    pan_to(page, network, "Pueblo")
    page.go_back()
    network.settle()
    assert view_of(page) == framed


def test_a_parameter_that_the_sites_script_sets_is_kept(visit, expect):
    page, network = visit("near=Denver&utm=mail")
    page.evaluate("history.replaceState(null, '', '?near=Denver&tab=2')")
    search(page, "Boulder")
    network.answer("down")
    page.get_by_role("button", name="Try again").click()
    network.answer()
    assert [parameter(page, name) for name in ("near", "tab", "utm")] == ["Boulder", "2", None]


def test_a_popup_lists_more_rows_at_one_spot_than_a_page_holds(visits, expect):
    Store.objects.bulk_create(Store(name=f"Mall {each}", lat=30, lon=-100) for each in range(12))
    page = visits.open("/both/?near=Denver#map=12/30/-100")
    page.get_by_label("Stores: 12").click()
    expect(page.locator(POPUP)).to_have_count(12)
