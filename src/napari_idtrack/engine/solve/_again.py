"""Deciding anew, around what the user has settled.

As in `consensus`, several solutions wander and then vote. Some start from the identities as they
stand, and the others are grown afresh, so that an old error cannot vouch for itself.
"""

from functools import partial
from itertools import islice

import numpy as np

from ...base._progress import Progress, Work, run_in_thread
from ._consensus import GROWING, Learner, Solutions, Turns, growing_turns
from ._facts import Facts
from ._solve import STAGE, Solution, anchor, weighed
from ._trades import shuffle
from ._votes import support_of, voted, warily

_STARTS = (None, 0.35, 0.65, None, 0.1)  # shares of the way through the video, or as it stands
_WANDERING = 6  # turns
_FACT_TRUST = 3.0  # what a fixed fragment teaches, against any other
_HABITS = (4.0, 30.0, 300.0, 3000.0)  # log-odds for a whole path to keep its number


def solve_again(facts: Facts, learn: Learner | None, random: np.random.Generator) -> Work[Solution]:
    """Without `learn`, motion alone decides."""
    if learn is None:
        return (yield from run_in_thread(Progress(STAGE), partial(_by_motion, facts)))
    starts = zip(_STARTS, random.spawn(len(_STARTS)), strict=True)
    turns = [_turns(facts, learn, near, own) for near, own in starts]
    drawn, _ = yield from Solutions(facts.fragments, facts.animals, turns, 1, _WANDERING).draws()
    return (yield from run_in_thread(Progress(STAGE), partial(_vote, facts, drawn, learn)))


def _turns(facts: Facts, learn: Learner, near: float | None, random: np.random.Generator) -> Turns:
    f, identity, trust = facts.fragments, facts.identity, facts.chance**2
    if near is not None:
        *_, identity = islice(
            growing_turns(f, identity, learn, facts.animals, near, random), GROWING
        )
        identity = np.where(facts.fixed, facts.identity, facts.names(identity)[identity])
        trust = ~facts.ruled_out[np.arange(len(f)), identity]
    identity = facts.best(learn(identity, np.where(facts.fixed, _FACT_TRUST, trust)))
    while True:
        yield identity
        looks = facts.imposed(learn(identity, np.where(facts.fixed, _FACT_TRUST, 1)))
        identity = shuffle(f, looks, shuffle(f, looks, identity, random), random)


def _vote(facts: Facts, drawn: list[np.ndarray], learn: Learner) -> Solution:
    f = facts.fragments
    each, votes = np.arange(len(f)), np.zeros((len(f), facts.animals))
    for other in drawn:
        votes[each, np.where(facts.fixed, other, facts.names(other)[other])] += 1 / len(drawn)
    identity = facts.best(support_of(f, votes))
    looks = learn(identity, np.where(facts.fixed, _FACT_TRUST, votes[each, identity]))
    identity = _keeping_numbers(facts, looks + support_of(f, votes))
    looks = facts.imposed(looks)
    solution = warily(voted(f, looks, identity, votes), looks)
    solution.probability[facts.fixed], solution.rival[facts.fixed] = 1, -1
    return solution


def _by_motion(facts: Facts) -> Solution:
    f = facts.fragments
    identity = _keeping_numbers(facts, np.zeros((len(f), facts.animals)))
    return weighed(f, facts.imposed(anchor(f, identity, facts.animals)), identity)


def _keeping_numbers(facts: Facts, looks: np.ndarray) -> np.ndarray:
    """The best identities in which each number stays with its animal for most of the video.

    Where looks say little, the cheapest way to obey a correction is to rename a whole path.
    """
    f, habit = facts.fragments, np.zeros(looks.shape)
    habit[np.arange(len(f)), facts.identity] = f.frames * facts.animals / f.frames.sum()
    for strength in _HABITS:
        identity = facts.best(looks + strength * habit)
        if (facts.names(identity) == np.arange(facts.animals)).all():
            break
    return identity
