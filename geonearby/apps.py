from django.apps import AppConfig
from django.core import checks

__all__ = ["GeonearbyConfig"]


class GeonearbyConfig(AppConfig):
    name = "geonearby"

    def ready(self) -> None:
        from geonearby.checks import check_models, check_settings

        checks.register(check_models, checks.Tags.models)
        checks.register(check_settings)
