"""Trials of the first page and a deep one, through REST and through Django's Paginator."""

from functools import partial

from django.core.paginator import Paginator
from rest_framework.serializers import ModelSerializer
from rest_framework.test import APIRequestFactory
from rest_framework.utils.urls import remove_query_param

from benchmarks import data
from benchmarks.places.models import Place
from benchmarks.trials import ENGINES, OURS, Round, Target, Trial
from geonearby.rest_framework import NearbySerializerMixin, NearbyViewSet

CENTRES, SIZE, KM = 40, 20, 25
_DEEP = Target("page 50 at most 3× page 1", ("page 50", "median"), (OURS, "median"), most=3)


class PlaceSerializer(NearbySerializerMixin, ModelSerializer):
    class Meta:
        model = Place
        fields = ["id", "name", "lat", "lon"]


def rest_client(places):
    """A function from a URL to its page, through the view and the JSON renderer."""
    view = NearbyViewSet.as_view({"get": "list"}, queryset=places, serializer_class=PlaceSerializer)
    return lambda url: view(APIRequestFactory().get(url)).render().data


def _check(places, centre, keys_of, results):
    # A whole circle takes no shortcut, and in central London this one holds over 50 pages.
    keys = list(places.nearby(*centre, 3).values_list("pk", flat=True))[: 50 * SIZE]
    if keys_of(results[OURS]) != keys[:SIZE] or keys_of(results["page 50"]) != keys[-SIZE:]:
        raise AssertionError(f"The pages round {centre} are not the nearest rows")
    return SIZE


def rest_rounds(engine, table):
    places = Place.objects.using(f"{engine}_{table}")
    get = rest_client(places)
    for lat, lon in data.CENTRES["london"](CENTRES):
        first = f"/?lat={lat}&lon={lon}"
        deep = f"{first}&page_size=196"
        for _ in range(5):  # The quick way past 49 pages of 20.
            deep = get(deep)["next"]
        deep = remove_query_param(deep, "page_size")
        yield Round(
            {OURS: partial(get, first), "page 50": partial(get, deep)},
            partial(
                _check, places, (lat, lon), lambda page: [row["id"] for row in page["results"]]
            ),
        )


def paginator_rounds(engine, table):
    """A Paginator also counts the whole circle, which no shortcut spares. That is shown apart."""
    places = Place.objects.using(f"{engine}_{table}")

    def page(centre, count, number):
        paginator = Paginator(places.nearby(*centre, KM), SIZE)
        paginator.count = count
        return list(paginator.page(number))

    for centre in data.CENTRES["london"](CENTRES):
        count = places.nearby(*centre, KM).count
        known = count()
        yield Round(
            {
                OURS: partial(page, centre, known, 1),
                "page 50": partial(page, centre, known, 50),
                "the count": count,
            },
            partial(_check, places, centre, lambda rows: [row.pk for row in rows]),
        )


def trials():
    for engine in ENGINES:
        trial = partial(Trial, engine, "postcodes", fewest_rounds=5)
        yield trial("REST pages, london", rest_rounds, (_DEEP,))
        yield trial(f"Paginator pages within {KM} km, london", paginator_rounds)
