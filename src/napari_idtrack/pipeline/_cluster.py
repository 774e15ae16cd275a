"""Work on a dask.distributed cluster, whose workers see the same files as this computer."""

import platform
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from ..base._errors import IdtrackError
from ..engine.detect._chunks import Chunk, find_chunk
from ..engine.detect._detector import Detector
from ..engine.detectors._estimate import Estimate
from ..video._recording import Recording, open_recording
from ._digests import engine_digest, video_digest

T = TypeVar("T")

_CONNECT_SECONDS = 10
_SAME_RELEASE = "Install the same napari-idtrack on the scheduler and on every worker as here."


class Cluster:
    """A connection to a scheduler. Closing it withdraws the tasks that have not begun."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise IdtrackError(
                "A scheduler needs dask.distributed, which is not installed. Install "
                'napari-idtrack with the extra "cluster", or run: pip install distributed'
            ) from None
        try:
            self._client = Client(address.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise IdtrackError(
                f"No scheduler answers at '{address}' ({error}). Start one with 'dask scheduler', "
                "and give the address that it prints, such as tcp://node1:8786."
            ) from None

    def threads(self) -> int:
        """Of all the workers that are there now."""
        with _explained():
            return sum(self._client.nthreads().values())

    def submit(self, call: Callable[..., T], *arguments: object) -> "Task[T]":
        """If its worker is lost, another makes the call again. Arguments may be other tasks."""
        plain = (a.future if isinstance(a, Task) else a for a in arguments)
        with _explained():
            return Task(self._client.submit(_checked, engine_digest(), call, *plain, pure=False))

    def close(self) -> None:
        self._client.close()


class Task(Generic[T]):
    def __init__(self, future: Any) -> None:
        self.future = future

    def done(self) -> bool:
        return bool(self.future.done())

    def result(self) -> T:
        with _explained():
            result: T = self.future.result()
            return result


class ChunkWorkers:
    """`Workers` on a cluster. They send their chunks back, so only this process writes."""

    def __init__(
        self, cluster: Cluster, paths: tuple[Path, ...], video: str, found: Estimate
    ) -> None:
        self.found = 0
        self._cluster, self._video = cluster, (paths, video)
        self._detector = cluster.submit(Estimate.detector, found)
        self._count = 0

    def count(self) -> int:
        self._count = self._count or self._cluster.threads()
        return self._count

    def submit(self, frames: np.ndarray) -> Task[Chunk]:
        self._count = 0  # workers come and go, so ask again
        task = self._cluster.submit(_find, *self._video, self._detector, frames)
        task.future.add_done_callback(lambda _: self._add(len(frames)))
        return task

    def close(self) -> None:
        """Tasks are withdrawn as they are dropped."""

    def _add(self, frames: int) -> None:
        self.found += frames


@contextmanager
def _explained() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker:
        raise IdtrackError(
            "Several workers died on the same task. Start them with --memory-limit 0, since dask "
            "otherwise allows a worker only its threads' share of the memory, or try this video "
            "without a scheduler."
        ) from None
    except ImportError as error:
        raise IdtrackError(f"The cluster lacks {error.name}. {_SAME_RELEASE}") from None
    except (CancelledError, ClosedClientError, CommClosedError, OSError):
        raise IdtrackError(
            "The scheduler was lost. Start it again and repeat the command, which will go on "
            "from where it was."
        ) from None


def _checked(engine: str, call: Callable[..., T], *arguments: object) -> T:
    if engine != engine_digest():
        raise IdtrackError(f"A worker has another release. {_SAME_RELEASE}")
    try:
        return call(*arguments)
    except (OSError, MemoryError) as error:  # at the client, an OSError means a lost scheduler
        raise IdtrackError(
            f"The worker on {platform.node()} failed ({str(error) or 'out of memory'}). Check that "
            "it can reach the files and has enough memory and disk, then repeat the command."
        ) from None


def _find(paths: tuple[Path, ...], video: str, detector: Detector, frames: np.ndarray) -> Chunk:
    recording = _opened(paths, video)
    with closing(recording.pictures(frames.tolist())) as pictures:
        return find_chunk(recording, detector, frames.tolist(), pictures)


@lru_cache(maxsize=2)
def _opened(paths: tuple[Path, ...], video: str) -> Recording:
    if video_digest(paths) != video:
        raise IdtrackError(
            f"A worker does not find the same video at {paths[0]}. Put it on a file system that "
            "every worker sees under that path."
        )
    return open_recording(paths)
