from tests.settings import *  # noqa: F403
from tests.settings import INSTALLED_APPS

INSTALLED_APPS = [
    *INSTALLED_APPS,
    "polymorphic",
    "safedelete",
    "simple_history",
    "tests.neighbours.packages",
]
