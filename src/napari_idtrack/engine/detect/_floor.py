"""The empty arena, and how much a frame differs from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ._light import gain, sparse


class Difference(NamedTuple):
    """Steps from a floor to a frame, towards the animals' side, not yet worked out.

    Going through a whole frame costs most of detection, so compiled code takes what it needs.
    """

    floor: np.ndarray  # (height, width) uint8
    frame: np.ndarray  # the same, or a stack of such frames
    dim: np.float32 | np.ndarray  # brings each frame to the floor's light
    sign: np.float32  # 1 for dark animals, -1 for light ones

    def image(self) -> np.ndarray:
        """Of a single frame, as uint8."""
        sign = float(self.sign)
        return cv2.addWeighted(self.floor, sign, self.frame, -sign * float(self.dim), 0)

    @classmethod
    def of_mask(cls, mask: np.ndarray) -> "Difference":
        return cls(np.zeros(mask.shape, np.uint8), mask, np.float32(1), np.float32(-1))


@dataclass(frozen=True)
class Floor:
    image: np.ndarray  # (height, width) uint8
    dark: bool  # whether animals are darker than it

    @cached_property
    def level(self) -> float:
        """Its typical grey level."""
        return max(float(np.median(self._sparse)), 1.0)

    @cached_property
    def weights(self) -> np.ndarray:
        """By the floor's grey level, what turns a difference into a contrast.

        A dark animal takes less light where there is less.
        """
        if not self.dark:
            return np.ones(256, np.float32)
        return np.clip(self.level / np.arange(256).clip(1), 0.5, 1.6).astype(np.float32)

    @cached_property
    def weight(self) -> np.ndarray:
        """The same by pixel."""
        return cv2.LUT(self.image, self.weights)

    @cached_property
    def _sparse(self) -> np.ndarray:
        return sparse(self.image)

    def difference(self, frame: np.ndarray, relight: bool = True) -> Difference:
        """Of a frame, or of a stack of them."""
        light = gain(sparse(frame), self._sparse) if relight else np.ones(frame.shape[:-2])
        return Difference(self.image, frame, np.float32(1 / light), np.float32(2 * self.dark - 1))

    def limit(self, contrast: float) -> np.ndarray:
        """The least difference, at each pixel, that makes this contrast."""
        table = np.ceil(contrast / self.weights).clip(1, 255).astype(np.uint8)
        return cv2.LUT(self.image, table)

    def brink(self, limit: np.ndarray) -> np.ndarray:
        """Another floor, from which a frame differs at all where it does from this by `limit`.

        It is white for light animals, and black for dark ones, where there can be none.
        """
        return (cv2.subtract if self.dark else cv2.add)(self.image, limit - 1)
