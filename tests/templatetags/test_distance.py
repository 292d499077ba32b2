import copy
import json
import pickle
from decimal import Decimal

import pytest
from django.contrib.gis.measure import D
from django.db.models import Max, Subquery
from django.template import Context, Template
from django.utils import translation

from geonearby.query import DistanceTo
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Product, Store


def written(value, argument=""):
    template = Template("{% load geonearby %}{{ value|distance" + argument + " }}")
    text = template.render(Context({"value": value}))
    assert " " not in text  # A line never breaks inside a distance.
    return text.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0, "km", "0 m"),
        (0.53, "km", "530 m"),
        (0.9994, "km", "999 m"),
        (0.9996, "km", "1 km"),
        (3.16, "km", "3.2 km"),
        (99.96, "km", "100 km"),
        (12345.6, "km", "12,346 km"),
        (Decimal("3.16"), "km", "3.2 km"),
        ("3.16", "km", "3.2 km"),
        (3160, "m", "3.2 km"),
        (0.05, "mi", "264 ft"),
        (0.1, "mi", "0.1 mi"),
        (3.16, "mi", "3.2 mi"),
        (1760, "yd", "1 mi"),
        (0.5, "nm", "0.5 nm"),
        (D(mi=2), "km", "3.2 km"),
        (D(km=3.2), "mi", "2 mi"),
    ],
)
def test_lengths(value, unit, text):
    assert written(value, f':"{unit}"') == text


@pytest.mark.parametrize("value", [None, "", "<b>", float("nan"), float("inf"), 10**400, []])
def test_what_is_no_length_is_left_out(value):
    assert written(value) == ""


@pytest.mark.parametrize(
    ("language", "texts"), [("de", ["3,2 km", "12.346 km"]), ("fr", ["3,2 km", "12 346 km"])]
)
def test_the_readers_locale(language, texts):
    with translation.override(language):
        assert [written(3.16), written(12345.6)] == texts


def test_an_unknown_unit_is_refused():
    with pytest.raises(ValueError, match="miles away"):
        written(1, ':"miles away"')


@pytest.mark.django_db
@pytest.mark.parametrize(("unit", "text"), [("km", "3.2 km"), ("m", "3.2 km"), ("mi", "2 mi")])
def test_it_takes_the_unit_that_the_search_took(unit, text):
    StoreFactory(lat=48.8606, lon=2.3376)
    (store,) = Store.objects.nearby(48.8584, 2.2945, 5, unit=unit)
    assert written(store.distance) == written(store.distance, f':"{unit}"') == text


@pytest.mark.django_db
def test_every_way_to_get_a_distance_keeps_its_unit():
    here = 48.8584, 2.2945
    Product.objects.create(store=StoreFactory(lat=48.8606, lon=2.3376, brand=BrandFactory()))
    found = Store.objects.nearby(here, 5, unit="mi")
    distances = [
        found.get().distance,
        pickle.loads(pickle.dumps(round(found.get().distance, 3), 0)),
        found.values_list("distance", flat=True)[0],
        found.aggregate(most=Max("distance"))["most"],
        pickle.loads(pickle.dumps(found)).all()[0].distance,
        copy.deepcopy(pickle.loads(pickle.dumps(found[0]))).distance,
        Store.objects.nearest(here, unit="mi")[0].distance,
        Store.objects.near_any([here, (0, 0)], 5, unit="mi")[0].distance,
        Store.objects.near_route([here, (48.8584, 2)], 5, unit="mi")[0].distance,
        Store.objects.annotate(away=DistanceTo(here, unit="mi"))[0].away,
        Brand.objects.nearby(here, 5, unit="mi", via="stores")[0].distance,
        Product.objects.with_distance(here, unit="mi", via="store")[0].distance,
        Brand.objects.annotate(away=Subquery(found.values("distance")[:1]))[0].away,
    ]
    assert [written(each) for each in distances] == ["2 mi"] * len(distances)
    assert written(distances[0], ':"km"') == "3.2 km"
    assert json.loads(json.dumps(distances)) == [pytest.approx(1.965, abs=1e-3)] * len(distances)
    assert Store.objects.update(delivery_km=distances[0]) == 1
