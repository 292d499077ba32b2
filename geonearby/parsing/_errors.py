"""Refusals, worded for the person who typed the text."""

from django.apps import apps
from django.utils import translation

from geonearby.parsing._address import is_only_a_postcode


class NotAPointError(ValueError):
    """The text does not look like coordinates, so it may be a name for a geocoder."""


class UnreadablePointError(ValueError):
    """The text looks like coordinates but fits no notation, so the cause is only a general one."""


class NotAPlaceError(UnreadablePointError):
    """The text is neither a point nor a name, but may well be words that someone searches for."""


class EitherOrderError(ValueError):
    """The text is two coordinates, in a form that is written in both orders."""


def gettext(message: str) -> str:
    """Django's own needs settings and loaded apps, which a plain script does not have."""
    return translation.gettext(message) if apps.ready else message


def excerpt(text: str) -> str:
    """Short, and free of control characters and lone surrogates."""
    shown = "".join(char if char.isprintable() else "\ufffd" for char in text[:30])
    return f"{shown}…" if len(text) > 30 else shown


def unknown_place_message(text: str) -> str:
    if is_only_a_postcode(text):
        message = gettext("The postcode “%(name)s” is not known here. Type a town instead.")
    else:
        message = gettext("No place is known by the name “%(name)s”.")
    return message % {"name": excerpt(text)}
