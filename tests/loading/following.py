"""Someone who does what the command's errors say, and nothing else."""

import re
import shlex

import pytest
from django.core.management import CommandError

EDIT_THE_FILE = re.compile(r"Correct the rows in the file|add it to the file|Keep one header")


def follow(load, content, *options, knows=()):
    """Gives the last error, or "" for a load. It fails where the advice goes round or runs out.

    `knows` has the "HEADER=FIELD" texts that a person would answer with, if an error asks.
    """
    options, errors = list(options), []
    for _attempt in range(8):
        try:
            load(content, *options)
        except CommandError as raised:
            error = str(raised)
        else:
            return ""
        assert error not in errors
        errors.append(error)
        assert "Every row is bad" not in error or "--skip-bad-rows" not in options
        if "--column HEADER=FIELD" in error and knows:
            assert "each with a sample" in error or "Several columns hold" in error
            options = [each for each in options if not each.startswith("--column")]
            options += [f"--column={each}" for each in knows]
            options += ["--no-header"] * ("pass --no-header" in error)
        elif EDIT_THE_FILE.search(error):
            return error
        else:
            options = _with_advice(options, error, knows)
    pytest.fail(f"The advice has no end: {errors}")


def _with_advice(options, error, knows):
    advice = re.search(r"[Pp]ass (--.*?)(, in place of any .*)?\.$", error, re.MULTILINE)
    assert advice, error
    choices = advice[1].replace("COLUMN", "code").split(" or ")
    chosen = next((each for each in choices if each.endswith(tuple(knows))), choices[0])
    advised = shlex.split(re.sub(r"(--[a-z-]+) (?!--)", r"\1=", chosen))
    if advice[2]:
        options = [old for old in options if not any(_corrects(new, old) for new in advised)]
    return options + advised


def _corrects(new, old):
    """Of two columns' options, one corrects another that names the same header or field."""
    (flag, *names), (old_flag, *old_names) = new.split("="), old.split("=")
    return flag == old_flag and (flag != "--column" or bool({*names} & {*old_names} - {""}))
