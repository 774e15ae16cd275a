"""One solver for the evidence of looks and of motion."""

from dataclasses import dataclass

import numpy as np

from ..link._fragments import Fragments
from ._sweep import sweep
from ._trades import chances, improve

STAGE = "Assigning identities"

_ANCHOR = 20.0  # log-odds that hold an anchor's fragments to their identities


@dataclass(frozen=True)
class Solution:
    fragments: Fragments
    identity: np.ndarray  # (fragments,) from 0
    probability: np.ndarray  # (fragments,)

    @property
    def accuracy(self) -> float:
        """The expected share of the time apart in which the identity is right."""
        return float(np.average(self.probability, weights=self.fragments.time_apart))


def solve(fragments: Fragments, looks: np.ndarray) -> Solution:
    """`looks` is (fragments, animals) log-odds; zeros leave it all to motion."""
    identity = best_identities(fragments, looks)
    anchored = looks + anchor(fragments, identity, looks.shape[1])
    return Solution(fragments, identity, chances(fragments, anchored, identity))


def best_identities(fragments: Fragments, looks: np.ndarray) -> np.ndarray:
    return improve(fragments, looks, sweep(fragments, looks))


def anchor(
    fragments: Fragments, identity: np.ndarray, animals: int, near: float = 0.5
) -> np.ndarray:
    """Evidence that fixes the identities at one moment.

    Numbers are only names, so 'right' means the same animal as at some moment. This picks one at
    which most animals are alone for long, `near` that share of the way through the video.
    """
    f = fragments
    worth = np.log1p(f.time_apart) + 1
    steps = np.bincount(f.start, worth, f.stop.max() + 1) - np.bincount(f.stop, worth)
    moment = (steps.cumsum() * (1 - np.abs(np.linspace(0, 1, len(steps)) - near) / 2)).argmax()
    held = np.flatnonzero((f.start <= moment) & (moment < f.stop))
    evidence = np.zeros((len(f), animals))
    evidence[held, identity[held]] = _ANCHOR
    return evidence
