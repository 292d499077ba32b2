"""KML, and KMZ, which is the same in a zip. Each placemark is a feature."""

import io
import re
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import IO
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from django.utils.translation import gettext as _

from geonearby.loading._options import Options
from geonearby.loading._problems import Problem, listed, load_error
from geonearby.loading._read.archive import refusing_damage
from geonearby.loading._read.encoding import decode
from geonearby.loading._read.features import Feature, table_of
from geonearby.loading._read.markup import TAG, Allowance, tree
from geonearby.loading._read.shapes import Corners, Geometry
from geonearby.loading._read.table import Table

_TEXTS = ("name", "description", "address", "phoneNumber")


def is_kml(data: bytes) -> bool:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and bool(re.search(rb"<(\w+:)?kml\b", start))


def is_kmz(archive: ZipFile) -> bool:
    return bool(_documents(archive))


def read_kml(data: bytes, archive: ZipFile | None, options: Options, enough: int) -> Table:
    allowance = Allowance(len(data if archive else zlib.compress(data, 1)))
    with refusing_damage():
        data = allowance.read(_open(archive) if archive else io.BytesIO(data))
    # Decoded here, since the XML parser knows no code page with several bytes to a character.
    declared = re.match(rb"\s*<\?xml[^>]* encoding=.([\w-]+)", data[:200])
    text = decode(data, options.encoding or (declared[1].decode() if declared else "utf-8"))
    with refusing_damage():
        root = tree(text.lstrip())
        # A corner is as much work as a tag, in as few as four bytes.
        allowance.spend(TAG // 3 * sum(len(each.text or "") for each in root.iter("coordinates")))
        table = table_of(islice(_features(root, allowance), enough))
    if root.find(".//NetworkLink") is None:
        return table
    if not table.rows:
        raise load_error(
            _("The file only links to a map online. Export it with its data, and not as a link.")
        )
    if options.missing:
        cause = _(
            "The file links to another map, whose places would count as missing. "
            "Export it with all its data, or leave the missing rows alone."
        )
        raise load_error(cause)
    return table.after([Problem(_("The file links to another map, whose places are not loaded."))])


def _documents(archive: ZipFile) -> list[str]:
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    return [name for name in names if name.lower().endswith(".kml")]


def _open(archive: ZipFile) -> IO[bytes]:
    names = _documents(archive)
    if len(names) > 1:
        cause = _("The file holds several maps: %(names)s. Unzip it, and load one at a time.")
        raise load_error(cause % {"names": listed(names)})
    return archive.open(names[0])


def _features(root: Element, allowance: Allowance) -> Iterator[Feature]:
    """In the file's order, and with no recursion, as folders may nest to any depth."""
    waiting: list[tuple[Element, str | None]] = [(root, None)]
    while waiting:
        element, folder = waiting.pop()
        if element.tag != "Placemark":
            folder = element.findtext("name") if element.tag == "Folder" else folder
            waiting += [(child, folder) for child in reversed(element)]
        elif element.find(".//Placemark") is not None:
            raise ValueError("A Placemark is inside another.")
        else:
            allowance.spend(5 * TAG + len(folder or ""))
            yield _properties(element, folder), _geometry(element)
            element.clear()  # Its memory serves the rows.


def _properties(placemark: Element, folder: str | None) -> dict[str, object]:
    found: dict[str, object] = {
        child.tag: "".join(child.itertext()) for child in placemark if child.tag in _TEXTS
    }
    if folder is not None:
        found["folder"] = folder
    for data in placemark.iterfind("ExtendedData/Data"):
        found[data.get("name", "")] = data.findtext("value")
    for data in placemark.iterfind("ExtendedData/SchemaData/SimpleData"):
        found[data.get("name", "")] = data.text
    return found


def _geometry(placemark: Element) -> Geometry | None:
    """Each element is seen once, however the shapes are nested."""
    geometry, waiting = Geometry(), [placemark]
    try:
        while waiting:
            match (element := waiting.pop()).tag:
                case "Track" | "Model":
                    return None
                case "Point":
                    geometry.points += _corners(element)
                case "LineString":
                    geometry.lines.append(_corners(element))
                case "Polygon" | "LinearRing":
                    geometry.polygons.append([*map(_corners, element.iter("LinearRing"))])
                case _:
                    waiting += reversed(element)
    except ValueError:
        return None
    return geometry


def _corners(element: Element) -> Corners:
    text = " ".join(element.findtext("coordinates", "").split())
    corners = []
    for position in re.sub(" ?, ?", ",", text).split():
        numbers = [float(number) for number in position.split(",")]
        if len(numbers) not in (2, 3):  # The third is a height. Four come of decimal commas.
            raise ValueError(position)
        corners.append((numbers[0], numbers[1]))
    return corners
