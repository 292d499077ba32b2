"""System checks. Their ids are stable, and each has an entry in docs/reference/settings.md."""

from geonearby.checks._models import check_models as check_models
from geonearby.checks._settings import check_settings as check_settings

__all__: list[str] = []
