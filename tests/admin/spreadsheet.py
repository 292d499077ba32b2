"""What staff do with a download."""

import io
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pytest

from tests.admin.pages import url
from tests.testapp.models import Store

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="It needs LibreOffice.")


def download(client, model=Store):
    return client.get(url(model, "nearby_download")).getvalue()


def cells(data):
    return list(openpyxl.load_workbook(io.BytesIO(data)).active.values)


def edited(data, **changes):
    book, file = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    for cell, value in changes.items():
        book.active[cell] = value
    book.save(file)
    return file.getvalue()


def rewritten(data, rows):
    """With these rows, the header included, in place of its own."""
    book, file = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    book.active.delete_rows(1, book.active.max_row)
    for line, row in enumerate(rows, 1):
        for number, value in enumerate(row, 1):
            book.active.cell(line, number, value)
    book.save(file)
    return file.getvalue()


def saved_by_libreoffice(data, *formats):
    """Opened and saved in each of these formats in turn."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "rows.xlsx")
        path.write_bytes(data)
        profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
        for each in formats:
            saved = path.parent / "saved"
            command = [
                "soffice",
                "--headless",
                profile,
                "--convert-to",
                each,
                "--outdir",
                saved,
                path,
            ]
            subprocess.run(command, check=True, capture_output=True)
            path = saved / f"rows.{each.partition(':')[0]}"
        return path.read_bytes()
