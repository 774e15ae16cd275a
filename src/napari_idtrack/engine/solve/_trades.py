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
        stale = paths.meet(_BEST, stale, np.zeros(len(fragments)))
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
        self._paths = [np.flatnonzero(identity == i) for i in range(looks.shape[1])]

    def meet(self, mode: int, chosen: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """Every pair with a `chosen` identity in it meets. Returns which identities changed."""
        paths, identity, changed = self._paths, self.identity, np.zeros(len(chosen), bool)
        used = 0
        for a, b in np.argwhere(np.triu(chosen[:, None] | chosen, 1)).tolist():
            if _trade(*self._evidence, paths[a], paths[b], a, b, mode, identity, numbers, used):
                both = np.union1d(paths[a], paths[b])
                paths[a], paths[b] = both[identity[both] == a], both[identity[both] == b]
                changed[a] = changed[b] = True
            used += len(paths[a]) + len(paths[b]) + 1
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
    path_a: np.ndarray,
    path_b: np.ndarray,
    a: int,
    b: int,
    mode: int,
    identity: np.ndarray,
    numbers: np.ndarray,
    used: int,
) -> bool:
    """Make the best trades between two paths, or draw some, or weigh them all.

    To draw, `numbers` is logistic noise, read from `used` on. Weighing writes into it what
    `trade_odds` returns.
    """
    count = len(path_a) + len(path_b)
    members, block = np.empty(count, np.int64), np.empty(count, np.int64)
    lead, switch = np.zeros(count + 1), np.zeros(count + 1)  # of trading a block, and from it on
    i = j = end = 0
    blocks, last_a, last_b = -1, -1, -1
    for n in range(count):
        next_a = path_a[i] if i < len(path_a) else -1
        next_b = path_b[j] if j < len(path_b) else -1
        from_a = next_b < 0 or 0 <= next_a < next_b
        fragment = next_a if from_a else next_b
        if start[fragment] >= end:
            blocks += 1
            for k in range(4):
                old, new = last_a if k & 1 else last_b, next_a if k & 2 else next_b
                link = (vanish[old] if old >= 0 else 0.0) + (appear[new] if new >= 0 else 0.0)
                if old >= 0:
                    for e in range(links[old], links[old + 1]):
                        link = max(link, score[e]) if after[e] == new else link
                switch[blocks] += link if k == 1 or k == 2 else -link
        end = max(end, stop[fragment])
        members[n], block[n] = fragment, blocks
        lead[blocks] += (looks[fragment, b] - looks[fragment, a]) * (1 if from_a else -1)
        if from_a:
            i, last_a = i + 1, fragment
        else:
            j, last_b = j + 1, fragment

    # Log-odds of 'traded', from the blocks ahead of each and then from those behind it.
    ahead, behind = np.zeros(blocks + 2), 0.0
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
    traded = False
    for n in range(count):
        if mode == _WEIGH:
            rival = a + b - identity[members[n]]
            numbers[members[n] * looks.shape[1] + rival] = math.exp(min(lead[block[n]], 3.0))
        elif lead[block[n]] > 0:
            identity[members[n]], traded = a + b - identity[members[n]], True
    return traded


@compiled
def _carried(odds: float, switch: float, summed: bool) -> float:
    """Log-odds of a state, carried over a boundary at which changing state scores `switch`."""
    result = max(odds, switch) - max(0.0, odds + switch)
    if summed:
        result += math.log1p(math.exp(-abs(odds - switch))) - math.log1p(
            math.exp(-abs(odds + switch))
        )
    return result
