"""The browser tests' fixtures, less the strict policy: Unfold's own scripts are inline."""

import pytest
from django.test import modify_settings

from tests.browser.conftest import browser, expect, staff, visits  # noqa: F401


@pytest.fixture(scope="session")
def live_server(request):
    with modify_settings(MIDDLEWARE={"prepend": "tests.browser.middleware.one_request_at_a_time"}):
        return request.getfixturevalue("live_server")


@pytest.fixture(autouse=True)
def unfolded(visits, settings):  # noqa: F811
    settings.ROOT_URLCONF, visits.is_strict = "tests.neighbours.unfold.urls", False
