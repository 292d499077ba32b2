"""No test here may use the database: each error has to come before any SQL."""

import math
from decimal import Decimal

import pytest
from django.contrib.gis.measure import A, D
from django.db import NotSupportedError
from django.db.models import F, OuterRef

from tests.testapp.models import Brand, Ferry, Store

NOT_NUMBERS = [
    None,
    math.nan,
    "nan",
    "",
    "abc",
    "1_0",
    True,
    b"1",
    [1],
    Decimal("sNaN"),
    1j,
    10**400,
]


@pytest.mark.parametrize(
    "value", [*NOT_NUMBERS, math.inf, "1e400"], ids=lambda value: repr(value)[:20]
)
@pytest.mark.parametrize("name", ["lat", "lon"])
def test_bad_coordinates(name, value):
    centre = {"lat": 0, "lon": 0, name: value}
    for call in (
        Store.objects.with_distance,
        Store.objects.nearest,
        lambda **centre: Store.objects.nearby(**centre, km=1),
    ):
        with pytest.raises(ValueError, match=f"^{name} must be a finite number, got") as caught:
            call(**centre)
        assert repr(value)[:10] in str(caught.value)


@pytest.mark.parametrize(
    "value", [*NOT_NUMBERS, -1, D(km=-1), A(sq_km=1)], ids=lambda value: repr(value)[:20]
)
def test_bad_radius(value):
    with pytest.raises(ValueError, match=r"^km must be"):
        Store.objects.nearby(0, 0, value)


@pytest.mark.parametrize(
    ("lat", "lon", "swapped"), [(151.2, -33.8, True), (91, 100, False), (200, 10, False)]
)
def test_a_swap_is_suggested_where_it_would_fit(lat, lon, swapped):
    with pytest.raises(ValueError, match=f"lat must be between -90 and 90, got {lat}") as caught:
        Store.objects.nearby(lat, lon, 1)
    assert ("swapped" in str(caught.value)) is swapped


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_km": 6}, "min_km .* at most the radius"),
        ({"min_km": -1}, "min_km .* -1"),
        ({"max_km": "far"}, "max_km .* 'far'"),
        ({"unit": "parsec"}, "unit must be one of .*km.*mi"),
        ({"earth": "WGS84"}, "earth must be"),
        ({"via": "nothing"}, "via .* Choices are"),
        ({"via": "name"}, "via must be a path of relations"),
        ({"via": 5}, "via must be a path of relations"),
        ({"via": "brand"}, "testapp.Brand has no coordinate fields"),
        ({"annotate_as": 'x" FROM y; --'}, "annotate_as must be a name"),
        ({"annotate_as": "name"}, "field called 'name': pass annotate_as"),
        ({"bearing": "distance"}, "bearing must be named otherwise"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        Store.objects.nearby(0, 0, 5, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ferry.objects.nearby(0, 0, 1), "pass annotate_as"),
        (lambda: Ferry.objects.nearby(0, 0, 1, annotate_as="km", bearing=True), "pass bearing"),
        (lambda: Brand.objects.nearby(0, 0, 1), "name a related model with via"),
        (lambda: Store.objects.nearby(0, 0, F("name")), "km must be numeric, not a CharField"),
        (
            lambda: Store.objects.nearby(0, 0, F("fans__lat")),
            "km must be one value for each location",
        ),
        (lambda: Store.objects.nearby(0, 0, math.inf, min_km=math.inf), "min_km must be finite"),
        (lambda: Store.objects.nearby(91, OuterRef("lon"), 1), "lat must be between"),
        (
            lambda: Store.objects.nearest(OuterRef("lat"), OuterRef("lon")),
            "use nearest_each",
        ),
        (lambda: Store.objects.nearest(0, 0, n=-1), "n must be"),
        (lambda: Store.objects.nearest(0, 0, n=1.5), "n must be"),
        (lambda: Store.objects.within_box(10, 0, 5, 1), "south must be at most north"),
        (lambda: Store.objects.within_box(0, 0, 100, 50), "north must be between .* swapped"),
        (lambda: Store.objects.within_box(0, None, 1, 1), "west must be"),
    ],
)
def test_what_cannot_work(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_sliced_and_combined_querysets():
    with pytest.raises(TypeError, match="slice"):
        Store.objects.all()[:5].nearby(0, 0, 1)
    with pytest.raises(NotSupportedError, match="union"):
        Store.objects.union(Store.objects.all()).nearby(0, 0, 1)


@pytest.mark.parametrize(
    ("kind", "value"), [("property", property(id)), ("method", lambda self: 1)]
)
def test_a_name_that_the_model_uses_for_code(monkeypatch, kind, value):
    monkeypatch.setattr(Store, "distance", value, raising=False)
    with pytest.raises(ValueError, match=f"has a {kind} called 'distance': pass annotate_as"):
        Store.objects.nearby(0, 0, 1)


def test_nearest_names_its_radius():
    with pytest.raises(TypeError, match="max_km"):
        Store.objects.nearest(0, 0, km=5)
