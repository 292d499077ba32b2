"""What headers say, and how a user names a column."""

import re
import unicodedata
from collections import defaultdict

LAT_LON, LON_LAT = "lat,lon", "lon,lat"  # The targets of a whole position. No field has a comma.

_LAT = unicodedata.normalize(
    "NFKD", "(?:gps|geo|decimal)?(?:lat|latitude?|latitudine|breitengrad|широта|緯度|纬度|위도)"
)
_LON = unicodedata.normalize(
    "NFKD",
    "(?:gps|geo|decimal)?"
    "(?:lon|lng|long|longitude?|longitudine|langengrad|долгота|経度|經度|经度|경도)",
)
_DEGREES = "(?:deg|degrees|decimal|decimaldegrees|dd|wgs84)?"
_COORDINATES = "(?:gps|geo)?(?:coordinates?|coords?|coordonnees|coordenadas|koordinaten)"

LATITUDE = re.compile(_LAT + _DEGREES)
LONGITUDE = re.compile(_LON + _DEGREES)
POSITION = re.compile(f"{_COORDINATES}(?:xy|yx)?|{_LAT}{_LON}|{_LON}{_LAT}|gps|wkt")
# An axis may come with its own letter, as in `ylat` and `lon_x`, but not with the other's.
_AXES = [
    (axis, re.compile(rf"\b(?:{form})\b"))
    for axis, name, letter in ((0, LATITUDE.pattern, "y"), (1, LONGITUDE.pattern, "x"))
    for form in (name, f"{letter} ?{name}|{name} ?{letter}")
]
_OWNER = re.compile("^(?:store|shop|branch|site|location|contact)(?=...)")
_SYNONYMS = {
    "name": "name|naam|navn|namn|nom|nome|nombre|nazwa|tit(?:le|el|re|[ou]lo)|label|bezeichnung"
    "|название|名称?|名前|店舗?名",
    "postcode": "zip(?:code)?|post(?:al)?code|postal|plz|postleitzahl|codepostal|codigopostal",
    "address": "(?:street|full)?add?resse?(?:line)?1?|street|strasse|direccion",
    "city": "city|town|locality|ort|stadt|ville|ciudad",
    "phone": "(?:tel|(?:tele)?phone|telefono?)(?:number|no|nr|nummer)?",
    "email": "e?mail(?:address)?",
    "website": "web(?:site|page)?(?:url|address)?|url|homepage",
    "hours": "(?:opening|business)?hours|openingtimes",
}
_MEANING = re.compile("|".join(f"(?P<{name}>{each})" for name, each in _SYNONYMS.items()))


def plain(header: object) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(header)).casefold()))


def meaning(name: object) -> str:
    """The same for the usual names of one thing, such as `Zip` and `Store postal code`."""
    text = _OWNER.sub("", plain(name))
    return str(found.lastgroup) if (found := _MEANING.fullmatch(text)) else text


def words(header: str) -> list[str]:
    parts = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", header[:200])
    return [word for part in parts if (word := plain(part))]


def axes_in(header: str) -> list[int]:
    """0 for each word that names the latitude, and 1 for the longitude, in their order."""
    return [axis for word in words(header) for axis, name in _AXES if name.fullmatch(word)]


def order_in(header: str) -> str:
    """The order of the numbers in a column of positions, if its header tells."""
    if (named := axes_in(header)) in ([0, 1], [1, 0]):  # Whole words first: "London" has a "lon".
        return "lon lat" if named[0] else "lat lon"
    name, spaced = plain(header[:200]), " ".join(words(header))
    for order, axes, x, y in (
        ("lon lat", f"{_LON}.*{_LAT}", "x", "y"),
        ("lat lon", f"{_LAT}.*{_LON}", "y", "x"),
    ):
        if re.search(axes, name) or re.search(rf"(?:\b|{_COORDINATES}){x} ?{y}\b", spaced):
            return order
    return ""


def pairs_in(headers: dict[int, str]) -> list[list[int]]:
    """The columns whose headers differ only by their axis, as `local_lat` and `local_lng` do."""
    found: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
    for number, header in headers.items():
        spaced = " ".join(words(header))
        for axis, pattern in _AXES:
            for name in pattern.finditer(spaced):
                found[spaced[: name.start()], spaced[name.end() :]][axis] = number
    return [[pair[0], pair[1]] for pair in found.values() if len(pair) == 2]


def headed(name: str, headers: list[str]) -> list[int]:
    """The columns with this header, as it is spelt or else loosely."""
    spelt = str if name in headers else plain
    wanted = spelt(name)
    return [number for number, header in enumerate(headers) if wanted and spelt(header) == wanted]


def named(name: str, headers: list[str]) -> list[int]:
    """The columns with this header, or else the one with this number, from 1."""
    is_number = name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(headers)
    return headed(name, headers) or ([int(name) - 1] if is_number else [])


def reference(number: int, headers: list[str]) -> str:
    """A name that `named()` takes for this column alone."""
    header = headers[number]
    is_usable = header.isprintable() and header == header.strip() and len(header) <= 60
    return header if header and is_usable and headers.count(header) == 1 else str(number + 1)
