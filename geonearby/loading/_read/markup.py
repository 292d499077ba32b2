"""XML, in which a few kilobytes can stand for gigabytes, and the one limit on that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import IO, Protocol
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from django.utils.translation import gettext as _

from geonearby.loading._problems import grouped, load_error

TAG = 50  # A tag is about as much work as this many bytes of text.
CHUNK = 2**20

Outline = dict[str, list[dict[str, str]]]


class Allowance:
    """How many bytes a file may stand for."""

    def __init__(self, zipped_size: int) -> None:
        self.most = self.left = 20 * 10**6 + 250 * zipped_size

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            cause = _(
                "With all that it repeats written out, the file comes to more than %(most)s MB, "
                "the limit for one of its size. Copy its data to a new file, or save it as CSV."
            )
            raise load_error(cause % {"most": grouped(self.most // 10**6)})

    def chunks(self, file: IO[bytes]) -> Iterator[bytes]:
        self.spend(100 * TAG)  # For opening it.
        with file:
            while chunk := file.read(CHUNK):
                self.spend(len(chunk) + TAG * chunk.count(b"<"))
                yield chunk


class Target(Protocol):
    def start(self, tag: str, attributes: dict[str, str], /) -> object: ...
    def data(self, text: str, /) -> object: ...
    def end(self, tag: str, /) -> object: ...


def parse(chunks: Iterable[bytes | str], target: Target) -> Iterator[None]:
    """It pauses after each chunk, so that its caller can stop."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_declarations
    parser.StartElementHandler = target.start
    parser.CharacterDataHandler = target.data
    parser.EndElementHandler = target.end
    for chunk in chunks:
        parser.Parse(chunk)
        yield
    parser.Parse(b"", True)
    yield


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


def outline(chunks: Iterable[bytes]) -> Outline:
    """The attributes of all elements, under "parent/tag". No name keeps its prefix."""
    builder, found = TreeBuilder(), defaultdict(list)
    list(parse(chunks, builder))
    for parent in builder.close().iter():
        for child in parent:
            path = f"{_bare(parent.tag)}/{_bare(child.tag)}"
            found[path].append({_bare(name): value for name, value in child.items()})
    return found


def _bare(name: str) -> str:
    return name[-50:].rpartition(":")[2]  # No name that we look for is longer.


def _refuse_declarations(name: str, system: object, public: object, has_own: int) -> None:
    if has_own:  # Without them there are no entities to expand.
        raise ValueError("The DOCTYPE has declarations.")
