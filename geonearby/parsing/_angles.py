"""One latitude or longitude as typed: its label, hemisphere, degrees, minutes and seconds."""

import re
from fractions import Fraction
from typing import NamedTuple

from geonearby.parsing._errors import gettext

LAT = "lat(?:itude)?"
LON = "(?:longitude|long|lon|lng)"
HEMISPHERE = "(?:north|south|east|west|[nsew])"
# A bare "s" is south, unless "m" came before it.
_ANGLE = re.compile(
    rf"""
    (?:(?P<label>{LAT}|{LON})\.?\ ?[:=]?\ ?)?
    (?:(?P<before>{HEMISPHERE})\.?+\ ?)?
    (?P<sign>[-+])?
    (?P<body>
        (?:\d++(?:[.,]\d++|\.)?|\.\d++)(?:e-\d++|e\+\d++)?(?:\ ?°)?
      | \d\.\d++e\d\d?
      | \d{{1,3}}\ ?°\ ?(?:\d++\ ?'\ ?\d++(?:[.,]\d++)?(?:\ ?")?|\d++(?:[.,]\d++)?(?:\ ?')?)
      | \d{{1,3}}d\ ?(?:\d++m\ ?\d++(?:[.,]\d++)?s|\d++(?:[.,]\d++)?m)
      | (?P<spaced>\d{{1,3}}\ \d\d?(?:  # No mark on the degrees. geopy writes "48 51m 5e-12s".
            \ ?'\ ?\d++(?:[.,]\d++)?(?:\ ?")?
          | m\ ?\d++(?:[.,]\d++)?(?:e-\d++)?s
          | (?:[.,]\d++)?(?:\ ?'|m)
        ))
      | (?P<unmarked>\d{{1,3}}(?P<gap>[ :-])(?:\d\d?(?P=gap))?\d\d?(?:[.,]\d++)?)
    )
    (?(before)|(?:\ ?(?P<after>{HEMISPHERE})\.?)?)
    (?(label)|(?:\ (?P<label_after>{LAT}|{LON}))?)
    """,
    re.VERBOSE,
)
_PART = re.compile(r"[\d.,]+(?:e[-+]?\d+)?")


class Angle(NamedTuple):
    label: str
    hemisphere: str
    sign: str
    parts: list[str]
    has_marks: bool
    needs_hemisphere: bool  # "48 51 30" and "48:51:30" could be anything.
    open_ended: bool  # Nothing says that the last number belongs to this angle.

    def axis(self) -> str:
        """Empty where only its place in the pair can tell."""
        by_label = self.label and ("lat" if self.label.startswith("lat") else "lon")
        by_hemisphere = self.hemisphere and ("lat" if self.hemisphere in "ns" else "lon")
        if by_label and by_hemisphere and by_label != by_hemisphere:
            raise ValueError(gettext("A latitude takes N or S, and a longitude takes E or W."))
        return by_label or by_hemisphere

    def degrees(self) -> float:
        if self.sign + self.hemisphere in ("-n", "-e", "+s", "+w"):
            raise ValueError(gettext("The sign and the hemisphere disagree. Give only one."))
        parts = [part.replace(",", ".") for part in self.parts]
        if any(float(part) >= 60 for part in parts[1:]):
            raise ValueError(gettext("Minutes and seconds must be below 60."))
        size = float(parts[0])
        if parts[1:]:  # Fractions round once, so that 48°51'30.24" is exactly 48.8584.
            size = float(sum(Fraction(repr(float(n))) / 60**i for i, n in enumerate(parts)))
        return -size if self.sign == "-" or self.hemisphere in ("s", "w") else size


def match_angle(text: str) -> Angle | None:
    match = _ANGLE.fullmatch(text)
    if not match:
        return None
    parts = _PART.findall(match["body"])
    if (match["spaced"] or "").endswith("m 60s") and int(parts[1]) < 60:
        parts = [f"{int(parts[0]) + (int(parts[1]) + 1) / 60}"]  # geopy rounds 59.9999999 to 60.
    return Angle(
        label=match["label"] or match["label_after"] or "",
        hemisphere=(match["before"] or match["after"] or "")[:1],
        sign=match["sign"] or "",
        parts=parts,
        has_marks="°" in match["body"] or "d" in match["body"],
        needs_hemisphere=bool(match["unmarked"] or match["spaced"]),
        open_ended=len(parts) > 1 and text[-1].isdigit(),
    )
