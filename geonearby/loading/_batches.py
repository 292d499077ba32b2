"""Many rows, in lots that one statement can take, or as a sample."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

_BATCH = 500  # Within what SQLite takes in one statement.


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, _BATCH)):
        yield batch


def thinned(items: Sequence[T], most: int) -> Sequence[T]:
    """Evenly spread."""
    return items[:: 1 + max(len(items) - 1, 0) // most]
