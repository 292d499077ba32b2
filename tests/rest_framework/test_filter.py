import logging
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import User
from django.core.cache import cache
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.factories import StoreFactory
from tests.rest_framework.urls import RenamedCoordinates
from tests.testapp.models import Clinic, Ferry, Product, Store, Tag

pytestmark = pytest.mark.usefixtures("stores")


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("/stores/", "a b c far nowhere"),
        ("/stores/?lat=0&lon=0", "b c a far"),
        ("/stores/?lat=0&lon=0&km=2.5", "b c"),
        ("/stores/?lat=0&lng=360&km=2.5", "b c"),
        ("/stores/?lat=0&lon=0.01&km=0", "b"),
        ("/stores/?lat=0&lon=0&radius=1mi", "b"),
        ("/stores/?lat=0&lon=0&min_km=2", "c a far"),
        ("/stores/?near=0°N+0°2'E&km=2", "a c"),
        ("/stores/?bbox=0.015,-1,11,1", "a c far"),
        ("/stores/?bbox=360.015,-1,371,1&lat=0&lon=0&km=100", "c a"),
        ("/stores/?bbox=-400,-90,400,90", "a b c far"),
        ("/stores/?bbox=5,-1,0.015,1", "b far"),
        ("/stores/?polygon=0.02,0,11,-1,11,1", "a c far"),
        ("/stores/?polygon=0,1,11,1,11,-1,5,-1,5,0.5,0.015,0.5,0.015,-1,0,-1,0,1", "b far"),
        ("/stores/?polygon=0.02,0,11,-1,11,1&bbox=0,-1,1,1&near=0,0", "c a"),
        ("/stores/?polygon=5,-1,-178,-1,-178,1,5,1", "far"),
        ("/stores/?polygon=&lat=0&lon=0&radius=2&unit=mi", "b c"),
        (
            "/stores/?lat=&lon=&near=&km=&radius=&min_km=&unit=&bearing=&bbox=&cursor=&page_size=&format=",
            "a b c far nowhere",
        ),
        ("/stores/?lat=&lon=+&near=0,0&km=&radius=1500m", "b"),
        ("/composed/", "nowhere far c b a"),
        ("/composed/?lat=0&lon=0", "b c a far"),
        ("/composed/?lat=0&lon=0&search=a", "a far"),
        ("/composed/?lat=0&lon=0&open=true&km=5", "c a"),
        ("/composed/?lat=0&lon=0&ordering=name", "a b c far"),
        ("/composed/?lat=0&lon=0&ordering=-distance", "far a c b"),
        ("/composed/?lat=0&lon=0&ordering=unknown", "b c a far"),
        ("/composed/?lat=0&lon=0&sort=delivery_km", "c b a far"),
        ("/sorted-alike/?lat=0&lon=0&sort=delivery_km", "c b a far"),
        ("/sorted-alike/?lat=0&lon=0&sort=", "b c a far"),
        ("/featured/?lat=0&lon=0", "b c a far"),
        ("/distance-by-default/", "a b c far nowhere"),
        ("/distance-by-default/?lat=0&lon=0", "b c a far"),
        ("/ordering-first/?lat=0&lon=0", "b c a far"),
        ("/ordering-first/?lat=0&lon=0&ordering=distance", "b c a far"),
        ("/ordering-first/?lat=0&lon=0&ordering=-name", "far c b a"),
        ("/ordering-last/?lat=0&lon=0", "b c a far"),
        ("/ordering-last/?lat=0&lon=0&ordering=name", "a b c far"),
        ("/limited/?lat=0&lon=0", "b"),
        ("/limited/?lat=0&lon=0&radius=4000m", "b c a"),
        ("/delivering/?lat=0&lon=0", "b a"),
        ("/delivering/?lat=0&lon=0&km=2", "b"),
        ("/numbered/?lat=0&lon=0&page=2", "a far"),
        ("/offset/?lat=0&lon=0&limit=2&offset=1", "c a"),
        ("/values/?lat=0&lon=0&km=5", "b c a"),
        ("/parts/?lat=0&lon=0&km=2.5", "b c"),
    ],
)
def test_rows_found(names, url, expected):
    assert names(url) == expected


@pytest.mark.parametrize(
    ("query", "key", "cause"),
    [
        ("lat=nan&lon=0", "lat", "finite"),
        ("lat=0&lon=1e400", "lon", "finite"),
        ("lat=0&lng=east", "lng", "'east'"),
        ("lat=151.2&lon=-33.8", "lat", "swapped"),
        ("lat=0", "lon", "both"),
        ("lng=0&lat=", "lat", "both"),
        ("lat=0&lat=1&lon=0", "lat", "once"),
        ("lat=0&lon=0&lng=0", "lng", "not both"),
        ("lat=0&lon=0&near=1,1", "near", "not both"),
        ("km=5", "km", "needs a centre"),
        ("radius=5mi&bbox=0,0,1,1", "radius", "needs a centre"),
        ("min_km=5", "min_km", "needs a centre"),
        ("lat=0&lon=0&km=-1", "km", "zero or more"),
        ("lat=0&lon=0&km=nan", "km", "finite"),
        ("lat=0&lon=0&km=1e400", "km", "finite"),
        ("lat=0&lon=0&km=1&radius=1km", "radius", "not both"),
        ("lat=0&lon=0&radius=5+parsecs", "radius", "mi"),
        ("lat=0&lon=0&km=1&min_km=2", "min_km", "beyond the radius"),
        ("lat=0&lon=0&unit=parsec", "unit", "one of"),
        ("lat=0&lon=0&bearing=maybe", "bearing", "true or false"),
        ("near=151.2,+-33.8", "near", "swapped"),
        ("near=Lyon", "near", ""),
        ("near=" + "1" * 5000, "near", "4"),
        ("bbox=1,2,3", "bbox", "four numbers"),
        ("bbox=0,5,1,4", "bbox", "at most north"),
        ("bbox=0,0,inf,1", "bbox", "east"),
        ("polygon=0,0,1,1,2", "polygon", "pairs of numbers"),
        ("polygon=0,0,1,1", "polygon", "at least 3 corners"),
        ("polygon=0,0,1,1,2,2", "polygon", "line"),
        ("polygon=0,0,1,nan,2,0", "polygon", "latitude of corner 2"),
        ("polygon=-33,151,-34,151,-34,152", "polygon", "swapped"),
        ("polygon=" + ",".join(f"{n / 99},{n % 2}" for n in range(1001)), "polygon", "1,000"),
        ("page_size=0", "page_size", "above zero"),
        ("page_size=1.5", "page_size", "above zero"),
        ("format=kml", "format", "geojson"),
        ("ordering=distance", "ordering", "needs a centre"),
        ("lat=0&lon=0&ordering=-bearing", "ordering", "bearing=true"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_values(api, query, key, cause):
    response = api.get(f"/composed/?{query}")
    assert (response.status_code, list(response.json())) == (400, [key])
    assert cause in response.json()[key][0]


def test_all_faults_are_named_at_once(api):
    assert set(api.get("/limited/?lat=x&lon=y&km=4.1&unit=z").json()) == {
        "lat",
        "lon",
        "km",
        "unit",
    }


NAMES = [
    "lat",
    "lon",
    "lng",
    "near",
    "km",
    "radius",
    "min_km",
    "unit",
    "bearing",
    "bbox",
    "polygon",
    "page_size",
    "cursor",
]
VALUES = st.one_of(
    st.text(),
    st.floats().map(repr),
    st.sampled_from(["1", "1e308", "5e-324", "mm", "\x00", "true", "9" * 5000]),
)


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from(NAMES), VALUES, max_size=3), st.booleans())
def test_no_value_gives_a_500(api, parameters, with_centre):
    centre = {"lat": 0, "lon": 0} if with_centre else {}
    assert api.get("/stores/", centre | parameters).status_code in {200, 400, 404}


def test_a_result(api, stores):
    expected = {"id": stores["b"].pk, "name": "b", "lat": 0, "lon": 0.01}
    assert api.get("/stores/?bbox=0,0,0.01,0").json() == {
        "next": None,
        "previous": None,
        "results": [expected],
    }
    [row] = api.get("/stores/?lat=0&lon=0&km=2&unit=mi&bearing=True").json()["results"]
    assert row == {**expected, "distance": pytest.approx(0.690934), "bearing": pytest.approx(90)}


def test_the_views_unit_and_earth(api):
    assert api.get("/limited/?lat=0&lon=0").json()["results"][0]["distance"] == pytest.approx(
        1113.195
    )


def test_distance_whatever_the_sort(api):
    rows = api.get("/composed/?lat=0&lon=0&km=5&ordering=name").json()["results"]
    assert [round(row["distance"], 1) for row in rows] == [3.3, 1.1, 2.2]


@pytest.mark.parametrize("prefix", ["stores", "parts", "delivering"])
def test_the_detail_route_measures_but_does_not_filter(api, stores, prefix):
    assert api.get(f"/{prefix}/{stores['far'].pk}/?lat=0&lon=0&km=1").json()[
        "distance"
    ] == pytest.approx(1111.9508)
    assert api.get(f"/{prefix}/{stores['nowhere'].pk}/?lat=0&lon=0").json()["distance"] is None
    assert "distance" not in api.get(f"/{prefix}/{stores['far'].pk}/").json()
    assert api.get(f"/{prefix}/{stores['far'].pk}/?lat=0").status_code == 400


def test_writes(api):
    made = api.post("/writable/", {"name": "new", "lat": 1, "lon": 0, "distance": 5}).json()
    assert set(made) == {"id", "name", "lat", "lon"}
    moved = api.patch(f"/writable/{made['id']}/?lat=0&lon=0", {"lat": 2}).json()
    assert moved["distance"] == pytest.approx(222.39016)
    assert (
        api.post("/writable/?near=0,0", {"name": "x", "lat": 0, "lon": 0}).json()["distance"] == 0
    )
    assert api.delete(f"/writable/{made['id']}/").status_code == 204


@pytest.mark.parametrize(
    ("query", "position", "key"),
    [
        ("?lat=nan&lon=0", {}, "lat"),
        ("", {"lat": 1}, "lon"),
        ("", {"lat": None, "lon": 1}, "lat"),
        ("", {"lat": "nan", "lon": 0}, "lat"),
        ("", {"lat": 0, "lon": "1e400"}, "lon"),
        ("", {"lat": 91, "lon": 0}, "lat"),
    ],
)
def test_a_bad_write_is_a_400_and_stores_nothing(api, query, position, key):
    response = api.post(f"/writable/{query}", {"name": "bad", **position}, format="json")
    assert (response.status_code, list(response.json())) == (400, [key])
    assert not Store.objects.filter(name="bad")


def test_clearing_half_a_position(api, stores):
    url = f"/writable/{stores['b'].pk}/"
    assert list(api.patch(url, {"lat": None}, format="json").json()) == ["lat"]
    assert api.patch(url, {"lat": None, "lon": None}, format="json").status_code == 200


def test_via(api, names, stores):
    Product.objects.create(name="bread", store=stores["c"])
    Tag.objects.create(name="late").stores.set([stores["a"], stores["far"]])
    assert (names("/products/?near=0,0&km=3"), names("/products/?near=0,0&km=2")) == ("bread", "")
    assert names("/tags/?near=0,0") == names("/tags/?bbox=-20,-20,20,20") == "late"
    for query, km in [
        ("", 1.1),
        ("&stores__open=true", 2.2),
        ("&bbox=0.025,-1,20,1", 3.3),
        ("&polygon=0.025,0,20,-1,20,1", 3.3),
    ]:
        assert [
            round(row["distance"], 1)
            for row in api.get(f"/brands/?near=0,0{query}").json()["results"]
        ] == [km]


def test_decimal_columns_and_a_listed_distance(api):
    Clinic.objects.create(latitude=0, longitude=0)
    assert list(api.get("/clinics/?near=0,0").json()["results"][0]) == [
        "id",
        "distance",
        "latitude",
        "longitude",
    ]


def test_a_models_own_distance_and_bearing_keep_their_names(api):
    Ferry.objects.create(lat=0, lon=0)
    [row] = api.get("/ferries/?near=0,0&bearing=1").json()["results"]
    assert row == {
        "id": row["id"],
        "distance": 7,
        "bearing": 8,
        "nearby_distance": 0,
        "nearby_bearing": 0,
    }


def find_place(name):
    if name == "broken":
        raise TimeoutError
    return {
        "Here": (0, 0),
        "Geopy": SimpleNamespace(latitude=0, longitude=10),
        "Nonsense": (200, 0),
    }.get(name)


class TestGeocoder:
    @pytest.fixture(autouse=True)
    def geocoder(self, settings):
        settings.GEONEARBY_GEOCODER = f"{__name__}.find_place"

    def test_names(self, names):
        assert (names("/stores/?near=Here&km=2"), names("/stores/?near=Geopy&km=2")) == ("b", "far")

    @pytest.mark.parametrize("path", ["/stores/?", "/parts/?", "/stores/?format=geojson&"])
    def test_each_page_says_where_near_led(self, api, path):
        first = api.get(f"{path}near=Geopy&page_size=1").json()
        assert first["centre"] == api.get(first["next"]).json()["centre"] == {"lat": 0, "lon": 10}
        assert api.get(f"{path}near=geo:1,2&km=1").json()["centre"] == {"lat": 1, "lon": 2}
        assert "centre" not in api.get(f"{path}lat=0&lon=0&near=").json()

    @pytest.mark.parametrize(
        "url", ["/stores/?near=Atlantis", "/stores/?near=a%00b", "/no-geocoder/?near=Here"]
    )
    def test_unknown_names(self, api, url):
        response = api.get(url)
        assert (response.status_code, list(response.json())) == (400, ["near"])

    @pytest.mark.parametrize("name", ["broken", "Nonsense"])
    def test_a_failure_is_a_logged_503(self, api, caplog, name):
        assert api.get(f"/stores/?near={name}").status_code == 503
        [record] = [record for record in caplog.records if record.name == "geonearby"]
        assert (record.levelno, record.exc_info is not None) == (logging.ERROR, True)
        assert name not in record.getMessage()  # It may be someone's home.

    def test_a_view_overrides_the_setting(self, api):
        assert api.get("/own-geocoder/?near=Here").json()["results"][0]["name"] == "a"

    def test_it_is_called_once_and_only_when_needed(self, api, settings):
        calls = []
        settings.GEONEARBY_GEOCODER = lambda name: calls.append(name) or (0, 0)
        for url in (
            "/stores/?near=1,1",
            "/stores/?near=99,1",
            "/stores/?near=Bad&km=x",
            "/private/?near=Locked",
        ):
            api.get(url)
        assert api.get("/stores/?near=Once&format=api").status_code == 200
        assert calls == ["Once"]


def test_permissions_and_throttles_apply(api):
    cache.clear()
    assert [api.get("/throttled/?near=0,0").status_code for _ in range(2)] == [200, 429]
    assert api.get("/private/?near=0,0&format=geojson").status_code == 403
    api.force_authenticate(User.objects.create())
    assert api.get("/private/?near=0,0").status_code == 200


def test_the_browsable_api_has_a_filter_form(api):
    StoreFactory.create_batch(2)
    page = api.get("/composed/", {"lat": "0", "lon": "0", "search": '"><b>', "format": "api"}).text
    assert 'name="lat" value="0"' in page
    assert '<input type="hidden" name="search" value="&quot;&gt;&lt;b&gt;">' in page
    assert "cursor=" in api.get("/writable/?near=0,0&page_size=1&format=api").text


@pytest.mark.parametrize("format", ["json", "geojson"])
def test_an_extra_action_gets_its_row_from_beyond_the_radius(api, stores, format):
    reply = api.get(f"/extras/{stores['far'].pk}/around/?lat=0&lon=0&format={format}")
    assert reply.json() == ["far", "b"]


def test_a_model_with_a_distance_property(api, stores, monkeypatch):
    monkeypatch.setattr(Store, "distance", property(id), raising=False)
    first = api.get("/stores/?lat=0&lon=0").json()["results"][0]
    assert first["nearby_distance"] == pytest.approx(1.112, abs=1e-3)


@pytest.mark.parametrize(
    ("data", "name"), [({"latitude": 100}, "lat"), ({"longitude": -181}, "lon")]
)
def test_declared_coordinate_fields_are_kept_in_range(stores, data, name):
    serializer = RenamedCoordinates(stores["a"], data, partial=True)
    assert not serializer.is_valid()
    assert serializer.errors[name][0].code in {"min_value", "max_value"}


@pytest.mark.parametrize(
    ("position", "key", "cause"),
    [
        ({"latitude": 48, "longitude": 236.03}, "longitude", "less than or equal to 180"),
        ({"latitude": -90.5, "longitude": 0}, "latitude", "greater than or equal to -90"),
        ({"latitude": 48}, "longitude", "both"),
    ],
)
def test_own_columns_refuse_what_the_mixin_does(api, position, key, cause):
    reply = api.post("/writable-clinics/", position, format="json")
    mixins = api.post("/writable/", {"name": "x"} | {n[:3]: v for n, v in position.items()})
    assert (reply.status_code, reply.json()) == (400, {key: mixins.json()[key[:3]]})
    assert cause in reply.json()[key][0]
    assert not Clinic.objects.exists()


def test_a_bad_position_from_the_past_can_be_left_or_mended(api):
    url = f"/writable-clinics/{Clinic.objects.create(latitude=48, longitude=236).pk}/"
    changes = [{}, {"latitude": 49}, {"longitude": -124}]
    assert [api.patch(url, change).status_code for change in changes] == [200, 400, 200]


def test_the_filter_form_keeps_lng(api):
    assert 'name="lon" value="0.5"' in api.get("/stores/?lat=0&lng=0.5&format=api").text
