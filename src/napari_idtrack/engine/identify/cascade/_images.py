"""Identification images: small squares, each with a blob along its diagonal."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...detect._blobs import Blobs, PixelSource
from ...detect._crops import CropGrid, crops

_LEAST_SIDE, _MOST_SIDE = 8, 24  # pixels: enough to pool twice, and few enough for a CPU

# From rising blob numbers to (blobs, side, side) uint8. They are cut when they are needed, which
# costs far less than the network does, so no memory holds the images of a whole video.
Images: TypeAlias = Callable[[np.ndarray], np.ndarray]


def identification_images(
    blobs: Blobs, numbers: np.ndarray, pixels: PixelSource, length: float
) -> Images:
    """Images of `blobs`, which `pixels` knows by `numbers`, with a diagonal of `length`."""
    span = length / math.sqrt(2)
    side = min(max(round(span), _LEAST_SIDE), _MOST_SIDE)
    grid = CropGrid(side, side, span / side, length)

    def cut(chosen: np.ndarray) -> np.ndarray:
        unbent = np.zeros(len(chosen))
        poses = np.column_stack([blobs.xy[chosen], blobs.axis[chosen] + math.pi / 4, unbent])
        return crops(pixels, numbers[chosen], poses, grid)

    return cut


def body_length(blobs: Blobs) -> float:
    """The median diagonal of a blob's box. For an ellipse, it is the same at every angle."""
    return float(np.median(np.hypot(blobs.length, blobs.width)))
