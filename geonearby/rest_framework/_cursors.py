"""A cursor as text. It is encrypted, since a sort key may be a value that the serializer hides."""

import json
from contextlib import suppress

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from django.conf import settings
from django.utils.crypto import salted_hmac
from django.utils.http import urlsafe_base64_decode, urlsafe_base64_encode

from geonearby.query._interface import Cursor

_BYTES = "$hex"
_BLOCK = 64  # Texts are padded to a multiple of this, or their length would count a value's digits.


def encrypt(cursor: Cursor, search: str) -> str:
    """AES-SIV needs no nonce, so a page keeps its URL, and caches keep working."""
    text = json.dumps(cursor, default=_as_json).encode()
    padded = text + b" " * (-len(text) % _BLOCK)
    return urlsafe_base64_encode(_cipher(search, settings.SECRET_KEY).encrypt(padded, None))


def decrypt(token: str, search: str) -> Cursor | None:
    """None if it is damaged, or is for another search."""
    for secret in settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS:
        with suppress(InvalidTag, ValueError):
            text = _cipher(search, secret).decrypt(urlsafe_base64_decode(token), None)
            return Cursor(*json.loads(text, object_hook=_from_json))
    return None


def _cipher(search: str, secret: str | bytes) -> AESSIV:
    return AESSIV(salted_hmac("geonearby.cursor", search, secret, algorithm="sha512").digest())


def _as_json(value: object) -> object:
    # str() keeps every digit of a datetime or a Decimal, which Django's encoder does not.
    return {_BYTES: value.hex()} if isinstance(value, bytes) else str(value)


def _from_json(value: dict[str, str]) -> object:
    return bytes.fromhex(value[_BYTES]) if _BYTES in value else value
