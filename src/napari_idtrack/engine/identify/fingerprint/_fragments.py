"""The paper's fragments: blobs that overlap each other, and nothing else (section 2.2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...link._chains import chain_ends, chain_numbers

# Pairs of images, as (before, after).
Links = tuple[np.ndarray, np.ndarray]


def one_to_one(overlaps: Links) -> np.ndarray:
    """Which overlaps are the only one of both their blobs."""
    before, after = overlaps
    return np.asarray((np.bincount(before)[before] == 1) & (np.bincount(after)[after] == 1))


def mostly(chain: np.ndarray, single: np.ndarray) -> np.ndarray:
    """For each chain, whether most of its images are `single`."""
    return np.asarray(2 * np.bincount(chain, single) > np.bincount(chain))


@dataclass(frozen=True)
class FingerprintFragments:
    """Those of single animals, in the order of their starts."""

    of_image: np.ndarray  # (images,) fragment, or -1
    first: np.ndarray  # (fragments,) image
    last: np.ndarray  # (fragments,) image
    start: np.ndarray  # (fragments,) frame
    stop: np.ndarray  # (fragments,) the frame after the last

    @classmethod
    def linked(cls, frame: np.ndarray, links: Links, alone: np.ndarray) -> "FingerprintFragments":
        """The chains of `links` among the images that are `alone`."""
        chain = chain_numbers(len(frame), *links)
        kept, number = np.unique(chain[alone], return_inverse=True)
        of_image = np.full(len(frame), -1)
        of_image[alone] = number
        first, last = (end[kept] for end in chain_ends(chain))
        return cls(of_image, first, last, frame[first], frame[last] + 1)

    def __len__(self) -> int:
        return len(self.start)

    def images(self, chosen: np.ndarray) -> list[np.ndarray]:
        """For each fragment, its images among the `chosen` (images,) bool, in time order."""
        taken = np.flatnonzero(chosen & (self.of_image >= 0))
        taken = taken[np.argsort(self.of_image[taken], kind="stable")]
        return np.split(taken, np.searchsorted(self.of_image[taken], np.arange(1, len(self))))

    @cached_property
    def coexisting(self) -> list[np.ndarray]:
        """For each fragment, the others that share a frame with it."""
        own = np.arange(len(self), dtype=np.int32)
        count = np.searchsorted(self.start, self.stop) - own - 1
        earlier = np.repeat(own, count)
        later = earlier + 1 + np.arange(len(earlier)) - np.repeat(np.cumsum(count) - count, count)
        pairs = sparse.csr_array((np.ones(len(later), bool), (earlier, later)), (len(self),) * 2)
        both = pairs + pairs.T
        return np.split(both.indices, both.indptr[1:-1])
