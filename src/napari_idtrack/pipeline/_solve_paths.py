"""Solving an import again, from its paths and what its file said of them.

A tracker that states probabilities has judged each fragment, so its errors are local, and a
correction stays local. Otherwise an error lasts, and a correction is carried on to the end.
"""

import numpy as np

from ..engine.solve._solve import Solution
from ..io.importing._from_paths import SUREST_GUESS, SUREST_STATED
from ..result._beliefs import Beliefs
from ._pieces import Pieces

_HABIT = 2.0  # log-odds for a whole path to stay as it is: of equal ways, the least change wins
_FIRST = 30.0  # log-odds that an animal keeps the number that it began with
_RENAMED = 0.5  # the probability of a fragment whose stated identity was overruled, at most


def solve_paths(pieces: Pieces, imported: Beliefs, stated: bool) -> Solution:
    """`imported` has one piece for each fragment. `stated`: its probabilities are the file's."""
    facts, f, own = pieces.facts, pieces.fragments, pieces.fragment
    each, chance = np.arange(len(f)), imported.probability[own].astype(float)
    looks = np.zeros((len(f), facts.animals))
    looks[each, facts.identity] = _HABIT * f.frames * facts.animals / f.frames.sum()
    if stated:
        sure = chance.clip(0.5, SUREST_STATED)
        looks[each, facts.identity] += np.log(sure / (1 - sure)) * ~pieces.crossing
    first = np.unique(facts.identity, return_index=True)[1]
    looks[first, facts.identity[first]] += _FIRST
    identity = facts.best(looks)

    # Paths cannot vouch for themselves: nothing but a correction raises a probability.
    same = identity == imported.identity[own]
    chance = np.where(same, chance, np.minimum(chance, _RENAMED if stated else SUREST_GUESS))
    chance = np.where(facts.fixed, 1, chance)
    rival = np.where(same, imported.rival[own, 0], imported.identity[own])
    rival = np.where(facts.fixed, -1, rival)[:, None]
    doubt = np.where(rival < 0, 0, 1 - chance[:, None]).astype(np.float32)
    return Solution(f, identity, chance, rival, doubt)
