"""What every detector has in common: from a frame, it hands over the same kind of blobs."""

from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import pairwise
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
from ._runs import Runs

AS_IT_IS = np.ones(256, np.float32)  # the `weights` for a difference that is a contrast already


class FrameBlobs(NamedTuple):
    """In one frame, or in a few that follow each other, in reduced pixels."""

    blobs: Blobs
    pixels: Pixels
    blank: bool = False  # the frame is black or washed out
    shift: tuple[float, float] = (0, 0)  # how far the camera has moved the picture's centre
    frames: int = 1


class Detector(ABC):
    """Safe to use from several threads. `settings` has no detection value left to estimate."""

    at_once = 1  # the frames that `find_all` should be given

    def __init__(self, settings: Settings, full: tuple[int, int], exposure: Exposure) -> None:
        assert settings.resolution and settings.area
        self.settings, self.full, self._exposure = settings, full, exposure
        self.reduced = scaled(full, settings.resolution)
        self._scale = settings.resolution
        self._area = (settings.area[0] * self._scale**2, settings.area[1] * self._scale**2)
        self._arenas = arena_map(settings, full, self.reduced)
        self._allowed = Runs.of(as_mask(self._arenas > 0)) if settings.regions else None
        self._tidying = ((settings.join or 0) * self._scale, (settings.trim or 0) * self._scale)

    def find(self, picture: Picture, frame: int = 0) -> FrameBlobs:
        """The blobs of a full-size frame."""
        if not self._exposure.is_blank(picture.grey):
            return self._find(picture, frame)
        nothing = Difference.of_mask(np.zeros((1, 1), np.uint8))
        found = self._cut_out([frame], Runs.of(nothing.frame), nothing, AS_IT_IS, [picture])
        return found._replace(blank=True)

    def find_all(self, pictures: list[Picture], frames: list[int]) -> list[FrameBlobs]:
        """The same for several frames, whose blobs may come together."""
        return list(map(self.find, pictures, frames))

    def preview(self, picture: Picture) -> tuple[np.ndarray, np.ndarray]:
        """A full-size image of the blobs, numbered from 1, and their full-size areas."""
        found = self.find(picture)
        rows, columns, blob = inside(found.pixels)
        labels = paint(rows, columns, blob % 65535 + 1, self.reduced, self.full)
        return labels, found.blobs.area / self._scale**2

    @abstractmethod
    def _find(self, picture: Picture, frame: int) -> FrameBlobs: ...

    def _cut_out(
        self,
        frames: list[int],
        runs: Runs,
        difference: Difference,
        weights: np.ndarray,
        pictures: list[Picture],
    ) -> FrameBlobs:
        """See `extract`. The blobs take their colours from `pictures`, which may have any size."""
        runs = runs.within(self._allowed)
        blobs, pixels = extract(frames, runs, difference, weights, self._arenas, self._area)
        # Where all animals are grey and of one polarity, their crops say all that this would.
        if pictures[0].chroma is not None or self.settings.polarity in ("both", "colour"):
            firsts = np.searchsorted(blobs.frame, frames)
            blobs = replace(blobs, colour=self._colours(pixels, pictures, firsts))
        return FrameBlobs(blobs, pixels, frames=len(frames))

    def _colours(self, pixels: Pixels, pictures: list[Picture], firsts: np.ndarray) -> np.ndarray:
        """`firsts` is the first blob of each picture."""
        rows, columns, blob = inside(pixels)
        weight, count = pixels.values[pixels.values & 1 == 1].astype(float), len(pixels.starts) - 1
        bounds, seen = [*np.searchsorted(blob, firsts), len(blob)], np.zeros((len(blob), 3))
        for picture, (first, stop) in zip(pictures, pairwise(bounds), strict=True):
            for image, planes in ((picture.grey, seen[:, 0]), (picture.chroma, seen[:, 1:])):
                if image is not None:
                    down = rows[first:stop] * image.shape[0] // self.reduced[0]
                    across = columns[first:stop] * image.shape[1] // self.reduced[1]
                    planes[first:stop] = image[down, across]
        sums = np.column_stack([np.bincount(blob, weight * values, count) for values in seen.T])
        return (sums / np.bincount(blob, weight, count)[:, None]).astype(np.float32)
