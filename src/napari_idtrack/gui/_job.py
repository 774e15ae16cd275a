"""Work in a napari thread worker, one piece at a time."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

from napari.qt.threading import GeneratorWorker
from qtpy.QtCore import QObject, Signal

from .._progress import Progress, Work

T = TypeVar("T")


def at_once(call: Callable[[], T]) -> Work[T]:
    """A call that cannot report, as work."""
    yield from ()
    return call()


class _Worker(GeneratorWorker):
    """napari's worker neither closes a cancelled generator nor finishes after a RuntimeError."""

    def __init__(self, work: Work[Any], then: Callable[[Any], object]) -> None:
        super().__init__(self._steps)
        self._work, self.then = work, then
        self.results: list[Any] = []
        self.error: Exception | None = None

    def work(self) -> None:
        with closing(self._work):
            super().work()

    def _steps(self) -> Generator[Progress, None, None]:
        try:
            self.results.append((yield from self._work))
        except Exception as error:
            self.error = error


class Job(QObject):
    """Its signals and `then` reach the main thread, where layers and widgets may be touched."""

    progressed = Signal(object)  # a Progress
    failed = Signal(object)  # an Exception
    ended = Signal()  # however it did, after `failed` or `then`

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._worker: _Worker | None = None
        self._next: _Worker | None = None
        self._unwanted = False

    @property
    def busy(self) -> bool:
        return self._worker is not None

    def start(self, work: Work[T], then: Callable[[T], object]) -> None:
        """Do this, and call `then` with its result. Earlier work is abandoned."""
        self.abandon()
        self._next = _Worker(work, then)
        if not self.busy:
            self._begin()

    def cancel(self) -> None:
        """Stop at the next report. Work that is completed first still counts."""
        self._next = None
        if self._worker is not None:
            self._worker.quit()

    def abandon(self) -> None:
        """Stop, and hear nothing more of it."""
        self._unwanted = True
        self.cancel()

    def _begin(self) -> None:
        assert self._next is not None
        self._worker, self._next, self._unwanted = self._next, None, False
        self._worker.yielded.connect(self._report)
        self._worker.finished.connect(self._end)
        self._worker.start()

    def _report(self, progress: Progress) -> None:
        if not self._unwanted:
            self.progressed.emit(progress)

    def _end(self) -> None:
        worker, self._worker = self._worker, None
        assert worker is not None
        if self._next is not None:
            self._begin()
            return
        try:
            if worker.error and not self._unwanted:
                self.failed.emit(worker.error)
            elif worker.results and not self._unwanted:
                worker.then(*worker.results)
        finally:
            self.ended.emit()
