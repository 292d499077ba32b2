"""The menu of encodings. Staff can't know a file's code page, but can tell which one reads well."""

import re
from collections.abc import Iterable, Iterator

from django.utils.translation import gettext, gettext_lazy

from geonearby.loading._interface import LoadError, decode, is_zipped, printable

ENCODINGS = [
    ("utf-8", "Unicode (UTF-8)"),
    ("cp1252", gettext_lazy("Western European (Windows)")),
    ("mac_roman", gettext_lazy("Western European (Mac)")),
    ("cp1250", gettext_lazy("Central European (Windows)")),
    ("cp1257", gettext_lazy("Baltic (Windows)")),
    ("cp1254", gettext_lazy("Turkish (Windows)")),
    ("cp1253", gettext_lazy("Greek (Windows)")),
    ("cp1251", gettext_lazy("Cyrillic (Windows)")),
    ("cp932", gettext_lazy("Japanese (Shift JIS)")),
    ("cp949", gettext_lazy("Korean (Windows)")),
    ("gbk", gettext_lazy("Simplified Chinese (GBK)")),
    ("cp950", gettext_lazy("Traditional Chinese (Big5)")),
    ("utf-16-le", "Unicode (UTF-16)"),
]
# From the start of the first word that encodings differ on, and short enough for a phone.
_SAMPLE = re.compile(r"[A-Za-z]{0,8}[^\x00-\x7f][^\r\n]{0,16}")


def with_samples(
    choices: Iterable[tuple[str, object]], data: bytes, chosen: str
) -> Iterator[tuple[str, object]]:
    """Those that can read the file, and the chosen one. A narrow menu cuts a label's end off."""
    for name, label in choices:
        if not name or is_zipped(data):  # A KMZ file's text is not in these bytes.
            yield name, label
            continue
        try:
            yield name, f"{_sample(decode(data, name))} – {label}"
        except LoadError:
            if name == chosen:
                yield name, gettext("%(encoding)s: can't read this file") % {"encoding": label}


def _sample(text: str) -> str:
    first = found.start() if (found := re.search(r"[^\x00-\x7f]", text)) else len(text)
    sample = found[0] if (found := _SAMPLE.search(text, first - 8)) else text[:16]
    return printable(" ".join(sample.split()))
