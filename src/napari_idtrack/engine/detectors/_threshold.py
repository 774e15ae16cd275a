"""The threshold detector: what is darker, or lighter, than a still floor under even light."""

import cv2
import numpy as np

from ...settings._settings import Settings
from ...video._part import Picture
from ..detect._detector import Detector, FrameBlobs
from ..detect._floor import Floor
from ..detect._images import resized
from ..detect._light import Exposure
from ..detect._masks import beyond, tidy


class ThresholdDetector(Detector):
    def __init__(self, settings: Settings, floor: Floor, exposure: Exposure) -> None:
        super().__init__(settings, (floor.image.shape[0], floor.image.shape[1]), exposure)
        assert settings.intensity
        low, high = settings.intensity
        if settings.background:
            self._floor = Floor(resized(floor.image, self.reduced), floor.dark)
            top = self._floor.limit(high) if high < 255 else np.full(self.reduced, 255, np.uint8)
            self._limits = (self._floor.limit(low), top)
        else:
            self._floor = Floor(np.full(self.reduced, floor.level, np.uint8), floor.dark)
            bottom, top = (np.full(self.reduced, round(v), np.uint8) for v in (low, high))
            self._limits = (bottom, top)
        plain = settings.background and high >= 255
        self._brink = self._floor.brink(self._limits[0]) if plain else None

    def _find(self, picture: Picture, frame: int) -> FrameBlobs:
        grey = resized(picture.grey, self.reduced)
        difference = self._floor.difference(grey, self.settings.background)
        if self._brink is not None:
            mask = beyond(self._brink, difference)
        else:
            level = difference.image() if self.settings.background else difference.frame
            mask = cv2.inRange(level, *self._limits)
        mask = self._within_regions(tidy(mask, *self._tidying))
        return self._cut_out(frame, mask, difference, self._floor.weights, picture)
