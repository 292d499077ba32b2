"""Chromium on a live server. Playwright is imported late, so other runs can do without it."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from django.db import connections
from django.test import modify_settings

from tests.admin import world
from tests.admin.fixtures import configure, geocoded, offer  # noqa: F401
from tests.browser.middleware import turn

TILE = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256">'
    '<rect width="256" height="256" fill="#eee"/></svg>'
)


@pytest.fixture(scope="session")
def live_server(request):
    """pytest-django's own, which reads MIDDLEWARE once, as it starts."""
    added = ["tests.browser.middleware.one_request_at_a_time", "example_project.csp.strict_policy"]
    with modify_settings(MIDDLEWARE={"prepend": added}):
        return request.getfixturevalue("live_server")


@pytest.fixture(scope="package")
def browser(django_db_setup):
    from playwright.sync_api import expect, sync_playwright

    executable = shutil.which("chromium")
    if not executable:
        pytest.fail("The browser tests need `chromium` on PATH.")
    expect.set_options(timeout=15_000)
    # Playwright keeps an event loop running in this thread. Django would take that for async
    # code: it would refuse queries, and open connections other than the test run's.
    opened = {alias: connections[alias] for alias in connections}
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        for alias, connection in opened.items():
            connections[alias] = connection
        quiet = ["--disable-background-networking", "--disable-component-update"]
        chromium = playwright.chromium.launch(executable_path=executable, args=quiet)
        yield chromium
        chromium.close()


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


class Visits:
    """Opens pages, answers their tile requests, and notes whatever they should not have done."""

    def __init__(self, browser, origin):
        self.browser, self.origin = browser, origin
        # The live server under its other name: another origin, as a real tile server is.
        self.tile_origin = f"http://127.0.0.1:{urlsplit(origin).port}"
        self.tile_status, self.is_strict = 200, True
        self.tiles, self.faults, self.contexts, self.cookies = [], [], [], []

    def open(self, path, **options):
        context = self.browser.new_context(base_url=self.origin, **options)
        self.contexts.append(context)
        context.add_cookies([{**cookie, "url": self.origin} for cookie in self.cookies])
        context.route(re.compile(f"^(?!{self.origin}/)"), self._answer_foreign)
        context.on("weberror", lambda event: self.faults.append(f"Error: {event.error}"))
        context.on("console", self._note_violation)
        context.on("dialog", self._note_dialog)
        context.on("response", self._note_failure)
        page = context.new_page()
        response = page.goto(path)
        if self.is_strict:
            assert response.headers["content-security-policy"].startswith("default-src 'self';")
        return page

    def _answer_foreign(self, route):
        if route.request.url.startswith(f"{self.tile_origin}/tiles/"):
            self.tiles.append(route.request)
            body = TILE if self.tile_status == 200 else ""
            route.fulfill(status=self.tile_status, content_type="image/svg+xml", body=body)
        else:
            self.faults.append(f"Foreign request: {route.request.url}")
            route.abort()

    def _note_violation(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(f"Violation: {message.text}")

    def _note_dialog(self, dialog):
        self.faults.append(f"Dialog: {dialog.message}")
        dialog.dismiss()

    def _note_failure(self, response):
        if response.status == 500 or (response.status == 404 and "/static/" in response.url):
            self.faults.append(f"{response.status}: {response.url}")


@pytest.fixture
def visits(browser, live_server, transactional_db, settings):
    visits = Visits(browser, live_server.url)
    settings.ROOT_URLCONF = "tests.browser.urls"
    settings.GEONEARBY_TILE_URL = visits.tile_origin + "/tiles/{z}/{x}/{y}.png"
    settings.GEONEARBY_TILE_ATTRIBUTION = "<b>Test tiles</b>"
    yield visits
    for context in visits.contexts:
        context.close()
    with turn:  # Lets a last request end before the tables are emptied.
        assert visits.faults == []


@pytest.fixture
def staff(visits, admin_client, settings):
    """Opens a page as a superuser."""
    world.populate()
    name = settings.SESSION_COOKIE_NAME
    visits.cookies.append({"name": name, "value": admin_client.cookies[name].value})
    return visits.open
