"""The loader's problems and notes in the command's own words: flags, and a line to paste."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from geonearby.loading import Problem
from geonearby.loading._interface import Options
from geonearby.loading._options import as_list
from geonearby.loading._problems import Log, summary

_OF_COLUMNS = ("column", "no_header")  # Their values are HEADER=FIELD texts.
# For an option that comes with no values to choose from.
_ADVICE = {
    "column": "To load a column, pass --column HEADER=FIELD.",
    "key": "To update the table's rows, pass --key COLUMN.",
    "missing": "To act on them, pass --missing delete or --missing FIELD=VALUE.",
    "force": "If it is, pass --force.",
    "geocode": "For addresses, pass --geocode HEADER.",
    "no_header": "If the file has no header, pass --no-header.",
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
    if problem.values and option not in _OF_COLUMNS:
        flags = [shlex.join(_words(option, each)) for each in problem.values]
        return f"Pass {(' ' if option == 'geocode' else ' or ').join(flags)}."
    return _ADVICE.get(option, f"To choose, pass {_flag(option)}.") if option else ""


def refusal(
    problems: Sequence[Problem], log: Log, program: list[str], given: Mapping[str, Any]
) -> Iterator[str]:
    """The lines of the command's error."""
    has_bad_rows = any(each.row in log.bad_rows for each in problems)
    can_skip = all(each.row in log.bad_rows for each in problems) and not given["skip_bad_rows"]
    about_columns = [each for each in problems if each.option in _OF_COLUMNS]
    if has_bad_rows:
        yield "The file has bad rows."
    yield from summary(problems, log.row_word)
    amended = _amended(given, about_columns)
    unsettled = [each for each in problems if each.option not in _OF_COLUMNS or amended == given]
    yield from filter(None, dict.fromkeys(map(advice, unsettled)))
    if can_skip:
        yield _ADVICE["skip_bad_rows"]
    yield "Nothing was written."
    if amended != given:
        yield "Check each --column HEADER=FIELD in this command, and run it:"
        yield shlex.join([*program, given["model"], str(given["file"]), *_flags(amended)])


def _amended(given: Mapping[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """The options with the suggestions, each in place of what was given for its column or field."""
    amended = dict(given)
    if any(each.option == "no_header" for each in problems):
        amended["no_header"] = True
    if suggested := list(dict.fromkeys(text for each in problems for text in each.values)):
        headers, _, targets = zip(*(text.rpartition("=") for text in suggested), strict=True)
        amended["column"] = [
            text
            for text in as_list(given["column"])
            for header, _, target in [text.rpartition("=")]
            if header and header not in headers and not (target and target in targets)
        ] + suggested
    return amended


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    defaults = {each.name: each.default for each in fields(Options)}
    for name, default in (defaults | {"settings": None, "pythonpath": None}).items():
        if (value := options.get(name, default)) != default:
            for each in value if isinstance(value, list | tuple) else [value]:
                yield from _words(name, each)
