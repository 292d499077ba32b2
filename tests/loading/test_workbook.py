"""XlsxWriter makes the workbooks, so that the library which reads them is not its own oracle."""

import io
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter

from geonearby.loading._options import Options
from geonearby.loading._read import archive, read
from tests.loading.depots.models import Chain
from tests.loading.stored import stored

HEADER = ["Name", "Latitude", "Longitude"]


def workbook(fill=None, options=None, **sheets):
    """A cell is a value, or a value and its number format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, **(options or {})}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for line, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(line, column, value, book.add_format({"num_format": shown}))
        if fill:
            fill(book, book.worksheets()[-1])
    return file.getvalue()


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize(
    ("field", "cell", "value"),
    [
        ("postcode", 75007, "75007"),
        ("postcode", (1067, "00000"), "01067"),
        ("postcode", (4538132, r"00000\-000"), "04538-132"),
        ("postcode", (123456789, '0#" "##" "##" "##" "##'), "01 23 45 67 89"),
        ("postcode", (1067, "00000;@"), "01067"),
        ("postcode", (1067, "00000_)"), "01067"),
        ("postcode", (1067, "0####"), "01067"),
        ("postcode", (1067, '"0"#'), "01067"),
        ("postcode", (1067, r"\0#"), "01067"),
        ("postcode", (1067, '"0"0'), "01067"),
        ("postcode", (1067, '#"0"'), "10670"),
        ("postcode", (1067, '"+49 (0)"0'), "+49 (0)1067"),
        ("note", "a_x000D_b", "a_x000D_b"),
        ("postcode", (1067, '"D-"00000'), "D-01067"),
        ("postcode", (123456, "[Blue]00000"), "123456"),
        ("postcode", (1067, "[Red]General"), "1067"),
        ("postcode", (1067, "@"), "1067"),
        ("postcode", (1067, '"D-"0'), "D-1067"),
        ("note", (12, "#,##0"), "12"),
        ("note", (-12, "0"), "-12"),
        ("note", (12, "0_ ;[Red]-0"), "12"),
        ("note", 1.1, "1.1"),
        ("note", (1.1, "0.00"), "1.10"),
        ("note", (2, "0.0"), "2.0"),
        ("note", (0.15, "0%"), "15%"),
        ("note", (0.07, "0.00%"), "7.00%"),
        ("note", (1, "0%"), "100%"),
        ("note", (1, "[h]:mm"), "24:00"),
        ("note", (1, "hh:mm"), "24:00"),
        ("note", (timedelta(hours=49, seconds=5), "[h]:mm:ss"), "49:00:05"),
        ("note", (time(17, 30), 32), "17:30"),
        *(("note", (date(2024, 1, 31), n), "2024-01-31") for n in (27, 31, 36, 50, 57, 58)),
        ("opened", (date(2024, 1, 31), 31), date(2024, 1, 31)),
        ("turnover", (1234.5, '#,##0.00 "€"'), Decimal("1234.5")),
        ("size", (2, "0.00E+00"), 2),
        ("open", (0, '"Yes";;"No"'), False),
        ("extras", (1.5, "# ?/?"), 1.5),
        ("staff", (12, '"D-"00000'), 12),
        ("postcode", "01067", "01067"),
        ("postcode", 441632960961, "441632960961"),
        ("note", "one\r\ntwo", "one\ntwo"),
        ("note", (time(9), "hh:mm"), "09:00"),
        ("note", (date(2024, 1, 2), "dd/mm/yy"), "2024-01-02"),
        ("staff", (12, "0000"), 12),
        ("staff", (1500, "#,##0"), 1500),
        ("turnover", 0.1 + 0.2, Decimal("0.3")),
        ("turnover", 1.234, Decimal("1.234")),
        ("rating", (0.15, "0%"), 0.15),
        ("open", False, False),
        ("size", 2, 2),
        ("opened", (date(2024, 1, 2), "dd/mm/yy"), date(2024, 1, 2)),
        ("closes", (time(17, 30), "hh:mm"), time(17, 30)),
        (
            "checked",
            (datetime(2024, 1, 2, 3, 4), "d/m/yy h:mm"),
            datetime.fromisoformat("2024-01-02 03:04-06:00"),
        ),
    ],
)
def test_typed_cells(load, field, cell, value, date_1904):
    rows = [[*HEADER, field], ["A", (1.5, "0°"), "2,5", cell]]
    load(workbook(options={"date_1904": date_1904}, Stores=rows), name="places.xlsx")
    assert stored(field, "lat", "lon") == [(value, 1.5, 2.5)]


def test_formulas_give_their_results(load):
    def fill(book, sheet):
        sheet.write_formula("B2", "=48+0.5", None, 48.5)
        sheet.write_formula("A2", '="Pa"&"ris"', None, "Paris")
        sheet.write_formula("D2", "=NA()", None, "#N/A")

    load(workbook(fill, Stores=[[*HEADER, "Unused"], [None, None, 2.5]]))
    assert stored("name", "lat") == [("Paris", 48.5)]


def test_bad_cells_are_reported_by_the_sheets_row(error_of):
    def fill(book, sheet):
        sheet.write_formula("B4", "=1/0", None, "#DIV/0!")

    rows = [["Stores"], [], HEADER, ["A", None, 2], [], ["B", 45.7, (date(2024, 8, 4), "d.m")]]
    message = error_of(workbook(fill, Stores=rows))
    assert "line 4, column 'Latitude': The cell holds the spreadsheet error #DIV/0!" in message
    assert "line 6, column 'Longitude': The spreadsheet has turned this coordinate into" in message


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(error_of):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER)
    book.active.append(["A", "=1+1", "=2+2"])
    book.save(file)
    assert "line 2, column 'Latitude': The formula has no saved result" in error_of(file.getvalue())


def test_a_cell_merged_downwards_fills_its_rows(load):
    def fill(book, sheet):
        sheet.merge_range("D2:D3", "North")

    load(workbook(fill, Stores=[[*HEADER, "Note"], ["A", 1, 2], ["B", 3, 4], ["C", 5, 6]]))
    assert stored("note") == ["North", "North", ""]


def test_formatting_in_the_far_corner_costs_nothing(load):
    def fill(book, sheet):
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))

    output = load(workbook(fill, Stores=[[], [None, *HEADER], [None, "A", 1, 2, "aside"]]))
    assert stored("name") == ["A"]
    assert "Skipped columns: 5 (no header)." in output


def test_the_sheet_with_places_is_found(load):
    output = load(workbook(Notes=[["Read me"], ["Kept by", "Sales"]], Stores=[HEADER, ["A", 1, 2]]))
    assert stored("name") == ["A"]
    assert "Reading the sheet 'Stores', and not 'Notes'." in output


def test_several_sheets_of_places_need_a_choice(load, error_of):
    content = workbook(North=[HEADER, ["A", 1, 2]], South=[HEADER, ["B", 3, 4]])
    assert "--sheet North or --sheet South" in error_of(content)
    assert "sheets: 'North', 'South'" in error_of(content, "--sheet=West")
    load(content, "--sheet=south")
    assert stored("name") == ["B"]


def test_a_hidden_sheet_is_no_rival(load):
    load(
        workbook(
            lambda _, sheet: sheet.hide(), New=[HEADER, ["A", 1, 2]], Old=[HEADER, ["B", 3, 4]]
        )
    )
    assert stored("name") == ["A"]


def test_damaged_and_empty_workbooks(error_of):
    assert "a damaged one" in error_of(workbook(Stores=[HEADER])[:500])
    assert "The sheet is empty" in error_of(workbook(Stores=[]))


def test_only_xlsx_needs_the_extra(load, error_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert 'needs the extra "files"' in error_of(workbook(Stores=[HEADER, ["A", 1, 2]]))
    load("name,lat,lon\nA,1,2")
    assert stored("name") == ["A"]


def rewritten(content, old, new, member="xl/worksheets/sheet1.xml"):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as copy:
        assert old in source.read(member)
        for name in source.namelist():
            data = source.read(name)
            copy.writestr(name, data.replace(old, new) if name == member else data)
    return file.getvalue()


def test_xlsxwriters_zero_is_no_result(load, error_of):
    load("name,lat,lon,staff\nA,1,2,7")
    content = workbook(Stores=[[*HEADER, "Staff"], ["A", 1, 2, "=3-3"]])
    assert "column 'Staff': The formula has no saved result" in error_of(content, "--key=name")
    load(rewritten(content, b' fullCalcOnLoad="1"', b"", "xl/workbook.xml"), "--key=name")
    assert stored("staff") == [0]


def test_nor_is_it_further_down_an_array_formula(error_of):
    def fill(book, sheet):
        sheet.write_array_formula("D2:D3", "{=B2:B3*2}")

    content = workbook(fill, Stores=[[*HEADER, "Staff"], ["A", 1, 2], ["B", 3, 4]])
    assert "line 3, column 'Staff': The formula has no saved result" in error_of(content)


def test_an_error_cell_cannot_drive_the_terminal(error_of):
    def fill(book, sheet):
        sheet.write_formula("A2", "=NA()", None, "#N/A")

    content = workbook(fill, Stores=[HEADER, [None, 1, 2]])
    assert r"error #\x9b2J" in error_of(rewritten(content, b"#N/A", "#\x9b2J".encode()))


def test_inline_text_without_references_or_pronunciation(load):
    row = (
        '<row><c t="inlineStr"><is><r><t>東</t></r><r><t>京</t></r>'
        '<rPh sb="0" eb="1"><t>トウ</t></rPh></is></c>'
        "<c><v>1</v></c><c><v>2</v></c></row></sheetData>"
    )
    load(rewritten(workbook(Stores=[HEADER]), b"</sheetData>", row.encode()))
    assert stored("name", "lat", "lon") == [("東京", 1, 2)]


def test_only_filled_cells_are_kept():
    content = workbook(Stores=[HEADER, ["A", 1, 2, None, "merged"], ["B", 3, 4]])
    empty = b'<row><c s="1"/></row>' * 1000 + b"</sheetData>"
    merge = b'<mergeCells><mergeCell ref="E2:Z1048576"/></mergeCells>'
    table = read(rewritten(content, b"</sheetData>", empty + merge), len, Options(no_header=True))
    assert [row.cells for row in table.rows[1:]] == [
        {0: "A", 1: 1, 2: 2, 4: "merged"},
        {0: "B", 1: 3, 2: 4, 4: "merged"},
    ]


def test_limits(load, error_of, monkeypatch):
    def with_a_header_in(column):
        return workbook(lambda _, sheet: sheet.write(0, column - 1, "x"), Stores=rows)

    rows = [HEADER, ["A", 1, 2], ["B", 3, 4]]
    assert "beyond column 1,000" in error_of(with_a_header_in(1001))
    load(with_a_header_in(1000))
    assert stored("name") == ["A", "B"]
    monkeypatch.setattr("geonearby.loading._read.MAX_ROWS", 2)
    assert "more than 2 rows" in error_of(workbook(Stores=[*rows, ["C", 5, 6]]))
    monkeypatch.setattr(archive, "MAX_MEGABYTES", 1)
    large = rewritten(workbook(Stores=rows), b"<sheetData>", b"<sheetData>" + b" " * 10**6)
    assert "Unpacked, the file has more than 1 MB" in error_of(large)


def test_a_sheet_declares_no_entities(error_of):
    doctype = b'<!DOCTYPE w [<!ENTITY a "A">]><worksheet'
    assert "DOCTYPE" in error_of(rewritten(workbook(Stores=[HEADER]), b"<worksheet", doctype))


def test_a_namespace_cannot_swell_each_tag(error_of):
    declared = f'<worksheet xmlns:a="{"a" * 1000}"'.encode()
    content = rewritten(workbook(Stores=[HEADER]), b"<worksheet", declared)
    assert "namespace is too long" in error_of(content)


def test_strict_open_xml_is_named(error_of):
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = b"purl.oclc.org/ooxml/spreadsheetml/main"
    content = rewritten(workbook(Stores=[HEADER]), usual, strict, "xl/workbook.xml")
    assert "This is a Strict Open XML workbook" in error_of(content)


def test_what_holds_no_value_may_be_odd(load):
    content = workbook(Stores=[HEADER, ["A", 1, 2]])
    content = rewritten(content, b'<family val="2"/>', b'<family val="34"/>', "xl/styles.xml")
    odd = b'<autoFilter ref="?"/><extLst><ext uri="x"/></extLst></worksheet>'
    load(rewritten(content, b"</worksheet>", odd))
    assert stored("name") == ["A"]


def test_rows_and_cells_out_of_order_are_all_read(load):
    rows = (
        '<row r="3"><c r="C3"><v>4</v></c><c r="B3"><v>3</v></c><c r="A3"><v>8</v></c></row>'
        '<row r="2"><c r="A2"><v>7</v></c><c r="B2"><v>1</v></c><c r="C2"><v>2</v></c></row>'
    )
    load(rewritten(workbook(Stores=[HEADER]), b"</sheetData>", f"{rows}</sheetData>".encode()))
    assert stored("name", "lat", "lon") == [("7", 1, 2), ("8", 3, 4)]


@pytest.mark.parametrize("cell", ['t="inlineStr"><v>x</v>', 't="str"><is><t>x</t></is>'])
def test_a_text_in_the_wrong_element_is_not_an_empty_cell(error_of, cell):
    assert "The cell D2 is not of its type" in error_of(with_a_formula(cell, calculated=True))


def with_a_formula(cell, *, calculated):
    content = workbook(Stores=[[*HEADER, "Note"], ["A", 1, 2, 77]])
    content = rewritten(content, b"<v>77</v></c>", f'</c><c r="D2" {cell}</c>'.encode())
    flag = b' fullCalcOnLoad="1"'
    return rewritten(content, flag, b"" if calculated else flag, "xl/workbook.xml")


@pytest.mark.parametrize("kind", ["n", "str", "b", "e", "d", "inlineStr"])
@pytest.mark.parametrize(
    ("result", "calculated"), [("", True), ("", False), ("<v/>", False), ("<v>0</v>", False)]
)
def test_a_formula_of_any_type_needs_a_result(error_of, kind, result, calculated):
    content = with_a_formula(f't="{kind}"><f>X1</f>{result}', calculated=calculated)
    assert "column 'Note': The formula has no saved result" in error_of(content)


@pytest.mark.parametrize("result", ["", "0"])
def test_a_calculated_text_may_be_empty_or_zero(load, result):
    load(with_a_formula(f't="str"><f>X1</f><v>{result}</v>', calculated=True))
    assert stored("note") == [result]


@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (1067, '"0"General', "01067"),
        (1067, '"0"#,##0', "01,067"),
        (1067, '"0"@', "01067"),
        (1067, "#,##0", "1.067"),
        (1067, '0.00" per 100 g"', "1067.00 per 100 g"),
        (1067, "0.00E+00", "1067"),
        (12, "[$€-407]0", "€12"),
        (12, "[DBNum1]General", "一十二"),
        (123, "# ?/?", "123"),
        (1.5, "# ?/?", "1 1/2"),
        (1.126, "0.00", "1.13"),
        (0.155, "0%", "16%"),
        (1.5, "00000", "00002"),
        (0.5, "#.00", ".50"),
        (-5, "0;(0)", "(5)"),
        (0, '0;-0;"none"', "none"),
        (5551234, "[<=9999999]###-####;(###) ###-####", "555-1234"),
    ],
)
def test_a_format_that_cannot_be_followed_must_be_typed(load, error_of, number, code, text):
    error = error_of(workbook(Stores=[[*HEADER, "Note"], ["A", 1, 2, (number, code)]]))
    assert f"The number '{number}' has a format that can't be followed. Type it as text" in error
    load(workbook(Stores=[[*HEADER, "Note"], ["A", 1, 2, (text, code)]]))
    assert stored("note") == [text]


def test_a_related_row_goes_by_a_plain_key_or_by_text_as_it_is_shown(load):
    Chain.objects.create(pk=1067, name="Acme", code="01067")
    load(workbook(Stores=[[*HEADER, "Chain"], ["A", 1, 2, (1067, "#,##0")]]))
    load(workbook(Stores=[[*HEADER, "C"], ["B", 1, 2, (1067, "00000")]]), "--column=C=chain__code")
    assert stored("chain") == [1067, 1067]


@pytest.mark.parametrize(
    ("saved", "text"),
    [
        ("Caf_x00E9_", "Café"),
        ("Caf_x00e9__x0021_", "Café!"),
        ("_xD83D__xDE00_", "😀"),
        ("_x005F_x0041_", "_x0041_"),
        ("a_x41_", "a_x41_"),
    ],
)
def test_escaped_characters(load, saved, text):
    content = workbook(Stores=[HEADER, ["Mill", 1, 2]])
    load(rewritten(content, b"Mill", saved.encode(), "xl/sharedStrings.xml"))
    assert stored("name") == [text]
