import io
import zipfile

import pytest

from tests.loading.stored import stored

MY_MAP = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2">
  <Document>
    <name>Our shops</name>
    <Style id="icon-1899"><IconStyle><Icon><href>images/icon-1.png</href></Icon></IconStyle></Style>
    <Folder>
      <name>France</name>
      <Placemark>
        <name><![CDATA[Café & <Bar>]]></name>
        <description><![CDATA[postcode: 01000<br>staff: 3.0]]></description>
        <styleUrl>#icon-1899</styleUrl>
        <ExtendedData>
          <Data name="postcode"><value>01000</value></Data>
          <Data name="staff"><value>3.0</value></Data>
        </ExtendedData>
        <Point><coordinates>
          2.2945,48.8584,0
        </coordinates></Point>
      </Placemark>
      <Folder><name>Lyon</name><Placemark>
        <name>Hall</name>
        <ExtendedData>
          <SchemaData><SimpleData name="staff">7</SimpleData></SchemaData>
        </ExtendedData>
        <Polygon><outerBoundaryIs><LinearRing><coordinates>
          4,45,0 4.002,45,0
          4.002,45.002,0 4,45.002,0 4,45,0
        </coordinates></LinearRing></outerBoundaryIs></Polygon>
      </Placemark></Folder>
      <Placemark>
        <name>By address</name><address>1 Rue Haute</address>
        <ExtendedData><Data name="staff"><value/></Data></ExtendedData>
      </Placemark>
    </Folder>
  </Document>
</kml>"""


def kmz(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("images/icon-1.png", b"\x89PNG")
        for name, text in members.items():
            archive.writestr(f"{name}.kml", text)
    return file.getvalue()


def placed(geometry):
    return f"<kml><Placemark><name>A</name>{geometry}</Placemark></kml>"


@pytest.mark.parametrize(
    "content",
    [
        MY_MAP,
        kmz(doc=MY_MAP),
        MY_MAP.encode("utf-8-sig"),
        MY_MAP.replace("UTF-8", "UTF-16").encode("utf-16"),
        MY_MAP.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        MY_MAP.replace("UTF-8", "GBK").encode("gbk"),
        MY_MAP.replace("www.opengis.net/kml/2.2", "earth.google.com/kml/2.0"),
        MY_MAP.replace("<Document>", '<Document xsi:schemaLocation="kml22.xsd"><atom:author/>'),
    ],
    ids=["kml", "kmz", "bom", "utf-16", "latin-1", "gbk", "older", "undeclared prefixes"],
)
def test_a_map_from_google_my_maps(load, content):
    output = load(content, "--column=folder=note")
    assert stored("name", "note", "postcode", "staff", "address", "lat", "lon") == [
        ("Café & <Bar>", "France", "01000", 3, "", 48.8584, 2.2945),
        ("Hall", "Lyon", "", 7, "", pytest.approx(45.001), pytest.approx(4.001)),
        ("By address", "France", "", None, "1 Rue Haute", None, None),
    ]
    assert "1 small shape got a point inside it." in output


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MY_MAP[:900], "a damaged one"),
        (kmz(doc=MY_MAP)[:300], "a damaged one"),
        (kmz(a=MY_MAP, b=MY_MAP), "several maps: 'a.kml', 'b.kml'"),
        (kmz(doc="<kml><Document><NetworkLink/></Document></kml>"), "only links to a map"),
        ('<!DOCTYPE kml [<!ENTITY a "A">]>' + placed("&a;"), "DOCTYPE"),
        (placed("<Point><coordinates>2,29,48,85</coordinates></Point>"), "must be a point"),
        (placed("<Point><coordinates>48.8,151.2</coordinates></Point>"), "swapped?"),
        (placed("<LineString><coordinates>2,48 3,49</coordinates></LineString>"), "2 km across"),
        (placed("<Placemark/>"), "A Placemark is inside another"),
        ("<kml/>", "The file has no rows."),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "kmz",
)
def test_errors(error_of, content, cause):
    assert cause in error_of(content)


def test_a_bare_ring_is_a_small_shape(load):
    corners = "4,45 4.002,45 4.002,45.002 4,45.002 4,45"
    load(placed(f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"))
    assert stored("lat", "lon") == [pytest.approx((45.001, 4.001))]


def test_places_behind_a_link_never_count_as_missing(load, error_of):
    content = MY_MAP.replace("</Document>", "<NetworkLink/></Document>")
    assert "links to another map, whose places are not loaded" in load(content)
    assert len(stored("name")) == 3
    assert "would count as missing" in error_of(content, "--key=name", "--missing=delete")


@pytest.mark.parametrize(
    ("declared", "options"), [("UTF-8", ["--encoding=cp1252"]), ("latin1", [])]
)
def test_utf8_overrules_a_code_page(load, declared, options):
    place = "<Placemark><name>Köln</name><Point><coordinates>2,1</coordinates></Point></Placemark>"
    load(f'<?xml version="1.0" encoding="{declared}"?><kml>{place}</kml>', *options)
    assert stored("name") == ["Köln"]
