"""What a frame adds to the others of its fragment, judged by how their pixels overlap."""

import numpy as np

from ....base._compiled import allocating
from ....base._progress import Progress, Work
from ._fragments import FingerprintFragments
from ._images import AnimalImages
from ._pixels import COLUMN, ROW, pixels_of

_SAME = 0.8  # share of its area that a blob has in common with one that it adds nothing to


def weigh_frames(
    images: AnimalImages, fragments: FingerprintFragments, single: np.ndarray
) -> Work[tuple[np.ndarray, np.ndarray]]:
    """The `novelty` of all images."""
    weight, distinct = np.zeros(len(single)), np.zeros(len(single), bool)
    for done, own in enumerate(fragments.images(np.ones_like(single))):
        yield Progress("Weighing frames", done, len(fragments))
        blobs = images.blob[own].astype(np.int64)
        weight[own], distinct[own] = novelty(*images.pixels(), blobs, single[own])
    return weight, distinct


@allocating
def novelty(
    runs: np.ndarray, values: np.ndarray, starts: np.ndarray, blobs: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each blob of one fragment: its weight as evidence (section 3.1), and whether it is
    `usable` and has moved off the last such blob, so that it can be a reference (section 2.8).
    """
    top, left, bottom, right = 1 << 16, 1 << 16, 0, 0
    for i in range(len(blobs)):
        for r in range(starts[blobs[i], 0], starts[blobs[i] + 1, 0]):
            top, left = min(top, runs[r, 0]), min(left, runs[r, 1])
            bottom = max(bottom, runs[r, 0] + 1)
            right = max(right, int(np.int64(runs[r, 1]) + runs[r, 2]))
    covers = np.zeros((bottom - top, right - left), np.int32)
    taken, mark = np.zeros((bottom - top, right - left), np.int32), -1
    weight, distinct = np.zeros(len(blobs)), np.zeros(len(blobs), np.bool_)
    for i in range(len(blobs)):
        own, shared = pixels_of(runs, values, starts, blobs[i]), 0
        for p in range(len(own)):
            covers[own[p, ROW] - top, own[p, COLUMN] - left] += 1
            shared += taken[own[p, ROW] - top, own[p, COLUMN] - left] == mark
        if usable[i] and shared / len(own) < _SAME:
            distinct[i], mark = True, i + 1
            for p in range(len(own)):
                taken[own[p, ROW] - top, own[p, COLUMN] - left] = mark
    for i in range(len(blobs)):
        own = pixels_of(runs, values, starts, blobs[i])
        for p in range(len(own)):
            weight[i] += 1 / (len(own) * covers[own[p, ROW] - top, own[p, COLUMN] - left])
    return weight, distinct
