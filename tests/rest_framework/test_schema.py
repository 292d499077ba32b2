import io
import json

import jsonschema
import pytest
from django.core.management import call_command
from drf_spectacular.drainage import reset_generator_stats
from rest_framework.routers import SimpleRouter

from tests.rest_framework import urls

SEARCH = {"lat", "lon", "lng", "near", "unit", "bearing"}

router = SimpleRouter()
for prefix, viewset, name in urls.router.registry:
    if prefix in {"composed", "writable"}:
        router.register(prefix, viewset, name)
urlpatterns = router.urls


@pytest.fixture(scope="module")
def schema():
    reset_generator_stats()
    output = io.StringIO()
    call_command(
        "spectacular",
        "--validate",
        "--fail-on-warn",
        format="openapi-json",
        urlconf=__name__,
        stdout=output,
    )
    return json.loads(output.getvalue())


def test_every_parameter_is_described(schema):
    def parameters(path):
        return {parameter["name"] for parameter in schema["paths"][path]["get"]["parameters"]}

    assert parameters("/writable/") == SEARCH | {
        "km",
        "radius",
        "min_km",
        "bbox",
        "page_size",
        "cursor",
        "format",
    }
    assert parameters("/writable/{id}/") == SEARCH | {"id", "format"}
    assert parameters("/composed/") > SEARCH | {"search", "ordering", "open"}


def with_nulls(node):
    """OpenAPI 3.0's `nullable`, as JSON Schema says it."""
    if not isinstance(node, dict):
        return node
    node = {key: with_nulls(value) for key, value in node.items()}
    return {**node, "type": [node["type"], "null"]} if node.get("nullable") else node


@pytest.mark.parametrize(
    "query", ["", "near=0,0&bearing=true&page_size=1", "format=geojson", "lat=0", "cursor=x"]
)
@pytest.mark.parametrize("path", ["/writable/", "/writable/{id}/"])
def test_replies_match_it(api, stores, schema, path, query):
    response = api.get(f"{path.format(id=stores['nowhere'].pk)}?{query}")
    described = schema["paths"][path]["get"]["responses"][str(response.status_code)]
    expected = described["content"][response["Content-Type"]]["schema"]
    validator = jsonschema.Draft4Validator(
        with_nulls({**expected, "components": schema["components"]})
    )
    assert list(validator.iter_errors(response.json())) == []
    assert not validator.is_valid([])
