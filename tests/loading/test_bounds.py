"""Small files that stand for a great deal."""

import io
import zipfile

import pytest

from tests.loading.stored import stored
from tests.loading.test_kml import kmz, placed
from tests.loading.test_workbook import HEADER, rewritten, workbook

SHEET, TEXTS, STYLES = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml"
ROW = "<row><c><v>1</v></c></row>"
LONG = "x" * 1_200_000


def swollen(*additions):
    """Each addition is a part, a closing tag in it, and the XML to put before that."""
    content, file = workbook(Stores=[HEADER, ["A", 1, 2]]), io.BytesIO()
    for part, tag, xml in additions:
        content = rewritten(content, f"</{tag}>".encode(), f"{xml}</{tag}>".encode(), part)
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name), zipfile.ZIP_DEFLATED)
    return file.getvalue()


def cells(xml):
    return SHEET, "sheetData", xml


def merges(count):
    return SHEET, "worksheet", '<mergeCell ref="A3:A9999"/>' * count


def sheets(count):
    xml = "".join(f'<sheet name="{n}" sheetId="{n}" r:id="rId1"/>' for n in range(count))
    return "xl/workbook.xml", "sheets", xml


TOO_MUCH = {
    "a shared text": lambda: swollen(
        (TEXTS, "sst", f"<si><t>{LONG}</t></si>"), cells('<row><c t="s"><v>4</v></c></row>' * 2000)
    ),
    "overlapping merges": lambda: swollen(cells(ROW * 5000), merges(10_000)),
    "a merged text": lambda: swollen(
        cells(f'<row><c t="str"><v>{LONG}</v></c></row>' + ROW * 2000), merges(1)
    ),
    "array formulas": lambda: swollen(
        cells('<row><c><f t="array" ref="A1:Z9999"/><v>1</v></c></row>' * 5000)
    ),
    "styles": lambda: swollen((STYLES, "cellXfs", "<xf/>" * 2_000_000)),
    "empty cells": lambda: swollen(cells(f"<row>{'<c/>' * 2_000_000}</row>")),
    "empty rows": lambda: swollen(cells("<row/>" * 2_000_000)),
    "empty texts": lambda: swollen((TEXTS, "sst", "<si/>" * 2_000_000)),
    "sheets": lambda: swollen(sheets(10_000)),
    "one part as many sheets": lambda: swollen(sheets(100), cells(" " * 10**6)),
    "empty elements in KML": lambda: placed("<a/>" * 2_000_000).encode(),
    "empty elements in KMZ": lambda: kmz(doc=placed("<a/>" * 2_000_000)),
    "corners": lambda: kmz(
        doc=placed(f"<Point><coordinates>{'1,2 ' * 10**6}</coordinates></Point>")
    ),
    "a folder's name": lambda: kmz(
        doc=f"<kml><Folder><name>{LONG}</name>{'<Placemark/>' * 2000}</Folder></kml>"
    ),
}


@pytest.mark.parametrize("what", TOO_MUCH)
def test_repetition_meets_the_limit(error_of, what):
    assert "MB, the limit for one of its size" in error_of(TOO_MUCH[what]())


def test_a_sheet_that_is_formatted_far_down_loads(load):
    rows = (f'<row r="{n}"><c r="A{n}" s="1"/></row>' for n in range(3, 150_000))
    load(swollen(cells("".join(rows))))
    assert stored("name") == ["A"]


def nested_polygons():
    ring = "<LinearRing><coordinates>4,45 4.002,45 4,45.002 4,45</coordinates></LinearRing>"
    return kmz(doc=placed(f"<Polygon>{ring}" * 2001 + "</Polygon>" * 2001))


def test_nested_polygons_are_read_once(load):
    load(nested_polygons())
    assert stored("lat") == [pytest.approx(45.001)]


def test_folders_nest_to_any_depth(load):
    mark = "<Placemark><name>A</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
    load(kmz(doc=f"<kml>{'<Folder>' * 100_000}{mark}{'</Folder>' * 100_000}</kml>"))
    assert stored("name") == ["A"]


def long_format():
    content = workbook(Stores=[HEADER, ["A", (1, "0.00000"), 2]])
    return rewritten(content, b"0.00000", b"[" * 30_000, STYLES)


def test_a_number_format_is_no_longer_than_excel_allows(error_of):
    assert "number format has more than 255 characters" in error_of(long_format())
