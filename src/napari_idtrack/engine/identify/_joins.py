"""Fragments that join two animals, found by a change in their looks."""

import numpy as np

from ._appearance import AppearanceModel, Descriptions

_SHORTEST = 4  # crops on either side of a change
_FOR_OTHER, _FOR_OWN = 6.0, 3.0  # log-odds that the two parts must show
_VAGUE = 0.03  # share of the best change's strength by which another frame may fall short


def find_joins(
    points: np.ndarray,
    seen: Descriptions,
    looks: AppearanceModel,
    identity: np.ndarray,
    margin: np.ndarray,
) -> np.ndarray:
    """The crops at which another animal begins.

    `identity` is that of each described fragment. `margin` is, for each crop, how sure motion was
    of the step into it: among the frames that looks cannot tell apart, the least sure is cut.
    """
    joins, first = [], np.cumsum(seen.count) - seen.count
    for i in np.flatnonzero(seen.count >= 2 * _SHORTEST):
        own, count = identity[i], seen.count[i]
        crops, discriminant = points[first[i] : first[i] + count], looks.discriminants[seen.part[i]]
        nearness = discriminant.nearness(crops)
        running = np.cumsum(nearness - nearness[:, [own]], axis=0)
        inner = running[_SHORTEST - 1 : -_SHORTEST]
        strength = np.maximum(inner, running[-1] - inner)  # of another animal before, or after
        other = strength.argmax() % strength.shape[1]
        if other == own:
            continue
        close = (
            np.flatnonzero(strength[:, other] >= (1 - _VAGUE) * strength[:, other].max())
            + _SHORTEST
        )
        at = close[margin[first[i] + close].argmin()]
        halves = np.array([crops[:at].mean(axis=0), crops[at:].mean(axis=0)])
        odds = looks.log_odds(discriminant.distances(halves), np.array([at, count - at]))
        lead = odds[:, other] - odds[:, own]
        if lead.max() > _FOR_OTHER and lead.min() < -_FOR_OWN:
            joins.append(first[i] + at)
    return np.array(joins, int)
