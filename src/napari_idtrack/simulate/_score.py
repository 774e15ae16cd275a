"""Scores trajectories against a truth."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment


def score(truth: Mapping[str, np.ndarray], xy: np.ndarray) -> dict[str, float]:
    """Pair each true animal with one identity, once for the whole video, and compare them.

    Parameters
    ----------
    truth : mapping
        The arrays of a `truth.npz`: `xy`, `alone`, `body_length` and perhaps `known`. Where
        `known` is false, nobody knows the answer, and a position counts neither for nor against.
    xy : ndarray
        (frames, identities, 2) pixels; NaN where missing.

    Returns
    -------
    dict
        In per cent:

        - `alone`: of the animals' time apart from the others, that in which the paired identity
          is within a quarter of a body length. This is the accuracy that papers report.
        - `wrong`: of that time, that in which the identity is reported somewhere else
        - `touching`: as `alone`, for the time spent touching or partly hidden
        - `idf1`: identity F1 over all frames, at half a body length
        - `worst`: `alone` of the worst animal
        - `phantom`: of the reported positions, those of an animal out of sight, or of no animal
    """
    true_xy, length = truth["xy"], float(truth["body_length"])
    known = truth.get("known", np.ones(true_xy.shape[:2], bool))
    lacking = max(0, true_xy.shape[1] - xy.shape[1])
    xy = np.pad(xy, ((0, 0), (0, lacking), (0, 0)), constant_values=np.nan)
    columns = _pair(true_xy, xy, length / 2)
    surplus = np.isfinite(np.delete(xy, columns, axis=1)[..., 0]).sum()
    error = np.linalg.norm(xy[:, columns] - true_xy, axis=2) / length
    visible = known & np.isfinite(true_xy[..., 0])
    reported = known & np.isfinite(xy[:, columns, 0])
    alone = visible & truth["alone"]
    touching = visible & ~alone
    right = error < 0.25
    claimed = reported.sum() + surplus
    return {
        "alone": _share((right & alone).sum(), alone.sum()),
        "wrong": _share((reported & alone & ~right).sum(), alone.sum(), 0.0),
        "touching": _share((right & touching).sum(), touching.sum()),
        "idf1": _share(2 * (visible & (error < 0.5)).sum(), visible.sum() + claimed),
        "worst": min(map(_share, (right & alone).sum(0), alone.sum(0))),
        "phantom": _share((reported & ~visible).sum() + surplus, claimed, 0.0),
    }


def _pair(true_xy: np.ndarray, xy: np.ndarray, radius: float) -> np.ndarray:
    """For each true animal, the column of `xy` that follows it longest."""
    together = [
        (np.linalg.norm(xy - true_xy[:, [i]], axis=2) < radius).sum(0)
        for i in range(true_xy.shape[1])
    ]
    return linear_sum_assignment(np.array(together), maximize=True)[1]


def _share(part: float, whole: float, if_empty: float = 100.0) -> float:
    return round(100 * float(part) / float(whole), 3) if whole else if_empty
