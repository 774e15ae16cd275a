"""The picture around a head, turned so that the head points to the right."""

import cmath
import math
from typing import NamedTuple

import cv2
import numpy as np

from ...detect._blobs import Pixels
from ...detect._crops import blob_patch


class PatchGrid(NamedTuple):
    shape: tuple[int, int]  # rows and columns
    step: float  # body lengths to one of its pixels
    head: complex  # where it has the head point


QUICK = PatchGrid((12, 24), 1 / 44, 18 + 5.5j)  # further ahead there is only floor
PUBLISHED = PatchGrid((65, 65), 1 / 150, 32 + 32j)  # the whole head, and some floor around it

_SIDE = 25  # pixels of the upright square that gives the orientation
_SPREAD = 50  # grey levels: the standard deviation of a standardised patch
_MARGIN = 4.0  # pixels of floor around a picture

_MIDDLE = _SIDE // 2
_PLACES = np.arange(_SIDE) - _MIDDLE + 1j * (np.arange(_SIDE)[:, None] - _MIDDLE)
_DISC = np.abs(_PLACES) <= _SIDE / 2  # a square's corners would pull the axis to the diagonals


class BlobPicture(NamedTuple):
    """A blob's contrast, with pixels about as large as a patch's. Places are complex: x + iy."""

    image: np.ndarray  # float32
    origin: complex  # its first pixel, in the reduced frame
    shrink: float  # reduced pixels to one of its own
    step: float  # its pixels to one of a patch
    grid: PatchGrid

    @classmethod
    def of(cls, pixels: Pixels, blob: int, length: float, grid: PatchGrid = QUICK) -> "BlobPicture":
        step = grid.step * length
        shrink = float(max(1, round(step)))  # a fraction would print a grid on the animal
        image, corner = blob_patch(pixels, blob, shrink, _MARGIN)
        return cls(image, corner, shrink, step / shrink, grid)

    def patch(self, place: complex, angle: float) -> np.ndarray:
        """uint8, for a head at a place in the reduced frame that points along `angle`."""
        return self._cut(place, angle, self.grid.shape, self.grid.head)

    def orientation(self, place: complex) -> float:
        """Where a head points: along the principal axis of its pixels, away from its body."""
        square = self._cut(place, 0, (_SIDE, _SIDE), complex(_MIDDLE, _MIDDLE))
        parts = cv2.connectedComponents((binary(square) & _DISC).view(np.uint8), connectivity=4)[1]
        places = _PLACES[parts == parts[_MIDDLE, _MIDDLE]]
        centre = places.mean()
        axis = cmath.phase(np.square(places - centre).sum()) / 2
        return axis + math.pi * bool((centre * cmath.rect(1, -axis)).real > 0)

    def _cut(self, place: complex, angle: float, shape: tuple[int, int], at: complex) -> np.ndarray:
        along = cmath.rect(self.step, angle)
        corner = (place - self.origin) / self.shrink - along * at
        matrix = [[along.real, -along.imag, corner.real], [along.imag, along.real, corner.imag]]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        patch = cv2.warpAffine(self.image, np.array(matrix), shape[::-1], flags=flags)
        return cv2.convertScaleAbs(patch)


def standardised(patches: np.ndarray) -> np.ndarray:
    """Each less its mean and at one contrast, which else changes with depth and light."""
    values = patches - patches.mean(axis=(1, 2), dtype=np.float32, keepdims=True)
    return np.asarray(_SPREAD * values / (values.std(axis=(1, 2), keepdims=True) + 1e-3))


def binary(patch: np.ndarray) -> np.ndarray:
    """Which pixels are animal, by Otsu's threshold."""
    return cv2.threshold(patch, 0, 1, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1].view(bool)


def difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Equation 4, dF: the number of pixels in which binary patches differ."""
    return np.asarray(np.count_nonzero(first != second, axis=(-2, -1)))
