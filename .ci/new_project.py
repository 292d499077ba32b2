"""Follows the README in an empty folder, with only the installed package, and checks the result."""

import os
import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import django
from django.core.management import call_command
from django.test import Client
from django.utils import translation

SETTINGS = """
INSTALLED_APPS += ["geonearby", "js_lib_leaflet", "rest_framework", "shop"]
ALLOWED_HOSTS = ["testserver"]
STATIC_ROOT = BASE_DIR / "collected"
"""
URLS = """
from rest_framework.routers import DefaultRouter
from shop.models import StoreViewSet

router = DefaultRouter()
router.register("stores", StoreViewSet)
urlpatterns += router.urls
"""
LOCATION = {
    "de": "Standort",
    "es": "Ubicación",
    "fr": "Emplacement",
    "it": "Posizione",
    "nl": "Locatie",
    "pt-br": "Localização",
}


def run(*arguments):
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def append(path, text):
    Path(path).write_text(Path(path).read_text() + text)


def create():
    run("-m", "django", "startproject", "site_root", ".")
    run("manage.py", "startapp", "shop")
    readme = (Path(__file__).parent.parent / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    example, registration = example.split("admin.site.register")
    Path("shop/models.py").write_text(example)
    append("shop/admin.py", f"from shop.models import *\nadmin.site.register{registration}")
    append("site_root/settings.py", SETTINGS)
    append("site_root/urls.py", URLS)
    run("manage.py", "check", "--fail-level", "WARNING")
    run("manage.py", "makemigrations")
    run("manage.py", "migrate")
    run("manage.py", "makemigrations", "--check")


def use():
    sys.path.insert(0, os.getcwd())
    os.environ["DJANGO_SETTINGS_MODULE"] = "site_root.settings"
    django.setup()
    from django.contrib.auth.models import User
    from shop.models import Store

    assert (
        Path(files("geonearby") / "py.typed")
        .resolve(strict=True)
        .is_relative_to(Path(sys.prefix).resolve())
    )
    Store.objects.create(name="Louvre", lat=48.8606, lon=2.3376)
    Store.objects.create(name="Lyon", lat=45.764, lon=4.8357)
    assert [store.name for store in Store.objects.nearby(48.8584, 2.2945, km=5)] == ["Louvre"]

    client = Client()
    (found,) = client.get("/stores/?lat=48.8584&lon=2.2945&km=5").json()["results"]
    assert (found["name"], round(found["distance"], 2)) == ("Louvre", 3.16)
    assert b'name="near"' in client.get("/stores/?format=api").content

    client.force_login(User.objects.create_superuser("admin"))
    results = client.get("/admin/shop/store/", {"q": "48.8584, 2.2945 5km"}).text
    assert "within 5 km of 48.8584, 2.2945" in results
    assert "3.16" in results
    pages = results + client.get("/admin/shop/store/add/").text
    linked = set(re.findall(r'"/static/([^"]+)"', pages))
    assert {"js_lib_leaflet/leaflet.js", "geonearby/changelist.js", "geonearby/picker.js"} <= linked
    call_command("collectstatic", interactive=False, verbosity=0)
    assert [name for name in linked if not Path("collected", name).is_file()] == []

    for language, label in LOCATION.items():
        with translation.override(language):
            assert label in client.get("/admin/shop/store/add/").text, language


if __name__ == "__main__":
    create()
    use()
