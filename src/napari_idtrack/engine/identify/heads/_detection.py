"""The heads in every blob that holds an animal, whether it is alone or not."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....base._progress import Progress, Work
from ...detect._blobs import PixelSource
from .._published import MethodInput
from ._hessian import determinant, maxima
from ._patches import QUICK, BlobPicture, PatchGrid

_STAGE = "Finding heads"

_SAMPLE = 300  # lone animals that show what a head is like
_SCALES = 0.2 * 1.2 ** np.arange(8)  # body widths, among which a head's scale is sought
_LEAST_SCALE = 0.8  # pixels: a finer Gaussian has no derivatives to speak of
_COARSER = 2.0  # where bodies cross, the response is still high at this many times the scale
_USUAL = (0.02, 0.98)  # quantiles of the sample
_WEAKER, _PALER, _DARKER, _WIDER = 0.6, 0.75, 1.2, 1.3  # what a head may be, beyond the usual
_APART = 2.0  # scales between two heads
_AT_ONCE = 250  # blobs


@dataclass(frozen=True)
class DetectedHeads:
    """In blob order, and so in frame order."""

    frame: np.ndarray  # (heads,)
    blob: np.ndarray  # (heads,) among all blobs of the recording
    place: np.ndarray  # (heads,) complex: x + iy in reduced pixels
    angle: np.ndarray  # (heads,) radians
    pixels: PixelSource
    length: float  # of a typical body

    def __len__(self) -> int:
        return len(self.frame)

    def patches(
        self, chosen: np.ndarray, shift: np.ndarray | complex = 0, grid: PatchGrid = QUICK
    ) -> np.ndarray:
        """(chosen, rows, columns) uint8. They are cut anew each time, so none is kept in memory."""
        patches, held = np.empty((len(chosen), *grid.shape), np.uint8), self.pixels()
        columns = self.blob[chosen], self.place[chosen] + shift, self.angle[chosen]
        for row, (blob, *pose) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
            patches[row] = BlobPicture.of(held, blob, self.length, grid).patch(*pose)
        return patches


@dataclass(frozen=True)
class HeadRanges:
    """What tells a head from the other maxima, in the pixels of a `BlobPicture`."""

    scale: float
    least_response: float
    contrast: tuple[float, float]
    most_coarse: float  # the response at a coarser scale, as a share of that at `scale`

    @classmethod
    def learned(cls, lone: list[BlobPicture], width: float) -> "HeadRanges":
        """From the highest maximum in the scale space of each lone animal."""
        scales = np.maximum(_SCALES * width / lone[0].shrink, _LEAST_SCALE).tolist()
        highest = [[determinant(one.image, scale).max() for scale in scales] for one in lone]
        scale = scales[int(np.median(np.argmax(highest, axis=1)))]
        measures = []
        for one in lone:
            fine, coarse = (determinant(one.image, s) for s in (scale, _COARSER * scale))
            at = np.unravel_index(fine.argmax(), fine.shape)
            measures.append((fine[at], one.image[at], coarse[at] / max(fine[at], 1e-6)))
        low, high = np.quantile(measures, _USUAL, axis=0).tolist()
        return cls(scale, _WEAKER * low[0], (_PALER * low[1], _DARKER * high[1]), _WIDER * high[2])

    def heads_in(self, picture: BlobPicture, animals: int) -> Iterator[complex]:
        """The places of up to one head for each animal, in the reduced frame."""
        image, taken = picture.image, list[complex]()
        # Only another animal can make a maximum of the wrong size.
        coarse = determinant(image, _COARSER * self.scale) if animals > 1 else None
        for x, y, response in maxima(determinant(image, self.scale), self.least_response).tolist():
            at, place = (round(y), round(x)), complex(x, y)
            if (
                len(taken) < animals
                and self.contrast[0] <= image[at] <= self.contrast[1]
                and (coarse is None or coarse[at] <= self.most_coarse * response)
                and all(abs(place - other) > _APART * self.scale for other in taken)
            ):
                taken.append(place)
                yield picture.origin + picture.shrink * place


def find_heads(case: MethodInput) -> Work[DetectedHeads]:
    linked, length = case.linked, float(case.linked.grid.length)
    yield Progress(_STAGE)
    lone = linked.blob[linked.whole] if linked.whole.any() else linked.blob
    lone = np.random.default_rng(case.seed).choice(lone, min(len(lone), _SAMPLE), replace=False)
    ranges = HeadRanges.learned(
        [BlobPicture.of(case.pixels(), blob, length) for blob in lone.tolist()],
        float(np.median(case.blobs.width[lone])),
    )
    blobs, counts = np.unique(linked.blob, return_counts=True)
    table = np.empty(len(linked.blob), [("blob", "i4"), ("place", "c8"), ("angle", "f4")])
    found = 0
    for first in range(0, len(blobs), _AT_ONCE):
        yield Progress(_STAGE, first, len(blobs))
        some, held = slice(first, first + _AT_ONCE), case.pixels()
        for blob, animals in zip(blobs[some].tolist(), counts[some].tolist(), strict=True):
            picture = BlobPicture.of(held, blob, length)
            for place in ranges.heads_in(picture, animals):
                table[found] = blob, place, picture.orientation(place)
                found += 1
    columns = [table[name][:found].copy() for name in ("blob", "place", "angle")]
    blob_of, places, angles = columns
    return DetectedHeads(case.blobs.frame[blob_of], blob_of, places, angles, case.pixels, length)
