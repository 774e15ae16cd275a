"""The method: its stages, in order. `_run.py` opens the video for it, and saves what it finds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from ..engine.detect._blobs import Blobs
from ..engine.detect._estimate import estimate_from
from ..engine.detect._regions import chosen_frames
from ..engine.identify._methods import identify
from ..engine.identify._published import MethodInput
from ..engine.identify._weights import Weights
from ..engine.link._follow import estimate_animal_count, follow
from ..settings._settings import AFTER_ESTIMATION, Settings
from ._assemble import Arena
from ._checkpoints import Checkpoints
from ._detection import Source, detect_blobs, reduced_scale


@dataclass(frozen=True)
class Tracked:
    settings: Settings  # as asked, with every estimate filled in
    frames: np.ndarray  # those that were tracked
    blobs: Blobs
    arenas: list[Arena]


def track_steps(
    source: Source, asked: Settings, weights: Weights | None, saved: Checkpoints
) -> Work[Tracked]:
    """From frames to identities. `saved` skips each stage that an earlier run has finished."""
    recording = source.recording

    # 1. Estimate the background, and every setting that the user left open.
    estimate = yield from saved.estimate(asked, estimate_from(recording, asked))
    used = estimate.settings.changed(**asked.model_dump(include=AFTER_ESTIMATION))
    frames = chosen_frames(used, recording.frames)
    tracked, scale = np.isin(np.arange(recording.frames), frames), reduced_scale(used)

    # 2. Detect the blobs of every frame.
    detection = partial(detect_blobs, source, estimate, frames)
    blobs, pixels = yield from saved.detect(used, estimate, detection)

    # 3. Count the animals, unless the user has.
    if not asked.animals and not asked.arena_sizes:
        count = partial(estimate_animal_count, blobs, pixels, used.animals or 1, tracked, *scale)
        animals = yield from saved.count(used, run_in_thread(Progress("Counting"), count))
        used = used.changed(animals=animals)

    arenas, sizes = [], used.arena_sizes or [used.animals or 1]
    for arena, animals in enumerate(sizes):
        # 4. Link each arena's blobs into bodies and fragments, by their motion.
        linking = follow(blobs, pixels, arena, animals, tracked, *scale)
        if linked := (yield from saved.link(arena, animals, linking)):
            # 5. Identify the fragments, by the chosen method.
            members = np.flatnonzero(blobs.arena == arena)
            case = MethodInput(linked, blobs, members, pixels, tracked, recording.fps, used.seed)
            who = yield from saved.identify(arena, animals, used, identify(case, used, weights))
            first = sum(sizes[:arena])
            arenas.append(Arena(first, linked, who.solution, who.plot, who.device, who.extras))
    if not arenas:
        raise IdtrackError(
            f"No animal was found: none of the {len(blobs)} blobs lasts long enough and is "
            "large enough to be one. Lower the intensity or area limit, or change the polarity."
        )
    return Tracked(used, frames, blobs, arenas)
