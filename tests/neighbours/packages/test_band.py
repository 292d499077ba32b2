"""Packages that take every field of a model take the band as an optional integer."""

import django_filters
import graphene
import pytest
from model_bakery import baker
from ninja import ModelSchema, NinjaAPI
from ninja.testing import TestClient

from tests.factories import StoreFactory
from tests.neighbours.packages import examples
from tests.neighbours.packages.models import Kiosk
from tests.testapp.models import BandedClinic, Ferry, Store

pytestmark = pytest.mark.django_db


@pytest.fixture
def stores():
    return StoreFactory(name="Tower"), StoreFactory(name="Nowhere", lat=None, lon=None)


@pytest.mark.parametrize("options", [{"fields": "__all__"}, {"exclude": ["name"]}])
def test_django_filter(stores, options):
    class Filters(django_filters.FilterSet):
        Meta = type("Meta", (), {"model": Store, **options})

    assert Filters({}).qs.count() == 2
    assert list(Filters({"lat_band": "488"}).qs) == [stores[0]]


def test_graphene(stores):
    page = examples.run("import graphene")

    class Query(page["Query"]):
        every = graphene.List(page["StoreType"], resolver=lambda *_: Store.objects.all())

    result = graphene.Schema(query=Query).execute(
        "{ every { name latBand } stores(lat: 48.8584, lon: 2.2945) { name distance } }"
    )
    assert result.errors is None
    assert result.data == {
        "every": [{"name": "Nowhere", "latBand": None}, {"name": "Tower", "latBand": 488}],
        "stores": [{"name": "Tower", "distance": 0}],
    }


@pytest.mark.parametrize(("given", "band"), [({"lat": 1, "lon": 2}, 10), ({}, None)])
def test_ninja_reads_and_writes_every_field(given, band):
    class Schema(ModelSchema):
        class Meta:
            model = Ferry
            exclude = ["id"]

    for extra in {}, {"lat_band": 5}:
        values = Schema(**given, **extra).dict()
        ferry = Ferry.objects.create(**values)
        Ferry.objects.update(**values)
        assert Schema.from_orm(ferry).lat_band == band
        assert set(Ferry.objects.values_list("lat_band", flat=True)) == {band}


def test_the_ninja_example(stores):
    api = NinjaAPI()
    api.add_router("", examples.run("from ninja")["router"])
    client = TestClient(api)
    assert client.get("/stores?lat=48.8584&lon=2.2945").json() == [
        {"name": "Tower", "lat": 48.8584, "lon": 2.2945, "distance": 0}
    ]
    for lat in "91", "nan":
        assert client.get(f"/stores?lat={lat}&lon=0").status_code == 422


def test_model_bakery():
    store = examples.run("model_bakery")["store"]
    assert store.delivery_km is not None
    assert Store.objects.get(lat_band=488) == store
    assert baker.make(Store).lat_band is None
    clinic = baker.make(BandedClinic, _fill_optional=True)
    assert BandedClinic.objects.get(band=clinic.band) == clinic


def test_simple_history():
    kiosk = Kiosk.objects.create(lat=1, lon=2)
    kiosk.lat = kiosk.lon = None
    kiosk.save()
    new, old = kiosk.history.all()
    assert list(kiosk.history.values_list("lat_band", flat=True)) == [None, 10]
    assert sorted(new.diff_against(old).changed_fields) == ["lat", "lon"]
    old.instance.save()
    assert Kiosk.objects.nearest(1, 2) == [kiosk]
