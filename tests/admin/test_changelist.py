"""A proximity search together with the rest of the changelist."""

import re
from datetime import UTC, datetime

import pytest
from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.db import connection
from django.db.models import Count
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from geonearby.admin import NearbyAdminMixin
from tests.admin.pages import Page, url
from tests.admin.site import site
from tests.admin.world import CENTRE, NEAREST_FIRST
from tests.testapp.models import Brand, Clinic, Product, Store, Tag


@pytest.fixture
def follow(admin_client):
    return lambda query, model=Store: Page(admin_client.get(url(model) + query))


@pytest.fixture
def tagged(rows):
    """Two tags on each of two stores, so that a join repeats them."""
    tags = [Tag.objects.create(name=name) for name in ["fresh", "freshest"]]
    for store in Store.objects.filter(name__in=["Bakery", "Deli"]):
        store.tags.set(tags)
    return tags


class TestOrder:
    def test_distance_beats_the_admins_ordering(self, search, configure):
        configure(Store, ordering=["-name"])
        page = search(CENTRE)
        assert page.names == NEAREST_FIRST
        assert page.texts("sorted") == page.texts("ascending")[:1] == ["Distance"]

    @pytest.mark.parametrize("model", [Store, Clinic, Product])
    def test_a_clicked_column_wins(self, search, follow, model):
        page = follow(search(CENTRE, model).link("name"), model)
        assert page.names == sorted(NEAREST_FIRST)
        assert page.distances == ["20.00 km", "10.00 km", "1.00 km", "4.00 km"]

    def test_distance_breaks_a_clicked_columns_ties(self, search, follow):
        page = follow(search(CENTRE).link("open"))
        assert page.names == ["Cafe", "Able bakery", "Deli", "Bakery"]

    @pytest.mark.parametrize(
        ("model", "names"),
        [(Store, NEAREST_FIRST), (Product, NEAREST_FIRST), (Brand, ["Best", "Acme"])],
    )
    def test_the_distance_column_sorts_both_ways(self, search, follow, model, names):
        page = follow(search(CENTRE, model).link("distance"), model)
        assert page.names == names[::-1]
        assert follow(page.link("distance"), model).names == names

    def test_distance_is_sortable_where_nothing_else_is(self, search, follow, configure):
        configure(Store, sortable_by=[])
        assert follow(search(CENTRE).link("distance")).names == NEAREST_FIRST[::-1]

    @pytest.mark.parametrize("order", ["", "0", "99", "x", "-"])
    def test_an_order_that_names_no_column_is_nearest_first(self, search, order):
        assert search(CENTRE, o=order).names == NEAREST_FIRST

    def test_an_order_by_distance_is_ignored_by_the_next_search(self, search):
        assert set(search("bakery", o="-3").names) == {"Able bakery", "Bakery", "Far bakery"}
        assert search("151.2153, -33.8568", o="-3").names == []


class TestFilters:
    def test_a_list_filter(self, search):
        assert search(CENTRE, open__exact=1).names == ["Deli", "Bakery"]

    @pytest.mark.parametrize(("order", "names"), [("", "Deli Bakery"), ("-3", "Bakery Deli")])
    def test_joins_repeat_no_row(self, search, configure, tagged, order, names):
        configure(Store, search_fields=["tags__name"])
        assert search(f"fresh near {CENTRE}", o=order).names == names.split()
        assert search(CENTRE, tags__id__exact=tagged[0].pk, o=order).names == names.split()

    @pytest.mark.parametrize(
        ("model", "counts"),
        [
            (Store, ["Yes (1)", "No (1)", "Acme (0)", "Best (2)", "Zed (0)"]),
            (Product, ["Yes (1)", "No (1)"]),
            (Brand, ["Yes (1)", "No (1)"]),
        ],
    )
    def test_facets_count_the_rows_found(self, search, model, counts):
        page = search(f"{CENTRE} 5km", model, _facets=1)
        assert [count for count in counts if f">{count}<" in page.html] == counts

    def test_facets_under_a_clicked_distance_column(self, search):
        page = search(CENTRE, _facets=1, o="-3", open__exact=1)
        assert page.names == ["Bakery", "Deli"]
        assert ">No (2)<" in page.html

    @pytest.mark.parametrize(
        ("model", "field"),
        [(Store, "opened_at"), (Product, "store__opened_at"), (Brand, "stores__opened_at")],
    )
    def test_a_date_hierarchy(self, search, configure, settings, model, field):
        settings.TIME_ZONE = "UTC"  # Any other needs MariaDB's time zone tables.
        configure(model, date_hierarchy=field)
        for name, year in [("Cafe", 2001), ("Bakery", 2002), ("Far bakery", 2003)]:
            Store.objects.filter(name=name).update(opened_at=datetime(year, 6, 1, tzinfo=UTC))
        assert re.findall(r"\d+", *search(CENTRE, model).texts("toplinks")) == ["2001", "2002"]

    @pytest.mark.parametrize("model", [Store, Brand])
    def test_an_aggregate_in_the_admins_queryset(self, search, configure, tagged, model):
        counted = Count("tags" if model is Store else "stores")
        configure(
            model,
            get_queryset=lambda self, request: model.objects.annotate(total=counted),
            list_display=["name", "total"],
            total=lambda self, row: row.total,
        )
        page = search(CENTRE, model)
        assert page.texts("field-total") == (["0", "2", "2", "0"] if model is Store else ["2", "3"])
        assert [row["name"] for row in page.map["rows"]] == page.names


def test_paging(search, follow, configure):
    configure(Store, list_per_page=3)
    first = search(CENTRE)
    second = follow(first.link("2"))
    assert (first.names, second.names) == (NEAREST_FIRST[:3], NEAREST_FIRST[3:])
    assert [row["name"] for row in second.map["rows"]] == NEAREST_FIRST[3:]
    assert follow(first.link("show all")).names == NEAREST_FIRST


@pytest.mark.parametrize("parameters", [{}, {"p": 2}, {"o": "3"}, {"nearby_bbox": "2,48,3,49"}])
def test_the_page_is_one_slice_by_distance_and_the_map_asks_by_key(search, configure, parameters):
    configure(Store, list_per_page=2, show_full_result_count=False)
    with CaptureQueriesContext(connection) as captured:
        page = search(CENTRE, **parameters)
    statements = [re.sub('["`]', "", each["sql"]) for each in captured]
    count, *fetches, positions = (sql for sql in statements if "testapp_store" in sql)
    assert count.startswith("SELECT COUNT(*)")
    assert fetches
    assert all("LIMIT" in sql for sql in fetches)
    assert re.search(r"WHERE testapp_store.id IN \([\d, ']+\)$", positions)
    assert len(page.map["rows"]) == 2


class TestListEditable:
    @pytest.fixture
    def save(self, search, configure, admin_client):
        configure(Store, list_display=["name", "delivery_km"], list_editable=["delivery_km"])

        def save(value):
            inputs = search(f"{CENTRE} 5km").inputs
            data = {name: inputs[name].get("value", "") for name in inputs if "form-" in name}
            data |= {"form-1-delivery_km": value, "_save": "Save"}
            return admin_client.post(url(Store, q=f"{CENTRE} 5km"), data)

        return save

    def test_it_saves_the_row_that_was_edited(self, save):
        assert save("7").url == url(Store, q=f"{CENTRE} 5km")
        edited = Store.objects.exclude(delivery_km=None).values_list("name", "delivery_km")
        assert list(edited) == [("Deli", 7)]

    def test_an_error_comes_back_with_the_search(self, save):
        page = Page(save("many"))
        assert page.texts("errorlist") == ["Enter a number."]
        assert (page.names, page.distances) == (["Cafe", "Deli"], ["1.00 km", "4.00 km"])


@pytest.mark.parametrize("action", ["rename", "delete_selected"])
class TestActions:
    @pytest.fixture
    def touched(self, admin_client, rows, action):
        """Runs the action with one row ticked, and gives the names that are gone."""

        def touched(model, ticked, *, across=1, **query):
            before = set(model.objects.values_list("name", flat=True))
            data = {
                "action": action,
                "select_across": across,
                "_selected_action": model.objects.get(name=ticked).pk,
                "post": "yes",
            }
            assert admin_client.post(url(model, **query), data).status_code == 302
            return before - set(model.objects.values_list("name", flat=True))

        return touched

    @pytest.mark.parametrize("order", ["", "1", "-2"])
    @pytest.mark.parametrize(
        ("model", "found"),
        [
            (Store, ["Cafe", "Deli", "Bakery"]),
            (Clinic, ["Cafe", "Deli", "Bakery"]),
            (Product, ["Cafe", "Deli", "Bakery"]),
            (Brand, ["Best", "Acme"]),
        ],
    )
    def test_select_all_touches_the_rows_found(self, touched, configure, model, found, order):
        configure(model, list_per_page=1, list_display=["name"])
        assert touched(model, found[0], q=f"{CENTRE} 15km", o=order) == set(found)

    def test_with_words_and_filters(self, touched):
        assert touched(Store, "Bakery", q=f"bakery near {CENTRE}", open__exact=1) == {"Bakery"}

    def test_with_a_join_that_repeats_rows(self, touched, configure, tagged):
        configure(Store, search_fields=["tags__name"])
        assert touched(Store, "Deli", q=f"fresh near {CENTRE} 5km") == {"Deli"}

    def test_with_a_filter_on_locations(self, touched):
        assert touched(Brand, "Best", q=f"{CENTRE} 15km", stores__open__exact=0) == {"Best"}

    def test_a_ticked_row_alone(self, touched):
        assert touched(Store, "Deli", across=0, q=CENTRE) == {"Deli"}

    @pytest.mark.parametrize("text", ["151.2153, -33.8568 5km", "near Outage", "Cafe"])
    def test_a_refused_search_touches_nothing(self, admin_client, rows, geocoded, action, text):
        data = {"action": action, "select_across": 1, "_selected_action": 1, "post": "yes"}
        admin_client.post(url(Clinic, q=text), data)
        assert Clinic.objects.exclude(name="renamed").count() == 6


def test_the_page_that_confirms_a_deletion_lists_the_rows_found(admin_client, rows):
    data = {"action": "delete_selected", "select_across": 1, "_selected_action": 1, "index": 0}
    page = Page(admin_client.post(url(Store, q=f"{CENTRE} 5km"), data))
    assert [store.name for store in page.context["queryset"]] == ["Cafe", "Deli"]
    assert page.map is None


@pytest.mark.parametrize(
    ("term", "names"),
    [
        (CENTRE, NEAREST_FIRST),
        ("bakery near Paris", ["Bakery", "Able bakery"]),
        ("bakery", ["Able bakery", "Bakery", "Far bakery"]),
        ("151.2153, -33.8568", []),
        ("near Outage", []),
    ],
)
def test_autocomplete(admin_client, rows, geocoded, term, names):
    query = {"app_label": "testapp", "model_name": "product", "field_name": "store", "term": term}
    results = admin_client.get(reverse("staff:autocomplete"), query).json()["results"]
    assert [each["text"] for each in results] == names


def test_a_raw_id_popup(search):
    page = search(CENTRE, _popup=1, _to_field="id")
    keys = [str(Store.objects.get(name=name).pk) for name in NEAREST_FIRST]
    links = page.attributes("a")
    assert [each["data-popup-opener"] for each in links if "data-popup-opener" in each] == keys
    assert [row["url"] for row in page.map["rows"]] == [None] * 4


def test_view_permission_is_enough_to_search(client_who_may, rows):
    client = client_who_may("view_store")
    assert Page(client.get(url(Store, q=CENTRE))).names == NEAREST_FIRST
    assert client.get(url(Clinic, q=CENTRE)).status_code == 403


def test_rows_that_the_admin_hides_stay_hidden(search, configure):
    configure(Store, get_queryset=lambda self, request: Store.objects.filter(open=True))
    page = search(CENTRE)
    assert page.names == [row["name"] for row in page.map["rows"]] == ["Deli", "Bakery"]


def test_another_bases_changelist_and_template_are_kept(admin_user, rows, settings, tmp_path):
    (tmp_path / "own.html").write_text(
        '{% extends "admin/change_list.html" %}'
        '{% block search %}<p class="own">{{ cl.motto }}</p>{{ block.super }}{% endblock %}'
    )
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]

    class OwnChangeList(ChangeList):
        motto = "Kept"

    class Base(admin.ModelAdmin):
        change_list_template = "own.html"
        list_display = ["name"]

        def get_changelist(self, request, **kwargs):
            return OwnChangeList

    class Both(NearbyAdminMixin, Base):
        pass

    request = RequestFactory().get("/", {"q": CENTRE})
    request.user = admin_user
    response = Both(Store, site).changelist_view(request).render()
    response.context = None
    page = Page(response)
    assert (page.texts("own"), page.names) == (["Kept"], NEAREST_FIRST)
    assert page.understood == f"Showing results within 25 km of {CENTRE}"
