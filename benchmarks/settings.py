"""One alias for each engine and table, on the servers that `.ci/with-servers` started."""

import os
from pathlib import Path

OUTPUT = Path(os.environ.get("BENCH_OUTPUT", "build/bench")).resolve()
TABLES = ("towns", "postcodes", "london_x10", "sample", "small")

SECRET_KEY = "benchmarks"
ALLOWED_HOSTS = ["testserver"]
INSTALLED_APPS = [
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django_filters",
    "js_lib_leaflet",
    "geonearby",
    "benchmarks.places",
]
ROOT_URLCONF = "benchmarks.urls"
STATIC_URL = "/static/"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["django.template.context_processors.request"]},
    }
]
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
REST_FRAMEWORK = {"DEFAULT_AUTHENTICATION_CLASSES": [], "UNAUTHENTICATED_USER": None}


def server(engine, port, user, name):
    return {
        "ENGINE": engine,
        "HOST": "127.0.0.1",
        "PORT": os.environ.get(port),
        "USER": user,
        "PASSWORD": os.environ.get("DATABASE_PASSWORD"),
        "NAME": name,
    }


_POSTGRESQL = "django.db.backends.postgresql", "POSTGRESQL_PORT", "postgres"
_POSTGIS = "django.contrib.gis.db.backends.postgis", "POSTGRESQL_PORT", "postgres"
_MARIADB = "django.db.backends.mysql", "MARIADB_PORT", "geonearby"
_MYSQL = "django.db.backends.mysql", "MYSQL_PORT", "geonearby"
DATABASES = {
    "default": server(*_POSTGRESQL, "postgres"),
    "mariadb": server(*_MARIADB, "geonearby"),
    "mysql": server(*_MYSQL, "geonearby"),
}
for _table in TABLES:
    DATABASES |= {
        f"postgresql_{_table}": server(*_POSTGRESQL, _table),
        f"postgis_{_table}": server(*_POSTGIS, _table),
        f"mariadb_{_table}": server(*_MARIADB, _table),
        f"mysql_{_table}": server(*_MYSQL, _table),
        f"sqlite_{_table}": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": OUTPUT / f"{_table}.sqlite3",
        },
    }
