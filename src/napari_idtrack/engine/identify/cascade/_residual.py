"""Identities for the fragments that the protocols left, by P2: P1 and who else is there."""

import heapq
from dataclasses import dataclass

import numpy as np

from ....base._progress import Progress, Work
from ._fragments import CascadeFragments
from ._votes import STAGE, log_not_p1, log_p1

_TIE = 1e-6  # log-odds that are only rounding


@dataclass(frozen=True)
class Named:
    identity: np.ndarray  # (fragments,) -1 for none
    p2: np.ndarray  # (fragments, animals) as it was when each was named

    @property
    def probability(self) -> np.ndarray:
        """(fragments,) the P2 of its identity, or 0 with none."""
        own = self.p2[np.arange(len(self.identity)), self.identity]
        return np.where(self.identity >= 0, own, 0)

    def accuracy(self, size: np.ndarray) -> float:
        """The paper's estimate, in which the images of an unnamed fragment count as wrong."""
        return float(np.average(self.probability, weights=size))


def identify_rest(
    fragments: CascadeFragments, counts: np.ndarray, known: np.ndarray
) -> Work[Named]:
    """Name the fragments whose `known` identity is -1, always the most certain one next."""
    identity, waiting = known.copy(), known < 0
    # Rows of log(1 - P1), which a fragment adds to all that coexist with it.
    against = log_not_p1(counts)
    against[~waiting] = 0
    against[~waiting, known[~waiting]] = -np.inf
    logs = log_p1(counts)  # becomes log P2, but for its divisor
    for fragment in range(len(fragments)):
        yield Progress(STAGE)
        logs[fragment] += against[fragments.coexisting(fragment)].sum(axis=0)

    lead, queue = np.zeros(len(fragments)), list[tuple[float, int]]()

    def enqueue(chosen: np.ndarray) -> None:
        lead[chosen] = _lead(logs[chosen])
        for fragment in chosen[lead[chosen] > _TIE].tolist():
            heapq.heappush(queue, (-lead[fragment], fragment))

    enqueue(np.flatnonzero(waiting))
    while queue:
        rank, fragment = heapq.heappop(queue)
        if not waiting[fragment] or -rank != lead[fragment]:
            continue  # it has been queued again since
        yield Progress(STAGE)
        identity[fragment], waiting[fragment] = logs[fragment].argmax(), False
        others = fragments.coexisting(fragment)
        others = others[waiting[others]]
        logs[others] -= against[fragment]
        logs[others, identity[fragment]] = -np.inf
        enqueue(others)
    return Named(identity, _normalised(logs))


def _lead(logs: np.ndarray) -> np.ndarray:
    """The log of the ratio of the two highest P2, or 0 where every identity is taken."""
    second, first = np.sort(logs, axis=1)[:, -2:].T
    return np.asarray(np.subtract(first, second, np.zeros(len(logs)), where=first > -np.inf))


def _normalised(logs: np.ndarray) -> np.ndarray:
    """Rows that sum to 1, or to 0 where every identity is taken."""
    odds = np.exp(logs - np.nan_to_num(logs.max(axis=1, keepdims=True), neginf=0))
    return np.asarray(odds / np.maximum(odds.sum(axis=1, keepdims=True), 1))
