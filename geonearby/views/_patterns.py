"""Patterns that find a typed name whatever its accents and punctuation, alike on every database.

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
# People leave out what is inside a word, and type a space for what is between two.
_INSIDE: Final = "'’."
_BETWEEN: Final = " ,-"


def whole(text: str) -> str:
    """The whole value, whatever its spaces."""
    gap = f"[{_INSIDE}{_BETWEEN}]*"
    return f"^{gap}{_loosely(re.sub(gap, '', text) or text, gap)}{gap}$"


def start_of_a_word(text: str) -> str:
    return f"(^|[{_BETWEEN}]){anywhere(text)}"


def anywhere(text: str) -> str:
    bare = re.sub(f"[{_BETWEEN}]+", " ", re.sub(f"[{_INSIDE}]", "", text)).strip()
    return _loosely(bare or text, gap=f"[{_INSIDE}]*")


def _loosely(text: str, gap: str) -> str:
    text = unicodedata.normalize("NFC", text)
    plain = text[:_MAX_LOOSE].translate(_plain_letters())
    pairs = [letters for letters in _forms() if len(letters) == 2]  # "ss" may be stored as "ß".
    parts = [
        f"({gap.join(map(_any_form, part))}|{_any_form(part)})" if part[1:] else _any_form(part)
        for part in re.findall("|".join([*pairs, "."]), plain, re.DOTALL)
    ]
    return gap.join([*parts, *map(_as_typed, text[_MAX_LOOSE:])])


def _any_form(plain: str) -> str:
    return f"[{_forms()[plain]}]{_ACCENT}*" if plain in _forms() else _as_typed(plain)


def _as_typed(character: str) -> str:
    return f"[{_BETWEEN}]+" if character == " " else re.escape(character)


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
