"""A trial is one shape of work on one table: its contenders, its check and its targets."""

import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from django.db import connections

from benchmarks.timing import Timing, interleave, timed

ENGINES = {"postgresql": "PostgreSQL", "mariadb": "MariaDB", "mysql": "MySQL", "sqlite": "SQLite"}
OURS = "geonearby"
# A round that takes this long is steady enough, and is not run a second time.
SLOW_MILLISECONDS = 10_000


class Target(NamedTuple):
    """Bounds on a ratio. Each side is a contender's name, and "median" or "p95"."""

    wording: str
    above: tuple[str, str]
    below: tuple[str, str]
    least: float = 0
    most: float = math.inf

    def ratio(self, timings):
        above, below = (getattr(timings[name], kind) for name, kind in (self.above, self.below))
        return above / below

    def is_met(self, timings):
        return self.least <= self.ratio(timings) <= self.most


def faster(times, than="PostGIS", who=OURS, kind="median"):
    wording = f"at least {times}× faster than {than}" if times > 1 else f"no slower than {than}"
    subject = "p95 " if kind == "p95" else "" if who == OURS else f"{who} "
    return Target(subject + wording, (than, kind), (who, kind), least=times)


def at_most(times, of):
    return Target(f"at most {times}× {of}", (OURS, "median"), (of, "median"), most=times)


class Round(NamedTuple):
    """Each contender's call, and a check of their results that returns the number of rows."""

    calls: dict[str, Callable]
    check: Callable[[dict], int | None] = lambda results: None


class Result(NamedTuple):
    timings: dict[str, Timing]
    rounds: int
    rows: float | None
    most_statements: int


@dataclass(frozen=True)
class Trial:
    engine: str
    table: str
    name: str
    rounds: Callable[[str, str], Iterable[Round]]  # Of the engine and the table.
    targets: tuple[Target, ...] = ()
    also_reads: tuple[str, ...] = ()
    fewest_rounds: int = 20
    measure: Callable = timed
    unit: str = "ms"

    def run(self, seconds, most_rounds=None):
        """Checks rounds for `seconds`, which also warms the caches, and then measures those."""
        deadline = time.perf_counter() + seconds
        rounds, rows, statements = [], [], []
        for calls, check in itertools.islice(self.rounds(self.engine, self.table), most_rounds):
            results, samples = {}, {}
            for name, call in calls.items():
                with _statements() as run:
                    results[name], samples[name] = self.measure(call)
                if name == OURS:
                    statements.append(len(run))
            rows.append(check(results))
            rounds.append(calls)
            if len(rounds) >= self.fewest_rounds and time.perf_counter() > deadline:
                break
        is_slow = self.measure is timed and sum(samples.values()) > SLOW_MILLISECONDS
        if is_slow and len(rounds) == 1:
            timings = {name: Timing.of([sample]) for name, sample in samples.items()}
        else:
            timings = interleave(rounds, self.measure)
        median_rows = None if None in rows else statistics.median(rows)
        return Result(timings, len(rounds), median_rows, max(statements, default=0))


@contextmanager
def _statements():
    run = []

    def record(execute, sql, params, many, context):
        run.append(sql)
        return execute(sql, params, many, context)

    with ExitStack() as stack:
        for connection in connections.all():
            stack.enter_context(connection.execute_wrapper(record))
        yield run
