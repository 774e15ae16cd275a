"""Identities and looks that depend on each other, and honest probabilities for both.

Looks are learned from identities, so a wrong solution can fit its own looks and seem certain.
The remedy is to grow several solutions, each from another moment of the video, and to let each
wander as the odds allow. An identity is as sure as they agree on it. On an easy video the first
two agree at once, and the work stops there.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...base._progress import Progress, Work, run_in_thread
from ..link._fragments import Fragments
from ._solve import STAGE, Solution, anchor, best_identities, solve
from ._trades import chances, shuffle
from ._votes import support_of, voted, warily

# From each fragment's identity and the trust in it, to (fragments, animals) log-odds of looks.
Learner = Callable[[np.ndarray, np.ndarray], np.ndarray]

_STARTS = (0.35, 0.65, 0.1, 0.9, 0.5)  # shares of the way through the video
GROWING, _WANDERING, _COUNTED = 3, 14, 6  # turns of each solution
_SETTLED = 1e-3  # share of the time apart on which solutions may differ and still agree


def first_guess(by_motion: Solution, learn: Learner, animals: int) -> Work[np.ndarray]:
    """The identities of one grown solution."""
    f, random = by_motion.fragments, np.random.default_rng(0)
    turns = growing_turns(f, by_motion.identity, learn, animals, 0.5, random)
    for _ in range(GROWING):
        identity = yield from run_in_thread(Progress(STAGE), partial(next, turns))
    return identity


def consensus(
    by_motion: Solution, learn: Learner, animals: int, random: np.random.Generator
) -> Work[Solution]:
    f, drawn = by_motion.fragments, []
    for number, near in enumerate(_STARTS):
        progress = Progress(STAGE, number, len(_STARTS))
        turns = growing_turns(f, by_motion.identity, learn, animals, near, random)
        drawn += yield from draws(f, turns, GROWING, GROWING + _WANDERING, progress)
        if number and agree(f, drawn, animals):
            looks = yield from run_in_thread(progress, partial(learn, drawn[-1], np.ones(len(f))))
            return (yield from run_in_thread(progress, partial(solve, f, looks)))
    return (yield from run_in_thread(progress, partial(_vote, f, drawn, learn, animals)))


def draws(
    f: Fragments, turns: Iterator[np.ndarray], least: int, uncounted: int, progress: Progress
) -> Work[list[np.ndarray]]:
    """The votes of one solution. After the `least` turns, it stops as soon as it stands still."""
    history, length = [], uncounted + _COUNTED
    for turn in range(length):
        now = Progress(STAGE, progress.done * length + turn, progress.total * length)
        history.append((yield from run_in_thread(now, partial(next, turns))))
        if turn >= least and _same(f, *history[-2:]):
            return history[-1:] * _COUNTED
    return history[-_COUNTED:]


def growing_turns(
    f: Fragments,
    identity: np.ndarray,
    learn: Learner,
    animals: int,
    near: float,
    random: np.random.Generator,
) -> Iterator[np.ndarray]:
    """A solution that grows from the given identities at one moment, and then wanders."""
    looks = held = anchor(f, identity, animals, near)
    near_half = (2 * f.start < f.stop.max()) == (near < 0.5)
    lesson = identity
    for turn in count():
        earlier, growing = identity, turn < GROWING
        trust = chances(f, looks, identity) ** 2 if growing else np.ones(len(f))
        del looks
        looks = learn(lesson, trust)
        if growing:
            looks += held
            identity = best_identities(f, looks)
        else:
            identity = shuffle(f, looks, shuffle(f, looks, identity, random), random)
        yield identity
        # If two animals are swapped halfway, each half learns from the other that it is the wrong
        # one. Both trade at every turn, and only the names change. Then one half must stay put.
        stuck = agree(f, [earlier, identity], animals) and not _same(f, earlier, identity)
        lesson = np.where(near_half, earlier, identity) if stuck else identity


def _renamed(f: Fragments, identity: np.ndarray, like: np.ndarray, animals: int) -> np.ndarray:
    shared = np.bincount(identity * animals + like, f.time_apart, animals**2)
    return np.asarray(linear_sum_assignment(-shared.reshape(animals, animals))[1][identity])


def _same(f: Fragments, one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.average(one != other, weights=f.time_apart) < _SETTLED)


def agree(f: Fragments, identities: list[np.ndarray], animals: int) -> bool:
    """Whether they are the same but for their names."""
    last = identities[-1]
    return all(_same(f, _renamed(f, other, last, animals), last) for other in identities[:-1])


def _vote(f: Fragments, drawn: list[np.ndarray], learn: Learner, animals: int) -> Solution:
    each, identity = np.arange(len(f)), drawn[-1]
    for _ in range(3):
        votes = np.zeros((len(f), animals))
        for other in drawn:
            votes[each, _renamed(f, other, identity, animals)] += 1 / len(drawn)
        support = support_of(f, votes)
        identity = best_identities(f, support)
    looks = learn(identity, votes[each, identity])
    identity = best_identities(f, looks + support)
    return warily(voted(f, looks, identity, votes), looks)
