"""Trades between two identities: making the good ones, and weighing all the others.

Two paths can trade animals only at the moments when neither is inside a fragment. Between those
moments lie blocks, each either kept or traded, so the choice is a chain with two states.
"""

import math

import numpy as np

from .._compiled import compiled
from ..link._fragments import Fragments

_MOST_ROUNDS = 12


def improve(
    fragments: Fragments, looks: np.ndarray, identity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Trade until no two identities gain. Returns the identities and the chance of each."""
    f, identity, animals = fragments, identity.copy(), looks.shape[1]
    links = np.searchsorted(f.before, np.arange(len(f) + 1))
    graph = (f.start, f.stop, f.appear, f.vanish, links, f.after, f.score)
    paths = [np.flatnonzero(identity == i) for i in range(animals)]
    changed = np.ones(animals, bool)
    for weigh in [False] * _MOST_ROUNDS + [True]:
        odds, stale, changed = np.zeros(len(f)), changed | weigh, np.zeros(animals, bool)
        for a, b in zip(*np.nonzero(np.triu(stale[:, None] | stale, 1)), strict=True):
            if _trade(*graph, looks, paths[a], paths[b], a, b, weigh, identity, odds):
                both = np.union1d(paths[a], paths[b])
                paths[a], paths[b] = both[identity[both] == a], both[identity[both] == b]
                changed[[a, b]] = True
    return identity, 1 / (1 + odds)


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
    weigh: bool,
    identity: np.ndarray,
    odds: np.ndarray,
) -> bool:
    """Make the best trades between two paths or, to `weigh` them, add their odds to `odds`."""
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

    # Log-odds of 'traded' from each side: summed over all choices to weigh, else of the best one.
    ahead, behind = np.zeros(blocks + 2), np.zeros(blocks + 2)
    for k in range(1, blocks + 1):
        ahead[k] = _carried(ahead[k - 1] + lead[k - 1] - 1e-6, switch[k], weigh)
    traded = False
    for k in range(blocks, -1, -1):
        total = ahead[k] + lead[k] + behind[k] - 1e-6
        if k and weigh:
            behind[k - 1] = _carried(behind[k] + lead[k], switch[k], weigh)
        elif k:
            behind[k - 1] = -switch[k] if total > 0 else switch[k]
        lead[k] = total
    for n in range(count):
        if weigh:
            odds[members[n]] += math.exp(min(lead[block[n]], 3.0))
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
