"""A strict Content Security Policy: nothing inline, and nothing foreign but map tiles."""

from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]


def strict_policy(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if not request.path.startswith("/api/"):  # DRF's browsable API has inline scripts.
            tiles = urlsplit(settings.GEONEARBY_TILE_URL or "").netloc.replace("{s}", "*")
            # Leaflet cancels a tile by pointing it at a data: URL.
            response.setdefault(
                "Content-Security-Policy",
                f"default-src 'self'; img-src 'self' data: {tiles}; object-src 'none'; "
                "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
            )
        return response

    return middleware
