"""What a number's format shows: a postcode's zeros, for one, are in its format alone."""

import re
from decimal import Decimal
from functools import lru_cache

_TOKEN = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|.', re.DOTALL)
_UNSEEN = re.compile(r"[_*].|\[(?!DBNum)(\w+|\$-\w+)\]")  # A space, a colour or a locale.
_FIXED = re.compile(r"(?P<groups>#,##)?#*(?:0|#$)(?:\.(?P<places>0+))?(?P<percent>%?)")
_DIGITS = ("0", "#", "?")
_BARE_TEXT = " -+():$€"


class FormattedInt(int):
    code: str


class FormattedFloat(float):
    __slots__ = ("code",)  # Every coordinate of a sheet may be one.
    code: str


def shown(number: FormattedInt | FormattedFloat) -> str | None:
    """None where the format hides digits, depends on the reader's country, or is intricate."""
    tokens, sections = _first_section(number.code)
    if (number < 0 and sections > 1) or (number == 0 and sections > 2):
        return None
    bare, digits = "".join(tokens).strip(), f"{number:.15g}"
    if bare.lower() in ("general", "@"):
        return digits
    if fixed := _FIXED.fullmatch(bare):
        exact = Decimal(digits) * (100 if fixed["percent"] else 1)
        text = f"{exact:.{len(fixed['places'] or '')}f}"
        is_grouped = fixed["groups"] and abs(exact) >= 1000
        return None if is_grouped or Decimal(text) != exact else text + fixed["percent"]
    return _filled(digits, tokens) if digits.isdecimal() else None


@lru_cache(4096)
def _first_section(code: str) -> tuple[list[str], int]:
    """And how many there are. The others are for negative numbers, zero and text."""
    tokens = [*(each for each in _TOKEN.findall(code) if not _UNSEEN.fullmatch(each)), ";"]
    return tokens[: tokens.index(";")], tokens.count(";")


def _filled(digits: str, tokens: list[str]) -> str | None:
    """Fills the format's places from the right. None if it has more than places and text."""
    places = [index for index, token in enumerate(tokens) if token in _DIGITS]
    pieces = [_text_of(token) for token in tokens]
    if not places or None in pieces:
        return None
    spare = len(places) - len(digits)
    if any(tokens[index] != "0" for index in places[: max(spare, 0)]):
        return None  # Spreadsheet programs differ on a # that has no digit.
    digits = digits.zfill(len(places))
    first = len(digits) - len(places) + 1  # The first place takes the digits that have none.
    for index, piece in zip(places, [digits[:first], *digits[first:]], strict=True):
        pieces[index] = piece
    return "".join(filter(None, pieces)).strip()


def _text_of(token: str) -> str | None:
    if token[0] in '"\\':
        return token[1:].removesuffix('"') if token[0] == '"' else token[1:]
    return token if token in _DIGITS or token in _BARE_TEXT else None
