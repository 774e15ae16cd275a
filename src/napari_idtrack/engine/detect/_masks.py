"""Making a mask of a frame, tidying it, and reading it as runs. A mask is uint8: 0 or 255."""

from itertools import pairwise

import cv2
import numpy as np

from ...base._compiled import compiled
from ._floor import Difference
from ._images import disc


def beyond(brink: np.ndarray, difference: Difference) -> np.ndarray:
    """A mask of where the frame of `difference` is beyond a `Floor.brink`."""
    mask, dim = np.empty(brink.shape, np.uint8), np.uint16(difference.dim * 4096 + 0.5)
    _compare(brink.ravel(), difference.frame.ravel(), dim, bool(difference.sign > 0), mask.ravel())
    return mask


def tidy(mask: np.ndarray, join: float, trim: float) -> np.ndarray:
    """Close gaps, then remove parts, up to these widths in pixels."""
    if max(join, trim) < 1:
        return mask
    # Most of a frame is empty, so only the boxes around bands of runs are worked on.
    runs, margin = runs_of(mask), int(max(join, trim)) + 3
    if join < 1:
        runs = runs[runs[:, 2] > int(trim + 1) // 2]  # no shorter one outlasts the trimming
    rows, left, right = runs[:, 0], runs[:, 1], runs[:, 1] + runs[:, 2]
    gaps = ((rows[1:] - rows[:-1] > 2 * margin).nonzero()[0] + 1).tolist()
    tidied = np.zeros(mask.shape, np.uint8)
    for first, stop in pairwise([0, *gaps, len(rows)] if len(rows) else []):
        box = np.s_[
            max(rows[first] - margin, 0) : rows[stop - 1] + margin + 1,
            max(left[first:stop].min() - margin, 0) : right[first:stop].max() + margin,
        ]
        part = mask[box]
        for operation, width in ((cv2.MORPH_CLOSE, join), (cv2.MORPH_OPEN, trim)):
            if width >= 1:
                part = cv2.morphologyEx(part, operation, disc(width + 1))
        tidied[box] = part
    return tidied


def runs_of(mask: np.ndarray) -> np.ndarray:
    """Rows of (row, first column, length)."""
    flat, room = mask.ravel(), 10_000
    words = flat[: len(flat) // 8 * 8].view(np.uint64)
    while True:
        runs = np.empty((room, 3), np.int64)
        room = _find_runs(flat, words, mask.shape[1], runs)
        if room <= len(runs):
            return runs[:room]


@compiled
def _compare(
    brink: np.ndarray, frame: np.ndarray, dim: np.uint16, dark: bool, mask: np.ndarray
) -> None:
    """In 16 bits, so that the loop takes many pixels at once. `dim` is in 4,096ths."""
    for i in range(len(mask)):
        product = np.uint32(np.uint16(frame[i] << 8)) * np.uint32(dim)
        sixteenths = np.uint16(np.uint32(product) >> np.uint32(16))
        level = np.uint16(np.uint16(sixteenths + 8) >> 4)
        byte = np.uint8(level if level < 255 else np.uint16(255))
        mask[i] = 255 if (brink[i] > byte if dark else byte > brink[i]) else 0


@compiled
def _find_runs(mask: np.ndarray, words: np.ndarray, width: int, runs: np.ndarray) -> int:
    """Returns how many there are, even beyond the room in `runs`. `words` is `mask` in eights."""
    count = at = 0
    while at < len(mask):
        if mask[at]:
            row, first = at // width, at
            while at < (row + 1) * width and mask[at]:
                at += 1
            if count < len(runs):
                runs[count, 0], runs[count, 1], runs[count, 2] = row, first % width, at - first
            count += 1
            continue
        at += 1
        if at & 7 == 0:
            word = np.uint64(at >> 3)
            while word < np.uint64(len(words)) and not words[word]:
                word += np.uint64(1)
            at = np.int64(word) << 3  # type: ignore[assignment]
    return count
