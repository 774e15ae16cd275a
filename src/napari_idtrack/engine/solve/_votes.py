"""Probabilities from the votes of several solutions."""

import numpy as np

from ..link._fragments import Fragments
from ._solve import Solution, weighed

_VOTE = 0.15  # log-odds for each frame of a fragment on which all solutions agree
_CHANCE = 0.05
_BLIND = 0.01  # the most that doubts elsewhere take from a sure stretch
_MISLED, _TEMPER = 0.1, 0.25  # the chance that looks deserve only this share of their weight


def support_of(f: Fragments, votes: np.ndarray) -> np.ndarray:
    """(fragments, animals) shares of the votes, as log-odds."""
    return np.asarray(_VOTE * f.time_apart[:, None] * votes)


def voted(f: Fragments, looks: np.ndarray, identity: np.ndarray, votes: np.ndarray) -> Solution:
    evidence, own = looks + support_of(f, votes), (np.arange(len(f)), identity)
    # A few solutions can agree by chance, and the more so the more they differ elsewhere.
    votes = votes.copy()
    votes[own] += _CHANCE * (np.average(votes[own], weights=f.time_apart) - votes[own])
    return weighed(f, evidence, identity, votes)


def warily(solution: Solution, looks: np.ndarray) -> Solution:
    """With less certainty where the identities hang on a narrow lead in looks.

    The fragments of a path share their errors, so all solutions can be misled alike. Where
    much is in doubt, that befalls even stretches with a wide lead.
    """
    wary = weighed(solution.fragments, _TEMPER * looks, solution.identity)
    chance = 1 - _MISLED * (1 - wary.probability)
    worse = (chance < solution.probability)[:, None]
    return Solution(
        solution.fragments,
        solution.identity,
        np.minimum(
            np.minimum(chance, 1 - min(1 - solution.accuracy, _BLIND)), solution.probability
        ),
        np.where(worse, wary.rival, solution.rival),
        np.where(worse, _MISLED * wary.rival_probability, solution.rival_probability),
    )
