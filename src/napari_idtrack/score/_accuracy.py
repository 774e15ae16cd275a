"""How often a lone animal has the right identity: the scores of Romero Ferrero (2021)."""

import numpy as np
from scipy.spatial import KDTree

from ..base._progress import Progress, Work
from ..io.readers._positions import Positions
from ..result._record import Record
from ._matching import NOBODY, whole_frames
from ._shares import share, share_among

CONFIDENT = 0.99

_ROWS_AT_ONCE = 20_000


def alone(truth: Positions, record: Record, body_length: float) -> Work[np.ndarray]:
    """Which true positions are outside crossings, going by the nearest body within one length.

    An animal that was not found at all counts as alone, so that missing it is an error.
    """
    lone = np.ones(len(truth.frame), bool)
    apart = 2 * body_length  # time is a third axis, on which frames are out of each other's reach
    for rows in whole_frames(truth.frame, _ROWS_AT_ONCE):
        yield Progress("Finding crossings", rows.start, len(lone))
        frame = truth.frame[rows]
        first, last = np.searchsorted(record.body_frame, np.array([frame[0], frame[-1] + 1], "i4"))
        bodies = first + np.flatnonzero(np.isin(record.body_frame[first:last], frame))
        places = np.column_stack([record.body_xy[bodies], record.body_frame[bodies] * apart])
        _, nearest = KDTree(places, balanced_tree=False).query(
            np.column_stack([truth.xy[rows], frame * apart]), distance_upper_bound=body_length
        )
        lone[rows] = ~np.append(record.body_crossing[bodies], False)[nearest]
    return lone


def accuracy_scores(
    truth: Positions, given: np.ndarray, partner: np.ndarray, probability: np.ndarray
) -> tuple[dict[str, float | None], list[float | None]]:
    """The scores of these true positions, and the accuracy of each true animal.

    `given` is the identity that each position got, `partner` the one that each animal should get,
    and `probability` is ours, (frames, identities).
    """
    identified = given != NOBODY
    right = identified & (given == partner[truth.animal])
    confident = identified & (probability[truth.frame, given] >= CONFIDENT)
    counts = (np.bincount(truth.animal, part, len(partner)) for part in (right, None))
    each = list(map(share, *counts))
    known = [accuracy for accuracy in each if accuracy is not None]
    return {
        "accuracy": share(right.sum(), len(right)),
        "confident_accuracy": share_among(right, confident),
        "individual_accuracy": share(sum(known), len(known)),
        "not_identified": share(np.sum(~identified), len(right)),
        "misidentified": share_among(~right, identified),
    }, each
