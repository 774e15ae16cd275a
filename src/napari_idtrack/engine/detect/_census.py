"""What the sample frames say about the animals: their contrast, their size and their number."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...base._cores import in_parallel
from ._blobs import Blobs
from ._extract import extract
from ._floor import Floor
from ._images import as_mask
from ._runs import Runs

_EDGE = 0.5  # of a body's mean contrast: where its outline is drawn
_LEAST_CONTRAST = 6.0  # grey levels: compression alone changes a flat floor by nearly this
_NOISE_MARGIN = 5.0  # standard deviations
_LEAST_SPREAD = np.array(
    [0.15, 0.18, 0.1], np.float32
)  # of the logarithms of contrast, slimness and fill
_SPECK = 4  # pixels
_SMALLEST, _DWARF = 0.3, 0.025  # of the typical area
_ALIKE = 1.25  # the ratio within which two areas are the same size


def edge_contrast(frames: list[np.ndarray], floor: Floor, arenas: np.ndarray) -> float:
    """The contrast that parts animals from the floor, their shadows and noise."""
    allowed = as_mask(arenas > 0)
    levels = np.arange(256)

    def edge_in(frame: np.ndarray) -> float:
        steps = floor.difference(frame).image()
        contrast = cv2.multiply(steps, floor.weight, dtype=cv2.CV_8U) & allowed
        counts = cv2.calcHist([contrast], [0], allowed, [256], [0, 256]).ravel()
        middle, high = np.searchsorted(counts.cumsum(), counts.sum() * np.array([0.5, 0.84]))
        least = max(_LEAST_CONTRAST, middle + _NOISE_MARGIN * (high - middle))
        edge = 0.6 * float(cv2.blur(contrast, (3, 3)).max())
        for _ in range(4):
            above = counts * (levels >= edge)
            edge = float(_EDGE * (above @ levels) / max(above.sum(), 1))
        return float(max(edge, least))

    edges = list(in_parallel(edge_in, frames))
    # The upper middle, since frames without an animal measure only noise.
    return round(float(min(np.quantile(edges, 0.7), 254)), 1)


@dataclass(frozen=True)
class BlobStatistics:
    """The blobs of the sample frames; `blobs.frame` numbers the samples."""

    blobs: Blobs
    samples: int

    @cached_property
    def typical(self) -> np.ndarray:
        """Which blobs are single animals of the commonest size."""
        area = self.blobs.area
        if not len(area):
            return np.zeros(0, bool)
        # Weighing by mass ignores dust; an equal say for each sample ignores a passing hand.
        mass = area * self.blobs.contrast**2 + 1e-6
        total = np.bincount(self.blobs.frame, mass)
        mass *= np.minimum(1, np.quantile(total[total > 0], 0.6) / total[self.blobs.frame])
        order = np.argsort(area)
        low, high = (np.searchsorted(area[order], area * factor) for factor in (1 / _ALIKE, _ALIKE))
        running = np.concatenate([[0], mass[order].cumsum()])
        commonest = (running[high] - running[low]).argmax()
        # Animals that mostly touch make pairs the commonest, and singles are half of that.
        halves = (area > 0.4 * area[commonest]) & (area < 0.65 * area[commonest])
        paired = halves.sum() > 0.6 * (high - low)[commonest]
        middle = np.quantile(area[halves], 0.5, method="nearest") if paired else area[commonest]
        return np.asarray((area > 0.7 * middle) & (area < 1.4 * middle))

    def usual(self, column: np.ndarray) -> float:
        """The value of a column of `blobs` for a typical animal."""
        return float(np.median(column[self.typical]))

    def unlikeness(self, blobs: Blobs) -> np.ndarray:
        """Distance from a typical animal in what does not depend on size; 1 is their own spread."""
        middle, spread = self._usual_traits
        return np.asarray(np.linalg.norm((traits(blobs) - middle) / spread, axis=1))

    @cached_property
    def _usual_traits(self) -> tuple[np.ndarray, np.ndarray]:
        usual = traits(self.blobs)[self.typical]
        middle = np.median(usual, axis=0)
        # The median deviation, since a thing of an animal's size would inflate any other measure.
        return middle, np.maximum(3 * np.median(np.abs(usual - middle), axis=0), 1)

    @cached_property
    def plausible(self) -> np.ndarray:
        """Which blobs may be animals: the large enough, and small look-alikes seen often."""
        area = self.blobs.area
        large = area > _SMALLEST * self.usual(area)
        small = ~large & (area > _DWARF * self.usual(area)) & (self.unlikeness(self.blobs) < 2)
        steady = len(np.unique(self.blobs.frame[small])) > 0.6 * self.samples
        return np.asarray(large | (small & steady))

    def least(self, column: np.ndarray) -> float:
        """The value of a column of `blobs` for the smallest animal."""
        kin = self.plausible & (self.unlikeness(self.blobs) < 2)
        least = np.full(self.samples, np.inf)
        np.minimum.at(least, self.blobs.frame[kin], column[kin])
        return float(min(np.quantile(least, 0.4, method="nearest"), self.usual(column)))

    def separate(self, arena: int | None = None) -> np.ndarray:
        """The number of plausible blobs in each sample."""
        chosen = self.plausible & (True if arena is None else self.blobs.arena == arena)
        return np.bincount(self.blobs.frame[chosen], minlength=self.samples)

    def animals(self, arena: int | None = None) -> int:
        """How many animals show at once."""
        if not self.typical.any():
            return 0
        chosen = self.plausible & (True if arena is None else self.blobs.arena == arena)
        each = np.maximum(np.floor(self.blobs.area / self.usual(self.blobs.area) + 0.55), 1)
        each[self.unlikeness(self.blobs) < 1.5] = 1  # shaped like one large animal
        by_area = np.bincount(self.blobs.frame[chosen], each[chosen], self.samples)
        apart = self.separate(arena)
        # Where the number of blobs never changes, a large blob is a large animal.
        if np.quantile(apart, 0.2) == np.quantile(apart, 0.95):
            return int(np.median(apart))
        return int(max(np.quantile(by_area, 0.7, method="nearest"), np.quantile(apart, 0.9)))


def traits(blobs: Blobs) -> np.ndarray:
    """(blobs, 3): what does not depend on size, in units by which alike animals differ."""
    fill = blobs.area / (blobs.length * blobs.width)
    return np.asarray(
        np.log([blobs.contrast + 1, blobs.length / blobs.width, fill]).T / _LEAST_SPREAD
    )


def take_census(
    frames: list[np.ndarray],
    floor: Floor,
    arenas: np.ndarray,
    edge: float,
    join: float = 0,
    trim: float = 0,
) -> BlobStatistics:
    brink, allowed = floor.brink(floor.limit(edge)), Runs.of(as_mask(arenas > 0))

    def blobs_in(number: int) -> Blobs:
        difference = floor.difference(frames[number])
        runs = Runs.beyond(brink, difference).tidied(join, trim).within(allowed)
        return extract(number, runs, difference, floor.weights, arenas, (_SPECK, np.inf))[0]

    return BlobStatistics(Blobs.joined([*in_parallel(blobs_in, range(len(frames)))]), len(frames))
