"""The stages, in order."""

import time
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ._errors import IdtrackError
from ._progress import Progress, Work, patiently
from ._settings import Settings
from ._settings_file import settings_text
from .detect._blobs import Blobs, Pixels
from .detect._estimate import estimate
from .detect._regions import chosen_frames
from .detect._samples import take_samples
from .detect._scan import scan
from .identify._methods import identify, training_device, uses_looks
from .link._follow import follow, head_count
from .result._assemble import Arena, assemble
from .result._folder import RECORD, SETTINGS, TRAJECTORIES, new_data_folder, publish
from .result._pixels import PixelFiles
from .result._record import Report
from .result._tracking import Tracking
from .result._trajectories import write_trajectories
from .result._verdict import estimated_accuracy, warnings
from .review._identities import Identities
from .video._recording import open_recording

T = TypeVar("T")


def run(
    video: Sequence[Path], settings: Settings, folder: Path, overwrite: bool = False
) -> Work[Tracking]:
    """Track a recording into `folder`. Closing the generator leaves the folder as it was."""
    clock = _Clock()
    recording = yield from clock.time(
        "open",
        patiently(Progress("Opening the video"), partial(open_recording, video, settings.fps)),
    )
    with closing(recording), new_data_folder(folder, overwrite) as data:
        device = "cpu"
        if uses_looks(settings, max(settings.groups or [settings.animals or 2])):
            loading = patiently(Progress("Loading torch"), partial(training_device, settings))
            device = yield from clock.time("open", loading)
        samples = yield from clock.time("estimate", take_samples(recording, settings))
        detector = yield from clock.time("estimate", estimate(samples, settings))
        used, files = detector.settings, PixelFiles(data)
        del samples
        blobs = yield from clock.time("detect", scan(recording, detector, files.append))

        tracked = np.isin(np.arange(recording.frames), chosen_frames(used, recording.frames))
        pixels = files.mapped(blobs.starts())
        if not settings.animals and not settings.groups:
            counting = partial(head_count, blobs, pixels, used.animals or 1, tracked, *_scale(used))
            animals = yield from clock.time("link", patiently(Progress("Counting"), counting))
            used = used.changed(animals=animals)
        arenas = yield from _arenas(blobs, pixels, used, tracked, device, clock)

        assert used.animals and used.body_length
        record = assemble(
            blobs, arenas, used.animals, recording.times, detector.reduced, detector.full
        )
        record.write(data / RECORD)
        (data / SETTINGS).write_text(settings_text(used), encoding="utf-8")
        yield from clock.time("save", write_trajectories(Identities(record), data / TRAJECTORIES))
        report = Report(
            animals=used.animals,
            frames=recording.frames,
            fps=recording.fps,
            body_length=used.body_length,
            estimated_accuracy=round(estimated_accuracy(arenas), 6),
            warnings=[*recording.warnings, *warnings(arenas, settings, used, int(tracked.sum()))],
            seconds={stage: round(seconds, 2) for stage, seconds in clock.seconds.items()},
            device=device,
            video=[str(part) for part in recording.paths],
            frame_shape=detector.full,
            reduced_shape=detector.reduced,
            data=data.name,
        )
        publish(data, report, overwrite)
    return Tracking(folder)


def _arenas(
    blobs: Blobs, pixels: Pixels, used: Settings, tracked: np.ndarray, device: str, clock: "_Clock"
) -> Work[list[Arena]]:
    arenas, sizes = [], used.groups or [used.animals or 1]
    for number, animals in enumerate(sizes):
        following = follow(blobs, pixels, number, animals, tracked, *_scale(used))
        if group := (yield from clock.time("link", following)):
            solution = yield from clock.time("identify", identify(group, pixels, used, device))
            arenas.append(Arena(sum(sizes[:number]), group, solution))
    if not arenas:
        raise IdtrackError(
            f"No animal was found: none of the {len(blobs)} blobs lasts long enough and is large "
            "enough to be one. Lower the intensity or area limit, or change the polarity."
        )
    return arenas


def _scale(used: Settings) -> tuple[float, float]:
    """The body length and the least area, in reduced pixels."""
    assert used.body_length and used.area and used.resolution
    return used.body_length * used.resolution, used.area[0] * used.resolution**2


class _Clock:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    def time(self, stage: str, work: Work[T]) -> Work[T]:
        start = time.perf_counter()
        result = yield from work
        self.seconds[stage] = self.seconds.get(stage, 0) + time.perf_counter() - start
        return result
