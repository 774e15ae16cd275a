"""The threshold detector: what is darker, or lighter, than a still floor under even light."""

import cv2
import numpy as np

from ...settings._settings import Settings
from ...video._part import Picture
from ..detect._detector import Detector, FrameBlobs
from ..detect._floor import Floor
from ..detect._images import resized
from ..detect._light import Exposure
from ..detect._runs import Runs

# A small frame takes so little work that the threads would mostly wait for Python between calls.
_SMALL, _PIXELS_AT_ONCE = 2_000_000, 8_000_000  # pixels
_MOST_AT_ONCE = 32  # frames


class ThresholdDetector(Detector):
    def __init__(self, settings: Settings, floor: Floor, exposure: Exposure) -> None:
        super().__init__(settings, (floor.image.shape[0], floor.image.shape[1]), exposure)
        if floor.image.size <= _SMALL:
            self.at_once = min(_PIXELS_AT_ONCE // floor.image.size, _MOST_AT_ONCE)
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

    def find_all(self, pictures: list[Picture], frames: list[int]) -> list[FrameBlobs]:
        greys = _stacked([picture.grey for picture in pictures])
        if self._exposure.is_blank(greys).any():
            return super().find_all(pictures, frames)
        return [self._find_in(greys, pictures, frames)]

    def _find(self, picture: Picture, frame: int) -> FrameBlobs:
        return self._find_in(picture.grey[None], [picture], [frame])

    def _find_in(self, greys: np.ndarray, pictures: list[Picture], frames: list[int]) -> FrameBlobs:
        if self.reduced != self.full:
            greys = _stacked([resized(grey, self.reduced) for grey in greys])
        difference = self._floor.difference(greys, self.settings.background)
        if self._brink is not None:
            runs = Runs.beyond(self._brink, difference)
        else:
            each = zip(greys, np.ravel(difference.dim), strict=True)
            steps = (difference._replace(frame=grey, dim=dim).image() for grey, dim in each)
            levels = steps if self.settings.background else greys
            runs = Runs.of(_stacked([cv2.inRange(level, *self._limits) for level in levels]))
        tidied = runs.tidied(*self._tidying)
        return self._cut_out(frames, tidied, difference, self._floor.weights, pictures)


def _stacked(images: list[np.ndarray]) -> np.ndarray:
    return images[0][None] if len(images) == 1 else np.stack(images)
