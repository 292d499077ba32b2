"""Locators as projects set them up."""

from django.contrib.auth.decorators import login_required
from django.template import engines
from django.urls import include, path

from geonearby.views import LocatorView
from tests import documents
from tests.testapp.models import Store

documented = {"Store": Store, "LocatorView": LocatorView}
exec(documents.block("docs/locator.md", "class StoreLocator"), documented)


class Documented(documented["StoreLocator"]):
    def get_template_names(self):
        return engines["django"].from_string(documents.block("docs/locator.md", "{% block filters"))


urlpatterns = [
    path("stores/", LocatorView.as_view(model=Store)),
    path("documented/", Documented.as_view()),
    path("private/", login_required(LocatorView.as_view(model=Store), login_url="/admin/login/")),
    path("", include("example_project.urls")),
]
