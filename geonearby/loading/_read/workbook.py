"""Excel's xlsx: its parts, and which sheet to read.

openpyxl's loaders make an object of every empty or merged cell, or else hide the merges.
"""

import posixpath
from collections.abc import Iterator
from zipfile import ZipFile

from django.utils.translation import gettext as _

from geonearby.loading._problems import Problem, listed, load_error, quoted
from geonearby.loading._read.archive import refusing_damage
from geonearby.loading._read.header import find_header, split_at_header
from geonearby.loading._read.markup import Allowance, outline
from geonearby.loading._read.table import KnownNames, Row, Table

_STYLES = "xl/styles.xml"


def read_workbook(
    archive: ZipFile,
    allowance: Allowance,
    name: str | None,
    known_names: KnownNames | None,
    enough: int,
) -> Table:
    with refusing_damage():
        titles, filled = _read_sheets(archive, allowance, name, enough)
    if not filled:
        raise load_error(_("The sheet is empty."))
    headers = {title: find_header(rows, known_names) for title, rows in filled.items()}
    rivals = [title for title, header in headers.items() if header.known_names or not known_names]
    if len(rivals) > 1:
        cause = _("Several sheets may hold places: %(sheets)s.") % {"sheets": listed(rivals)}
        raise load_error(cause, option="sheet", values=tuple(rivals))
    title = max(headers, key=headers.__getitem__)
    table = split_at_header(filled[title], known_names)
    if others := [other for other in titles if other != title]:
        note = _("Reading the sheet %(sheet)s, and not %(others)s.")
        note %= {"sheet": quoted(title), "others": listed(others)}
        return table.after([Problem(note, option="sheet", values=tuple(titles))])
    return table


def _read_sheets(
    archive: ZipFile, allowance: Allowance, name: str | None, enough: int
) -> tuple[list[str], dict[str, list[Row]]]:
    """Every title, and the rows of the named sheet or of each visible one that has any."""
    import openpyxl  # noqa: F401 (Only now is the extra needed.)

    from geonearby.loading._read.sheet import Book, number_formats, read_sheet

    def part(path: str) -> Iterator[bytes]:
        return allowance.chunks(archive.open(path))

    types = outline(part("[Content_Types].xml"))["Types/Override"]
    paths = {each["ContentType"].split(".")[-1]: each["PartName"][1:] for each in types}
    main = paths.get("main+xml", "xl/workbook.xml")
    folder, file = posixpath.split(main)
    links = outline(part(posixpath.join(folder, "_rels", f"{file}.rels")))
    targets = {
        link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
        for link in links["Relationships/Relationship"]
        if link["Type"].endswith("/worksheet")
    }
    settings, stored = outline(part(main)), {*archive.namelist()}
    sheets = {each["name"]: each for each in settings["sheets/sheet"] if each.get("id") in targets}
    if name is None:
        wanted = [title for title in sheets if sheets[title].get("state", "visible") == "visible"]
    else:
        wanted = [title for title in sheets if title.casefold() == name.casefold()]
    if not wanted:
        cause = _("Choose one of the workbook's sheets: %(sheets)s.")
        raise load_error(
            cause % {"sheets": listed([*sheets])}, option="sheet", values=tuple(sheets)
        )
    book = Book(
        texts=[],
        formats=number_formats(outline(part(_STYLES))) if _STYLES in stored else {},
        is_from_1904=_is_set(settings["workbook/workbookPr"], "date1904"),
        awaits_calculation=_is_set(settings["workbook/calcPr"], "fullCalcOnLoad"),
        allowance=allowance,
    )
    if texts := paths.get("sharedStrings+xml"):
        read_sheet(part(texts), book, enough)
    rows = {title: read_sheet(part(targets[sheets[title]["id"]]), book, enough) for title in wanted}
    return [*sheets], {title: each for title, each in rows.items() if each}


def _is_set(elements: list[dict[str, str]], flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in elements)
