"""The rows and fields that a user sees, as a workbook that the upload takes."""

import io
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from django.contrib import messages
from django.contrib.admin.utils import flatten_fieldsets
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import FileResponse, HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.urls import reverse
from django.utils.translation import gettext

from geonearby.admin._upload import plan
from geonearby.admin._upload.cells import cells_of, headers_of
from geonearby.admin._upload.destination import AdminDestination, may_upload
from geonearby.admin._upload.receipt import receipt_rows
from geonearby.loading._interface import RECEIPT_SHEET, batches, loadable_fields

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # A workbook's _x000D_ is a line's end.


def may_download(admin: Any, request: HttpRequest) -> bool:
    return bool(admin.nearby_download and admin.has_view_or_change_permission(request))


def download_view(admin: Any, request: HttpRequest) -> HttpResponseBase:
    if not may_download(admin, request):
        raise PermissionDenied
    destination = AdminDestination(admin, request)
    listed = destination.rows.order_by(
        *admin.get_ordering(request) or admin.opts.ordering or (), "pk"
    )
    seen = (
        row
        for pks in batches(listed.values_list("pk", flat=True))
        for row in listed.filter(pk__in=pks)
        if admin.has_view_or_change_permission(request, row)
    )
    rows = {row.pk: row for row in islice(seen, plan.MAX_ROWS + 1)}
    if len(rows) > plan.MAX_ROWS:
        cause = gettext("There are too many rows to download: an upload takes at most %(most)d.")
        return _refuse(destination, cause % {"most": plan.MAX_ROWS})
    try:
        file = _workbook(destination, rows)
    except ImportError:
        cause = gettext('The download needs the extra "files": pip install "geonearby[files]".')
        return _refuse(destination, cause)
    name = f"{admin.opts.verbose_name_plural}.xlsx"
    return FileResponse(file, as_attachment=True, filename=name, content_type=_XLSX)


def _refuse(destination: AdminDestination, cause: str) -> HttpResponseRedirect:
    admin = destination.admin
    admin.message_user(destination.request, cause, messages.ERROR)
    view = f"admin:{admin.opts.app_label}_{admin.opts.model_name}_changelist"
    return HttpResponseRedirect(reverse(view, current_app=admin.admin_site.name))


def _workbook(destination: AdminDestination, rows: dict[object, Any]) -> io.BytesIO:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    admin, request = destination.admin, destination.request
    pages = [
        flatten_fieldsets(admin.get_fieldsets(request, row)) for row in rows.values() or [None]
    ]
    shown = set(pages[0]).intersection(*pages)
    if not may_upload(admin, request):  # A viewer's form may have no editable field.
        destination.fields = loadable_fields(destination.model)
    fields = {
        _target(destination, field): field
        for field in sorted(
            destination.fields.values(),
            key=lambda f: (not f.primary_key, f.name in destination.axes),
        )
        if field.primary_key or field.name in {*shown, *destination.axes}
        if not isinstance(field, models.FileField)
    }
    book, headers, file = Workbook(), headers_of(destination), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.freeze_panes = "A2"
    for number, (target, field) in enumerate(fields.items(), 1):
        cell = _write(sheet.cell(1, number), headers[target])
        cell.font = Font(name=cell.font.name, size=cell.font.size, bold=True)
        column = sheet.column_dimensions[cell.column_letter]
        column.width = max(20, len(headers[target]) + 2)
        if "__" in target or isinstance(field, models.CharField | models.TextField):
            column.number_format = "@"  # So that a zero that is typed later is kept too.
    stored = {
        values["pk"]: values
        for pks in batches(rows)
        for values in destination.table.filter(pk__in=pks).values("pk", *fields)
    }
    # A hidden position's columns stay empty, for new rows. They come last, so no digest shifts.
    hidden = () if shown.issuperset(destination.axes) else destination.axes
    filled = [each for each in fields if each not in hidden]
    cells = {pk: cells_of(stored[pk], filled, destination) for pk in rows if pk in stored}
    _fill(sheet, [each.values() for each in cells.values()], 2)
    receipt = book.create_sheet(RECEIPT_SHEET)
    receipt.sheet_state = "hidden"
    written = {each: headers[each] for each in fields}
    _fill(receipt, receipt_rows(admin.opts.label, written, cells), 1)
    book.save(file)
    file.seek(0)
    return file


def _target(destination: AdminDestination, field: Any) -> str:
    """A related row goes by its name if that tells the choices apart, and otherwise by its key."""
    targets = headers_of(destination)
    for by in "name", "title":
        if (target := f"{field.name}__{by}") in targets and not field.primary_key:
            names = dict(destination.related_rows(field).values_list("pk", by)).values()
            if all(names) and len({*names}) == len(names):
                return target
    return str(field.name)


def _fill(sheet: Any, rows: Iterable[Iterable[object]], first_line: int) -> None:
    for line, row in enumerate(rows, first_line):
        for number, value in enumerate(row, 1):
            if value not in (None, ""):
                _write(sheet.cell(line, number), value)


def _write(cell: Any, value: object) -> Any:
    cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", value) if isinstance(value, str) else value
    if isinstance(value, str):
        cell.data_type, cell.number_format = "s", "@"  # Never a formula or an error.
    elif type(value) is int:
        cell.number_format = "0"  # Never 1.2E+11.
    return cell
