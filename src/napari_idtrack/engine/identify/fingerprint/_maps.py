"""Intensity and contrast maps: histograms of all the pairs of pixels of a blob (section 2.3)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....base._compiled import allocating
from ...detect._blobs import Pixels
from ._pixels import COLUMN, LEVEL, LEVELS, ROW, pixels_of

INTENSITY, CONTRAST = range(2)

_DISTANCE_BINS, _LEVEL_BINS = 16, 16  # finer bins identify no better, and take longer
_MOST_PIXELS = 2000  # of a typical animal; the paper's user guide has larger ones reduced
_TAIL = 0.002  # share of the sample's pixels beyond each end of the range of levels
_FULLEST = 200  # of 255: the sample's fullest element, with room for fuller ones


@dataclass(frozen=True)
class Binning:
    """Where a pair of pixels falls in the maps. Whatever lies beyond an end counts at that end."""

    by_distance: np.ndarray  # by the square of the distance: the first element of that row
    by_sum: np.ndarray  # by the sum of the levels: the column of the intensity map
    by_difference: np.ndarray  # and by their difference, that of the contrast map
    stride: int = 1  # only every such row and column of the picture is used
    unit: tuple[float, float] = (1.0, 1.0)  # pairs to one count of each map

    @classmethod
    def suited_to(cls, pixels: Pixels, sample: np.ndarray, length: float) -> "Binning":
        """Bins that span the `sample` of single animals, which are typically `length` long."""
        each = [pixels_of(*pixels, blob)[:, LEVEL] for blob in sample.tolist()]
        low, high = np.quantile(np.concatenate(each), [_TAIL, 1 - _TAIL], method="nearest")
        span, levels = high - low + 1, np.arange(2 * LEVELS)
        distances = np.sqrt(np.arange(math.ceil(length) ** 2 + 1))
        plain = cls(
            _bins(distances / length, _DISTANCE_BINS) * np.uint16(_LEVEL_BINS),
            _bins((levels - 2 * low) / (2 * span), _LEVEL_BINS),
            _bins(levels / span, _LEVEL_BINS),
            math.ceil(math.sqrt(np.median([len(one) for one in each]) / _MOST_PIXELS)),
        )
        fullest = plain.pairs(pixels, sample).max(axis=(1, 2))
        return replace(plain, unit=tuple(np.maximum(fullest / _FULLEST, 1).tolist()))

    @property
    def elements(self) -> int:
        return int(self.by_distance[-1]) + int(max(self.by_sum[-1], self.by_difference[-1])) + 1

    def pairs(self, pixels: Pixels, blobs: np.ndarray) -> np.ndarray:
        """(2, blobs, elements): how many pairs of pixels fall in each element of the two maps."""
        counts = np.zeros((2, len(blobs), self.elements), np.int32)
        tables = self.by_distance, self.by_sum, self.by_difference
        _count_pairs(*pixels, blobs.astype(np.int64), *tables, self.stride, counts)
        return counts

    def maps(self, pixels: Pixels, blobs: np.ndarray) -> np.ndarray:
        """The same in bytes, which a processor compares many at a time."""
        counts = self.pairs(pixels, blobs) / np.reshape(self.unit, (2, 1, 1))
        return np.asarray(counts.round().clip(max=255), np.uint8)

    def elements_of(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """(2, some, others): the element of each map for each pair of these rows of `pixels_of`."""
        apart = some[:, None] - others
        square = apart[..., ROW] ** 2 + apart[..., COLUMN] ** 2
        row = self.by_distance.take(square, mode="clip")
        intensity = self.by_sum[some[:, None, LEVEL] + others[:, LEVEL]]
        return np.stack([row + intensity, row + self.by_difference[np.abs(apart[..., LEVEL])]])


def _bins(shares: np.ndarray, count: int) -> np.ndarray:
    return np.asarray((shares * count).clip(0, count - 1), np.uint16)


@allocating
def _count_pairs(
    runs: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    blobs: np.ndarray,
    by_distance: np.ndarray,
    by_sum: np.ndarray,
    by_difference: np.ndarray,
    stride: int,
    counts: np.ndarray,
) -> None:
    farthest = len(by_distance) - 1
    for b in range(len(blobs)):
        own, kept = pixels_of(runs, values, starts, blobs[b]), 0
        intensity, contrast = counts[INTENSITY, b], counts[CONTRAST, b]
        for i in range(len(own)):
            y, x, level = own[i, ROW], own[i, COLUMN], own[i, LEVEL]
            if y % stride or x % stride:
                continue
            for j in range(kept):
                dy, dx = y - own[j, ROW], x - own[j, COLUMN]
                # Unsigned indices spare numba its check for negative ones.
                row = by_distance[np.uint64(min(dy * dy + dx * dx, farthest))]
                intensity[row + by_sum[np.uint64(level + own[j, LEVEL])]] += 1
                contrast[row + by_difference[np.uint64(abs(level - own[j, LEVEL]))]] += 1
            own[kept, ROW], own[kept, COLUMN], own[kept, LEVEL] = y, x, level
            kept += 1
