"""Correcting uncertain identities that would need an impossible speed (section 2.12)."""

from bisect import bisect, insort

import numpy as np

from ....base._progress import Progress, Work
from ._assign import STAGE
from ._fragments import FingerprintFragments, Links

_FIXED, _DOUBTFUL = 0.9, 0.7  # probabilities
_TOP_SPEED, _LEEWAY = 0.99, 2.0  # a quantile of the speeds, and how many times that is impossible


def speed_limit(xy: np.ndarray, steps: Links) -> float:
    """Pixels a frame, from the `steps` of single animals between consecutive frames."""
    speeds = np.linalg.norm(xy[steps[1]] - xy[steps[0]], axis=1)
    return _LEEWAY * float(np.quantile(speeds, _TOP_SPEED)) if len(speeds) else np.inf


def without_jumps(
    fragments: FingerprintFragments,
    identity: np.ndarray,
    p2: np.ndarray,
    xy: np.ndarray,
    pause: np.ndarray,
    limit: float,
) -> Work[np.ndarray]:
    """The corrected identities. `xy` is by image; across a `pause`, any step is possible."""
    chance = np.where(identity >= 0, p2[np.arange(len(identity)), identity], 0)
    fixed, take = np.where(chance > _FIXED, identity, -1), np.cumsum(pause)
    paths = [np.flatnonzero(fixed == animal).tolist() for animal in range(p2.shape[1])]

    def way(earlier: int, later: int) -> float:
        left, arrived = fragments.stop[earlier] - 1, fragments.start[later]
        if take[left] != take[arrived]:
            return 0
        distance = float(np.hypot(*(xy[fragments.first[later]] - xy[fragments.last[earlier]])))
        return distance if distance <= limit * (arrived - left) else np.inf

    def options(fragment: int) -> dict[int, float]:
        """The possible identities, each with the distance to its fixed fragments on both sides."""
        found, held = {}, set(fixed[fragments.coexisting[fragment]].tolist())
        for animal, path in enumerate(paths):
            if animal not in held:
                at = bisect(path, fragment)
                found[animal] = sum(way(one, fragment) for one in path[max(at - 1, 0) : at]) + sum(
                    way(fragment, one) for one in path[at : at + 1]
                )
        return {animal: distance for animal, distance in found.items() if distance < np.inf}

    waiting, count = [f for f in np.argsort(-chance, kind="stable").tolist() if fixed[f] < 0], -1
    while len(waiting) != count:
        count = len(waiting)
        for fragment in waiting:
            yield Progress(STAGE)
            if possible := options(fragment):
                nearest = min(possible, key=possible.__getitem__)
                if len(possible) == 1 or nearest == identity[fragment]:
                    fixed[fragment] = nearest
                    insort(paths[nearest], fragment)
        waiting = [fragment for fragment in waiting if fixed[fragment] < 0]
    corrected = fixed.copy()
    for fragment in waiting:
        if chance[fragment] >= _DOUBTFUL and identity[fragment] in options(fragment):
            corrected[fragment] = identity[fragment]
    return corrected
