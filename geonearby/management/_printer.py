"""What the command prints while it loads."""

from collections.abc import Iterator, Sequence
from time import monotonic
from typing import TypeVar

from django.core.management.base import OutputWrapper

from geonearby.loading import Problem
from geonearby.loading._listener import Listener
from geonearby.loading._match import Columns
from geonearby.loading._problems import printable, summary
from geonearby.management._advice import advice_on_note

T = TypeVar("T")

_SECONDS_BETWEEN_UPDATES = 2


class Printer(Listener):
    def __init__(self, out: OutputWrapper | None) -> None:
        self.out = out
        self.row_word = "line"  # For an error too.

    def matched(self, columns: Columns) -> None:
        self.row_word = "feature" if columns.of_features else "line"
        super().matched(columns)

    def hear(self, notes: Sequence[Problem]) -> None:
        of_rows = [each for each in notes if each.row]  # These are accepted doubts.
        for line in summary(of_rows, self.row_word):
            self.say(line)
        for note in (each for each in notes if not each.row):
            self.say(f"{note.cause} {advice_on_note(note)}".rstrip())

    def progress(self, verb: str, items: Sequence[T]) -> Iterator[T]:
        due = monotonic() + _SECONDS_BETWEEN_UPDATES
        if items:
            self.say(f"{verb} rows: {len(items):,}")
        for done, item in enumerate(items):
            if monotonic() > due:
                self.say(f"  {done:,} of {len(items):,}")
                due = monotonic() + _SECONDS_BETWEEN_UPDATES
            yield item

    def say(self, text: str) -> None:
        if self.out:
            encoding = getattr(self.out, "encoding", None) or "utf-8"
            self.out.write(printable(text).encode(encoding, "backslashreplace").decode(encoding))
            self.out.flush()
