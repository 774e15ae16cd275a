"""What every detector has in common: from a frame, it hands over the same kind of blobs."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...settings._settings import Settings
from ...video._part import Picture
from ._blobs import Blobs, Pixels, inside, paint
from ._extract import extract
from ._floor import Difference
from ._images import as_mask, scaled
from ._light import Exposure
from ._regions import arena_map

AS_IT_IS = np.ones(256, np.float32)  # the `weights` for a difference that is a contrast already


class FrameBlobs(NamedTuple):
    """In one frame, in reduced pixels."""

    blobs: Blobs
    pixels: Pixels
    blank: bool = False  # the frame is black or washed out
    shift: tuple[float, float] = (0, 0)  # how far the camera has moved the picture's centre


class Detector(ABC):
    """Safe to use from several threads. `settings` has no detection value left to estimate."""

    def __init__(self, settings: Settings, full: tuple[int, int], exposure: Exposure) -> None:
        assert settings.resolution and settings.area
        self.settings, self.full, self._exposure = settings, full, exposure
        self.reduced = scaled(full, settings.resolution)
        self._scale = settings.resolution
        self._area = (settings.area[0] * self._scale**2, settings.area[1] * self._scale**2)
        self._arenas = arena_map(settings, full, self.reduced)
        self._allowed = as_mask(self._arenas > 0) if settings.regions else None
        self._tidying = ((settings.join or 0) * self._scale, (settings.trim or 0) * self._scale)

    def find(self, picture: Picture, frame: int = 0) -> FrameBlobs:
        """The blobs of a full-size frame."""
        if not self._exposure.is_blank(picture.grey):
            return self._find(picture, frame)
        nothing = Difference.of_mask(np.zeros((1, 1), np.uint8))
        return self._cut_out(frame, nothing.frame, nothing, AS_IT_IS, picture)._replace(blank=True)

    def preview(self, picture: Picture) -> tuple[np.ndarray, np.ndarray]:
        """A full-size image of the blobs, numbered from 1, and their full-size areas."""
        found = self.find(picture)
        rows, columns, blob = inside(found.pixels)
        labels = paint(rows, columns, blob % 65535 + 1, self.reduced, self.full)
        return labels, found.blobs.area / self._scale**2

    @abstractmethod
    def _find(self, picture: Picture, frame: int) -> FrameBlobs: ...

    def _within_regions(self, mask: np.ndarray) -> np.ndarray:
        return mask if self._allowed is None else mask & self._allowed

    def _cut_out(
        self,
        frame: int,
        mask: np.ndarray,
        difference: Difference,
        weights: np.ndarray,
        picture: Picture,
    ) -> FrameBlobs:
        """See `extract`. The blobs take their colours from `picture`, which may have any size."""
        blobs, pixels = extract(frame, mask, difference, weights, self._arenas, self._area)
        # Where all animals are grey and of one polarity, their crops say all that this would.
        if picture.chroma is not None or self.settings.polarity in ("both", "colour"):
            blobs = replace(blobs, colour=self._colours(pixels, picture))
        return FrameBlobs(blobs, pixels)

    def _colours(self, pixels: Pixels, picture: Picture) -> np.ndarray:
        rows, columns, blob = inside(pixels)
        weight, count = pixels.values[pixels.values & 1 == 1].astype(float), len(pixels.starts) - 1

        def mean(image: np.ndarray) -> np.ndarray:
            height, width = image.shape
            values = image[rows * height // self.reduced[0], columns * width // self.reduced[1]]
            return np.bincount(blob, weight * values, count) / np.bincount(blob, weight, count)

        chroma = np.zeros((1, 1, 2)) if picture.chroma is None else picture.chroma
        planes = picture.grey, chroma[..., 0], chroma[..., 1]
        return np.column_stack([mean(plane) for plane in planes]).astype(np.float32)
