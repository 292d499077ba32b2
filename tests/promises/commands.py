"""Runs `manage.py` in a process of its own, forked from one that has only imported Django."""

import io
import multiprocessing
import os
import sys

from django.core.management import execute_from_command_line

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        "pytest",  # Each child imports the main script again.
        "django.core.management.commands.makemigrations",
        "django.core.management.commands.migrate",
        "django.db.backends.sqlite3.base",
        "psycopg",
        "MySQLdb",
    ]
)


def run(root, arguments, answers):
    """The exit status, the output and the errors."""
    process = _PROCESSES.Process(target=_manage, args=(root, arguments, answers))
    process.start()
    process.join()
    return process.exitcode, *((root / name).read_text("utf-8") for name in ("out", "err"))


def _manage(root, arguments, answers):
    os.chdir(root)
    os.environ["DJANGO_SETTINGS_MODULE"] = "settings"
    sys.path.insert(0, str(root))
    sys.dont_write_bytecode = True
    sys.stdin = io.StringIO(answers)
    for stream, name in (sys.stdout, "out"), (sys.stderr, "err"):
        os.dup2(os.open(name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), stream.fileno())
    execute_from_command_line(["manage.py", *arguments])
