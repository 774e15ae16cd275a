"""Trades between two identities: making the good ones, and weighing all the others.

Two paths can trade animals only at the moments when neither is inside a fragment. Between those
moments lie blocks, each either kept or traded, so the choice is a chain with two states.
"""

import math

import numpy as np

from ...base._compiled import compiled
from ..link._fragments import Fragments

_MOST_ROUNDS = 12
_TIE = 1e-6  # a trade must gain something
_BEST, _DRAW, _WEIGH = range(3)


def improve(fragments: Fragments, looks: np.ndarray, identity: np.ndarray) -> np.ndarray:
    """Trade until no two identities gain."""
    paths = _Paths(fragments, looks, identity)
    stale = np.ones(looks.shape[1], bool)
    for _ in range(_MOST_ROUNDS):
        stale = paths.meet(_BEST, stale, np.zeros(1))
    return paths.identity


def shuffle(
    fragments: Fragments, looks: np.ndarray, identity: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Let each two identities trade at random, as the odds say: one round of Gibbs sampling."""
    paths = _Paths(fragments, looks, identity)
    paths.meet(_DRAW, np.ones(looks.shape[1], bool), random.logistic(size=len(fragments) + 1000))
    return paths.identity


def chances(fragments: Fragments, looks: np.ndarray, identity: np.ndarray) -> np.ndarray:
    """For each fragment, the chance of its identity against all trades with one other."""
    return np.asarray(1 / (1 + trade_odds(fragments, looks, identity).sum(axis=1)))


def trade_odds(fragments: Fragments, looks: np.ndarray, identity: np.ndarray) -> np.ndarray:
    """(fragments, animals): the odds of a trade with each other identity."""
    odds = np.zeros(looks.shape)
    _Paths(fragments, looks, identity).meet(_WEIGH, np.ones(looks.shape[1], bool), odds.ravel())
    return odds


class _Paths:
    def __init__(self, fragments: Fragments, looks: np.ndarray, identity: np.ndarray) -> None:
        f, self.identity = fragments, identity.copy()
        links = np.searchsorted(f.before, np.arange(len(f) + 1))
        self._evidence = (f.start, f.stop, f.appear, f.vanish, links, f.after, f.score, looks)
        # Each identity's first fragment, and the one that follows each fragment, or -1.
        order = np.argsort(identity, kind="stable")
        starts = np.diff(identity[order], prepend=-1) != 0
        self._first, self._following = np.full(looks.shape[1], -1), np.full(len(f), -1)
        self._first[identity[order[starts]]] = order[starts]
        self._following[order[:-1]] = np.where(starts[1:], -1, order[1:])

    def meet(self, mode: int, chosen: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """Every pair with a `chosen` identity in it meets. Returns which identities changed."""
        pairs = np.ascontiguousarray(np.argwhere(np.triu(chosen[:, None] | chosen, 1)))
        changed, room = np.zeros(len(chosen), bool), len(self.identity) + 2
        paths = self.identity, self._first, self._following, changed
        notes = np.empty((2, room), np.int64), np.empty((3, room))
        _trade(*self._evidence, pairs, mode, numbers, *paths, *notes)
        return changed


@compiled
def _trade(
    start: np.ndarray,
    stop: np.ndarray,
    appear: np.ndarray,
    vanish: np.ndarray,
    links: np.ndarray,
    after: np.ndarray,
    score: np.ndarray,
    looks: np.ndarray,
    pairs: np.ndarray,
    mode: int,
    numbers: np.ndarray,
    identity: np.ndarray,
    first: np.ndarray,
    following: np.ndarray,
    changed: np.ndarray,
    places: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Make the best trades between each of these `pairs`, or draw some, or weigh them all.

    To draw, `numbers` is logistic noise. Weighing writes into it what `trade_odds` returns.
    """
    members, block = places[0], places[1]
    # Log-odds of trading a block, of trading from it on, and of 'traded' by the blocks before it.
    lead, switch, ahead = sums[0], sums[1], sums[2]
    used = 0
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        next_a, next_b, count, end = first[a], first[b], 0, 0
        blocks, last_a, last_b = -1, -1, -1
        while next_a >= 0 or next_b >= 0:
            from_a = next_b < 0 or (next_a >= 0 and next_a < next_b)
            fragment = next_a if from_a else next_b
            if start[fragment] >= end:
                blocks += 1
                lead[blocks] = switch[blocks] = 0
                for k in range(4):
                    old, new = last_a if k & 1 else last_b, next_a if k & 2 else next_b
                    link = (vanish[old] if old >= 0 else 0.0) + (appear[new] if new >= 0 else 0.0)
                    if old >= 0:
                        for e in range(links[old], links[old + 1]):
                            link = max(link, score[e]) if after[e] == new else link
                    switch[blocks] += link if k == 1 or k == 2 else -link
            end = max(end, stop[fragment])
            members[count], block[count] = fragment, blocks
            count += 1
            lead[blocks] += (looks[fragment, b] - looks[fragment, a]) * (1 if from_a else -1)
            if from_a:
                next_a, last_a = following[fragment], fragment
            else:
                next_b, last_b = following[fragment], fragment

        ahead[0] = behind = 0.0
        for k in range(1, blocks + 1):
            ahead[k] = _carried(ahead[k - 1] + lead[k - 1] - _TIE, switch[k], mode != _BEST)
        for k in range(blocks, -1, -1):
            total = ahead[k] + lead[k] + behind - _TIE
            if mode == _DRAW:
                total += numbers[(used + k) % len(numbers)]
            if mode == _WEIGH:
                behind = _carried(behind + lead[k], switch[k], mode != _BEST)
            else:
                behind = -switch[k] if total > 0 else switch[k]
            lead[k] = total
        used += count + 1

        first[a] = first[b] = -1
        for n in range(count - 1, -1, -1):
            fragment = members[n]
            rival = a + b - identity[fragment]
            if mode == _WEIGH:
                numbers[fragment * looks.shape[1] + rival] = math.exp(min(lead[block[n]], 3.0))
            elif lead[block[n]] > 0:
                identity[fragment], changed[a], changed[b] = rival, True, True
            following[fragment], first[identity[fragment]] = first[identity[fragment]], fragment


@compiled
def _carried(odds: float, switch: float, summed: bool) -> float:
    """Log-odds of a state, carried over a boundary at which changing state scores `switch`."""
    result = max(odds, switch) - max(0.0, odds + switch)
    if summed:
        result += math.log1p(math.exp(-abs(odds - switch))) - math.log1p(
            math.exp(-abs(odds + switch))
        )
    return result
