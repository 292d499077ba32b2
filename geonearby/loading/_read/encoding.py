"""Bytes to text: what the file marks, else UTF-8, else Western Windows text if it reads as such."""

import codecs
import re

from django.utils.translation import gettext as _

from geonearby.loading._problems import LoadError, Problem, listed, load_error, quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",  # It begins with UTF-16's mark, so it comes first.
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp932", "gbk")

# Nearly any bytes decode as cp1252, but another code page's words come out as no Western
# language would spell them: "Łódź" as "£ódŸ", "Győr" as "Gyõr", "Москва" as "Ìîñêâà".
# On short lists of town names, chardet and chardetng were wrong more often than these rules.
_ALPHABETS = ["àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúñü", "áàâãçéêíóôõú", "àçéèíïóòúüì", "åäæéöøü"]
_WORD = re.compile(r"(?<![^\x00-@\[-`{-\x7f])[A-Za-z]*+[^\x00-\x7f][^\x00-@\[-`{-\x7f]*")
_PUNCTUATION = re.compile(r"[\xa0\xad’‘´“”„«»–—…•·°€®©™×±§]")
_SYMBOLS = re.compile(r"[£¥¢½¼¾]|µ[a-z]|[kc]?m[²³]|[NnMm]?[ºª][NSEWOCF]?")
_MISSPELT = re.compile(
    r"[^a-z]{3}|õ(?!e)|ã(?![eos]|$)|[ìù].|è[aeiíou]|û[^clmnrt]|ñ(?![aeiouáéíóú])|œ(?![dinu])|iæ$"
)
_STRAY_SIGN = re.compile(r"[A-Za-z][“”„™§©®€][a-z]|i—n$|[\xa1-\xbf]{3}|[a-z][À-ÖØ-ÞŒŸ]|Ÿ[a-z]")


def decode(data: bytes, encoding: str | None) -> tuple[str, list[Problem]]:
    """The text, and a note if its encoding is a guess."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding
    if not known and data[:100].count(0) > 3:
        cause = _("This is no CSV, xlsx, GeoJSON or KML file, unless its encoding is UTF-16.")
        raise load_error(cause, option="encoding", values=("utf-16-le",))
    try:
        return data.decode(known or "utf-8").lstrip("\ufeff"), []
    except UnicodeDecodeError as error:
        line = _last_line(data[: error.start].decode(known or "utf-8", "replace"))
    except (LookupError, ValueError):
        raise _ask(_("%(name)s is no text encoding.") % {"name": quoted(known)}) from None
    if known:
        raise _ask(_("This is not %(encoding)s text.") % {"encoding": known}, line)
    lenient = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) >= 2 * lenient.count("\ufffd"):
        cause = _("A character is not UTF-8, though others in the file are. Type it again.")
        raise load_error(cause, line)
    return _western(data)


def _ask(cause: str, line: int | None = None) -> LoadError:
    advice = _(
        "Save the file as UTF-8, or name its code page, such as cp1252 (Western), cp1250 "
        "(Central European), cp1251 (Cyrillic), mac_roman, cp932 (Japanese) or gbk (Chinese)."
    )
    return load_error(f"{cause} {advice}", line, "encoding", _CODE_PAGES)


def _western(data: bytes) -> tuple[str, list[Problem]]:
    text = data.decode("cp1252", "replace")
    words = dict.fromkeys(_WORD.findall(text))
    for word in words:
        parts = _PUNCTUATION.split(word.lstrip("¿¡"))
        if _STRAY_SIGN.search(word) or not all(map(_is_western, parts)):
            cause = _(
                "The file's encoding is unknown. It is not UTF-8, and as Western Windows text it "
                "would say %(word)s."
            )
            raise _ask(cause % {"word": quoted(word)}, _last_line(text[: text.index(word)]))
    note = _("Read as Western Windows text, with %(words)s.") % {"words": listed([*words][:3])}
    return text, [Problem(note, option="encoding", values=_CODE_PAGES)]


def _is_western(word: str) -> bool:
    if word.isascii() or _SYMBOLS.fullmatch(word):
        return True
    accents = {letter for letter in word.lower() if not letter.isascii()}
    return any(accents <= set(alphabet) for alphabet in _ALPHABETS) and not _MISSPELT.search(
        word.lower()
    )


def _last_line(text: str) -> int:
    return len(re.findall(r"\r\n?|\n", text)) + 1
