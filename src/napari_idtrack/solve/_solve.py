"""One solver for the evidence of looks and of motion."""

from dataclasses import dataclass

import numpy as np

from ..link._fragments import Fragments
from ._sweep import sweep
from ._trades import improve

STAGE = "Assigning identities"

_ANCHOR = 20.0  # log-odds that hold the anchor's fragments to their identities


@dataclass(frozen=True)
class Solution:
    fragments: Fragments
    identity: np.ndarray  # (fragments,) from 0
    probability: np.ndarray  # (fragments,)

    @property
    def accuracy(self) -> float:
        """The expected share of the time apart in which the identity is right."""
        fragments = self.fragments
        apart = ~fragments.crossing if not fragments.crossing.all() else fragments.crossing
        return float(np.average(self.probability[apart], weights=fragments.frames[apart]))


def solve(fragments: Fragments, looks: np.ndarray) -> Solution:
    """`looks` is (fragments, animals) log-odds; zeros leave it all to motion."""
    identity, _ = improve(fragments, looks, sweep(fragments, looks))
    # Numbers are only names. 'Right' means the same animal as at one moment, the anchor.
    anchor, anchored = _anchor(fragments), looks.copy()
    anchored[anchor, identity[anchor]] += _ANCHOR
    return Solution(fragments, *improve(fragments, anchored, identity))


def _anchor(fragments: Fragments) -> np.ndarray:
    """The fragments of the moment at which most animals are alone for long, near the middle."""
    f = fragments
    worth = np.where(f.crossing, 0, np.log1p(f.frames)) + 1
    steps = np.bincount(f.start, worth, f.stop.max() + 1) - np.bincount(f.stop, worth)
    off_centre = np.linspace(-1, 1, len(steps))
    moment = (steps.cumsum() * (1 - 0.15 * off_centre**2)).argmax()
    return np.flatnonzero((f.start <= moment) & (moment < f.stop))
