"""The file between the steps. It travels in the page, signed, and the server keeps nothing.

A cache, a session or a folder may each be one worker's own, or too small, or publicly served.
"""

import secrets
from base64 import urlsafe_b64decode, urlsafe_b64encode
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.core import signing
from django.http import HttpRequest
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext, gettext_lazy

_LIFETIME = timedelta(days=1)
_MAX_BYTES = 10 * 2**20
_ROOM_FOR_CHOICES = 2**16


def max_bytes() -> int:
    """What Django will take back as a form's field, where base64 makes it a third longer."""
    allowed: int | None = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if allowed is None:
        return _MAX_BYTES
    return min(_MAX_BYTES, max(allowed - _ROOM_FOR_CHOICES, allowed // 2) * 3 // 4)


@dataclass(frozen=True)
class SignedFile:
    name: str
    reference: str  # Of this one upload, so that it is loaded once.
    data: bytes

    def signed(self, admin: Any, request: HttpRequest) -> str:
        parts = [self.name.encode(), self.reference.encode(), self.data]
        return _signer(admin, request).sign(b".".join(map(urlsafe_b64encode, parts)).decode())


def unsigned(text: str, admin: Any, request: HttpRequest) -> SignedFile | None:
    """None if it is too old, altered, another user's or for another table."""
    try:
        parts = _signer(admin, request).unsign(text, max_age=_LIFETIME).split(".")
    except signing.BadSignature:
        return None
    name, reference, data = map(urlsafe_b64decode, parts)
    return SignedFile(name.decode(), reference.decode(), data)


def _signer(admin: Any, request: HttpRequest) -> signing.TimestampSigner:
    owner = f"{admin.admin_site.name} {admin.opts.label} {request.user.pk}"
    return signing.TimestampSigner(salt=f"geonearby.upload {owner}")


class FileForm(forms.Form):
    file = forms.FileField(label=gettext_lazy("File"))

    def clean_file(self) -> SignedFile:
        file = self.cleaned_data["file"]
        if file.size > max_bytes():
            cause = gettext(
                "This file is %(size)s, and the most is %(most)s. "
                "Take out the columns, sheets and pictures that you don't need."
            )
            sizes = {"size": filesizeformat(file.size), "most": filesizeformat(max_bytes())}
            raise forms.ValidationError(cause % sizes)
        return SignedFile(file.name, secrets.token_hex(8), file.read())
