"""Zipped formats, and what is said of a damaged one."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from django.utils.translation import gettext as _

from geonearby.loading._problems import LoadError, load_error, quoted

MAX_MEGABYTES = 250


def is_zipped(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def open_archive(data: bytes) -> ZipFile:
    with refusing_damage():
        archive = ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than the size that a member declares.
    if sum(member.file_size for member in archive.infolist()) > MAX_MEGABYTES * 10**6:
        cause = _("Unpacked, the file has more than %(most)s MB. Split it, or save it as CSV.")
        raise load_error(cause % {"most": MAX_MEGABYTES})
    return archive


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except LoadError:
        raise
    except ImportError:
        cause = _(
            'Reading xlsx needs the extra "files": pip install "geonearby[files]". '
            "Or save the file as CSV."
        )
        raise load_error(cause) from None
    except Exception as error:  # A damaged file raises whatever zip, XML or openpyxl trips on.
        cause = _("This is no xlsx, KML or KMZ file, or a damaged one (%(error)s). Save it again.")
        raise load_error(cause % {"error": quoted(error)}) from error
