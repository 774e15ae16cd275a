"""What the user has settled, as evidence that nothing outweighs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..link._fragments import Fragments
from ._sweep import sweep
from ._trades import improve

_NEVER = -1e7  # log-odds
_FACT_SAY = 0.25  # of the video: so one correction cannot rename an animal, but several can


@dataclass(frozen=True)
class Facts:
    """Arrays of shape (fragments,). Identities count from 0."""

    fragments: Fragments
    animals: int
    identity: np.ndarray  # as they stand, which obeys all facts
    chance: np.ndarray  # that this is right
    fixed: np.ndarray  # bool: it must keep that identity
    former: np.ndarray  # an identity that it must not get back; outside the range for none

    @cached_property
    def ruled_out(self) -> np.ndarray:
        """(fragments, animals) bool."""
        f, names = self.fragments, np.arange(self.animals)
        out = self.former[:, None] == names
        for name in np.unique(self.identity[self.fixed]):
            own = self.fixed & (self.identity == name)
            begun = np.searchsorted(f.start[own], f.stop)
            out[:, name] |= begun > np.searchsorted(f.stop[own], f.start, "right")
        out[self.fixed] = self.identity[self.fixed, None] != names
        return np.asarray(out)

    def imposed(self, looks: np.ndarray) -> np.ndarray:
        return np.where(self.ruled_out, _NEVER, looks)

    def best(self, looks: np.ndarray) -> np.ndarray:
        """The best identities that obey the facts."""
        f, looks = self.fragments, self.imposed(looks)
        identity = improve(f, looks, sweep(f, looks))
        # One sweep can run into a dead end, but no trade that gains leaves a valid solution.
        if self.ruled_out[np.arange(len(f)), identity].any():
            return improve(f, looks, self.identity)
        return identity

    def names(self, identity: np.ndarray) -> np.ndarray:
        """For each of these identities, the number by which the user knows that animal."""
        shared = np.bincount(identity * self.animals + self.identity, self._say, self.animals**2)
        worth = shared.reshape(self.animals, -1) + 1e-3 * np.eye(self.animals)
        return np.asarray(linear_sum_assignment(-worth)[1])

    @cached_property
    def _say(self) -> np.ndarray:
        """The frames that each fragment counts for when the animals are named."""
        f, path = self.fragments, np.argsort(self.identity, kind="stable")
        fixed = self.fixed[path]
        again = np.append(False, fixed[:-1] & (np.diff(self.identity[path]) == 0))
        say = f.frames * self.chance
        say[path[fixed & ~again]] += _FACT_SAY * f.frames.sum() / self.animals
        return np.asarray(say)
