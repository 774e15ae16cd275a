"""Timing each stage, and saving it under a key that is made of all that its outcome depends on."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from ..base._files import write_arrays
from ..base._memory import memory_mapped
from ..base._progress import Work, run_in_thread
from ..engine.detect._blobs import PixelSource
from ..engine.detect._chunks import Scan
from ..engine.detectors._estimate import Estimate
from ..engine.detectors._search import TRYING
from ..engine.detectors._taught import DETECTOR, SavedDetector
from ..engine.identify._methods import Identified
from ..engine.identify._weights import NETWORK
from ..engine.link._follow import LinkedArena
from ..result._pixels import PixelFiles
from ..result._stages import Stages
from ..settings._settings import AFTER_DETECTION, AFTER_ESTIMATION, OF_PUBLISHED, Settings
from ._detection import reduced_scale
from ._digests import digest, engine_digest
from ._scan_files import ScanFiles
from ._transfer import Transfer

T = TypeVar("T")


@dataclass
class Clock:
    seconds: dict[str, float] = field(default_factory=dict)  # by stage

    def time(self, stage: str, work: Work[T]) -> Work[T]:
        start = time.perf_counter()
        result = yield from work
        self.seconds[stage] = self.seconds.get(stage, 0) + time.perf_counter() - start
        return result


class Checkpoints:
    """One method for each stage, which does the given work unless its outcome is on disk.

    The keys of the stages after `detect` include its key, so it must be called before them.
    """

    _detected: str  # the key of the blobs and their scale

    def __init__(self, stages: Stages, clock: Clock, video: str, transfer: Transfer) -> None:
        """`video` is a `video_digest`."""
        self._stages, self._clock, self._transfer = stages, clock, transfer
        self._input = digest(engine_digest(), video)

    def estimate(
        self, asked: Settings, work: Work[Estimate], ready: Estimate | None
    ) -> Work[Estimate]:
        """Also keeps what the detector has learned, for other videos of the set-up."""
        inputs = asked.model_dump(exclude=AFTER_ESTIMATION), *self._transfer.detector_key
        if ready:
            work = run_in_thread(TRYING, lambda: ready)
        made = yield from self._once("estimate", digest(self._input, *inputs), Estimate, work)
        (self._stages.data / DETECTOR).unlink(missing_ok=True)  # a stopped run may have left one
        if made.background.grey.size:
            write_arrays(SavedDetector.of(made), self._stages.data / DETECTOR)
        return made

    def detect(
        self, used: Settings, estimate: Estimate, detection: Callable[[ScanFiles], Work[Scan]]
    ) -> Work[tuple[Scan, PixelSource]]:
        """Detection saves itself, chunk by chunk, in the files that it is given."""
        inputs, data = used.model_dump(exclude=AFTER_DETECTION), self._stages.data
        key = digest(self._input, inputs, estimate.fingerprint())
        scan = yield from self._clock.time("detect", detection(ScanFiles(self._stages, key)))
        scan = replace(scan, blobs=memory_mapped(scan.blobs, data))
        self._detected = digest(key, reduced_scale(used))
        return scan, partial(PixelFiles(data).mapped, memory_mapped(scan.blobs.starts(), data))

    def count(self, used: Settings, work: Work[int]) -> Work[int]:
        return self._once("count", digest(self._detected, used.animals), int, work)

    def link(
        self, arena: int, animals: int, work: Work[LinkedArena | None]
    ) -> Work[LinkedArena | None]:
        return self._once("link", self._link_key(arena, animals), LinkedArena, work)

    def identify(
        self, arena: int, animals: int, used: Settings, work: Work[Identified]
    ) -> Work[Identified]:
        """Also keeps the first arena's trained network, for another run to start from."""
        chosen = used.model_dump(include={"method", "seed", "device", *OF_PUBLISHED})
        inputs = chosen, *self._transfer.start_key
        key = digest(self._link_key(arena, animals), *inputs)
        who = yield from self._once("identify", key, Identified, work)
        for weights in (who.weights, who.published_weights):
            if weights.fit() and not (network := self._stages.data / NETWORK).exists():
                write_arrays(weights, network)
        return who

    def _link_key(self, arena: int, animals: int) -> str:
        return digest(self._detected, arena, animals)

    def _once(self, stage: str, key: str, kind: type, work: Work[T]) -> Work[T]:
        found = yield from self._clock.time(stage, self._stages.once(stage, key, kind, work))
        return memory_mapped(found, self._stages.data)
