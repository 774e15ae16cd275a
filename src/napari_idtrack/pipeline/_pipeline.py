"""The stages, in order. Each has a key, made of all that its outcome depends on."""

import json
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..base._cores import limited_work
from ..base._errors import IdtrackError
from ..base._files import write_arrays
from ..base._memory import memory_mapped
from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ..editing._trajectories import write_trajectories
from ..engine.detect._blobs import Blobs, PixelSource
from ..engine.detect._chunks import Scan, refuse_nothing, split
from ..engine.detect._estimate import Estimate, estimate_from
from ..engine.detect._floor import scaled
from ..engine.detect._regions import chosen_frames
from ..engine.detect._scan import Threads, Workers, scan
from ..engine.identify._methods import Identified, identify, prepare
from ..engine.identify._published import MethodInput
from ..engine.identify._weights import NETWORK
from ..engine.link._follow import LinkedArena, estimate_animal_count, follow
from ..result._folder import (
    IDENTIFYING,
    SETTINGS,
    TRAJECTORIES,
    data_folders,
    new_data_folder,
    publish,
)
from ..result._pixels import PixelFiles
from ..result._record import Report
from ..result._stages import Stages
from ..review._corrected_grid import CorrectedGrid
from ..settings._settings import AFTER_DETECTION, AFTER_ESTIMATION, Settings
from ..settings._settings_file import settings_text
from ..video._part import ArraySource
from ..video._recording import Recording, open_recording
from ._assemble import Arena, assemble
from ._cluster import ChunkWorkers, Cluster
from ._digests import digest, engine_digest, request_digest, video_digest
from ._picture import write_identifying
from ._scan_files import ScanFiles
from ._transfer import Transfer, TransferOptions
from ._verdict import estimated_accuracy, warnings

T = TypeVar("T")


def run(
    video: Sequence[Path] | ArraySource,
    settings: Settings,
    folder: Path,
    overwrite: bool = False,
    scheduler: str | None = None,
    earlier: TransferOptions | None = None,
) -> Work[OpenResult]:
    """Track a recording into `folder`. If the generator is closed, the next run goes on."""
    work = _run(video, settings, folder, overwrite, scheduler, earlier)
    return limited_work(settings.threads, work)


def _run(
    video: Sequence[Path] | ArraySource,
    settings: Settings,
    folder: Path,
    overwrite: bool,
    scheduler: str | None,
    earlier: TransferOptions | None,
) -> Work[OpenResult]:
    clock, opening = _Clock(), Progress("Opening the video")
    transfer = yield from run_in_thread(
        opening, partial((earlier or TransferOptions()).open, settings)
    )
    version = yield from clock.time("open", run_in_thread(opening, partial(video_digest, video)))
    recording = yield from clock.time(
        "open", run_in_thread(opening, partial(open_recording, video, settings.fps))
    )
    with ExitStack() as stack:
        stack.enter_context(recording)
        cluster = None if scheduler is None else stack.enter_context(closing(Cluster(scheduler)))
        data = stack.enter_context(new_data_folder(folder, overwrite, resume=True))
        yield from clock.time("open", prepare(settings))
        yield from clock.time("open", transfer.read())
        stages = Stages(data, sorted(data_folders(folder) - {data}))
        work = _Run(recording, version, settings, stages, cluster, clock, transfer)
        report = yield from work.everything()
        stages.tidy()
        publish(data, report, overwrite)
    return OpenResult(folder)


@dataclass
class _Clock:
    seconds: dict[str, float] = field(default_factory=dict)

    def time(self, stage: str, work: Work[T]) -> Work[T]:
        start = time.perf_counter()
        result = yield from work
        self.seconds[stage] = self.seconds.get(stage, 0) + time.perf_counter() - start
        return result


@dataclass
class _Run:
    recording: Recording
    version: str  # see `video_digest`
    asked: Settings
    stages: Stages
    cluster: Cluster | None
    clock: _Clock
    transfer: Transfer

    def everything(self) -> Work[Report]:
        recording, asked, data = self.recording, self.asked, self.stages.data
        key = digest(engine_digest(), self.version)
        inputs = asked.model_dump(exclude=AFTER_ESTIMATION)
        found = yield from self._once(
            "estimate", digest(key, inputs), Estimate, estimate_from(recording, asked)
        )
        used = found.settings.changed(**asked.model_dump(include=AFTER_ESTIMATION))
        frames = chosen_frames(used, recording.frames)

        inputs = used.model_dump(exclude=AFTER_DETECTION)
        key = digest(key, inputs, found.floor.image.tobytes())
        blobs = yield from self.clock.time("detect", self._detect(key, found, frames))
        pixels = partial(PixelFiles(data).mapped, memory_mapped(blobs.starts(), data))

        key, tracked = digest(key, _scale(used)), np.isin(np.arange(recording.frames), frames)
        if not asked.animals and not asked.arena_sizes:
            count = partial(
                estimate_animal_count, blobs, pixels, used.animals or 1, tracked, *_scale(used)
            )
            counting = run_in_thread(Progress("Counting"), count)
            animals = yield from self._once("count", digest(key, used.animals), int, counting)
            used = used.changed(animals=animals)
        arenas = yield from self._arenas(key, blobs, pixels, used, tracked)

        assert used.animals and used.body_length and used.resolution
        full = (recording.height, recording.width)
        reduced = scaled(full, used.resolution)
        accuracy, device = estimated_accuracy(arenas), arenas[0].device
        advice = [*recording.warnings, *warnings(arenas, asked, used, len(frames))]
        details = [json.loads(arena.extras.details) for arena in arenas]
        write_identifying([arena.extras.picture for arena in arenas], data / IDENTIFYING)
        assembling = partial(assemble, blobs, arenas, used.animals, recording.times, reduced, full)
        parts = yield from self.clock.time("save", run_in_thread(Progress("Saving"), assembling))
        del assembling, arenas, blobs, pixels
        parts.write(data)
        record = parts.record
        del parts
        (data / SETTINGS).write_text(settings_text(used), encoding="utf-8")
        report = Report(
            animals=used.animals,
            frames=recording.frames,
            fps=recording.fps,
            body_length=used.body_length,
            estimated_accuracy=round(accuracy, 6),
            warnings=advice,
            seconds={},
            reused=self.stages.reused,
            device=device,
            method=details if any(details) else [],
            video=[str(part) for part in recording.paths],
            request=request_digest(self.transfer.version(self.version), asked),
            frame_shape=full,
            reduced_shape=reduced,
            data=data.name,
        )
        cells = CorrectedGrid(record, data)
        following = self.transfer.hand_down(cells, report, data, used.arena_sizes)
        report = yield from self.clock.time("save", following)
        yield from self.clock.time("save", write_trajectories(cells, data / TRAJECTORIES))
        seconds = {stage: round(spent, 2) for stage, spent in self.clock.seconds.items()}
        return report.model_copy(update={"seconds": seconds})

    def _detect(self, key: str, found: Estimate, frames: np.ndarray) -> Work[Blobs]:
        recording, files = self.recording, ScanFiles(self.stages, key)
        whole: Scan | None = yield from files.whole()
        if whole is None:
            chunks, finished = split(frames, recording.key_frames), files.resume()
            workers: Workers = (
                ChunkWorkers(self.cluster, recording.paths, self.version, found)
                if self.cluster
                else Threads(recording, found.detector(), chunks[finished:])
            )
            with closing(workers):
                yield from scan(chunks, finished, workers, files.add)
            whole = files.finish()
        if video_digest(recording.source) != self.version:
            raise IdtrackError(
                f"{recording.paths[0]} changed while it was being read. Wait until it is "
                "recorded or copied in full, and track again."
            )
        refuse_nothing(whole.blobs, recording, found.settings)
        recording.note_damage(whole.damaged)
        return memory_mapped(whole.blobs, self.stages.data)

    def _arenas(
        self, key: str, blobs: Blobs, pixels: PixelSource, used: Settings, tracked: np.ndarray
    ) -> Work[list[Arena]]:
        arenas, sizes = [], used.arena_sizes or [used.animals or 1]
        transfer, network = self.transfer, self.stages.data / NETWORK
        network.unlink(missing_ok=True)  # a stopped run with another method may have left it
        for number, animals in enumerate(sizes):
            followed = digest(key, number, animals)
            following = follow(blobs, pixels, number, animals, tracked, *_scale(used))
            if linked := (yield from self._once("link", followed, LinkedArena, following)):
                named = digest(followed, used.method, used.seed, used.device, *transfer.start_key)
                members, fps = np.flatnonzero(blobs.arena == number), self.recording.fps
                case = MethodInput(linked, blobs, members, pixels, tracked, fps, used.seed)
                naming = identify(case, used, transfer.weights)
                who = yield from self._once("identify", named, Identified, naming)
                found = who.solution, who.plot, who.device, who.extras
                arenas.append(Arena(sum(sizes[:number]), linked, *found))
                if who.weights.fit() and not network.exists():
                    write_arrays(who.weights, network)
        if not arenas:
            raise IdtrackError(
                f"No animal was found: none of the {len(blobs)} blobs lasts long enough and is "
                "large enough to be one. Lower the intensity or area limit, or change the polarity."
            )
        return arenas

    def _once(self, stage: str, key: str, kind: type, work: Work[T]) -> Work[T]:
        found = yield from self.clock.time(stage, self.stages.once(stage, key, kind, work))
        return memory_mapped(found, self.stages.data)


def _scale(used: Settings) -> tuple[float, float]:
    """The body length and the least area, in reduced pixels."""
    assert used.body_length and used.area and used.resolution
    return used.body_length * used.resolution, used.area[0] * used.resolution**2
