import subprocess
import sys

import pytest

from tests import documents

PROGRAM = """
import sys, django
from django.conf import settings
from django.core import checks

settings.configure(INSTALLED_APPS=["geonearby"])
django.setup()
checks.run_checks()
import geonearby.admin, geonearby.filters, geonearby.forms
import geonearby.rest_framework, geonearby.views
{}
print(*sorted({{"geonearby.geocoders", "geonearby.loading"}} & set(sys.modules)))
"""


@pytest.mark.parametrize(
    ("line", "imported"),
    [
        ("", ""),
        ("from geonearby.admin import NearbyUploadMixin", "geonearby.loading"),
        ("import geonearby.geocoders", "geonearby.geocoders"),
    ],
)
def test_a_site_imports_only_what_it_uses_and_needs_no_other_app(line, imported):
    command = [sys.executable, "-c", PROGRAM.format(line)]
    result = subprocess.run(command, cwd=documents.ROOT, capture_output=True, text=True)
    assert (result.returncode, result.stderr, result.stdout.strip()) == (0, "", imported)


@pytest.mark.parametrize("apps", [["shop"], ["geonearby", "shop"]])
def test_a_displaced_manager_stops_a_site_with_or_without_the_app(project, apps):
    with (project.root / "settings.py").open("a") as file:
        file.write(
            f"INSTALLED_APPS = {[*apps, 'django.contrib.auth', 'django.contrib.contenttypes']}"
        )
    project.write_models(
        "from django.contrib.auth.models import AbstractUser\n"
        "from geonearby.models import LocationMixin\n"
        "class Member(LocationMixin, AbstractUser): pass"
    )
    assert project.manage("check", fails=True).count("geonearby.E004") == 1


PARTS_IN_SETTINGS = """
import django
from django.conf import settings

settings.configure(REST_FRAMEWORK={{
    "DEFAULT_FILTER_BACKENDS": ["geonearby.rest_framework.NearbyFilter"],
    "DEFAULT_PAGINATION_CLASS": "geonearby.rest_framework.NearbyPagination",
    "DEFAULT_RENDERER_CLASSES": ["geonearby.rest_framework.GeoJSONRenderer"],
}})
django.setup()
import {}
from geonearby.rest_framework import *
print(NearbyViewSet.renderer_classes == [GeoJSONRenderer])
"""


@pytest.mark.parametrize("first", ["rest_framework.generics", "geonearby.rest_framework"])
def test_drfs_settings_may_name_the_parts(first):
    command = [sys.executable, "-c", PARTS_IN_SETTINGS.format(first)]
    result = subprocess.run(command, cwd=documents.ROOT, capture_output=True, text=True)
    assert (result.stderr, result.stdout) == ("", "True\n")
