"""Links judged by distance alone, for fragments whose motion was never weighed."""

import numpy as np
from scipy.spatial import KDTree

_REACH = 1.5  # body lengths
_STEP = 0.3  # body lengths: the spread of a step


def links_by_nearness(
    start: np.ndarray, stop: np.ndarray, first: np.ndarray, last: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`before`, `after` and `score` of the links into and out of the `chosen` fragments.

    `first` and `last` are (fragments, 2) places in body lengths.
    """
    if not chosen.any():
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    ends, begins = (
        KDTree(np.column_stack([xy, 2 * _REACH * frame]))
        for xy, frame in [(last, stop), (first, start)]
    )
    pairs = ends.sparse_distance_matrix(begins, _REACH, output_type="ndarray")
    pairs = pairs[chosen[pairs["i"]] | chosen[pairs["j"]]]
    return (
        pairs["i"].astype(np.int64),
        pairs["j"].astype(np.int64),
        -((pairs["v"] / _STEP) ** 2) / 2,
    )
