"""The method: its stages, in order. `_run.py` opens the video for it, and saves what it finds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base._progress import Progress, Work, run_in_thread
from ..engine.detect._chunks import Scan
from ..engine.detect._regions import chosen_frames
from ..engine.detectors._choose import estimate_from
from ..engine.detectors._estimate import Estimate
from ..engine.identify._methods import identify
from ..engine.identify._published import MethodInput
from ..engine.link._follow import estimate_animal_count, follow
from ..engine.solve._strangers import doubt_strangers
from ..settings._settings import AFTER_ESTIMATION, Settings
from ._assemble import Arena
from ._checkpoints import Checkpoints
from ._detection import Source, detect_blobs, reduced_scale
from ._remedies import nothing_found
from ._transfer import Transfer


@dataclass(frozen=True)
class Tracked:
    settings: Settings  # as asked, with every estimate filled in
    frames: np.ndarray  # those that were tracked
    estimate: Estimate
    scan: Scan
    arenas: list[Arena]


def track_steps(
    source: Source, asked: Settings, transfer: Transfer, saved: Checkpoints
) -> Work[Tracked]:
    """From frames to identities. `saved` skips each stage that an earlier run has finished."""
    recording = source.recording

    # 1. Estimate the background, and every setting that the user left open.
    estimating = estimate_from(recording, asked, transfer.taught)
    estimate = yield from saved.estimate(asked, estimating, source.estimate)
    used = estimate.settings.changed(**asked.model_dump(include=AFTER_ESTIMATION))
    frames = chosen_frames(used, recording.frames)
    tracked, scale = np.isin(np.arange(recording.frames), frames), reduced_scale(used)

    # 2. Detect the blobs of every frame.
    detection = partial(detect_blobs, source, estimate, frames)
    scan, pixels = yield from saved.detect(used, estimate, detection)
    if not len(blobs := scan.blobs):
        raise nothing_found(recording, asked, estimate)

    # 3. Count the animals, unless the user has.
    if not asked.animals and not asked.arena_sizes:
        count = partial(estimate_animal_count, blobs, pixels, used.animals or 1, tracked, *scale)
        animals = yield from saved.count(used, run_in_thread(Progress("Counting"), count))
        used = used.changed(animals=max([animals, *(len(e.points) for e in used.examples)]))

    arenas, sizes = [], used.arena_sizes or [used.animals or 1]
    for arena, animals in enumerate(sizes):
        # 4. Link each arena's blobs into bodies and fragments, by their motion.
        linking = follow(blobs, pixels, arena, animals, tracked, *scale)
        if linked := (yield from saved.link(arena, animals, linking)):
            # 5. Identify the fragments, by the chosen method.
            members = np.flatnonzero(blobs.arena == arena)
            case = MethodInput(linked, blobs, members, pixels, tracked, recording.fps, used.seed)
            who = yield from saved.identify(
                arena, animals, used, identify(case, used, transfer.weights)
            )
            solution, strangers = doubt_strangers(who.solution, linked.xy / scale[0])
            found = linked, solution, strangers, who.plot, who.device, who.extras
            arenas.append(Arena(sum(sizes[:arena]), *found))
    if not arenas:
        raise nothing_found(recording, asked, estimate)
    return Tracked(used, frames, estimate, scan, arenas)
