"""Identities that would need an impossible speed between two fragments are changed, or dropped."""

from bisect import bisect_left, insort

import numpy as np

from ....base._progress import Progress, Work
from ....settings._settings import Settings
from ._fragments import CascadeFragments
from ._residual import Named

STAGE = "Correcting jumps"

_IMPOSSIBLE = 2.0  # times a high percentile of the speeds within fragments


def correct_jumps(
    fragments: CascadeFragments,
    named: Named,
    accumulated: np.ndarray,
    core: int,
    pause: np.ndarray,
    settings: Settings,
) -> Work[Named]:
    """Works outwards from the frame `core`. Any jump is possible over a `pause`: see `Contacts`."""
    paths = _IdentityFragments(fragments, named, pause, settings.speed_percentile)
    fixed = accumulated | (named.probability >= settings.fixed_probability)
    early = fragments.stop <= core
    for fragment in [*np.flatnonzero(early)[::-1], *np.flatnonzero(~early)]:
        yield Progress(STAGE)
        if paths.identity[fragment] < 0:
            continue
        before, after = paths.jumps(fragment)
        if before is not None and after is not None:
            alone = paths.jumps(before)[0] is None and paths.jumps(after)[1] is None
            suspect = fragment if alone or fixed[before] or fixed[after] else None
        else:
            other = after if before is None else before
            suspect = fragment if other is not None and fixed[other] else other
        if suspect is not None and not fixed[suspect]:
            paths.rename(suspect, _better_identity(fragments, paths, suspect, named.p2[suspect]))
    return Named(paths.identity, named.p2)


class _IdentityFragments:
    """The fragments of each identity, in order."""

    def __init__(
        self, fragments: CascadeFragments, named: Named, pause: np.ndarray, percentile: float
    ) -> None:
        self.identity = identity = named.identity.copy()
        self.limit = _IMPOSSIBLE * np.percentile(fragments.steps()[1], percentile)
        self._fragments, self._stretch = fragments, np.cumsum(pause)
        self._paths = [np.flatnonzero(identity == i).tolist() for i in range(named.p2.shape[1])]

    def jumps(self, fragment: int) -> tuple[int | None, int | None]:
        """The one before it and the one after it, each only if it is out of reach."""
        before, after = (
            other if self._speed(fragment, other) > self.limit else None
            for other in self._around(fragment, self.identity[fragment])
        )
        return before, after

    def speed_as(self, fragment: int, identity: int) -> float:
        """The higher of the two speeds that it would need to be this animal."""
        return max(self._speed(fragment, other) for other in self._around(fragment, identity))

    def rename(self, fragment: int, identity: int) -> None:
        self._paths[self.identity[fragment]].remove(fragment)
        self.identity[fragment] = identity
        if identity >= 0:
            insort(self._paths[identity], fragment)

    def _around(self, fragment: int, identity: int) -> tuple[int | None, int | None]:
        path = self._paths[identity]
        before, after = bisect_left(path, fragment) - 1, bisect_left(path, fragment + 1)
        return path[before] if before >= 0 else None, path[after] if after < len(path) else None

    def _speed(self, one: int, other: int | None) -> float:
        if other is None:
            return 0.0
        (first, last), frame, xy = self._fragments.ends, self._fragments.frame, self._fragments.xy
        left, arrived = last[min(one, other)], first[max(one, other)]
        if self._stretch[frame[left]] != self._stretch[frame[arrived]]:
            return 0.0
        return float(np.linalg.norm(xy[arrived] - xy[left]) / (frame[arrived] - frame[left]))


def _better_identity(
    fragments: CascadeFragments, paths: _IdentityFragments, fragment: int, p2: np.ndarray
) -> int:
    """The free identity, likely enough by P2, that needs the least speed; or else -1."""
    free = np.setdiff1d(np.arange(len(p2)), paths.identity[fragments.coexisting(fragment)])
    if len(free) == 1:
        return int(free[0])
    size = fragments.size[fragment]
    likely = free[p2[free] > 1 / (size if size > 1 else len(p2))]
    speed, best = min(((paths.speed_as(fragment, i), i) for i in likely), default=(np.inf, -1))
    return int(best) if speed <= paths.limit else -1
