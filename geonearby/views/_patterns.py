"""Patterns that find a typed name whatever its accents, and that every database reads alike.

No function drops accents on all three databases, so each letter stands for all of its forms.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from typing import Final

from geonearby.parsing._folding import folded

_ALPHABETS: Final = (*range(0x250), *range(0x370, 0x500), *range(0x1E00, 0x1F00))
_ACCENT: Final = "[\u0300-\u036f]"  # As a character of its own, which some systems store.
_MAX_LOOSE: Final = 60  # Later letters match as typed, since MariaDB limits a pattern's size.


def whole(text: str) -> str:
    """The whole value, whatever its spaces."""
    return f"^ *{_loosely(''.join(text.split()), gap=' *')} *$"


def start_of_a_word(text: str) -> str:
    return f"(^| ){_loosely(text)}"


def anywhere(text: str) -> str:
    return _loosely(text)


def _loosely(text: str, gap: str = "") -> str:
    text = unicodedata.normalize("NFC", text)
    plain = text[:_MAX_LOOSE].translate(_plain_letters())
    pairs = [letters for letters in _forms() if len(letters) == 2]  # "ss" may be stored as "ß".
    parts = [
        f"({gap.join(map(_any_form, part))}|{_any_form(part)})" if part[1:] else _any_form(part)
        for part in re.findall("|".join([*pairs, "."]), plain, re.DOTALL)
    ]
    return gap.join([*parts, *map(re.escape, text[_MAX_LOOSE:])])


def _any_form(plain: str) -> str:
    if plain in {"'", "’"}:  # A phone's keyboard curls an apostrophe.
        return "['’]"
    return f"[{_forms()[plain]}]{_ACCENT}*" if plain in _forms() else re.escape(plain)


@cache
def _plain_letters() -> dict[int, str]:
    """For Latin, Greek and Cyrillic letters."""
    plain = {code: folded(chr(code)) for code in _ALPHABETS if chr(code).isalpha()}
    return {code: letters for code, letters in plain.items() if letters.isalpha()}


@cache
def _forms() -> dict[str, str]:
    forms: dict[str, str] = defaultdict(str)
    for code, letters in _plain_letters().items():
        forms[letters] += chr(code)
    return dict(forms)
