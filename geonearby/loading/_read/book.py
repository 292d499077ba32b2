"""What a workbook's sheets share. It needs openpyxl.

These are the steps of `load_workbook()` that values depend on. The others refuse a workbook for
an odd font or colour, and the one for texts reads a typed "_x000D_" as a line break.
"""

import io
from zipfile import ZipFile, ZipInfo

from django.utils.translation import gettext as _
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS

from geonearby.loading._problems import load_error
from geonearby.loading._read.markup import Allowance, refuse_expansion, tree

# East Asian and Thai dates and times, whose codes neither the file nor openpyxl has.
_LOCAL_DATES = dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 82)), "yyyy-mm-dd")


class _BoundedArchive(ZipFile):
    def __init__(self, data: bytes) -> None:
        super().__init__(io.BytesIO(data))
        self.allowance = Allowance(len(data))

    def read(self, name: str | ZipInfo, pwd: bytes | None = None) -> bytes:
        xml = self.allowance.read(self.open(name))
        refuse_expansion(xml)
        return xml


class Book:
    def __init__(self, data: bytes) -> None:
        reader = ExcelReader(io.BytesIO(data), keep_links=False)
        reader.archive = self.archive = _BoundedArchive(data)
        reader.read_manifest()
        reader.read_workbook()
        settings = tree(self.archive.read(reader.parser.workbook_part_name))
        if "purl.oclc.org" in settings.get("xmlns", ""):
            raise load_error(_("This is a Strict Open XML workbook. Save it as an ordinary xlsx."))
        # A program that can't calculate sets this. Where it is absent, openpyxl takes it for set.
        flags = [each.get("fullCalcOnLoad") for each in settings.iterfind("calcPr")]
        self.awaits_calculation = "1" in flags or "true" in flags
        self.epoch = reader.wb.epoch
        sheets = [
            each for each in reader.parser.find_sheets() if each[1].Type.endswith("/worksheet")
        ]
        self.paths = {sheet.name: link.target for sheet, link in sheets}
        self.visible = [sheet.name for sheet, _link in sheets if sheet.state == "visible"]
        parts = {part.ContentType: part.PartName[1:] for part in reader.package.Override}
        self.texts = self._texts(parts[SHARED_STRINGS]) if SHARED_STRINGS in parts else []
        self.formats = self._number_formats() if ARC_STYLE in reader.valid_files else {}

    def _texts(self, path: str) -> list[str]:
        """Each is plain, or in runs `r` of one font."""
        items = tree(self.archive.read(path)).findall("si")
        return ["".join(run.findtext("t", "") for run in [si, *si.findall("r")]) for si in items]

    def _number_formats(self) -> dict[int, str]:
        """By a cell's style."""
        styles = tree(self.archive.read(ARC_STYLE))
        codes = {str(number): code for number, code in (_LOCAL_DATES | BUILTIN_FORMATS).items()}
        for each in styles.iterfind("numFmts/numFmt"):
            codes[each.get("numFmtId", "")] = each.get("formatCode", "")
        used = (style.get("numFmtId", "") for style in styles.iterfind("cellXfs/xf"))
        return {index: codes.get(number, "") for index, number in enumerate(used)}
