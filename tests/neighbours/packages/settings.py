from tests.settings import *  # noqa: F403
from tests.settings import INSTALLED_APPS

INSTALLED_APPS = [
    *INSTALLED_APPS,
    "polymorphic",
    "safedelete",
    "simple_history",
    "tests.neighbours.packages",
]

# This app has no migrations, so the tables that it refers to must be made with its own.
MIGRATION_MODULES = dict.fromkeys(["admin", "auth", "contenttypes"])
