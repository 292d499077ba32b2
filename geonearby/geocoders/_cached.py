"""Django's cache round a geocoder."""

import hashlib
import math
import uuid
from collections.abc import Callable, Sequence
from functools import cache, wraps

from django.core.cache import DEFAULT_CACHE_ALIAS, caches

from geonearby.places._chain import Chain, Geocoder, is_list, members
from geonearby.places._identity import description_of
from geonearby.places._offline import OfflineGeocoder
from geonearby.places._place import Place, as_entry, as_place, from_entry

_UNKNOWN_SECONDS = 5 * 60  # Some geocoders, such as geopy's RateLimiter, answer None in an outage.


def cached(
    geocoder: Geocoder | Sequence[Geocoder | str],
    *,
    timeout: float | None = 30 * 24 * 60 * 60,
    alias: str = DEFAULT_CACHE_ALIAS,
) -> Callable[[str], Place | None]:
    """Returns a geocoder that keeps the answers of `geocoder` in the Django cache `alias`.

    An answer is kept for `timeout` seconds, which is 30 days by default, or for ever if it is None.
    An unknown name is remembered for five minutes at most. A failure is raised, and is not stored.
    """
    if isinstance(geocoder, Chain) or is_list(geocoder):
        # One by one, so that the offline ones can still be told from the others.
        return Chain(tuple(cached(one, timeout=timeout, alias=alias) for one in members(geocoder)))
    if isinstance(geocoder, OfflineGeocoder):
        return geocoder  # As fast as a cache, and it follows the language, settings and rows.
    if not callable(geocoder):
        raise TypeError(f"cached() takes a callable, not {geocoder!r}.")
    unique = uuid.uuid4().bytes

    @cache  # On first use, when the geocoder is fully set up and Django has started.
    def identity() -> bytes:
        return hashlib.sha256(description_of(geocoder) or unique).digest()

    @wraps(geocoder, updated=())
    def geocode(text: str) -> Place | None:
        # A digest is short and plain enough for every backend, whatever was typed.
        digest = hashlib.sha256(identity() + text.encode(errors="surrogatepass")).hexdigest()
        key = f"geonearby.geocoded.{digest}"
        if (known := caches[alias].get(key)) is not None:
            return from_entry(known) if known else None
        place = as_place(geocoder(text))
        briefly = min(_UNKNOWN_SECONDS, math.inf if timeout is None else timeout)
        caches[alias].set(key, as_entry(place) if place else [], timeout if place else briefly)
        return place

    return geocode
