import codecs
import csv
import gzip
import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geonearby.loading import LoadError
from geonearby.loading._read.encoding import decode
from tests.loading.depots.models import Depot
from tests.loading.stored import stored

CLEAN = """name,postcode,Latitude,Longitude
Café Müller,01067,51.0504,13.7373
São João,04538,-23.587,-46.682
"""
ROWS = [("Café Müller", "01067", 51.0504, 13.7373), ("São João", "04538", -23.587, -46.682)]
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "dos end of file": CLEAN + "\x1a",
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep=": "sep=~\r\n" + CLEAN.replace(",", "~"),
    "title": "Our stores, by name\n\n" + CLEAN,
    "title with other separators": "a,b,c,d,e,f\n" + CLEAN.replace(",", ";"),
    "export details": "Name,Store list\nDate,2024-01-31\n" + CLEAN,
    "group names": ",,Coordinates,\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "a separator ends each line": CLEAN.replace("\n", ",\n"),
    "a separator ends each row": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "two separators end each row": CLEAN.replace("\n", ",,\n").replace(",,\n", "\n", 1),
    "a separator ends the header": CLEAN.replace("\n", ",\n", 1),
    "zeros guarded from Excel": CLEAN.replace("01067", '="01067"'),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_rows(load, how):
    load(SAVED[how])
    assert stored("name", "postcode", "lat", "lon") == ROWS


def named(*names):
    return "name,lat,lon\n" + "".join(f"{name},1,2\n" for name in names)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_overrules_the_named_encoding(load, encoding):
    load(named("Łódź").encode(encoding), "--encoding=cp1252")
    assert stored("name") == ["Łódź"]


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "gbk"])
def test_utf8_overrules_the_named_encoding(load, encoding):
    load(named("München"), "--encoding", encoding)
    assert stored("name") == ["München"]


def test_an_encoding_whose_bytes_are_all_ascii_is_obeyed(load):
    load(named("東京").encode("iso2022_jp"), "--encoding=iso2022_jp")
    assert stored("name") == ["東京"]


def test_no_code_page_is_advised_that_a_byte_order_mark_would_overrule(error_of):
    assert "--encoding" not in error_of(named("Zoë").encode("utf-8-sig") + b"\xe9,1,2")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Café", "cp1252"),
        ("Łódź", "cp1250"),
        ("Győr", "cp1250"),
        ("Český Těšín", "cp1250"),
        ("București", "iso8859-16"),
        ("Москва", "cp1251"),
        ("Москва", "koi8-r"),
        ("Αθήνα", "cp1253"),
        ("İstanbul", "cp1254"),
        ("תל אביב", "cp1255"),
        ("Šiauliai", "cp1257"),
        ("Café", "mac_roman"),
        ("Zürich", "mac_roman"),
        ("Málaga", "mac_roman"),
        ("München", "cp850"),
        ("Orléans", "cp850"),
        ("東京", "cp932"),
        ("北京", "gbk"),
        ("臺北", "cp950"),
        ("서울", "cp949"),
    ],
)
def test_a_code_page_is_refused_until_named(load, error_of, name, encoding):
    content = named("Paris", name).encode(encoding)
    message = error_of(content)
    assert "line 3" in message
    assert "--encoding" in message
    load(content, "--encoding", encoding)
    assert stored("name") == ["Paris", name]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (named("Zoë", "Noël").encode() + b"Caf\xe9,1,2", [], "line 4: A character is not UTF-8"),
        (named("Zoë").encode("utf-8-sig") + b"\xe9,1,2", [], "line 3: This is not utf-8 text"),
        (named("Zoë").encode("utf-16") + b"A", [], "line 3: This is not utf-16 text"),
        (named("é").encode("cp1252"), ["--encoding=utf-8"], "line 2: This is not utf-8 text"),
        (named("é").encode("cp1252"), ["--encoding=punycode"], "This is not punycode text"),
        (CLEAN, ["--encoding=klingon"], "'klingon' is no text encoding"),
        (CLEAN, ["--sheet=A"], "Only an xlsx workbook has sheets"),
        ("", [], "The file is empty"),
        (",,\n", [], "The file is empty"),
        ("name,lat,lon\n", [], "no rows below its header"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", [], "an old .xls workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0), [], "no CSV, xlsx, GeoJSON or KML file"),
        (f"名前,{CLEAN}".encode("utf-16-le"), [], "--encoding utf-16-le"),
        ("<?xml version='1.0'?><gpx/>", [], "XML or a web page"),
        (named("A", '"B', "C"), [], "line 3: A quotation mark is not closed"),
        (named('"A', '"B"'), [], "line 2: A quotation mark is not closed"),
        (
            "lat,lon,name,note\n1,2,Joe, Inc,\n1,2,B,",
            [],
            "line 2: The table has 4 columns, and this row has 5, as it ends in a spare separator",
        ),
        (
            named("A") + "Printed on Monday",
            [],
            "line 3: The table has 3 columns, and this row has 1",
        ),
        (named("A\0"), [], r"line 2, column 'name': The cell holds the control character '\x00'"),
        (named("#REF!"), [], "line 2, column 'name': The cell holds the spreadsheet error #REF!"),
        (named("A", "B") + "Total,,", [], "line 4: This looks like a row of totals"),
        (named("A", "B") + "Total,2,4", [], "line 4: This looks like a row of totals"),
    ],
)
def test_errors_name_the_cause(error_of, content, options, cause):
    assert cause in error_of(content, *options)


def test_a_petrol_station_is_no_total(load):
    load(named("Esso", "Shell", "Total"))
    assert stored("name") == ["Esso", "Shell", "Total"]


def test_lines_are_those_of_an_editor(error_of):
    content = (
        'sep=,\r\nTitle\r\n\r\nname,note,lat,lon\r\nA,"1\r\n2\r\n3",1,2\r\n\r\nB,"4\r\n5",x,2\r\n'
    )
    assert "line 9, column 'lat'" in error_of(content)


def test_skipped_text_is_mentioned(load):
    assert "above the header, which is on line 3" in load(SAVED["title"])


@given(
    notes=st.lists(st.text("ab,;\t|\"' \né", min_size=1).map(str.strip), min_size=1, max_size=4),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_text_survives(load, notes, separator, encoding):
    Depot.objects.all().delete()
    file = io.StringIO()
    rows = [("name", "note", "lat", "lon"), *(("A", note, 1.5, 2.5) for note in notes)]
    csv.writer(file, delimiter=separator).writerows(rows)
    load(file.getvalue().encode(encoding))
    assert stored("note") == notes


def test_a_cell_beyond_the_csv_modules_limit(error_of):
    assert "line 3: A cell has more than 131,072 characters" in error_of(named("A", "B" * 200_000))


@pytest.mark.parametrize("separator", ",;\t")
def test_quotation_marks_escaped_by_backslashes(load, separator):
    cells = [r'"Posto \"O Dino\""', '"B"', r'"Pizza 12\""', r'"C:\"', '"D ""d"""', r'"\"E\" e"']
    load(named(*cells).replace(",", separator))
    assert stored("name") == ['Posto "O Dino"', "B", 'Pizza 12"', "C:\\", 'D "d"', '"E" e']


def test_faults_below_an_escaped_line_keep_their_lines(error_of):
    escaped = r'"Posto \"O Dino\""'
    assert "line 5, column 'lat'" in error_of(named(escaped, '"B\nb"') + "C,x,2")
    unclosed = named(escaped, escaped[:-1], "C")
    assert "line 3: A quotation mark is not closed" in error_of(unclosed, "--skip-bad-rows")


def test_one_stray_byte_in_utf8_is_not_blamed_on_a_code_page():
    with pytest.raises(LoadError, match=r"^row 3: A character is not UTF-8") as caught:
        decode("name\nKöln München\n".encode() + b"Z\xfcrich\n", None)
    assert caught.value.problems[0].option == ""
