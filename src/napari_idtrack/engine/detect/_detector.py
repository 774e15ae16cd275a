"""Finding the blobs of a frame, given every setting."""

import cv2
import numpy as np

from ...settings._settings import Settings
from ._blobs import Blobs, Pixels, inside, paint
from ._extract import extract
from ._floor import Difference, Floor, as_mask, resized, scaled, tidy
from ._regions import arena_map


class Detector:
    """Safe to use from several threads. `settings` has no detection value left to estimate."""

    def __init__(self, settings: Settings, floor: Floor) -> None:
        assert settings.resolution and settings.intensity and settings.area
        self.settings = settings
        self.full = (floor.image.shape[0], floor.image.shape[1])
        self.reduced = scaled(self.full, settings.resolution)
        self._scale = settings.resolution
        self._area = (settings.area[0] * self._scale**2, settings.area[1] * self._scale**2)
        self._arenas = arena_map(settings, self.full, self.reduced)
        self._allowed = as_mask(self._arenas > 0) if settings.regions else None
        low, high = settings.intensity
        if settings.background:
            self._floor = Floor(resized(floor.image, self.reduced), floor.dark)
            top = self._floor.limit(high) if high < 255 else np.full(self.reduced, 255, np.uint8)
            self._limits = (self._floor.limit(low), top)
        else:
            self._floor = Floor(np.full(self.reduced, floor.level, np.uint8), floor.dark)
            bottom, top = (np.full(self.reduced, round(v), np.uint8) for v in (low, high))
            self._limits = (bottom, top)
        self._tidying = ((settings.join or 0) * self._scale, (settings.trim or 0) * self._scale)
        plain = settings.background and high >= 255 and max(self._tidying) < 1
        self._brink = self._floor.brink(self._limits[0], self._allowed) if plain else None

    def blobs(self, grey: np.ndarray, frame: int = 0) -> tuple[Blobs, Pixels]:
        """The blobs of a full-size grey frame, in reduced pixels."""
        difference = self._floor.difference(resized(grey, self.reduced), self.settings.background)
        outline = self._outline(difference)
        return extract(frame, outline, difference, self._floor.weights, self._arenas, self._area)

    def preview(self, grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A full-size image of the blobs, numbered from 1, and their full-size areas."""
        blobs, pixels = self.blobs(grey)
        rows, columns, blob = inside(pixels)
        labels = paint(rows, columns, blob % 65535 + 1, self.reduced, self.full)
        return labels, blobs.area / self._scale**2

    def _outline(self, difference: Difference) -> Difference:
        if self._brink is not None:
            return difference._replace(floor=self._brink)
        level = difference.image() if self.settings.background else difference.frame
        mask = tidy(cv2.inRange(level, *self._limits), *self._tidying)
        return Difference.of_mask(mask if self._allowed is None else mask & self._allowed)
