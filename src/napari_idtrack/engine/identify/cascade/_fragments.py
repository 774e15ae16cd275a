"""Individual fragments, and global fragments: one individual fragment for each animal, at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...link._chains import chain_ends
from ._overlaps import Overlaps


@dataclass(frozen=True)
class CascadeFragments:
    """Numbered in the order of their starts. An image is an individual blob, in frame order."""

    blob: np.ndarray  # (images,) rising
    frame: np.ndarray  # (images,)
    xy: np.ndarray  # (images, 2)
    of_image: np.ndarray  # (images,) fragment

    @classmethod
    def of(
        cls, frame: np.ndarray, xy: np.ndarray, individual: np.ndarray, overlaps: Overlaps
    ) -> "CascadeFragments":
        blob = np.flatnonzero(individual)
        number = np.unique(overlaps.chains(individual)[blob], return_inverse=True)[1]
        return cls(blob, frame[blob], xy[blob], number.astype(np.int32))

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def size(self) -> np.ndarray:
        return np.bincount(self.of_image)

    @cached_property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last image of each."""
        return chain_ends(self.of_image)

    @cached_property
    def start(self) -> np.ndarray:
        return np.asarray(self.frame[self.ends[0]], np.int64)

    @cached_property
    def stop(self) -> np.ndarray:
        """The frame after the last."""
        return np.asarray(self.start + self.size)

    def images(self, fragment: int | np.integer) -> np.ndarray:
        order, bounds = self._by_fragment
        return order[bounds[fragment] : bounds[fragment + 1]]

    def in_frame(self, frame: int) -> np.ndarray:
        return self.of_image[self._by_frame[frame] : self._by_frame[frame + 1]]

    def coexisting(self, fragment: int) -> np.ndarray:
        """The others that share a frame with it: those there at its start, and later arrivals."""
        start, stop = self.start[fragment], self.stop[fragment]
        there = self.in_frame(start)
        arrivals = np.arange(*np.searchsorted(self.start, [start + 1, stop]))
        return np.concatenate([there[there != fragment], arrivals])

    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The fragment and the length of every step from an image to the next."""
        order = self._by_fragment[0]
        owner = self.of_image[order]
        inner = owner[1:] == owner[:-1]
        return owner[1:][inner], np.linalg.norm(np.diff(self.xy[order], axis=0), axis=1)[inner]

    @cached_property
    def _by_fragment(self) -> tuple[np.ndarray, np.ndarray]:
        return np.argsort(self.of_image, kind="stable"), np.append(0, np.cumsum(self.size))

    @cached_property
    def _by_frame(self) -> np.ndarray:
        return np.append(0, np.cumsum(np.bincount(self.frame)))


@dataclass(frozen=True)
class GlobalFragments:
    """The best first: that whose least travelled animal travels farthest."""

    members: np.ndarray  # (global fragments, animals) fragment
    core: np.ndarray  # (global fragments,) the first frame that its members share
    images: np.ndarray  # (fragments,) the size of each that is a member of any, else 0

    @classmethod
    def of(cls, fragments: CascadeFragments, animals: int, least: int) -> "GlobalFragments":
        """Each member has at `least` so many images."""
        starts = np.unique(fragments.start)
        core = starts[np.bincount(fragments.frame)[starts] == animals]
        members = np.array([fragments.in_frame(f) for f in core], np.int32).reshape(-1, animals)
        usable = np.flatnonzero((fragments.size >= least)[members].all(axis=1))
        travelled = np.bincount(*fragments.steps(), len(fragments))
        best = usable[np.argsort(-travelled[members[usable]].min(axis=1), kind="stable")]
        images = fragments.size * np.isin(np.arange(len(fragments)), members[best])
        return cls(members[best], core[best], images)

    def __len__(self) -> int:
        return len(self.core)

    def share(self, chosen: np.ndarray) -> float:
        """The share of the images in global fragments that these fragments hold."""
        return float(self.images[chosen].sum() / self.images.sum())
