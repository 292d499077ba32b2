"""Tells one geocoder from another, so that neither is given the other's saved answers."""

import inspect
import pickle
import uuid
from typing import cast

from geonearby.places._chain import Chain, Geocoder, is_list

_IDENTITIES: dict[int, tuple[bytes, object]] = {}  # Each holds its geocoder, and so its id.


def identity_of(chosen: object) -> bytes:
    """Of a setting. A dotted path is its own, so that it outlasts an edit of its module."""
    if isinstance(chosen, str):
        return chosen.encode()
    if is_list(parts := chosen.geocoders if isinstance(chosen, Chain) else chosen):
        return b"|".join(map(identity_of, parts))
    first = description_of(inspect.unwrap(cast("Geocoder", chosen))) or uuid.uuid4().bytes
    return _IDENTITIES.setdefault(id(chosen), (first, chosen))[0]


def description_of(geocoder: object) -> bytes | None:
    """What tells this geocoder from all others in every process, or None where nothing can."""
    if inspect.isfunction(geocoder) and "<" not in geocoder.__code__.co_qualname:
        # Not a lambda or a closure. Under `@cached`, pickle could not find it by its name.
        code, defaults = geocoder.__code__, (geocoder.__defaults__, geocoder.__kwdefaults__)
        geocoder = geocoder.__module__, code.co_qualname, code.co_firstlineno, defaults
    try:
        return pickle.dumps(geocoder)  # With a partial's arguments, or an instance's settings.
    except Exception:  # Pickling fails with many types of error.
        return None
