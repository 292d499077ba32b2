"""Bytes to text: Unicode, or the encoding that was named. Other bytes are ambiguous."""

import json
import re

from django.utils.translation import gettext as _

from geonearby.loading._problems import LoadError, load_error, quoted

_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # A byte order mark overrules the name.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp932", "gbk")


def decode(data: bytes, encoding: str | None) -> str:
    detected = json.detect_encoding(data)
    if not encoding and detected == "utf-8" and data[:100].count(0) > 3:
        cause = _("This is no CSV, xlsx, GeoJSON or KML file, unless its encoding is UTF-16.")
        raise load_error(cause, option="encoding", values=("utf-16-le",))
    name = encoding if encoding and detected not in _MARKED else detected
    try:
        "".encode(name)  # A misspelt name is an error, even where it would be overruled.
        # A code page would garble UTF-8, and raise no error. Bytes of ASCII alone may be ISO-2022.
        if encoding and detected == "utf-8" and not data.isascii() and is_unicode(data):
            name = detected
        return data.decode(name).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        cause = _("This is not %(encoding)s text.") % {"encoding": name.removesuffix("-sig")}
        # Outside Unicode a line ends as in ASCII, and not every codec reads a part of a text.
        counter = name if name.lower().startswith("utf") else "ascii"
        line = len(re.split(r"\r\n?|\n", error.object[: error.start].decode(counter, "replace")))
        if detected in _MARKED:  # No name would help.
            raise load_error(cause, line) from None
        if name == "utf-8" and _is_mostly_utf8(data):  # A code page would garble the rest.
            cause = _("A character is not UTF-8, though others in the file are. Type it again.")
            raise load_error(cause, line) from None
    except (LookupError, ValueError):
        cause, line = _("%(name)s is no text encoding.") % {"name": quoted(name)}, None
    advice = _(
        "Save the file as UTF-8, or name its code page, such as cp1252 (Western), cp1250 "
        "(Central European), cp1251 (Cyrillic), cp1253 (Greek), cp1254 (Turkish), cp1257 (Baltic), "
        "mac_roman, cp932 (Japanese), cp949 (Korean), gbk or cp950 (Chinese)."
    )
    raise load_error(f"{cause} {advice}", line, "encoding", _CODE_PAGES)


def is_unicode(data: bytes) -> bool:
    try:
        decode(data, None)
    except LoadError:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd")
