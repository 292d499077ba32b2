"""A postcode or a phone number that is typed as a number has its zeros in its format alone."""

import re

from geonearby.loading._read.table import PaddedNumber

_TOKEN = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|.', re.DOTALL)
_DIGITS = ("0", "#", "?")
_BARE_TEXT = " -+()/:$€"


def pads(code: str) -> bool:
    """Whether a 0 stands before another digit, to the left of the decimal point."""
    signs = "".join(map(_sign_of, _TOKEN.findall(code.replace("General", ""))))
    return any(re.match(r"[^.Ee0]*0[^.Ee]*?[0#?]", section) for section in signs.split(";"))


def _sign_of(token: str) -> str:
    if len(token) == 1:
        return token
    return "00" if token[0] in '"\\' and "0" in token else ""  # Text with a 0 always adds one.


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
