"""The floor as time reveals it: each pixel at a moment when no animal was on it."""

from functools import reduce

import cv2
import numpy as np

from ...base._cores import in_parallel
from ...base._progress import Progress, Work, run_in_thread
from ..detect._floor import Floor
from ..detect._images import as_mask, disc, resized, scaled
from ..detect._samples import STAGE, Samples

_COARSE_SIDE = 128  # pixels: the frame is shrunk to this to find the surroundings of a place
_SURROUNDINGS = 41  # of those pixels: wide enough that animals are a minority in it
_BAND = 500_000  # pixels
_CLEAR_CHANGE = 12  # grey levels that neither noise nor compression explains


def animals_are_dark(samples: Samples, allowed: np.ndarray) -> bool:
    """Where a pixel changes, the state less like its surroundings is the animal.

    That holds however long the animal stays, which the skew of the changes would not.
    """
    lows, highs = in_parallel(lambda pick: reduce(pick, samples.frames), (np.minimum, np.maximum))
    around = _surroundings(cv2.addWeighted(samples.frames[0], 0.5, samples.frames[-1], 0.5, 0))
    change = cv2.blur(highs - lows, (3, 3))
    clear = (change >= 0.4 * change.max(where=allowed, initial=0)) & allowed
    return bool(cv2.absdiff(lows, around)[clear].sum() >= cv2.absdiff(highs, around)[clear].sum())


def floor_over_time(samples: Samples, dark: bool) -> Work[Floor]:
    """The quartile away from the animals or, under a sleeper, the frame that shows the floor."""
    towards_floor, away = (cv2.max, cv2.min) if dark else (cv2.min, cv2.max)
    frames = samples.frames

    def ranks(top: int) -> tuple[np.ndarray, np.ndarray]:
        """Of a band of rows."""
        ranked: list[np.ndarray] = []
        for band in (frame[top : top + rows] for frame in frames):
            for place, held in enumerate(ranked):
                ranked[place], band = towards_floor(held, band), away(held, band)
            if len(ranked) <= len(frames) // 4:
                ranked.append(band)
        return ranked[0], ranked[-1]

    rows = _BAND // samples.shape[1] + 1
    bands = in_parallel(ranks, range(0, samples.shape[0], rows))
    found = yield from run_in_thread(Progress(STAGE), lambda: [*zip(*bands, strict=True)])
    extreme, usual = map(np.vstack, found)
    # A passing reflection also leaves an extreme, but one that is less like the surroundings.
    around = _surroundings(usual)
    nearer = cv2.subtract(cv2.absdiff(usual, around), cv2.absdiff(extreme, around))
    covered = cv2.dilate(as_mask(cv2.blur(nearer, (3, 3)) >= _CLEAR_CHANGE), disc(3))
    return Floor(np.where(covered, extreme, usual), dark)


def _surroundings(image: np.ndarray) -> np.ndarray:
    coarse = resized(image, scaled(image.shape, min(1, _COARSE_SIDE / max(image.shape))))
    return resized(cv2.medianBlur(coarse, _SURROUNDINGS), image.shape)
