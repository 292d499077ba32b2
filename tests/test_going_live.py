from django.core.cache.backends.locmem import LocMemCache
from rest_framework.serializers import Serializer
from rest_framework.test import APIRequestFactory

from tests import documents
from tests.factories import StoreFactory
from tests.testapp.models import Store


def test_the_public_viewset_caps_the_radius_and_the_rate(db):
    names = {}
    exec(documents.block("docs/guides/going-live.md", "class PublicViewSet"), names)
    names["SearchThrottle"].cache = LocMemCache("going-live", {})
    view = names["PublicViewSet"].as_view(
        {"get": "list"},
        queryset=Store.objects.all(),
        serializer_class=Serializer,
        pagination_class=None,
    )
    StoreFactory(lat=50, lon=10)
    StoreFactory(lat=51, lon=10)

    def search(**parameters):
        return view(APIRequestFactory().get("/", {"near": "50, 10", **parameters}))

    assert len(search().data) == 1
    assert [search(radius="51km").status_code for _ in range(60)] == [400] * 59 + [429]
