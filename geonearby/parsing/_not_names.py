"""Tells a name from a link or coordinates that could not be read.

A geocoder answers almost any text with some place, so it must be asked about names alone.
"""

import re

from geonearby.parsing._angles import HEMISPHERE, LAT, LON
from geonearby.parsing._errors import NotAPlaceError, NotAPointError, UnreadablePointError, gettext

_SCHEME = re.compile(
    r"""
      [a-z0-9](?:://|%3a%2f%2f) | \bwww\.\w
    | (?<![\w.])(?:https?|geo|maps|mailto|data|file|javascript):[^\ ] | ^(?:tel|sms):
    | ^[a-z][a-z0-9+.-]++:[^\ =?/@:]*+[=?/@:][^\ ]*+$   # Not "S:t Olof" or "zip:75001".
    | (?<![\w.])(?:localhost(?::\d++)?|\d++(?:\.\d++){3}:\d++|^\d++(?:\.\d++){3})/
    | ^(?:[\w-]++\.)+(?:com|org|net|gl|com?\.[a-z]{2})$
    """,
    re.VERBOSE,
)
_HOST_WITH_PATH = re.compile(r"(?<![\w.-])((?:[\w-]++\.)++[^\W\d_]{2,}+)(?::\d++)?(?:/|[?#]\w)")
# No hosts: "St.Gallen/Winkeln", "S.Paulo/SP".
_ABBREVIATED_NAME = re.compile(
    r"(?:(?:\w|st[aeor]?|[fmp]t|av|ave|avda|blvd|bldg|apt|dr|jl|kec|kab|ul)\.)++"
    r"(?!(?:com|org|net|app|page)$)\w{3,}"
)

# With O for east or west, as in "48,8584° N, 2,2945° O".
_AMOUNT = r"""[-+]?\d[\d.,:°'"dms ]*"""
_LETTER_O = re.compile(
    rf"{_AMOUNT}[ns][ ,;/]*+{_AMOUNT}o\.?|[ns] ?{_AMOUNT}[;/]? ?o ?{_AMOUNT}"
    rf"|{_AMOUNT}o[ ,;/]++{_AMOUNT}[ns]"
)
_GRID_REFERENCE = re.compile(
    r"(?:utm|mgrs)?:? ?(?:zone )?\d\d? ?[c-x],? ?"
    r"(?:\d{6}[\d.]*+ ?m? ?e?,? \d{6}[\d.]*+ ?m? ?n?|[a-z]{2} ?\d{3,5} ?\d{3,5})"
    r"|[hnst][a-z] ?(?:\d{4} \d{4}|\d{5} \d{5})"  # The Ordnance Survey's.
)

_DECIMAL = r"(?<![\d.])\d{1,3}\.\d++(?![-.]\d)"  # Not a date, nor the postcode "01.310-100".
_PRECISE = r"(?<![\d.])\d{1,3}[.,]\d{4,}+"
_FRACTION = r"(?<![\d.])\d{1,3}[.,]\d++"
_POLE = r"(?:[ns]|north|south|nord|s[uü]d)\b"
_SIDE = r"(?:[ewo]|[eo]st|east|west|ouest|ovest)\b"
_UNMARKED = r"(?:[ _|]\d\d?){1,2}(?:[.,]\d++)?[ _|]?"  # Minutes, and perhaps seconds.
# These are coordinates whatever words stand round them. One degree sign proves nothing, as
# addresses have them too: "nº 12, 3º E".
_AMONG_WORDS = re.compile(
    rf"""
      (?<![a-z]){_DECIMAL}[\ ,;/|~]++[-+]?{_DECIMAL}
    | {_FRACTION}\W*+(?:[_a-z]|and|lon\w*+|läng\w*+)\W*+{_FRACTION}
    | {_PRECISE}.{{1,25}}?{_PRECISE}
    | {_FRACTION}\ ?(?:[°度]|{_POLE}|{_SIDE})\D{{1,15}}{_FRACTION}
    | \b[ns]\ ?{_FRACTION}[\ ,;/]*+[ewo]\ ?{_FRACTION}
    | \d\ ?°\ ?{_POLE}[\ ,;/]*+\d{{1,3}}\ ?°\ ?{_SIDE}
    | \d\ ?[°度]\ ?\d\d?(?:[.,]\d++)?\ ?['分]
    | \d[*o\ ]\ ?\d\d?\ ?'\ ?\d\d?(?:[.,]\d++)?\ ?"
    | \d{_UNMARKED}[ns][\ ,;_|]++\d++{_UNMARKED}[ew]\b
    | \b(?:{LAT})\W{{1,4}}\d.{{0,30}}?\b{LON}\W{{1,4}}\d
    | \b{LON}\W{{1,4}}\d.{{0,30}}?\b(?:{LAT})\W{{1,4}}\d
    | \b(?:coordinates\W{{1,4}}[\[(]|point\ ?\()\ ?-?\d
    """,
    re.VERBOSE,
)
# These are coordinates where they are the whole text.
_ALONE = re.compile(
    r"""
      (?:\d\d?[ns]\d{1,3}|\d{4}[ns]\d{5}|\d{6}[ns]\d{7})[ew]   # 4851N00218E, as pilots write.
    | \d++\ ?°\ ?[a-z.]{1,4}[\ ,;]++\d++\ ?°\ ?[a-z.]{1,4}     # Another language's hemispheres.
    | x\W*+\d[\d.]*+\W++y\W*+\d[\d.]*+
    | (?:0101000|0000000001)[0-9a-f]{32,}   # Well-known binary, as PostGIS prints a point.
    | (null|none|undefined),\ ?\1           # From a program that had no position.
    | ["']\w++["']\ ?:.*+                   # JSON, here without its braces.
    """,
    re.VERBOSE,
)
# These are coordinates, or half of them, where the text has no other words.
_NO_WORDS = re.compile(rf"(?:[-+\d.,;:/|=°'\" ()\[\]{{}}]|{LAT}|{LON}|nan|inf|{HEMISPHERE})*+")
_PLAINLY = re.compile(
    rf"°[^°]{{0,20}}(?:°|[nsew]|\d')|[nsew] ?[\d.]++°"
    rf"|(?:{LAT}|{LON}) ?[:=]|\b(?:nan|inf), |, ?-?(?:nan|inf)\b"
)
_THREE_DECIMALS = re.compile(r"(?<![\d.])\d{1,3}\.\d{3,}+(?!\.\d)")
_PROBABLY = re.compile(
    rf"""
      {_DECIMAL} | \d,\d++\ ?[nsew] | \d{{4}}\.\d++[\ ,]*+[nsew]
    | \d\ \d\d\ ?[ns]$ | \d\ ?° | ^\d\d?\ ?[ns]\W*+\d{{1,3}}\ ?[ew]
    | ^\W*+{_FRACTION}\W++{_FRACTION}
    | \d[\ :]\d\d?[\ :]\d\d?[,;/\ ]++-?\d{{1,3}}[\ :]\d\d?[\ :]\d\d?$
    | ^\W*+\d{{1,3}}(?:\ ?[,;]\ ?-?\d{{1,3}}){{1,2}}\W*+$
    """,
    re.VERBOSE,
)


def error_for_pair(text: str) -> ValueError:
    """The error for cleaned text that fits no notation. A NotAPointError means: maybe a name."""
    advice = gettext("Enter a latitude and a longitude as two numbers, such as 48.8584, 2.2945.")
    unreadable = gettext("These coordinates can't be read.") + " " + advice
    has_no_words = _NO_WORDS.fullmatch(text)
    if has_no_words and (_PLAINLY.search(text) or len(_THREE_DECIMALS.findall(text)) > 1):
        return UnreadablePointError(unreadable)
    if len(text) < 80 and _LETTER_O.fullmatch(text):  # The limit keeps the time linear.
        return NotAPlaceError(gettext("O is east in German and west in French. Write E or W."))
    if _GRID_REFERENCE.fullmatch(text):
        cause = gettext("Grid references, such as UTM and MGRS, can't be read.")
        return NotAPlaceError(f"{cause} {advice}")
    is_probable = has_no_words and _PROBABLY.search(text)
    if is_probable or _ALONE.fullmatch(text) or _AMONG_WORDS.search(text):
        return NotAPlaceError(unreadable)
    return NotAPointError(advice)


def refuse_link(text: str) -> None:
    """Raises if cleaned text has a URL anywhere in it."""
    hosts = _HOST_WITH_PATH.findall(text)
    if not _SCHEME.search(text) and all(map(_ABBREVIATED_NAME.fullmatch, hosts)):
        return
    if " " in text or text[0] in "<([\"'":
        cause = gettext("Paste a map link on its own, with no words or brackets round it.")
    else:
        cause = gettext("This link is not to a map that can be read. Copy the coordinates instead.")
    raise NotAPlaceError(cause) from None
