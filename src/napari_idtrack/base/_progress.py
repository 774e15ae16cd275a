"""Long work is a generator of `Progress`: its caller shows each report, or closes it to stop."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from ._memory import release_memory

T = TypeVar("T")

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Progress:
    """How far a stage has come. `total` is 0 where nobody knows how long it will take."""

    stage: str
    done: int = 0
    total: int = 0


Work: TypeAlias = Generator[Progress, None, T]


def run_to_end(work: Work[T], show: Callable[[Progress], object] = lambda progress: None) -> T:
    """Run work to its end, and return its result."""
    try:
        while True:
            show(next(work))
    except StopIteration as stop:
        result: T = stop.value
        return result
    finally:
        work.close()


def run_in_thread(progress: Progress, call: Callable[[], T]) -> Work[T]:
    """Make a call that cannot report, such as an import or a compilation, into work.

    Stopping abandons the call in its thread, so it must write no file.
    """
    release_memory()
    return (yield from wait_for(progress, start_thread(call)))


def start_thread(call: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run).start()
    return future


def wait_for(progress: Progress, future: Future[T]) -> Work[T]:
    yield progress
    while not wait([future], _POLL_SECONDS).done:
        yield progress
    release_memory()
    return future.result()
