"""Fixtures that the test client's tests and the browser's share."""

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.contenttypes.models import ContentType
from django.urls import path

from geonearby.admin import NearbyUploadMixin
from tests.admin.site import site
from tests.admin.world import gazetteer


@pytest.fixture
def configure(monkeypatch):
    """Sets class attributes of a model's admin for one test."""

    def configure(model, **attributes):
        for name, value in attributes.items():
            monkeypatch.setattr(type(site.get_model_admin(model)), name, value, raising=False)

    return configure


@pytest.fixture
def geocoded(settings):
    """Turns a geocoder on, and lists the names that it is asked for."""
    asked = []
    settings.GEONEARBY_GEOCODER = lambda name: asked.append(name) or gazetteer(name)
    return asked


@pytest.fixture
def offer(settings, db, monkeypatch):
    """Makes a site whose one admin has the upload and the download."""

    def offer(model, **attributes):
        monkeypatch.setitem(
            apps.all_models["testapp"], model._meta.model_name, model
        )  # For copy().
        ContentType.objects.get_for_model(model)  # Not within a load that is undone.
        own = admin.AdminSite(name="staff")
        members = {"nearby_download": True, **attributes}
        own.register(model, type("Admin", (NearbyUploadMixin, admin.ModelAdmin), members))
        settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": [path("staff/", own.urls)]})

    yield offer
    ContentType.objects.clear_cache()  # A sample's is rolled back.
