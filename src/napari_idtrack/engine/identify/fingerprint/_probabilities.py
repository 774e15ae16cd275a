"""The paper's P1 to P4 (equations S1 to S4).

All are natural logarithms: a long fragment's P1 is nearer to 1 than a float can tell.
"""

import numpy as np

_ODDS = 2.0  # an image is taken for its own animal this many times as often as for any other


def normalised(logs: np.ndarray) -> np.ndarray:
    """So that the probabilities along the last axis add up to 1."""
    return np.asarray(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))


def log_p1(votes: np.ndarray) -> np.ndarray:
    """By the (fragments, animals) number of images that were taken for each animal."""
    return normalised(votes * np.log(_ODDS))


def log_not(logs: np.ndarray) -> np.ndarray:
    """1 - P, as the sum of the other probabilities along the last axis."""
    nothing = np.full_like(logs[..., :1], -np.inf)
    left, right = (
        np.logaddexp.accumulate(np.concatenate([nothing, side[..., :-1]], axis=-1), axis=-1)
        for side in (logs, logs[..., ::-1])
    )
    return np.asarray(np.logaddexp(left, right[..., ::-1]))


def log_p2(p1: np.ndarray) -> np.ndarray:
    """For fragments that all coexist."""
    free = log_not(p1)
    return normalised(p1 + free.sum(axis=0) - free)


def log_p3(p2: np.ndarray) -> np.ndarray:
    """(animals,) from a set's (other sets, animals, animals) P2, all sorted alike."""
    return normalised(p2.sum(axis=0)).diagonal()


def log_p4(p2: np.ndarray) -> float:
    return float(log_p3(p2).min())
