"""Frames that repeat the picture before them, as from a camera that cannot keep up."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_STANDING = 0.1  # of the steps before and after: a shorter one is none
_MOVING = 0.02  # body lengths: a shorter step is mostly noise
_LONGEST = 15  # frames in a row that repeat one picture
_ABRUPT = 0.15  # the share of all travel that must end in a dead stop, which animals seldom make


def elapsed_frames(frame: np.ndarray, step: np.ndarray, frames: int) -> np.ndarray:
    """See `Contacts.elapsed`. `step` is each blob's from the frame before, in body lengths."""
    known, elapsed = np.isfinite(step), np.ones(frames + 1, np.float32)
    count = np.bincount(frame[known], minlength=frames + 1)
    travel = np.bincount(frame[known], np.minimum(step[known], 1), frames + 1) / np.maximum(
        count, 1
    )
    most = sliding_window_view(np.pad(travel, _LONGEST - 1, "symmetric"), _LONGEST).max(axis=1)
    before, after = most[: len(travel)], most[_LONGEST - 1 :]
    repeat = (count > 0) & (travel < _STANDING * np.minimum(before, after))
    moving = travel * (travel > _MOVING)
    stops = repeat[1:] & (travel[1:] < _STANDING * travel[:-1])
    if moving[:-1] @ stops > _ABRUPT * moving.sum():
        fresh = np.flatnonzero(~repeat)
        elapsed[repeat], elapsed[fresh] = 0, np.minimum(np.diff(fresh, prepend=-1), _LONGEST)
    return elapsed
