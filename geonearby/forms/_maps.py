"""What every map needs: its settings, its static files and its words."""

from django.apps import apps
from django.conf import settings
from django.forms import Media
from django.utils.translation import gettext, pgettext

from geonearby.geometry import Point
from geonearby.geometry._points import checked_point

LEAFLET_APP = "js_lib_leaflet"
PLACES = 7  # Decimal places of a degree: 1 cm.
_DEFAULTS = {
    "MAPS": True,
    "TILE_URL": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "TILE_ATTRIBUTION": (
        '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
    ),
}


def setting(name: str) -> object:
    return getattr(settings, f"GEONEARBY_{name}", _DEFAULTS[name])


def enabled() -> bool:
    return bool(setting("MAPS")) and apps.is_installed(LEAFLET_APP)


def media(script: str) -> Media:
    styles, scripts = ["geonearby/maps.css"], [f"geonearby/{script}"]
    if enabled():
        styles.insert(0, f"{LEAFLET_APP}/leaflet.css")
        scripts = [f"{LEAFLET_APP}/leaflet.js", "geonearby/maps.js", *scripts]
    return Media(css={"all": styles}, js=scripts)


def options() -> dict[str, str] | None:
    """For `createMap` in maps.js; None where maps are off."""
    if not enabled():
        return None
    return {
        "tileUrl": str(setting("TILE_URL") or ""),
        "attribution": str(setting("TILE_ATTRIBUTION")),
        "zoomIn": gettext("Zoom in"),
        "zoomOut": gettext("Zoom out"),
        "close": pgettext("a popup", "Close"),
    }


def drawable(lat: object, lon: object) -> Point | None:
    """None for a missing position, or for nonsense in a table that has no constraint."""
    try:
        return checked_point((lat, lon), "position")
    except ValueError:
        return None


def degrees_text(degrees: float, places: int = PLACES) -> str:
    """With a decimal point in every language, so it can be typed back."""
    whole, _, fraction = f"{degrees:z.{places}f}".partition(".")
    return f"{whole}.{fraction.rstrip('0')}".rstrip(".")


def point_text(point: Point) -> str:
    return ", ".join(map(degrees_text, point))
