"""idtracker.ai's exclusive regions as arenas. Its files leave out how many animals each holds."""

from dataclasses import replace

import numpy as np

from ...base._progress import Work
from ...settings._outlines import outlines
from ...settings._settings import MAX_ANIMALS, Settings
from ...settings._settings_file import Loaded
from ...video._recording import Recording
from ..detect._blobs import Blobs
from ..detect._regions import arena_map
from ..detect._samples import take_samples
from ._choose import estimate


def with_arenas(loaded: Loaded, recording: Recording) -> Work[Loaded]:
    """Make each separate patch of the regions an arena, with the animals that are seen in it."""
    settings, shape = loaded.settings, (recording.height, recording.width)
    if not loaded.exclusive or settings.arena_sizes:
        return replace(loaded, exclusive=False)
    patches = outlines(arena_map(settings, shape, shape).astype(np.uint8))
    if not 1 < len(patches) <= MAX_ANIMALS:
        return _ignored(loaded, f"the regions make {len(patches)} connected area(s).")

    samples = yield from take_samples(recording, settings)
    detector = (yield from estimate(samples, settings)).detector()
    blobs = Blobs.joined([detector.find(one, k).blobs for k, one in enumerate(samples.pictures)])
    numbered = arena_map(_arenas(settings, patches, [1] * len(patches)), shape, detector.reduced)
    x, y = blobs.xy.round().astype(int).T
    counts = _counts(blobs, numbered[y, x], len(samples.pictures), len(patches), settings.animals)

    seen = " + ".join(map(str, counts))
    if not 0 < sum(counts) <= MAX_ANIMALS or settings.animals not in (None, sum(counts)):
        return _ignored(
            loaded,
            f"{seen} animals were seen in the regions, which is not their stated number. "
            "To keep them apart, give each region its number of animals.",
        )
    note = (
        f"The exclusive regions are arenas with {seen} animals, as counted in the video, from "
        f"the top.{' Those with none are left out.' if 0 in counts else ''}"
    )
    return Loaded(_arenas(settings, patches, counts), [*loaded.notes, note])


def _counts(
    blobs: Blobs, patch: np.ndarray, frames: int, patches: int, animals: int | None
) -> list[int]:
    """The usual number in each patch. `patch` is that of each blob, from 1."""
    if not len(blobs):
        return [0] * patches
    held = np.zeros((frames, patches + 1))
    np.add.at(held, (blobs.frame, patch), 1)
    # Where every animal is a blob of its own there is no need to judge by size.
    apart = held[:, 1:].sum(axis=1) == animals
    if not apart.any():
        more = np.maximum(np.round(blobs.area / np.median(blobs.area)) - 1, 0)
        np.add.at(held, (blobs.frame, patch), more)
    usual = np.quantile(held[apart] if apart.any() else held, 0.5, axis=0, method="higher")
    return [int(count) for count in usual[1:]]


def _arenas(settings: Settings, patches: list[np.ndarray], counts: list[int]) -> Settings:
    pairs = zip(patches, counts, strict=True)
    regions = [{"points": patch.tolist(), "animals": count} for patch, count in pairs if count]
    return settings.changed(regions=regions, animals=None)


def _ignored(loaded: Loaded, reason: str) -> Loaded:
    note = f"exclusive_rois was ignored, so the animals are one group: {reason}"
    return replace(loaded, notes=[*loaded.notes, note], exclusive=False)
