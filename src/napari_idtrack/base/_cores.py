"""How many cores this process may use, and working on them."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from ._progress import Progress, Work, run_in_thread, start_thread, wait_for

T = TypeVar("T")
R = TypeVar("R")

_MOST = 12  # each costs memory, and beyond this the threads mostly wait for the GIL

_lock = threading.Lock()
_limits: list[int] = []  # one for each piece of work that is within `limited`
_undo = ExitStack()


def available_cores() -> int:
    """Those of the computer, or the share of them that a cluster's job or a container was given."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *_quotas(Path("/")), _MOST])


def cores() -> int:
    """The available cores, within the user's limit."""
    return min([available_cores(), *_limits])


def decoder_threads() -> int:
    """For a decoder with no other beside it. Under a limit, its reader needs one of the cores."""
    count = cores()
    return max(count - 1, 1) if _limits or count == 1 else count + 1  # FFmpeg's own rule


def library_threads() -> int:
    """For a call that one of our threads makes: 1 under a limit, else 0 for "as you like"."""
    return 1 if _limits else 0


@contextmanager
def limited(threads: int | None) -> Iterator[None]:
    """Keep this process to so many cores. Where limits overlap, the lowest holds.

    Our own threads take the cores, so OpenCV and BLAS start none, and torch takes `cores`.
    """
    if threads is None:
        yield
        return
    with _lock:
        if not _limits:
            _limit_libraries()
        _limits.append(threads)
    try:
        yield
    finally:
        with _lock:
            _limits.remove(threads)
            if not _limits:
                _undo.close()


def limited_work(threads: int | None, work: Work[T]) -> Work[T]:
    """The same work, `limited` from its first step to its last."""
    with limited(threads):
        return (yield from work)


@contextmanager
def one_thread() -> Iterator[None]:
    """For BLAS, and torch if it is loaded. Small sums stall tenfold if one thread is delayed.

    It also makes them the same for any number of cores.
    """
    with ExitStack() as undo:
        undo.enter_context(_pools().limit(limits=1, user_api="blas"))
        if "torch" in sys.modules:
            import torch

            undo.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        yield


def in_parallel(call: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, for calls that release the GIL. Only a few results wait in memory."""
    if (count := cores()) == 1:
        yield from map(call, items)  # a thread would work beside the caller
        return
    with ThreadPoolExecutor(count) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(call, item))
            if len(pending) > count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def begin_early(progress: Progress, call: Callable[[], T]) -> Work[T]:
    """Like `run_in_thread`, but the call begins now, beside other work, if a core may be spare."""
    if _limits or cores() == 1:
        return run_in_thread(progress, call)
    return wait_for(progress, start_thread(call))


def _limit_libraries() -> None:
    import cv2

    _undo.enter_context(_pools().limit(limits=1, user_api="blas"))
    _undo.callback(cv2.setNumThreads, cv2.getNumThreads())
    cv2.setNumThreads(0)  # not 1: on macOS, every number above 0 means all cores


@cache
def _pools() -> Any:
    """Finding the libraries that have threads takes longer than a step of training."""
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg")  # it has a BLAS of its own, and only a loaded one can be limited
    return ThreadpoolController()


@cache
def _quotas(root: Path) -> list[int]:
    """In cores, the quotas of this process's control group on Linux and of the groups above it.

    A container sees all the computer's cores, and is paused once it has used its quota of time.
    """
    found = []
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            # Version 1 of control groups names its controllers, and version 2 does not.
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                folder = root / "sys/fs/cgroup" / controllers / level
                with suppress(OSError, ValueError):  # no quota is "max" or -1
                    text = " ".join((folder / name).read_text(encoding="ascii") for name in files)
                    quota, period = map(int, text.split())
                    if quota > 0:
                        found.append(math.ceil(quota / period))
    return found
