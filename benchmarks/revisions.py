"""Trials on the small table against another git revision of geonearby.

Each side runs in a worker process of its own, and times itself. A worker imports this module
before it has chosen its geonearby, so the imports that need one wait.
"""

import atexit
import io
import multiprocessing
import shutil
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import django

from benchmarks import data
from benchmarks.timing import measures_itself, timed
from benchmarks.trials import OURS, Round, Trial, at_most, faster

LAST_RELEASE = "771960c"
ROOT = Path(__file__).parent.parent
SEARCHES = [
    ("10 km", "britain"),
    ("nearest 10", "britain"),
    ("nearest 10", "london"),
    ("nearest 10", "abroad"),
    ("slice of 20 within 25 km", "britain"),
]


@cache
def _worker(revision):
    """For the working tree, where `revision` is None."""
    folder = ROOT
    if revision:
        folder = tempfile.mkdtemp()
        atexit.register(shutil.rmtree, folder)
        archive = subprocess.check_output(["git", "archive", revision, "geonearby"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, context, initializer=_set_up, initargs=[str(folder)])


def _set_up(folder):
    sys.path.insert(0, folder)
    django.setup()
    if not Path(sys.modules["geonearby"].__file__).is_relative_to(folder):
        raise ImportError(f"geonearby was not imported from {folder}")


def _search(engine, table, method, *arguments):
    from benchmarks.contenders import Geonearby

    rows, milliseconds = timed(partial(getattr(Geonearby(engine, table), method), *arguments))
    if method == "join":
        return sorted((row.pk, row.place) for row in rows), milliseconds
    return [row.pk for row in rows], milliseconds


def trials(revision):
    from benchmarks import agreement, searches

    def ask(revision, *question):
        return _worker(revision).submit(_search, *question).result()

    def turn(*question):
        calls = {OURS: partial(ask, None, *question), revision: partial(ask, revision, *question)}
        return Round(calls, agreement.equal)

    def search_rounds(shape, where, engine, table):
        method, *arguments = searches.SEARCHES[shape]
        for centre in data.CENTRES[where](searches.CENTRES):
            yield turn(engine, table, method, *centre, *arguments)

    def join_rounds(engine, table):
        return [turn(engine, table, "join", searches.JOIN_KM)] * 15

    for engine in "postgresql", "sqlite":
        target = faster(1, revision) if engine == "postgresql" else at_most(1.33, revision)
        trial = partial(Trial, engine, "small", targets=(target,), measure=measures_itself)
        for shape, where in SEARCHES:
            yield trial(f"{shape}, {where}", partial(search_rounds, shape, where))
        yield trial(searches.JOIN, join_rounds, fewest_rounds=3)
