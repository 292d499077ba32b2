"""TEST_DATABASE picks sqlite (the default), or a server that `.ci/with-servers` started."""

import os

SECRET_KEY = "tests"
ROOT_URLCONF = "tests.urls"
STATIC_URL = "/static/"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "geonearby",
    "js_lib_leaflet",
    "example_project.stores",
    "tests.testapp",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

REST_FRAMEWORK = {"DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema"}


def _database(name):
    kind = os.environ.get("TEST_DATABASE", "sqlite")
    if kind == "sqlite":
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}
    engine, user, existing = {
        "postgresql": ("postgresql", "postgres", "postgres"),
        "mariadb": ("mysql", "geonearby", "geonearby"),
        "mysql": ("mysql", "geonearby", "geonearby"),
    }[kind]
    return {
        "ENGINE": f"django.db.backends.{engine}",
        "HOST": "127.0.0.1",
        "PORT": os.environ[f"{kind.upper()}_PORT"],
        "USER": user,
        "PASSWORD": os.environ["DATABASE_PASSWORD"],
        "NAME": existing,
        "TEST": {"NAME": f"test_{name}_{os.getpid()}"},
    }


# The second database holds other rows than the first, to show which of them a query went to.
DATABASES = {"default": _database("default"), "replica": _database("replica")}
