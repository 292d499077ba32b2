"""What a load tells its user: notes, and the problems that stop it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple
from unicodedata import category

from django.utils.formats import number_format
from django.utils.translation import gettext as _

MAX_PROBLEMS = 50
_TURNS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def quoted(value: object) -> str:
    """Short, and with control characters escaped, so that a cell can't garble the terminal."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def grouped(count: int) -> str:
    """With the reader's thousands separator: to a German, 1,500 is one and a half."""
    return number_format(count, force_grouping=True)


def about(cell: object, sentence: str, **more: object) -> str:
    """The sentence, with the cell in place of `%(cell)s`."""
    return sentence % {"cell": quoted(cell), **more}


def listed(
    items: Sequence[str] | Sequence[int], max_items: int = 20, show: Callable[[str], str] = quoted
) -> str:
    shown = [show(item) if isinstance(item, str) else str(item) for item in items[:max_items]]
    text = ", ".join(shown)
    if len(items) <= max_items:
        return text
    return _("%(list)s and %(count)s more") % {
        "list": text,
        "count": grouped(len(items) - max_items),
    }


def printable(text: str) -> str:
    """With escapes for all that could move a terminal's cursor, or turn its text round."""
    return "".join(
        repr(each)[1:-1] if category(each) in ("Cc", "Cs", "Zl", "Zp") or each in _TURNS else each
        for each in text
    )


class Problem(NamedTuple):
    """A named tuple that describes a fault in a file, or a note about it.

    - `cause` is a sentence. It names no flag and no control, so that the command, the admin and
      your own code can each give advice in their own terms.
    - `row` is the number of the line or the feature, from 1, or None for the whole file.
    - `column` names the column, if the problem lies in one.
    - `option` is the option of `load_locations()` that would settle it, if there is one.
    - `values` are the values that this option might take.
    """

    cause: str
    row: int | None = None
    column: str = ""
    option: str = ""
    values: tuple[str, ...] = ()


def located(problem: Problem, row_word: str = "line") -> str:
    """The cause, after its row and column."""
    where = [f"{row_word} {problem.row}"] if problem.row else []
    where += [f"column {problem.column}"] if problem.column else []
    return printable(f"{', '.join(where)}: {problem.cause}" if where else problem.cause)


class LoadError(Exception):
    """Raised when a load is refused. Its `problems` list has a `Problem` for each reason."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(summary(self.problems, "row"))


class BadRowsError(LoadError):
    """Those of its problems that have a row could be settled by skipping that row."""


class FeatureError(LoadError):
    """Its row is a feature, and not a line."""


def load_error(
    cause: str, row: int | None = None, option: str = "", values: Sequence[str] = ()
) -> LoadError:
    return LoadError(Problem(cause, row, "", option, tuple(values)))


def bad_rows(problems: Sequence[Problem]) -> set[int]:
    return {problem.row for problem in problems if problem.row}


def stop_on(problems: Sequence[Problem], *, skip_bad_rows: bool) -> None:
    """Bad rows can be skipped, but a fault of the whole file can't."""
    if problems and not (skip_bad_rows and all(each.row for each in problems)):
        raise BadRowsError(*in_order(problems))


class NoGoodRowError(BadRowsError):
    """Skipping the bad rows would leave none."""


def every_row_is_bad(problems: Sequence[Problem], *, are_skipped: bool = True) -> LoadError:
    why = [Problem(_("Every row is bad, so there is none to load."))] if are_skipped else []
    return NoGoodRowError(*in_order(problems), *why)


def summary(problems: Sequence[Problem], row_word: str) -> list[str]:
    """The first problems of rows, and then all those of the whole file."""
    of_rows = [each for each in problems if each.row]
    lines = [located(each, row_word) for each in of_rows[:MAX_PROBLEMS]]
    if len(of_rows) > MAX_PROBLEMS:
        lines.append(f"... and {len(of_rows) - MAX_PROBLEMS:,} more.")
    return lines + [located(each) for each in problems if not each.row]


def in_order(problems: Sequence[Problem]) -> list[Problem]:
    """By row, and each once, though a row may be checked twice."""
    return sorted(dict.fromkeys(problems), key=lambda each: each.row or 0)


class DoubtfulCellError(ValueError):
    """A cell that has this value, if it means what it says."""

    def __init__(self, cause: str, value: object) -> None:
        super().__init__(cause)
        self.value = value


class CellError(ValueError):
    """A cell that can't be read until an option says how."""

    def __init__(self, cause: str, option: str, values: tuple[str, ...] = ()) -> None:
        super().__init__(cause)
        self.option, self.values = option, values
