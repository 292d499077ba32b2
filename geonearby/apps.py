from django.apps import AppConfig
from django.core import checks

__all__ = ["GeonearbyConfig"]


class GeonearbyConfig(AppConfig):
    """Registers the system checks. Django finds it when "geonearby" is in `INSTALLED_APPS`."""

    name = "geonearby"

    def ready(self) -> None:
        from geonearby.checks import check_settings

        checks.register(check_settings)
