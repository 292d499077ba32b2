"""Excel's xlsx: which sheet to read."""

from django.utils.translation import gettext as _

from geonearby.loading._problems import Problem, listed, load_error, quoted
from geonearby.loading._read.archive import refusing_damage
from geonearby.loading._read.header import find_header, split_at_header
from geonearby.loading._read.table import KnownNames, Row, Table


def read_workbook(
    data: bytes, name: str | None, known_names: KnownNames | None, enough: int
) -> Table:
    with refusing_damage():
        titles, filled = _read_sheets(data, name, enough)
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
    data: bytes, name: str | None, enough: int
) -> tuple[list[str], dict[str, list[Row]]]:
    """Every title, and the rows of the named sheet or of each visible one that has any."""
    import openpyxl  # noqa: F401 (Only now is the extra needed.)

    from geonearby.loading._read.book import Book
    from geonearby.loading._read.sheet import Sheet

    book = Book(data)
    titles = [*book.paths]
    wanted = (
        book.visible if name is None else [t for t in titles if t.casefold() == name.casefold()]
    )
    if not wanted:
        cause = _("Choose one of the workbook's sheets: %(sheets)s.") % {"sheets": listed(titles)}
        raise load_error(cause, option="sheet", values=titles)
    rows = {title: Sheet(book, title).rows(enough) for title in wanted}
    return titles, {title: each for title, each in rows.items() if each}
