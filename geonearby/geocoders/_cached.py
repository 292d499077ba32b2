"""Django's cache round a geocoder."""

import hashlib
import inspect
import pickle
import uuid
from collections.abc import Callable
from functools import cache, wraps

from django.core.cache import DEFAULT_CACHE_ALIAS, caches

from geonearby.geocoders._place import as_place
from geonearby.geometry import Point


def cached(
    geocoder: Callable[[str], object],
    *,
    timeout: float | None = 30 * 24 * 60 * 60,
    alias: str = DEFAULT_CACHE_ALIAS,
) -> Callable[[str], Point | None]:
    """A geocoder that remembers answers, and unknown names, for `timeout` seconds.

    Failures are raised and not remembered.
    """
    if not callable(geocoder):
        raise TypeError(f"cached() takes a callable, not {geocoder!r}.")
    unique = uuid.uuid4().bytes

    @cache  # On first use, when the geocoder is fully set up and Django has started.
    def identity() -> bytes:
        return hashlib.sha256(_description(geocoder) or unique).digest()

    @wraps(geocoder, updated=())
    def geocode(text: str) -> Point | None:
        # A digest is short and plain enough for every backend, whatever was typed.
        digest = hashlib.sha256(identity() + text.encode(errors="surrogatepass")).hexdigest()
        key = f"geonearby.place.{digest}"
        known = caches[alias].get(key)
        if known is None:
            known = list(as_place(geocoder(text)) or ())
            caches[alias].set(key, known, timeout)
        return Point(*known) if known else None

    return geocode


def _description(geocoder: object) -> bytes | None:
    """What tells this geocoder from all others in every process, or None where nothing can."""
    if inspect.isfunction(geocoder) and "<" not in geocoder.__code__.co_qualname:
        # Not a lambda or a closure. Under `@cached`, pickle could not find it by its name.
        code, defaults = geocoder.__code__, (geocoder.__defaults__, geocoder.__kwdefaults__)
        geocoder = geocoder.__module__, code.co_qualname, code.co_firstlineno, defaults
    try:
        return pickle.dumps(geocoder)  # With a partial's arguments, or an instance's settings.
    except Exception:  # Pickling fails with many types of error.
        return None
