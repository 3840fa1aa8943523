from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from operator import length_hint
from typing import TypeVar

_T = TypeVar("_T")

IDS_A_QUERY = 5000
"""Well within the number of parameters that SQLite takes."""


def batched(
    items: Iterable[_T], size: int = IDS_A_QUERY, *, progress: Callable[[int, int], None] | None = None
) -> Iterator[list[_T]]:
    """Lists of `size` items, the last perhaps shorter. With `progress`, the items must have a length."""
    rest, done = iter(items), 0
    while batch := list(islice(rest, size)):
        yield batch
        done += len(batch)
        if progress:
            progress(done, length_hint(items))
