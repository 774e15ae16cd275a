"""Which of our positions goes with each true one, by the CLEAR MOT rules of motmetrics."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base._progress import Progress, Work
from ..io.readers._positions import Positions

NOBODY = -1
STAGE = "Scoring"

_DISTANCES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Matches:
    """Identities are columns here, from 0. Only those within the radius count."""

    matched: np.ndarray  # (true rows,) one to one in each frame, or NOBODY
    nearest: np.ndarray  # (true rows,) or NOBODY
    overlap: np.ndarray  # (true animals, identities): frames spent together, matched or not


def match(truth: Positions, xy: np.ndarray, radius: float) -> Work[Matches]:
    """Follow a truth with no NaN through our (frames, identities, 2) positions, in pixels."""
    matched, nearest = np.full((2, len(truth.frame)), NOBODY, np.int32)
    overlap = np.zeros((len(truth.names), xy.shape[1]), np.int32)
    last = np.full(len(truth.names), NOBODY)
    for rows in whole_frames(truth.frame, _DISTANCES_AT_ONCE // xy.shape[1]):
        yield Progress(STAGE, rows.start, len(truth.frame))
        row, identity, squared = _close(truth.take(rows), xy, radius)
        row += rows.start
        animal = truth.animal[row]
        np.add.at(overlap, (animal, identity), 1)
        order = np.lexsort((squared, row))
        best = order[np.diff(row[order], prepend=-1) > 0]
        nearest[row[best]] = identity[best]
        for pairs in whole_frames(truth.frame[row], 1):
            taken = pairs.start + _choose(animal[pairs], identity[pairs], squared[pairs], last)
            matched[row[taken]] = last[animal[taken]] = identity[taken]
    return Matches(matched, nearest, overlap)


def pair(overlap: np.ndarray) -> np.ndarray:
    """For each true animal an identity, such that they overlap most in all.

    It is NOBODY only where the identities run out.
    """
    animal, identity = linear_sum_assignment(overlap, maximize=True)
    partner = np.full(len(overlap), NOBODY)
    partner[animal] = identity
    return partner


def whole_frames(frame: np.ndarray, rows: int) -> list[slice]:
    """Cut rising frames into pieces of about so many rows, and never within a frame."""
    starts = np.unique(np.searchsorted(frame, frame[:: max(rows, 1)])).tolist()
    return [slice(*bounds) for bounds in pairwise([*starts, len(frame)])]


def _close(truth: Positions, xy: np.ndarray, radius: float) -> tuple[np.ndarray, ...]:
    """The row, identity and squared distance of all pairs within the radius, in row order."""
    frames, index = np.unique(truth.frame, return_inverse=True)
    across = xy[frames, :, 0][index]
    across -= truth.xy[:, :1]
    row, identity = np.divmod(np.flatnonzero(np.abs(across, out=across) <= radius), xy.shape[1])
    squared = np.square(xy[truth.frame[row], identity] - truth.xy[row]).sum(axis=1)
    close = squared <= radius**2
    return row[close], identity[close], squared[close]


def _choose(
    animal: np.ndarray, identity: np.ndarray, squared: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Which of one frame's close pairs are matches.

    An animal keeps its last identity while that is close, even if another is closer. Of two that
    last had the same, the first keeps it. The rest make as many matches as they can, and of those
    the closest.
    """
    kept = np.flatnonzero(last[animal] == identity)
    if np.bincount(identity[kept]).max(initial=0) > 1:
        kept = kept[np.unique(identity[kept], return_index=True)[1]]
    busy = [np.bincount(side[kept], minlength=side.max() + 1)[side] for side in (animal, identity)]
    free = np.flatnonzero(busy[0] + busy[1] == 0)
    if not len(free):
        return kept
    row, column = (np.unique(side[free], return_inverse=True)[1] for side in (animal, identity))
    index = np.full((row.max() + 1, column.max() + 1), NOBODY)
    index[row, column] = free
    no_match = squared[free].sum() + 1  # dearer than all matches together
    chosen = index[linear_sum_assignment(np.where(index == NOBODY, no_match, squared[index]))]
    return np.concatenate([kept, chosen[chosen != NOBODY]])
