"""An identity for each fragment, the most certain first (section 2.10)."""

import numpy as np

from ....base._progress import Progress, Work
from ._probabilities import log_not, log_p1, normalised

STAGE = "Identifying fragments"

_TIE = 1e-9  # a difference of logarithms that is only rounding
_REPORT = 100  # fragments between two reports of progress


def assign(votes: np.ndarray, coexisting: list[np.ndarray]) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Each fragment's identity or -1, and its (fragments, animals) P2 when that was decided."""
    p1 = log_p1(votes)
    free = log_not(p1)
    # The logarithm of P2's numerator.
    odds = p1 + np.array([free[others].sum(axis=0) for others in coexisting])
    identity, certainty = np.full(len(votes), -1), _certainty(odds)
    for done in range(len(votes)):
        if done % _REPORT == 0:
            yield Progress(STAGE, done, len(votes))
        fragment = certainty.argmax()
        if certainty[fragment] < _TIE:
            break
        identity[fragment], certainty[fragment] = odds[fragment].argmax(), 0
        others = coexisting[fragment][identity[coexisting[fragment]] < 0]
        odds[others] -= free[fragment]
        odds[others, identity[fragment]] = -np.inf
        certainty[others] = _certainty(odds[others])
    p2, possible = np.zeros_like(odds), np.isfinite(odds).any(axis=1)
    p2[possible] = np.exp(normalised(odds[possible]))
    return identity, p2


def _certainty(odds: np.ndarray) -> np.ndarray:
    """The logarithm of the best P2 over the second best; 0 where no identity is left."""
    second, best = np.partition(odds, -2, axis=1)[:, -2:].T
    return np.asarray(np.subtract(best, second, out=np.zeros(len(odds)), where=best > -np.inf))
