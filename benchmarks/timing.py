"""Times contenders turn about, so that whatever else the machine does falls on all alike."""

import random
import statistics
import time
from collections import defaultdict
from typing import NamedTuple


class Timing(NamedTuple):
    """In milliseconds, unless something else than time was measured."""

    median: float
    p95: float

    @classmethod
    def of(cls, samples):
        ordered = sorted(samples)
        return cls(statistics.median(ordered), ordered[int(0.95 * len(ordered))])


def timed(call):
    """The call's result, and its milliseconds."""
    start = time.perf_counter()
    result = call()
    return result, (time.perf_counter() - start) * 1000


def measures_itself(call):
    """For a call that returns its result and its own figure."""
    return call()


def interleave(rounds, measure=timed):
    """Each round maps names to calls. They run in a shuffled order, round after round."""
    rng, samples = random.Random(0), defaultdict(list)
    for calls in rounds:
        for name, call in rng.sample(list(calls.items()), len(calls)):
            samples[name].append(measure(call)[1])
    return {name: Timing.of(samples[name]) for name in rounds[0]}
