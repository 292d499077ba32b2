"""The plainest reading of a position's cells, which the matching of columns needs too."""

import math
import re

# No coordinate reaches a thousand, so a comma here is a decimal one.
_PLAIN_DEGREES = re.compile(r"-?[0-9]{1,3}(?:[.,][0-9]+)?")
_NUMBER = r"[-+]?\d{1,3}\.\d+"
_WITH_HEIGHT = re.compile(rf"({_NUMBER}, ?{_NUMBER}), ?[-+]?\d+(?:\.\d+)?")
_BELOW_AN_ADDRESS = re.compile(rf"\n\(({_NUMBER}, ?{_NUMBER})\)\Z")  # As Socrata's portals have it.


def plain_degrees(cell: object) -> float:
    """NaN for anything but a bare number."""
    if isinstance(cell, float):
        return cell
    text = str(cell)
    return float(text.replace(",", ".")) if _PLAIN_DEGREES.fullmatch(text) else math.nan


def position_text(text: str) -> tuple[str, bool]:
    """The part that is a position, and whether its form is also written longitude first."""
    if triple := _WITH_HEIGHT.fullmatch(text):
        return triple[1], True
    if below := _BELOW_AN_ADDRESS.search(text):
        return below[1], False
    return text, text.startswith("[")
