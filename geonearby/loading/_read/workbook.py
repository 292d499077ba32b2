"""Excel's xlsx: which sheet to read."""

from functools import partial

from django.utils.translation import gettext as _

from geonearby.loading._problems import Problem, listed, load_error, quoted
from geonearby.loading._read.archive import refusing_damage
from geonearby.loading._read.header import find_header, split_at_header
from geonearby.loading._read.table import RECEIPT_SHEET, KnownNames, Row, Table


def read_workbook(
    data: bytes, name: str | None, known_names: KnownNames | None, enough: int
) -> Table:
    with refusing_damage():
        titles, filled, receipt = _read_sheets(data, name, enough)
    if not filled:
        raise load_error(_("The sheet is empty."))
    if known_names and len(receipt) > 1:  # Its headers may be in another language.
        downloaded = {*map(str, receipt[1].cells.values())}
        known_names = partial(_known_or_downloaded, downloaded, known_names)
    headers = {title: find_header(rows, known_names) for title, rows in filled.items()}
    rivals = [title for title, header in headers.items() if header.known_names or not known_names]
    if len(rivals) > 1:
        cause = _("Several sheets may hold places: %(sheets)s.") % {"sheets": listed(rivals)}
        raise load_error(cause, option="sheet", values=tuple(rivals))
    title = max(headers, key=headers.__getitem__)
    table = split_at_header(filled[title], known_names)._replace(receipt=receipt)
    if others := [other for other in titles if other != title]:
        note = _("Reading the sheet %(sheet)s, and not %(others)s.")
        note %= {"sheet": quoted(title), "others": listed(others)}
        return table.after([Problem(note, option="sheet", values=tuple(titles))])
    return table


def _known_or_downloaded(headers: set[str], known_names: KnownNames, texts: list[str]) -> int:
    return max(known_names(texts), len(headers.intersection(texts)))


def _read_sheets(
    data: bytes, name: str | None, enough: int
) -> tuple[list[str], dict[str, list[Row]], list[Row]]:
    """The titles, the rows of the named sheet or each visible one, and a download's receipt."""
    import openpyxl  # noqa: F401 (Only now is the extra needed.)

    from geonearby.loading._read.book import Book
    from geonearby.loading._read.sheet import Sheet

    book = Book(data)
    titles = [title for title in book.paths if title != RECEIPT_SHEET]
    wanted = [t for t in titles if (t.casefold() == name.casefold() if name else t in book.visible)]
    if not wanted:
        cause = _("Choose one of the workbook's sheets: %(sheets)s.") % {"sheets": listed(titles)}
        raise load_error(cause, option="sheet", values=titles)
    rows = {title: Sheet(book, title).rows(enough) for title in wanted}
    receipt = Sheet(book, RECEIPT_SHEET).rows(enough) if RECEIPT_SHEET in book.paths else []
    return titles, {title: each for title, each in rows.items() if each}, receipt
