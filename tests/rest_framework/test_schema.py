import io
import json
from itertools import product

import jsonschema
import pytest
from django.core.management import call_command
from drf_spectacular.drainage import reset_generator_stats
from drf_spectacular.settings import patched_settings
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from geonearby.rest_framework import NearbyViewSet
from tests.rest_framework import urls
from tests.testapp.models import Store

SEARCH = {"lat", "lon", "lng", "near", "unit", "bearing"}


class Extras(NearbyViewSet):
    queryset = Store.objects.all()
    serializer_class = urls.StoreSerializer

    @action(detail=True)
    def one(self, request, pk):
        return self.retrieve(request)

    @extend_schema(responses=urls.StoreSerializer(many=True))
    @action(detail=False)
    def page(self, request):
        return self.list(request)

    @extend_schema(responses=urls.StoreSerializer(many=True))
    @action(detail=False, pagination_class=None)
    def whole(self, request):
        return self.list(request)

    @extend_schema(responses=int)
    @action(detail=False)
    def clusters(self, request):
        return Response(7)


router = SimpleRouter()
router.register("extras", Extras, "extras")
for prefix, viewset, name in urls.router.registry:
    if prefix in {"composed", "writable"}:
        router.register(prefix, viewset, name)
urlpatterns = router.urls


@pytest.fixture(scope="module", params=["3.0.3", "3.1.0"])
def schema(request):
    reset_generator_stats()
    output = io.StringIO()
    with patched_settings({"OAS_VERSION": request.param}):
        options = {"format": "openapi-json", "urlconf": __name__, "stdout": output}
        call_command("spectacular", "--validate", "--fail-on-warn", **options)
    assert ("nullable" in output.getvalue()) == (request.param == "3.0.3")
    return json.loads(output.getvalue())


def test_every_parameter_is_described(schema):
    def parameters(path):
        return {parameter["name"] for parameter in schema["paths"][path]["get"]["parameters"]}

    assert parameters("/writable/") == SEARCH | {
        "km",
        "radius",
        "min_km",
        "bbox",
        "polygon",
        "page_size",
        "cursor",
        "format",
    }
    assert parameters("/writable/{id}/") == SEARCH | {"id", "format"}
    assert parameters("/composed/") > SEARCH | {"search", "ordering", "open"}
    assert parameters("/composed/clusters/") - {"zoom"} == parameters("/composed/") - {
        "page_size",
        "cursor",
    }
    assert parameters("/extras/clusters/") == {"format"}


def test_what_the_parameters_need(schema):
    given = {p["name"]: p for p in schema["paths"]["/composed/clusters/"]["get"]["parameters"]}
    assert {name for name in given if given[name].get("required")} == {"bbox", "zoom"}
    assert "A bare number is in the request's unit" in given["radius"]["description"]


def with_nulls(node):
    """OpenAPI 3.0's `nullable`, as JSON Schema says it."""
    if not isinstance(node, dict):
        return node
    node = {key: with_nulls(value) for key, value in node.items()}
    return {**node, "type": [node["type"], "null"]} if node.get("nullable") else node


SEARCHES = ["", "near=0,0&bearing=true&page_size=1", "format=geojson", "near=0,0&format=geojson"]


@pytest.mark.parametrize(
    ("path", "query"),
    [
        *product(["/writable/", "/writable/{id}/"], [*SEARCHES, "lat=0", "cursor=x"]),
        *product(
            [f"/extras/{name}/" for name in ("{id}/one", "page", "whole", "clusters")],
            SEARCHES[1:3],
        ),
        *product(
            ["/composed/clusters/"],
            ["", "bbox=0,0,20,1&zoom=5", "bbox=0,0,20,1&zoom=5&format=geojson"],
        ),
    ],
)
def test_replies_match_it(api, settings, stores, schema, path, query):
    settings.ROOT_URLCONF = __name__
    response = api.get(f"{path.format(id=stores['nowhere'].pk)}?{query}")
    described = schema["paths"][path]["get"]["responses"][str(response.status_code)]
    expected = described["content"][response["Content-Type"]]["schema"]
    validator = jsonschema.Draft4Validator(
        with_nulls({**expected, "components": schema["components"]})
    )
    assert list(validator.iter_errors(response.json())) == []
    assert not validator.is_valid([[]])
