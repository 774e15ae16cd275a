"""Identification images: small squares, each with a blob along its diagonal."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ....base._errors import IdtrackError
from ....settings._settings import Settings
from ...detect._blobs import Blobs, PixelSource
from ...detect._crops import CropGrid, crops
from .._weights import MOST_SIDE

_LEAST_SIDE = 8  # pixels: enough to pool twice
_QUICK_SIDE = 24  # at most

# From rising blob numbers to (blobs, side, side) uint8. They are cut when they are needed, which
# costs far less than the network does, so no memory holds the images of a whole video.
Images: TypeAlias = Callable[[np.ndarray], np.ndarray]


def image_side(length: float, settings: Settings) -> int:
    """For bodies of this `length`. At the published size, an image has the blob's own pixels."""
    side = max(round(length / math.sqrt(2)), _LEAST_SIDE)
    if settings.size == "quick":
        return min(side, _QUICK_SIDE)
    if side > MOST_SIDE:
        fitting = math.floor(100 * (settings.resolution or 1) * MOST_SIDE / (side + 1)) / 100
        raise IdtrackError(
            f"At the size published, these animals would give images of {side} pixels a side, and "
            f"the limit is {MOST_SIDE}. Set the resolution to {fitting} or less, or use the size "
            "quick."
        )
    return side


def identification_images(
    blobs: Blobs, numbers: np.ndarray, pixels: PixelSource, length: float, side: int
) -> Images:
    """Images of `blobs`, which `pixels` knows by `numbers`, with a diagonal of `length`."""
    grid = CropGrid(side, side, length / math.sqrt(2) / side, length)

    def cut(chosen: np.ndarray) -> np.ndarray:
        unbent = np.zeros(len(chosen))
        poses = np.column_stack([blobs.xy[chosen], blobs.axis[chosen] + math.pi / 4, unbent])
        return crops(pixels, numbers[chosen], poses, grid)

    return cut


def body_length(blobs: Blobs) -> float:
    """The median diagonal of a blob's box. For an ellipse, it is the same at every angle."""
    return float(np.median(np.hypot(blobs.length, blobs.width)))
