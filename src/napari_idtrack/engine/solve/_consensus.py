"""Identities and looks that depend on each other, and honest probabilities for both.

Looks are learned from identities, so a wrong solution can fit its own looks and seem certain.
The remedy is to grow several solutions, each from another moment of the video, and to let each
wander as the odds allow. An identity is as sure as they agree on it. On an easy video the first
two agree at once, and the work stops there.
"""

from collections.abc import Callable, Generator
from functools import partial
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...base._cores import cores, in_parallel
from ...base._progress import Progress, Work, run_in_thread
from ..link._fragments import Fragments
from ._solve import STAGE, Solution, anchor, best_identities, solve
from ._trades import chances, shuffle
from ._votes import support_of, voted, warily

# From each fragment's identity and the trust in it, to (fragments, animals) log-odds of looks.
Learner = Callable[[np.ndarray, np.ndarray], np.ndarray]
Turns = Generator[np.ndarray, None, None]  # the identities of one solution, turn after turn

_STARTS = (0.35, 0.65, 0.1, 0.9, 0.5)  # shares of the way through the video
GROWING, _WANDERING, _COUNTED = 3, 14, 6  # turns of each solution
_SETTLED = 1e-3  # share of the time apart on which solutions may differ and still agree
_SIDE_BY_SIDE = 4_000_000  # fragments times animals, up to which memory allows several at once


class Solutions:
    """Several solutions, which take their turns side by side.

    After the `least` turns, one stops as soon as it stands still. Else its last turns vote.
    """

    def __init__(
        self, f: Fragments, animals: int, solutions: list[Turns], least: int, uncounted: int
    ) -> None:
        self.fragments, self.animals = f, animals
        self._least, self._length = least, uncounted + _COUNTED
        self._at_once = 3 if len(f) * animals < _SIDE_BY_SIDE else 1
        self._histories: dict[Turns, list[np.ndarray]] = {turns: [] for turns in solutions}

    @classmethod
    def grown(
        cls, by_motion: Solution, learn: Learner, animals: int, random: np.random.Generator
    ) -> "Solutions":
        """Each from a moment of its own."""
        f, starts = by_motion.fragments, zip(_STARTS, random.spawn(len(_STARTS)), strict=True)
        turns = [growing_turns(f, by_motion.identity, learn, animals, *start) for start in starts]
        return cls(f, animals, turns, GROWING, GROWING + _WANDERING)

    def first_guess(self) -> Work[np.ndarray]:
        """The identities of the first solution after its `least` turns."""
        histories = yield from self._advance(min(self._at_once, cores(), 2), self._least)
        return histories[0][-1]

    def draws(self) -> Work[tuple[list[np.ndarray], bool]]:
        """The votes, and whether they agree. If the first two solutions do, no other is grown."""
        for needed in (2, len(self._histories)):
            histories = yield from self._advance(needed, self._length)
            drawn = [identity for history in histories for identity in history[-_COUNTED:]]
            if agree(self.fragments, drawn, self.animals):
                return drawn, True
        return drawn, False

    def _advance(self, solutions: int, until: int) -> Work[list[list[np.ndarray]]]:
        histories, chosen = self._histories, list(self._histories)[:solutions]
        while going := [turns for turns in chosen if len(histories[turns]) < until]:
            done = sum(min(len(history), self._length) for history in histories.values())
            progress = Progress(STAGE, done, self._length * len(histories))
            turn = in_parallel(self._take_turn, going[: self._at_once])
            yield from run_in_thread(progress, partial(list, turn))
        return [histories[turns] for turns in chosen]

    def _take_turn(self, turns: Turns) -> None:
        (history := self._histories[turns]).append(next(turns))
        if len(history) > self._least and _same(self.fragments, *history[-2:]):
            history += history[-1:] * self._length
        if len(history) >= self._length:
            turns.close()


def consensus(solutions: Solutions, learn: Learner) -> Work[Solution]:
    f, progress = solutions.fragments, Progress(STAGE)
    drawn, agreed = yield from solutions.draws()
    if agreed:
        looks = yield from run_in_thread(progress, partial(learn, drawn[-1], np.ones(len(f))))
        return (yield from run_in_thread(progress, partial(solve, f, looks)))
    return (yield from run_in_thread(progress, partial(_vote, f, drawn, learn, solutions.animals)))


def growing_turns(
    f: Fragments,
    identity: np.ndarray,
    learn: Learner,
    animals: int,
    near: float,
    random: np.random.Generator,
) -> Turns:
    """A solution that grows from the given identities at one moment, and then wanders."""
    looks = held = anchor(f, identity, animals, near)
    near_half = (2 * f.start < f.stop.max()) == (near < 0.5)
    lesson, stuck = identity, False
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
        # To stand still says nothing unless the looks were learned from these very identities.
        if growing or not (stuck and _same(f, earlier, identity)):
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
