"""The empty arena, and how much a frame differs from it."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ._samples import gain, sparse


@dataclass(frozen=True)
class Floor:
    image: np.ndarray  # (height, width) uint8
    dark: bool  # whether animals are darker than it

    @cached_property
    def level(self) -> float:
        """Its typical grey level."""
        return max(float(np.median(self._sparse)), 1.0)

    @cached_property
    def weight(self) -> np.ndarray:
        """Turns differences into contrasts: a dark animal takes less light where there is less."""
        if not self.dark:
            return np.ones(self.image.shape, np.float32)
        table = np.clip(self.level / np.arange(256).clip(1), 0.5, 1.6).astype(np.float32)
        return cv2.LUT(self.image, table)

    @cached_property
    def _sparse(self) -> np.ndarray:
        return sparse(self.image)

    def difference(self, frame: np.ndarray, relight: bool = True) -> np.ndarray:
        """uint8 steps from the floor towards the animals' side."""
        sign = 1 if self.dark else -1
        light = gain(sparse(frame), self._sparse) if relight else 1
        return cv2.addWeighted(self.image, sign, frame, -sign / light, 0)

    def limit(self, contrast: float) -> np.ndarray:
        """The least difference, at each pixel, that makes this contrast."""
        return np.ceil(contrast / self.weight).clip(1, 255).astype(np.uint8)


def tidy(mask: np.ndarray, join: float, trim: float) -> np.ndarray:
    """Close gaps, then remove parts, up to these widths in pixels."""
    for operation, width in ((cv2.MORPH_CLOSE, join), (cv2.MORPH_OPEN, trim)):
        if width >= 1:
            mask = cv2.morphologyEx(mask, operation, disc(width + 1))
    return mask


def as_mask(true: np.ndarray) -> np.ndarray:
    """Truth values in OpenCV's way: 0 and 255."""
    return np.asarray(true.astype(np.uint8) * np.uint8(255))


def disc(diameter: float) -> np.ndarray:
    side = int(diameter) | 1
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))


def resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if image.shape == shape:
        return image
    how = cv2.INTER_AREA if shape[0] < image.shape[0] else cv2.INTER_LINEAR
    return cv2.resize(image, shape[::-1], interpolation=how)


def scaled(shape: tuple[int, ...], factor: float) -> tuple[int, int]:
    return max(round(shape[0] * factor), 1), max(round(shape[1] * factor), 1)
