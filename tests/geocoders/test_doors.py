"""What reaches the geocoder from a form, the API and the admin's search box."""

from contextlib import suppress
from unittest.mock import Mock

import pytest
from django.core.exceptions import ValidationError
from rest_framework.test import APIRequestFactory

from geonearby.forms import LocationField
from geonearby.rest_framework import NearbyViewSet
from tests.admin.pages import url
from tests.testapp.models import Store


@pytest.fixture(params=["form", "api", "admin"])
def ask(request, admin_client):
    def form(text):
        with suppress(ValidationError):
            LocationField().clean(text)

    def api(text):
        view = NearbyViewSet.as_view({"get": "list"}, queryset=Store.objects.all())
        assert view(APIRequestFactory().get("/", {"near": text})).status_code == 400

    def admin(text):
        assert admin_client.get(url(Store), {"q": f"near {text}"}).status_code == 200

    return {"form": form, "api": api, "admin": admin}[request.param]


def test_only_names_reach_the_geocoder(ask, settings):
    settings.GEONEARBY_GEOCODER = geocoder = Mock(return_value=None)
    names = ["St.Gallen/Winkeln", "Calle Mayor nº 12, 3º E"]
    others = [
        "https://share.google/abc",
        "https://example.com/shops/1",
        "example.com/shops/1",
        "48,8584° N, 2,2945° O",
        "Tower 48.8584, 2.2945",
    ]
    for text in others + names:
        ask(text)
    assert [text for (text,), _ in geocoder.call_args_list] == names
