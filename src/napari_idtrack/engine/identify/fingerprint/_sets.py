"""Complete sets, which hold one fragment of each animal, and how they match (section 2.8)."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from ._fragments import FingerprintFragments
from ._probabilities import log_p4

_CONSISTENT, _CERTAIN = math.log(0.5), math.log1p(-1e-5)  # P4


def complete_sets(fragments: FingerprintFragments, animals: int) -> np.ndarray:
    """(sets, animals) fragments, each row from a moment at which just these are there."""
    start, stop, found = fragments.start, fragments.stop, []
    there = np.searchsorted(start, start, "right") - np.searchsorted(np.sort(stop), start, "right")
    newest = np.append(np.diff(start) > 0, True)[: len(start)]
    for fragment in np.flatnonzero(newest & (there == animals)):
        others = fragments.coexisting[fragment]
        found.append(np.sort(np.append(others[start[others] <= start[fragment]], fragment)))
    return np.array(found, int).reshape(-1, animals)


def match_sets(p2: np.ndarray) -> dict[int, np.ndarray]:
    """The sets that surely match the first, each with its fragments in the order of that one's.

    `p2[l, m, i, j]` is the log-probability that fragment i of set l is fragment j of set m.
    """
    order = {0: np.arange(p2.shape[2])}

    def towards(one: int, others: list[int]) -> np.ndarray:
        """The set's P2 with each of the others, whose fragments are put in order."""
        return np.stack([p2[one, other][:, order[other]] for other in others if other != one])

    def p4(one: int, others: list[int]) -> float:
        return log_p4(towards(one, others)[:, order[one]])

    def sort(one: int, others: list[int]) -> None:
        order[one] = linear_sum_assignment(towards(one, others).sum(axis=0).T, maximize=True)[1]

    kept, dropped = list(range(len(p2))), []
    for one in kept[1:]:
        sort(one, [0])
    # One at a time, since a set that is sure and wrong lowers the P4 of the good ones too.
    while len(kept) > 1:
        least, worst = min((p4(one, kept), -one) for one in kept)
        if least >= _CONSISTENT:
            break
        kept.remove(-worst)
        dropped.append(-worst)
    for one in reversed(dropped):
        sort(one, kept)
        if p4(one, kept) >= _CONSISTENT:
            kept.append(one)

    # Sets that share fragments are sure of each other, whatever the rest say. So each must also
    # be sure of those that are already taken.
    sure = [one for one in sorted(kept) if len(kept) > 1 and p4(one, kept) > _CERTAIN]
    taken, waiting = sure[:1] or [0], sure[1:]
    while joining := [one for one in waiting if p4(one, taken) > _CERTAIN]:
        taken, waiting = taken + joining, [one for one in waiting if one not in joining]
    return {one: order[one] for one in taken}
