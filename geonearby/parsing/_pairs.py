"""Two typed angles. Every cut of the text in two is tried, and exactly one must make sense."""

import re
from collections.abc import Iterator

from geonearby.geometry import Point
from geonearby.parsing._angles import HEMISPHERE, LAT, LON, Angle, match_angle
from geonearby.parsing._errors import EitherOrderError, NotAPointError, gettext
from geonearby.parsing._not_names import error_for_pair
from geonearby.parsing._range import point_in_range

_MARK_WORDS = {"°": "deg(?:rees?)?", "'": "min(?:utes?)?", '"': "sec(?:onds?)?"}
_QUOTED_LABEL = re.compile(rf"""(["'])({LAT}|{LON})\1 ?: ?(?:(["'])([-+.,\de]++)\3)?""")
_HEADING = re.compile(
    rf"(?:{LAT}[ ,/]*{LON}|(?P<lon_first>{LON}[ ,/]*{LAT})|point(?=\(l)) ?[:=]? ?"
)
_CUT = re.compile(r" ?[,;/|&] ?| |(?<=[nsew])(?=\d)|(?<=[\d°'\"])(?=[nsew])")
_MAX_CUTS = 40  # More than any notation has. With it, the work stays linear in the length.
_POSTCODE = re.compile(r"0\d\d \d\d")  # As in Slovakia. No latitude has three digits.
_ADDRESS = re.compile(
    rf"(?!\d{{6,}}\D+\d{{6}})(?:\+?\d+ \d+|\d{{3,}} {HEMISPHERE} \d{{3,}} {HEMISPHERE})"
)


def read_pair(text: str, *, wrap: bool = False) -> Point:
    for mark, word in _MARK_WORDS.items():
        text = re.sub(rf"(?<=\d) ?{word}", mark, text)
    is_an_array = text.startswith("[")
    text = _unbracketed(_QUOTED_LABEL.sub(r"\2:\4", text))
    heading = _HEADING.match(text)
    pair = _unbracketed(text[heading.end() :]) if heading else text
    readings = [] if _POSTCODE.fullmatch(text) else list(_readings(pair))
    if not readings:
        raise error_for_pair(text)
    if len(readings) > 1:
        raise ValueError(
            gettext("It is ambiguous where the latitude ends. Put a semicolon between the two.")
        )
    if re.fullmatch(r"[-+]?\d+,(?:0\d+|\d{4,})", text):
        raise ValueError(
            gettext(
                "This is one number with a comma in it, or its longitude is out of range. "
                "Give a latitude and a longitude, such as 48.8584, 2.2945."
            )
        )
    if is_an_array and not heading and not any(angle.axis() for angle in readings[0]):
        raise EitherOrderError(
            gettext(
                "Numbers in square brackets may have either order. "
                "Write the latitude first, with no brackets, as in 48.8584, 2.2945."
            )
        )
    lat, lon = _lat_first(*readings[0], lon_first=bool(heading and heading["lon_first"]))
    try:
        return point_in_range(lat.degrees(), lon.degrees(), wrap=wrap)
    except ValueError as error:
        if _ADDRESS.fullmatch(text):  # A postcode like "114 55", or a grid like "300 S 400 E".
            raise NotAPointError(*error.args) from None
        raise


def _unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "{}", '""', "''") else text


def _readings(text: str) -> Iterator[tuple[Angle, Angle]]:
    cuts = list(_CUT.finditer(text))
    for cut in cuts if len(cuts) <= _MAX_CUTS else []:
        first, second = match_angle(text[: cut.start()]), match_angle(text[cut.end() :])
        if first and second and _make_a_pair(first, cut[0], second):
            yield first, second


def _make_a_pair(a: Angle, separator: str, b: Angle) -> bool:
    """False for two pieces of one angle, and for numbers that only happen to stand together."""
    lettered = bool(a.hemisphere and b.hemisphere)
    named = lettered or bool(a.label and b.label)
    digits = "".join(a.parts + b.parts)
    if bool(a.label) != bool(b.label) or ((a.needs_hemisphere or b.needs_hemisphere) and not named):
        return False
    if (a.open_ended or b.open_ended) and len(a.parts) != len(b.parts):
        return False
    if separator == "," and "," in digits and "." in digits:  # "48.8,2,35" has an altitude.
        return False
    if separator == "":  # "S01E02" is an episode.
        return lettered and (a.has_marks or not digits.isdigit())
    if separator.strip() in ("/", "|", "&"):  # "24/7"
        return named or (a.has_marks and b.has_marks) or digits.count(".") == 2
    if separator in (" ", ","):  # "48° 51.5" and "48,85 N" are each one angle.
        return named or (a.has_marks == b.has_marks and not a.hemisphere and not b.hemisphere)
    return True


def _lat_first(first: Angle, second: Angle, *, lon_first: bool) -> tuple[Angle, Angle]:
    axes = first.axis(), second.axis()
    if axes == ("lat", "lat"):
        raise ValueError(gettext("These are two latitudes. One must be a longitude, east or west."))
    if axes == ("lon", "lon"):
        raise ValueError(
            gettext("These are two longitudes. One must be a latitude, north or south.")
        )
    if any(axes):
        lon_first = axes[0] == "lon" or axes[1] == "lat"
    return (second, first) if lon_first else (first, second)
