"""Who hears of a load while it runs."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from geonearby.loading._match import Columns
from geonearby.loading._problems import Problem

T = TypeVar("T")


class Listener:
    """This one is silent, and the command's prints."""

    def matched(self, columns: Columns) -> None:
        self.hear(columns.notes)

    def hear(self, notes: Sequence[Problem]) -> None:
        pass

    def progress(self, verb: str, items: Sequence[T]) -> Iterable[T]:
        return items


SILENT = Listener()
