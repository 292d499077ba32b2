"""What a load tells its user: notes, progress, and the problems that stop it."""

from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import TypeVar

from django.core.management import CommandError

T = TypeVar("T")

MOST_PROBLEMS = 50
_SECONDS_BETWEEN_UPDATES = 2


def quoted(value: object) -> str:
    """Short, and with control characters escaped, so that a cell can't garble the terminal."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(names: Sequence[str], most: int = 20) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


class Report:
    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self.row_word = "line"
        self.problems: list[tuple[int, str]] = []

    def progress(self, verb: str, items: Sequence[T], noun: str = "rows") -> Iterator[T]:
        due = monotonic() + _SECONDS_BETWEEN_UPDATES
        if items:
            self.say(f"{verb} {noun}: {len(items):,}")
        for done, item in enumerate(items):
            if monotonic() > due:
                self.say(f"  {done:,} of {len(items):,}")
                due = monotonic() + _SECONDS_BETWEEN_UPDATES
            yield item

    def problem(self, line: int, column: str, cause: str) -> None:
        where = f"{self.row_word} {line}" + (f", column {column}" if column else "")
        self.problems.append((line, f"{where}: {cause}"))

    def stop_on_problems(self, advice: str = "") -> None:
        if not self.problems:
            return
        lines = [text for _, text in sorted(self.problems, key=lambda problem: problem[0])]
        if len(lines) > MOST_PROBLEMS:
            lines[MOST_PROBLEMS:] = [f"... and {len(lines) - MOST_PROBLEMS:,} more."]
        raise CommandError("\n".join(["The file has bad rows.", *lines, advice]).strip())
