"""XML, in which a few kilobytes can stand for gigabytes, and the one limit on that."""

from contextlib import suppress
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from django.utils.translation import gettext as _

from geonearby.loading._problems import grouped, load_error

TAG = 50  # A tag is about as much work as this many bytes of text.
MAX_NAMESPACE_LENGTH = 200


class Allowance:
    """How many bytes a file may stand for."""

    def __init__(self, zipped_size: int) -> None:
        self.limit = self.left = 20 * 10**6 + 250 * zipped_size

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            cause = _(
                "With all that it repeats written out, the file comes to more than %(most)s MB, "
                "the limit for one of its size. Copy its data to a new file, or save it as CSV."
            )
            raise load_error(cause % {"most": grouped(self.limit // 10**6)})

    def read(self, file: IO[bytes]) -> bytes:
        self.spend(1000 * TAG)  # For opening it.
        chunks = []
        with file:
            while chunk := file.read(2**20):
                self.spend(len(chunk) + TAG * chunk.count(b"<"))
                chunks.append(chunk)
        return b"".join(chunks)


def tree(xml: bytes | str) -> Element:
    """With no prefixes on its tags. `fromstring()` refuses an undeclared one, as many maps have."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_declarations
    parser.StartElementHandler = lambda tag, more: builder.start(tag.rpartition(":")[2], more)
    parser.CharacterDataHandler = builder.data
    parser.EndElementHandler = builder.end
    parser.Parse(xml, True)
    return builder.close()


def refuse_expansion(xml: bytes) -> None:
    """For XML that a library will parse, and so write out each entity and each tag's namespace."""
    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = _refuse_declarations
    parser.StartElementHandler = _refuse_long_namespaces
    with suppress(expat.ExpatError):  # The library will report it, if it reads so far.
        parser.Parse(xml, True)


def _refuse_long_namespaces(tag: str, attributes: dict[str, str]) -> None:
    for name, value in attributes.items():
        if len(value) > MAX_NAMESPACE_LENGTH and name.startswith("xmlns"):
            raise ValueError("A namespace is too long.")


def _refuse_declarations(name: str, system: object, public: object, has_own: int) -> None:
    if has_own:  # Without them there are no entities to expand.
        raise ValueError("The DOCTYPE has declarations.")
