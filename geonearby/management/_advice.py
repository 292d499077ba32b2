"""The loader's problems and notes in the command's own words, which name its flags."""

import shlex
from collections.abc import Iterator, Mapping

from geonearby.loading import LoadError, Problem
from geonearby.loading._problems import BadRowsError, NoGoodRowError, summary

_OF_COLUMNS = ("column", "key", "geocode")
# For an option that comes with no values to choose from.
_ADVICE = {
    "column": (
        "To say what a column fills, pass --column HEADER=FIELD, with its header or its number. "
        "For a position, FIELD is lat or lon, or else lat,lon or lon,lat if one column has both. "
        "If the file lacks a column that is needed, add it to the file."
    ),
    "no_header": "If the first row is data, pass --no-header.",
    "key": "To update the table's rows, pass --key COLUMN.",
    "geocode": "To look addresses up, pass --geocode COLUMN.",
    "missing": "To act on them, pass --missing delete or --missing FIELD=VALUE.",
    "force": "If it is, pass --force.",
    "accept_doubts": "If the doubtful rows are right, pass --accept-doubts.",
    "skip_bad_rows": "To load the other rows, pass --skip-bad-rows.",
}


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _arguments(problem: Problem) -> list[str]:
    """One for each value, quoted for a POSIX shell."""
    flag = _flag(problem.option)
    # argparse would take a separate word that starts with a dash for a flag.
    return [f"{flag}{'=' if v.startswith('-') else ' '}{shlex.quote(v)}" for v in problem.values]


def advice(problem: Problem, given: Mapping[str, object]) -> str:
    """The columns that are suggested for the whole file go together. Other values are a choice."""
    option, arguments = problem.option, _arguments(problem)
    if not arguments:
        return _ADVICE.get(option, f"To choose, pass {_flag(option)}.") if option else ""
    is_given = option in _OF_COLUMNS and given.get(option)
    instead = f", in place of any {_flag(option)} that this corrects" if is_given else ""
    if option in _OF_COLUMNS and not problem.row:
        return f"If the columns are right, pass {' '.join(arguments)}{instead}."
    return f"Pass {' or '.join(arguments)}{instead}."


def advice_on_note(note: Problem) -> str:
    """The load goes on after a note, so its advice must not read as an order."""
    if note.option != "column":
        return advice(note, {})
    if note.values:
        return f"If the fields are right, you may pass {' '.join(_arguments(note))}."
    return "To load a column, pass --column HEADER=FIELD."


def error_lines(error: LoadError, row_word: str, given: Mapping[str, object]) -> Iterator[str]:
    """The lines of the command's error."""
    problems = error.problems
    of_rows = [isinstance(error, BadRowsError) and each.row for each in problems]
    if any(of_rows):
        yield "The file has bad rows."
    yield from summary(problems, row_word)
    # Accepting a doubt comes last, after whatever would put it right.
    by_worth = sorted(problems, key=lambda each: each.option == "accept_doubts")
    yield from filter(None, dict.fromkeys(advice(each, given) for each in by_worth))
    if isinstance(error, NoGoodRowError):
        if not any(each.option for each in problems):
            yield "Correct the rows in the file."
    elif all(of_rows) and not given["skip_bad_rows"]:
        yield _ADVICE["skip_bad_rows"]
    yield "Nothing was written."
