"""Which blobs share pixels with which blobs of the next frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...link._chains import chain_numbers


@dataclass(frozen=True)
class Overlaps:
    blobs: int
    before: np.ndarray  # (overlaps,) blob
    after: np.ndarray  # (overlaps,) blob in the next frame

    @cached_property
    def previous(self) -> np.ndarray:
        """(blobs,) how many blobs of the frame before each one overlaps."""
        return np.bincount(self.after, minlength=self.blobs)

    @cached_property
    def next(self) -> np.ndarray:
        return np.bincount(self.before, minlength=self.blobs)

    def chains(self, among: np.ndarray) -> np.ndarray:
        """(blobs,) numbers that are the same along one-to-one overlaps `among` some blobs."""
        before, after = self.before, self.after
        kept = (self.next[before] == 1) & (self.previous[after] == 1) & among[before] & among[after]
        return chain_numbers(self.blobs, before[kept], after[kept])
