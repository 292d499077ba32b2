"""KML, and KMZ, which is the same in a zip. Each placemark is a feature."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from django.utils.translation import gettext as _

from geonearby.loading._1_read.archive import refusing_damage
from geonearby.loading._1_read.encoding import decode
from geonearby.loading._1_read.features import Feature, table_of
from geonearby.loading._1_read.shapes import Corners, Geometry
from geonearby.loading._1_read.table import Table
from geonearby.loading._problems import listed, refusal

_TEXTS = ("name", "description", "address", "phoneNumber")


def is_kml(data: bytes) -> bool:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and bool(re.search(rb"<(\w+:)?kml\b", start))


def is_kmz(archive: ZipFile) -> bool:
    return bool(_documents(archive))


def unzip_kml(archive: ZipFile) -> bytes:
    names = _documents(archive)
    if len(names) > 1:
        cause = _("The file holds several maps: %(names)s. Unzip it, and load one at a time.")
        raise refusal(cause % {"names": listed(names)})
    with refusing_damage():
        return archive.read(names[0])


def read_kml(data: bytes, encoding: str | None, enough: int) -> Table:
    # Decoded here, since the XML parser knows no code page with several bytes to a character.
    declared = re.match(rb"\s*<\?xml[^>]* encoding=.([\w-]+)", data[:200])
    text, _notes = decode(data, encoding or (declared[1].decode() if declared else "utf-8"))
    with refusing_damage():
        return table_of(islice(_placemarks(io.StringIO(text.lstrip())), enough))


def _documents(archive: ZipFile) -> list[str]:
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    return [name for name in names if name.lower().endswith(".kml")]


def _placemarks(file: IO[str]) -> Iterator[Feature]:
    from defusedxml.ElementTree import iterparse

    folders: list[Element] = []
    count, has_link = 0, False
    for event, element in iterparse(file, ("start", "end")):
        match event, element.tag.rpartition("}")[2]:
            case "start", "Folder":
                folders.append(element)
            case "end", "Folder":
                folders.pop()
            case "end", "NetworkLink":
                has_link = True
            case "end", "Placemark":
                count += 1
                yield _properties(element, folders), _geometry(element)
                element.clear()
    if has_link and not count:
        raise refusal(
            _("The file only links to a map online. Export it with its data, and not as a link.")
        )


def _properties(placemark: Element, folders: list[Element]) -> dict[str, object]:
    found: dict[str, object] = {}
    for child in placemark:
        if (name := child.tag.rpartition("}")[2]) in _TEXTS:
            found[name] = "".join(child.itertext())
    # Only among its first children, lest a folder with no name be searched for each placemark.
    for child in folders[-1][:5] if folders else ():
        if child.tag.rpartition("}")[2] == "name":
            found["folder"] = child.text
    for data in placemark.iterfind("{*}ExtendedData/{*}Data"):
        found[data.get("name", "")] = data.findtext("{*}value")
    for data in placemark.iterfind("{*}ExtendedData/{*}SchemaData/{*}SimpleData"):
        found[data.get("name", "")] = data.text
    return found


def _geometry(placemark: Element) -> Geometry | None:
    if any(placemark.find(f".//{{*}}{other}") is not None for other in ("Track", "Model")):
        return None
    try:
        return Geometry(
            [point for each in placemark.iterfind(".//{*}Point") for point in _corners(each)],
            [_corners(each) for each in placemark.iterfind(".//{*}LineString")],
            [
                [_corners(ring) for ring in each.iterfind(".//{*}LinearRing")]
                for each in placemark.iterfind(".//{*}Polygon")
            ],
        )
    except ValueError:
        return None


def _corners(element: Element) -> Corners:
    text = " ".join(element.findtext("{*}coordinates", "").split())
    corners = []
    for position in re.sub(" ?, ?", ",", text).split():
        numbers = [float(number) for number in position.split(",")]
        if len(numbers) not in (2, 3):  # The third is a height. Four come of decimal commas.
            raise ValueError(position)
        corners.append((numbers[0], numbers[1]))
    return corners
