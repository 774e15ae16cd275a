"""How often each animal's own identity is on it: the scores of docs/accuracy.md."""

import numpy as np

from ..io.readers._positions import Positions
from ._matching import NOBODY
from ._shares import share, share_among

_ON_THE_ANIMAL = 0.25  # body lengths


def placement_scores(
    truth: Positions, alone: np.ndarray, found: np.ndarray, body_length: float, reported: int
) -> dict[str, float | None]:
    """The scores of these true positions.

    `found` is (true rows, 2), from `positions_of`. `reported` counts all our positions that are
    scored, whether they belong to a true one or not.
    """
    present = np.isfinite(found[:, 0])
    right = np.linalg.norm(found - truth.xy, axis=1) < _ON_THE_ANIMAL * body_length
    counts = (np.bincount(truth.animal, part) for part in (right & alone, alone))
    each = [value for value in map(share, *counts) if value is not None]
    return {
        "alone": share_among(right, alone),
        "wrong": share_among(present & ~right, alone),
        "touching": share_among(right, ~alone),
        "worst": min(each, default=None),
        "phantom": share(reported - present.sum(), reported),
    }


def positions_of(identity: np.ndarray, frame: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """(rows, 2): where each identity is in its frame. NaN if it is missing, or is `NOBODY`."""
    return np.where(identity[:, None] == NOBODY, np.nan, xy[frame, identity])
