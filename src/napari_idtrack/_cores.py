"""Work on all the cores that this process may use."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST = 12  # each costs memory, and beyond this the threads mostly wait for the GIL


def cores() -> int:
    """A cluster's job gets only some of its machine's cores."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(allowed or 1, _MOST)


def in_parallel(call: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, for calls that release the GIL. Only a few results wait in memory."""
    with ThreadPoolExecutor(cores()) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(call, item))
            if len(pending) > cores():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
