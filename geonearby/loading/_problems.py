"""What a load tells its user: notes, progress, and the problems that stop it."""

from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import NamedTuple, TypeVar

from django.core.management import CommandError

T = TypeVar("T")

MOST_PROBLEMS = 50
_SECONDS_BETWEEN_UPDATES = 2


def quoted(value: object) -> str:
    """Short, and with control characters escaped, so that a cell can't garble the terminal."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(items: Sequence[str] | Sequence[int], most: int = 20) -> str:
    shown = [quoted(item) if isinstance(item, str) else str(item) for item in items[:most]]
    return ", ".join(shown) + (f" and {len(items) - most:,} more" if len(items) > most else "")


class Problem(NamedTuple):
    """Its words name no flag and no control, so that each door can advise in its own terms."""

    cause: str
    row: int | None = None  # The line or the feature, from 1. None if it is about the whole file.
    column: str = ""
    option: str = ""  # The option of `load_locations()` that would settle it, if there is one.
    values: tuple[str, ...] = ()  # What that option might be.


class LoadError(Exception):
    """The load was refused. `problems` has every reason that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = list(problems)


class CellError(ValueError):
    """A cell that can't be read until an option says how."""

    def __init__(self, cause: str, option: str, values: tuple[str, ...] = ()) -> None:
        super().__init__(cause)
        self.option, self.values = option, values


class Log:
    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self.row_word = "line"
        self.advice = ""  # It follows the problems.
        self.problems: list[tuple[int, str]] = []

    def progress(self, verb: str, items: Sequence[T]) -> Iterator[T]:
        due = monotonic() + _SECONDS_BETWEEN_UPDATES
        if items:
            self.say(f"{verb} rows: {len(items):,}")
        for done, item in enumerate(items):
            if monotonic() > due:
                self.say(f"  {done:,} of {len(items):,}")
                due = monotonic() + _SECONDS_BETWEEN_UPDATES
            yield item

    def problem(self, line: int, column: str, cause: str) -> None:
        where = f"{self.row_word} {line}" + (f", column {column}" if column else "")
        self.problems.append((line, f"{where}: {cause}"))

    def stop_on_problems(self, note: str = "") -> None:
        if not self.problems:
            return
        lines = [text for _, text in sorted(self.problems, key=lambda problem: problem[0])]
        if len(lines) > MOST_PROBLEMS:
            lines[MOST_PROBLEMS:] = [f"... and {len(lines) - MOST_PROBLEMS:,} more."]
        lines = ["The file has bad rows.", *lines, note, self.advice]
        raise CommandError("\n".join(filter(None, lines)))
