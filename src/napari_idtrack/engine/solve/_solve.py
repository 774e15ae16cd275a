"""One solver for the evidence of looks and of motion."""

from dataclasses import dataclass

import numpy as np

from ..link._fragments import Fragments
from ._sweep import sweep
from ._trades import improve, trade_odds

STAGE = "Assigning identities"
RIVALS = 3

_ANCHOR = 20.0  # log-odds that hold an anchor's fragments to their identities


@dataclass(frozen=True)
class Solution:
    fragments: Fragments
    identity: np.ndarray  # (fragments,) from 0
    probability: np.ndarray  # (fragments,)
    rival: np.ndarray  # (fragments, RIVALS) the next likeliest identities; -1 for none
    rival_probability: np.ndarray  # (fragments, RIVALS)

    @property
    def accuracy(self) -> float:
        """The expected share of the time apart in which the identity is right."""
        return float(np.average(self.probability, weights=self.fragments.time_apart))


def solve(fragments: Fragments, looks: np.ndarray) -> Solution:
    """`looks` is (fragments, animals) log-odds; zeros leave it all to motion."""
    identity = best_identities(fragments, looks)
    anchored = looks + anchor(fragments, identity, looks.shape[1])
    return weighed(fragments, anchored, identity)


def by_motion_alone(fragments: Fragments, animals: int) -> Solution:
    return solve(fragments, np.zeros((len(fragments), animals)))


def weighed(
    fragments: Fragments, looks: np.ndarray, identity: np.ndarray, votes: np.ndarray | None = None
) -> Solution:
    """These identities, with probabilities no higher than their share of any `votes`."""
    odds, each = trade_odds(fragments, looks, identity), np.arange(len(fragments))
    probability = 1 / (1 + odds.sum(axis=1))
    if votes is not None:
        odds = np.maximum(odds * probability[:, None], votes)
        probability = np.minimum(probability, votes[each, identity])
        odds[each, identity] = 0
    share = (1 - probability) / np.maximum(odds.sum(axis=1), 1e-300)
    rival = np.full((len(each), RIVALS), -1, np.int16)
    chance = np.zeros(rival.shape, np.float32)
    for rank in range(RIVALS):
        best = odds.argmax(axis=1)
        rival[:, rank] = np.where(odds[each, best] > 0, best, -1)
        chance[:, rank], odds[each, best] = odds[each, best] * share, 0
    return Solution(fragments, identity, probability, rival, chance)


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
