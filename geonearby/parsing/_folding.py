"""Spellings that count as the same."""

import re
import unicodedata

_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys('.,;-‐–—/()،、"“”«»', " ")
    | dict.fromkeys("'‘’ʻʼ`", "")
    | dict.fromkeys("\xad\u200b\u200e\u200f\u202a\u202c\ufeff", "")  # Pasted, but invisible.
    | dict.fromkeys(map(chr, range(0x300, 0x370)), "")  # Accents, but not other scripts' vowels.
)
_SHORT = {"saint": "st", "sankt": "st", "sainte": "ste", "mount": "mt", "fort": "ft"}


def folded(text: str) -> str:
    """One spelling for "St. Étienne" and "saint-etienne", and for "U.S.A." and "usa"."""
    plain = unicodedata.normalize("NFKD", text).casefold()
    if "." in plain:
        plain = re.sub(r"\b(\w)\.(?=\w\b)", r"\1", plain)
    return " ".join([_SHORT.get(word, word) for word in plain.translate(_PLAIN).split()])
