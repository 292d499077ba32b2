"""Brings each .po file up to date with the source, and compiles it: `make messages`.

Babel does the work of GNU gettext, so that the suite can check the catalogues on any machine.
"""

import io
import re
from functools import cache
from pathlib import Path

from babel.messages import Catalog, extract, mofile, pofile
from django.utils.translation.template import templatize

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "geonearby"
LANGUAGES = ["de", "es", "fr", "it", "nl", "pt_BR"]
KEYWORDS = {
    **extract.DEFAULT_KEYWORDS,
    "gettext_noop": None,
    "gettext_lazy": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
    "npgettext_lazy": ((1, "c"), 2, 3),
}


@cache
def in_source(folder=PACKAGE):
    """The messages of the folder's Python and templates. Scripts get theirs from the page."""
    found = Catalog()
    for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.html")]):
        code = path.read_text("utf-8")
        if path.suffix == ".html":
            code = re.sub(r"(?m)^[ \t]+", "", templatize(code))  # Python minds the indents.
        calls = extract.extract("python", io.BytesIO(code.encode()), KEYWORDS, ["Translators"])
        place = [(path.relative_to(folder).as_posix(), None)]
        for _, text, comments, context in calls:
            found.add(text, locations=place, auto_comments=comments, context=context)
    return found


def path_of(language, folder=PACKAGE):
    return folder / "locale" / language / "LC_MESSAGES/django.po"


def read(language, folder=PACKAGE):
    with path_of(language, folder).open("rb") as file:
        return pofile.read_po(file, abort_invalid=True)


def compiled(catalogue):
    file = io.BytesIO()
    mofile.write_mo(file, catalogue)
    return file.getvalue()


def texts_in(mo):
    """Without the header, which names Babel's version."""
    return {(m.context, *forms(m.id)): m.string for m in mofile.read_mo(io.BytesIO(mo)) if m.id}


def save(catalogue, path):
    file = io.BytesIO()
    pofile.write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)
    path.write_bytes(file.getvalue().rstrip() + b"\n")
    path.with_suffix(".mo").write_bytes(compiled(catalogue))


def update(language, folder=PACKAGE):
    """A reworded message keeps its old translation, marked fuzzy. Returns what needs a look."""
    catalogue = read(language, folder)
    catalogue.update(in_source(folder), update_creation_date=False)
    save(catalogue, path_of(language, folder))
    return unfinished(catalogue)


def forms(text):
    """A message's one text, or its singular and plural."""
    return [text] if isinstance(text, str) else list(text)


def unfinished(catalogue):
    return [m.id for m in catalogue if m.id and (m.fuzzy or not all(forms(m.string or "")))]


if __name__ == "__main__":
    for language in LANGUAGES:
        for text in update(language):
            print(f"{path_of(language).relative_to(ROOT)}: translate {text!r}")
