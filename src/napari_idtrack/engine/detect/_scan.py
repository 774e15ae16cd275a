"""Detection over a whole recording, by workers that each decode chunks of their own."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Protocol

import numpy as np

from ...base._cores import cores
from ...base._progress import Progress, Work
from ...video._part import Picture
from ...video._recording import Recording
from ._chunks import Chunk, find_chunk
from ._detector import Detector

_STAGE = "Finding animals"
_POLL_SECONDS = 0.01


class Pending(Protocol):
    def done(self) -> bool: ...

    def result(self) -> Chunk: ...


class Workers(Protocol):
    """The cores of this computer, or a cluster."""

    found: int  # frames so far

    def count(self) -> int:
        """How many chunks can be worked on at once."""

    def submit(self, frames: np.ndarray) -> Pending: ...

    def close(self) -> None:
        """Give up what is not done."""


def scan(
    chunks: list[np.ndarray], finished: int, workers: Workers, keep: Callable[[Chunk], None]
) -> Work[None]:
    """Hand the chunks to `keep` in order, but for the first few, which are `finished`."""
    waiting, pending = deque(chunks[finished:]), deque[Pending]()
    before, total = sum(map(len, chunks[:finished])), sum(map(len, chunks))
    yield Progress(_STAGE, before, total)
    while waiting or pending:
        count = workers.count()
        # Twice as many, so that nobody idles while an earlier chunk is waited for.
        while waiting and len(pending) < max(2 * count, 1):
            pending.append(workers.submit(waiting.popleft()))
        if pending[0].done():
            keep(pending.popleft().result())
        else:
            time.sleep(_POLL_SECONDS)
        stage = _STAGE if count else "Waiting for a worker"
        yield Progress(stage, before + workers.found, total)


class Threads:
    """`Workers` in this process."""

    def __init__(self, recording: Recording, detector: Detector, chunks: list[np.ndarray]) -> None:
        self.found = 0
        self._recording, self._detector = recording, detector
        self._closed, self._lock = False, threading.Lock()
        # Where key frames are scarce, each thread would decode what the others have. One then
        # reads straight through, and only the decoder's own threads work beside it.
        keys, starts = recording.key_frames, np.array([chunk[0] for chunk in chunks], int)
        run_up = starts - keys[np.searchsorted(keys, starts, "right") - 1]
        scarce = run_up[1:].sum() > sum(map(len, chunks)) / 4
        self._count = 1 if scarce else min(cores(), max(len(chunks), 1))
        self._ends = [int(chunk[-1]) for chunk in chunks] if self._count > 1 else []
        self._pool = ThreadPoolExecutor(self._count)
        self._readers: dict[int, tuple[deque[int], Generator[Picture, None, None]]] = {}

    def count(self) -> int:
        return self._count

    def submit(self, frames: np.ndarray) -> Pending:
        return self._pool.submit(self._find, frames.tolist())

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(cancel_futures=True)
        for _, pictures in self._readers.values():
            pictures.close()

    def _find(self, frames: list[int]) -> Chunk:
        thread = threading.get_ident()
        if thread not in self._readers:
            wanted = deque[int]()
            # Beside other readers, a decoder's own threads would exceed the cores.
            threaded = self._count == 1
            self._readers[thread] = (
                wanted,
                self._recording.pictures(iter(wanted.popleft, -1), threaded, ends=self._ends),
            )
        wanted, pictures = self._readers[thread]
        wanted.extend(frames)
        try:
            return find_chunk(self._recording, self._detector, frames, self._counted(pictures))
        except BaseException:
            self._readers.pop(thread)[1].close()
            raise

    def _counted(self, pictures: Iterator[Picture]) -> Iterator[Picture]:
        while not self._closed:
            with self._lock:
                self.found += 1
            yield next(pictures)
        raise CancelledError
