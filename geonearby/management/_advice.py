"""The loader's problems and notes in the command's own words: flags, and a line to paste."""

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from geonearby.loading import LoadError, Problem
from geonearby.loading._match.names import named
from geonearby.loading._options import Options, parse_options
from geonearby.loading._problems import BadRowsError, NoGoodRowError, summary

_BLANK = re.compile(r"^HEADER(=|$)|=FIELD$")
# For an option that comes with no values to choose from.
_ADVICE = {
    "column": "To load a column, pass --column HEADER=FIELD.",
    "key": "To update the table's rows, pass --key COLUMN.",
    "missing": "To act on them, pass --missing delete or --missing FIELD=VALUE.",
    "force": "If it is, pass --force.",
    "skip_bad_rows": "To load the other rows, pass --skip-bad-rows.",
}


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _words(option: str, value: object) -> list[str]:
    if value is True:
        return [_flag(option)]
    # argparse would take a separate word that starts with a dash for a flag.
    return [f"{_flag(option)}={value}"] if str(value)[:1] == "-" else [_flag(option), str(value)]


def advice(problem: Problem) -> str:
    option = problem.option
    if problem.values:
        return f"Pass {' or '.join(shlex.join(_words(option, each)) for each in problem.values)}."
    return _ADVICE.get(option, f"To choose, pass {_flag(option)}.") if option else ""


def advice_on_note(note: Problem) -> str:
    """The load goes on after a note, so its advice must not read as an order."""
    if note.option == "encoding":
        return "If those words look wrong, pass --encoding with the file's code page."
    if note.option == "column" and note.values:
        flags = shlex.join(word for each in note.values for word in _words("column", each))
        return f"If the fields are right, you may pass {flags}."
    return advice(note)


def advice_on_doubt(doubt: Problem) -> str:
    words = [word for each in doubt.values for word in _words(doubt.option, each)]
    return f"To swap them in every row, pass {shlex.join(words)}." if words else ""


def error_lines(
    error: LoadError,
    headers: list[str],
    row_word: str,
    program: list[str],
    given: Mapping[str, Any],
) -> Iterator[str]:
    """The lines of the command's error."""
    problems = error.problems
    of_rows = [isinstance(error, BadRowsError) and each.row for each in problems]
    about_columns = [each for each in problems if _is_about_columns(each)]
    if any(of_rows):
        yield "The file has bad rows."
    yield from summary(problems, row_word)
    others = (each for each in problems if not _is_about_columns(each))
    yield from filter(None, dict.fromkeys(map(advice, others)))
    if isinstance(error, NoGoodRowError):
        if not any(each.option for each in problems):
            yield "Correct the rows in the file."
    elif all(of_rows) and not given["skip_bad_rows"]:
        yield _ADVICE["skip_bad_rows"]
    yield "Nothing was written."
    if about_columns:
        flags = list(_flags(_amended(given, about_columns, headers)))
        if any(_BLANK.search(word) for word in flags):
            yield "If the file lacks a column that is needed, add it to the file."
            yield "Put a column's header in place of HEADER, or a field for FIELD, and run this:"
        else:
            yield "Check the columns in this command, and run it:"
        yield shlex.join([*program, given["model"], str(given["file"]), *flags])


def _is_about_columns(problem: Problem) -> bool:
    names_columns = problem.option in ("key", "geocode") and bool(problem.values)
    return names_columns or problem.option in ("column", "no_header")


def _amended(
    given: Mapping[str, Any], problems: list[Problem], headers: list[str]
) -> dict[str, Any]:
    """The options with the suggestions, and with a blank to fill in where there is none."""
    amended = dict(given)
    suggested: list[str] = []
    for problem in problems:
        if problem.option == "column":
            suggested += [text for text in problem.values if text not in suggested]
        else:
            amended[problem.option] = list(problem.values) or True
    if amended == given and not suggested:
        suggested = ["HEADER=FIELD"]
    replaced = {text.rpartition("=")[0] for text in suggested}
    targets = {text.rpartition("=")[2] for text in suggested} - {""}
    amended["column"] = [
        f"{header}={target}"
        for header, target in parse_options(column=given["column"]).column.items()
        if header and header not in replaced and target not in targets
        if target or not headers or named(str(header), headers)
    ] + [text for text in suggested if text != "HEADER="]  # There is no such column to skip.
    return amended


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    defaults = vars(Options())
    for name, default in (defaults | {"settings": None, "pythonpath": None}).items():
        if (value := options.get(name)) not in (None, default):
            for each in value if isinstance(value, list | tuple) else [value]:
                yield from _words(name, each)
