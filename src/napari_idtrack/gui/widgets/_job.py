"""Work in a napari thread worker, one piece at a time."""

import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any, TypeAlias, TypeVar

from napari.qt.threading import GeneratorWorker
from qtpy.QtCore import QObject, QTimer, Signal

from ...base._progress import Progress, Work

T = TypeVar("T")

# Work for the main thread, which yields wherever the window may draw and answer the user.
Turns: TypeAlias = Generator[None, None, None]

_REPORT_SECONDS = 0.1  # reports that come quicker than they are shown would pile up
_TURN_PAUSE_MS = 5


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
        stage, due = None, 0.0
        try:
            while not self.abort_requested:
                progress = next(self._work)
                if progress.stage != stage or time.monotonic() >= due:
                    stage, due = progress.stage, time.monotonic() + _REPORT_SECONDS
                    yield progress
        except StopIteration as stop:
            self.results.append(stop.value)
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
        self._turns: Turns | None = None
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(_TURN_PAUSE_MS)
        self._pause.timeout.connect(self._take_turn)

    @property
    def busy(self) -> bool:
        return self._worker is not None or self._turns is not None

    def start(self, work: Work[T], then: Callable[[T], object]) -> None:
        """Do this, and call `then` with its result. Earlier work is abandoned.

        If `then` gives `Turns`, the job lasts until they have all been taken.
        """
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
        """Stop, and hear nothing more of it. Turns are not left half taken: the rest come now."""
        while self._turns is not None:
            self._take_turn()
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
                turns = worker.then(*worker.results)
                self._turns = turns if isinstance(turns, Generator) else None
        finally:
            self._go_on()

    def _take_turn(self) -> None:
        self._pause.stop()
        turns, self._turns = self._turns, None
        assert turns is not None
        try:
            with suppress(StopIteration):
                next(turns)
                self._turns = turns
        finally:
            self._go_on()

    def _go_on(self) -> None:
        if self._turns is None:
            self.ended.emit()
        else:
            self._pause.start()
