"""Locators as projects set them up."""

from importlib.metadata import distribution

from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.middleware.clickjacking import XFrameOptionsMiddleware
from django.template import engines
from django.urls import include, path

from geonearby.views import LocatorView
from tests import documents
from tests.testapp.models import Store
from tests.views.filtersets import Changing, Everything

BOOTSTRAP = distribution("django-bootstrap-static").locate_file(
    "bootstrap/static/bootstrap/css/bootstrap.min.css"
)
PLAIN = "body { font-family: serif; color: #222; background: #fff }"
SITE = """<!doctype html><html lang="en"><title>Site</title><link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="/{{ style }}.css">
<header>Bakery</header><main class="container">{% block content %}{% endblock %}</main>
<footer><p>Text <small>small</small></p><ol><li>Item</li></ol><nav aria-label="Site">
<a href="/">Home</a></nav><label>Mail <input></label><button>Send</button><p></p></footer></html>"""
FILTERS = """{% extends "geonearby/locator.html" %}{% block filters %}
<label><input type="checkbox" name="a"> Open on Sundays</label>
<label><input type="checkbox" name="b"> Has a café</label>{% endblock %}"""

IN_A_TAB = """{% extends "base.html" %}{% block content %}
<div id="tab" hidden>{% include "geonearby/locator_embed.html" %}</div>{% endblock %}"""


class WithOwnFilter(LocatorView):
    """Its `filters` block is fixed markup, which shows nothing of the request."""

    nearby_filterset = Everything
    paginate_by = 5

    def get_queryset(self):
        stores = super().get_queryset()
        return stores.filter(delivery_km__gt=0) if "b" in self.request.GET else stores


documented = {"Store": Store, "LocatorView": LocatorView}
exec(documents.block("docs/reference/locator.md", "class StoreLocator"), documented)


def from_text(text, view=LocatorView, **options):
    class FromText(view):
        def get_template_names(self):
            return engines["django"].from_string(text)

    return FromText.as_view(model=Store, **options)


def in_the_site(text):
    """`text` extends base.html, as the manual has it."""
    base = engines["django"].from_string(SITE)
    text = text.replace('"base.html"', "base")
    return from_text(text, nearby_search_fields=["name"], extra_context={"base": base})


def framed(request):
    """The manual's view, with the tests' hosts, behind Django's own middleware."""
    other = f"http://127.0.0.1:{request.get_port()}"
    recipe = documents.block("docs/reference/locator.md", "xframe_options_exempt")
    for host in "https://www.example.com", "https://tile.openstreetmap.org":
        recipe = recipe.replace(host, other)
    names = {"Store": Store, "LocatorView": LocatorView, "path": path, "urlpatterns": []}
    exec(recipe, names)
    names["locator"] = from_text(documents.block("docs/reference/locator.md", 'target="_top"'))
    return XFrameOptionsMiddleware(names["framed_locator"])(request)


def stylesheet(text):
    return lambda request: HttpResponse(text, content_type="text/css")


EMBED = documents.block("docs/reference/locator.md", "{% include")
FILTERED = documents.block("docs/reference/locator.md", "object.brand.name")

urlpatterns = [
    path("stores/", LocatorView.as_view(model=Store)),
    path("stores/framed/", framed),
    path("named/", LocatorView.as_view(model=Store, nearby_search_fields=["name"])),
    path("documented/", from_text(FILTERED, documented["StoreLocator"])),
    path("filterset/", LocatorView.as_view(model=Store, nearby_filterset=Everything)),
    path("changing/", LocatorView.as_view(model=Store, nearby_filterset=Changing)),
    path("filters/", from_text(FILTERS)),
    path("both/", from_text(FILTERS.replace("Open on Sundays", "Unused"), WithOwnFilter)),
    path("private/", login_required(LocatorView.as_view(model=Store), login_url="/admin/login/")),
    path("site/<style>/", in_the_site(EMBED)),
    path("site/<style>/tab/", in_the_site(IN_A_TAB)),
    path("site/<style>/without/", in_the_site('{% extends "base.html" %}')),
    path("bootstrap.css", stylesheet(BOOTSTRAP.read_bytes())),
    path(
        "slow-zoom.css", stylesheet(".leaflet-zoom-animated { transition-duration: 9s !important }")
    ),
    path("plain.css", stylesheet(PLAIN)),
    path("", include("example_project.urls")),
]
