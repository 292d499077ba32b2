"""How a reader speaks of a cell."""

from geonearby.loading._problems import quoted


def about(cell: object, sentence: str, **more: object) -> str:
    """The sentence, with the cell in place of `%(cell)s`."""
    return sentence % {"cell": quoted(cell), **more}
