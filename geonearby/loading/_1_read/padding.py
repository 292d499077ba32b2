"""A postcode or a phone number that is typed as a number has its zeros in its format alone."""

import re

from geonearby.loading._1_read.table import PaddedNumber

_TOKEN = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|.', re.DOTALL)
_DIGITS = ("0", "#", "?")
_BARE_TEXT = " -+()/:$€"


def pads(code: str) -> bool:
    """Whether a 0 stands before another digit's place, to the left of the decimal point."""
    signs = "".join(token for token in _TOKEN.findall(code) if len(token) == 1)
    return any(re.match(r"[^.Ee]*?0[^.Ee]*?[0#?]", section) for section in signs.split(";"))


def padded(number: int, code: str) -> PaddedNumber:
    cell = PaddedNumber(number)
    cell.shown = _shown(str(number), _TOKEN.findall(code))
    return cell


def _shown(digits: str, tokens: list[str]) -> str | None:
    """Fills the format's places from the right. None if it has more than places and text."""
    if ";" in tokens:
        tokens = tokens[: tokens.index(";")]  # The rest is for negative numbers, zero and text.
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
    if token[0] in "_*" or re.fullmatch(r"\[(\w+|\$-\w+)\]", token):  # Space, colour or locale.
        return ""
    return token if token in _DIGITS or token in _BARE_TEXT else None
