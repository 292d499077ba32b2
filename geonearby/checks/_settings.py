"""Checks of the GEONEARBY_* settings."""

import re
from collections.abc import Callable, Iterator

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.utils.functional import Promise
from django.utils.module_loading import import_string


def check_settings(**kwargs: object) -> list[checks.CheckMessage]:
    geocoder = getattr(settings, "GEONEARBY_GEOCODER", None)
    return [*_check_values(), *check_geocoder(geocoder, "GEONEARBY_GEOCODER")]


def check_geocoder(
    geocoder: object, name: str, owner: type | None = None
) -> Iterator[checks.Error]:
    try:
        if isinstance(geocoder, str) and geocoder:
            geocoder = import_string(geocoder)
        fault = f"is not callable: {geocoder!r}" if geocoder and not callable(geocoder) else ""
    except (ImportError, ValueError, TypeError) as error:  # The last two: a relative path.
        fault = f"can't be imported: {error}"
    if fault:
        yield checks.Error(
            f"{name} {fault}",
            hint="Give a callable from text to a (lat, lon) or None, or its dotted path.",
            obj=owner,
            id="geonearby.E102",
        )


def _check_values() -> Iterator[checks.CheckMessage]:
    if getattr(settings, "GEONEARBY_MAPS", True) and not apps.is_installed("js_lib_leaflet"):
        yield checks.Warning(
            "Maps are off, because Leaflet's static files are not installed.",
            hint='Add "js_lib_leaflet" to INSTALLED_APPS, or set GEONEARBY_MAPS = False.',
            id="geonearby.W101",
        )
    rules: list[tuple[str, Callable[[object], bool], str]] = [
        ("FAST_SLICES", lambda value: isinstance(value, bool), "True or False"),
        ("MAPS", lambda value: isinstance(value, bool), "True or False"),
        ("TILE_URL", _is_tile_url, "None, or a URL with {z}, {x} and {y} (and at most {s}, {r})"),
        ("TILE_ATTRIBUTION", lambda value: isinstance(value, str | Promise), "a string of HTML"),
    ]
    for name, is_usable, expected in rules:
        setting = f"GEONEARBY_{name}"
        if hasattr(settings, setting) and not is_usable(getattr(settings, setting)):
            # Without the value, since a tile URL may hold a key.
            yield checks.Error(f"{setting} must be {expected}.", id="geonearby.E101")


def _is_tile_url(url: object) -> bool:
    if not isinstance(url, str | Promise):
        return url is None
    # Leaflet throws on a placeholder that it does not know.
    placeholders = set(re.findall(r"{(.*?)}", str(url).replace("{-y}", "{y}")))
    return not str(url) or placeholders - {"s", "r"} == {"x", "y", "z"}
