"""A few frames from all over the recording, from which everything is estimated."""

from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from ...base._progress import Progress, Work
from ...settings._settings import Settings
from ...video._recording import Recording
from ._regions import chosen_frames

STAGE = "Looking at the video"

_MOST, _FEWEST = 32, 12
_PIXEL_BUDGET = 160_000_000
_LIGHT_GRID = 64  # points along the shorter side at which brightness is compared
_DARK_FLOOR = 20.0  # grey level below which a floor says little about the light


@dataclass(frozen=True)
class Samples:
    """Full-size grey frames, all brought to the same light."""

    frames: list[np.ndarray]
    # Slow findings that no override changes, so that the preview follows the form at once.
    memo: dict[Any, Any] = field(default_factory=dict, compare=False)

    @property
    def shape(self) -> tuple[int, int]:
        height, width = self.frames[0].shape
        return height, width


def take_samples(recording: Recording, settings: Settings) -> Work[Samples]:
    frames = chosen_frames(settings, recording.frames)
    count = int(np.clip(_PIXEL_BUDGET // (recording.height * recording.width), _FEWEST, _MOST))
    wanted = np.unique(frames[np.linspace(0, len(frames) - 1, count).round().astype(int)])
    keys = np.intersect1d(recording.key_frames, frames)
    if len(keys):
        nearest = keys[np.abs(keys[:, None] - wanted).argmin(axis=0)]
        is_near = np.abs(nearest - wanted) < len(frames) / count / 2
        wanted = np.unique(np.where(is_near, nearest, wanted))
    # At a key frame, a decoder's threads only begin frames that nobody wants.
    images, threaded = [], not np.isin(wanted, keys).all()
    yield Progress(STAGE, 0, len(wanted))
    for image in recording.grey(wanted.tolist(), threaded):
        images.append(image)
        yield Progress(STAGE, len(images), len(wanted))
    usual = np.median([sparse(image) for image in images], axis=0)
    return Samples([cv2.convertScaleAbs(i, alpha=1 / gain(sparse(i), usual)) for i in images])


def sparse(image: np.ndarray) -> np.ndarray:
    """The grid of pixels that `gain` takes."""
    step = max(1, min(image.shape) // _LIGHT_GRID)
    return image[step // 2 :: step, step // 2 :: step].astype(np.float32).ravel()


def gain(frame: np.ndarray, floor: np.ndarray) -> float:
    """How much brighter the light is on a frame than on the floor, ignoring what has moved."""
    change = frame - floor
    ratio = change / (floor + _DARK_FLOOR)
    ranks = [len(ratio) // 4, 3 * len(ratio) // 4]
    low, high = np.partition(ratio, ranks)[ranks]
    usual = floor * ((ratio >= low) & (ratio <= high))
    slope = (usual * change).sum() / ((usual * usual).sum() + _DARK_FLOOR**2 * len(floor) / 2)
    return float(np.clip(1 + slope, 0.2, 5))
