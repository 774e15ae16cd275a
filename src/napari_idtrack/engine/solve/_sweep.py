"""A first identity for every fragment, chosen in one walk through time that looks ahead."""

from itertools import pairwise

import numpy as np
import scipy

from ...base._compiled import compiled
from ..link._fragments import Fragments


def sweep(fragments: Fragments, looks: np.ndarray) -> np.ndarray:
    """(fragments,) identities from 0, given (fragments, animals) log-odds of `looks`.

    At each moment, the identities that are free are matched to the fragments that begin. A match
    is worth its link, plus the best future that the identity could have from there.
    """
    f, animals = fragments, looks.shape[1]
    moments, bounds = np.unique(f.start, return_index=True)
    bounds = np.append(bounds, len(f))
    links = np.searchsorted(f.before, np.arange(len(f) + 1))
    future, hidden = looks.astype(float), np.zeros((len(moments) + 1, animals))
    waits_for = np.searchsorted(moments, f.stop)
    _look_ahead(bounds, waits_for, links, f.after, f.score, f.appear, f.vanish, future, hidden)

    # What each link saves, against vanishing and appearing anew. Lists are quicker here.
    saved = (f.score - f.vanish[f.before] - f.appear[f.after]).clip(0).tolist()
    after, offsets = f.after.tolist(), links.tolist()
    future += f.appear[:, None]
    identity, (last, until) = np.empty(len(f), np.int64), np.full((2, animals), -1)
    for k, (first, stop) in enumerate(pairwise(bounds.tolist())):
        free = (until <= moments[k]).nonzero()[0]
        # Staying out of sight is the baseline, and it too pays for having vanished.
        worth = (future[first:stop] - hidden[k + 1]).take(free, axis=1)
        for column, previous in enumerate(last[free].tolist()):
            for link in range(offsets[previous], offsets[previous + 1]) if previous >= 0 else ():
                if first <= after[link] < stop:
                    worth[after[link] - first, column] += saved[link]
        identity[first:stop] = chosen = free[
            scipy.optimize.linear_sum_assignment(worth, maximize=True)[1]
        ]
        last[chosen], until[chosen] = np.arange(first, stop), f.stop[first:stop]
    return identity


@compiled
def _look_ahead(
    bounds: np.ndarray,
    waits_for: np.ndarray,
    links: np.ndarray,
    after: np.ndarray,
    score: np.ndarray,
    appear: np.ndarray,
    vanish: np.ndarray,
    future: np.ndarray,
    hidden: np.ndarray,
) -> None:
    """Each identity's best score from each fragment on, as if it had the arena to itself."""
    for k in range(len(bounds) - 2, -1, -1):
        for i in range(future.shape[1]):
            hidden[k, i] = hidden[k + 1, i]
        for fragment in range(bounds[k], bounds[k + 1]):
            for i in range(future.shape[1]):
                best = vanish[fragment] + hidden[waits_for[fragment], i]
                for link in range(links[fragment], links[fragment + 1]):
                    best = max(best, score[link] + future[after[link], i])
                future[fragment, i] += best
                hidden[k, i] = max(hidden[k, i], appear[fragment] + future[fragment, i])
