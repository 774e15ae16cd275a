"""How the light on a frame differs from the light on the background."""

from dataclasses import dataclass

import cv2
import numpy as np

from ._images import resized, scaled

_GRID = 64  # points along the shorter side at which a single gain is measured
_DARK = 20.0  # grey level below which a place says little about the light
_FIELD_SIDE = 72  # cells along the longer side of a field of light
_WIDER = 25  # cells: a square in which animals are a minority
_STEPS = 100  # to a unit of log gain, since OpenCV takes wide medians only of bytes
_REACHES = (0.09, 0.06, 0.045, 0.04)  # of that side: how far each turn smooths the field
_UNCHANGED = 2.0  # grey levels by which a cell may differ with no animal in it, at the least
_OTHER_LIGHT = 0.3  # a blank frame's brightness differs from the usual by this share at least
_NO_DETAIL = 0.25  # and it has less than this share of the usual spread of grey levels


@dataclass(frozen=True)
class Exposure:
    """The mean and the standard deviation of the grey levels of a frame that shows the arena."""

    mean: float
    spread: float

    @classmethod
    def of(cls, frames: list[np.ndarray]) -> "Exposure":
        mean, spread = np.array([(grid.mean(), grid.std()) for grid in map(sparse, frames)]).T
        detailed = spread >= _NO_DETAIL * np.quantile(spread, 0.9)
        return cls(float(np.median(mean[detailed])), float(np.median(spread[detailed])))

    def is_blank(self, grey: np.ndarray) -> np.ndarray:
        """Whether a frame, or each of a stack, is black or washed out."""
        grid = sparse(grey)
        change = abs(grid.mean(axis=-1) - self.mean)
        other_light = change > _OTHER_LIGHT * min(self.mean, 255 - self.mean)
        return other_light & (other_light.any() and grid.std(axis=-1) < _NO_DETAIL * self.spread)


def sparse(image: np.ndarray) -> np.ndarray:
    """The grid of pixels that `gain` takes, of an image or of each of a stack."""
    step = max(1, min(image.shape[-2:]) // _GRID)
    grid = image[..., step // 2 :: step, step // 2 :: step]
    return grid.astype(np.float32).reshape(*image.shape[:-2], -1)


def gain(frame: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """How much brighter the light is on each frame than on the floor, ignoring what has moved."""
    change, points = frame - floor, len(floor)
    ratio = change / (floor + _DARK)
    ranked = np.sort(ratio)  # quicker than partitioning at two places
    low, high = ranked[..., points // 4, None], ranked[..., 3 * points // 4, None]
    usual = floor * ((ratio >= low) & (ratio <= high))
    spread = (usual * usual).sum(axis=-1) + _DARK**2 * points / 2
    return np.asarray(1 + (usual * change).sum(axis=-1) / spread, float).clip(0.2, 5)


def light_field(grey: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The same for each cell of a coarse grid: a smooth field, times a gain for each row.

    Rows have their own because a rolling shutter under mains light draws bands. Each turn follows
    the frame more closely, and leaves out the cells that the turn before could not explain, so
    that a soft shadow is followed and an animal is not.
    """
    shape = scaled(grey.shape, min(1, _FIELD_SIDE / max(grey.shape)))
    seen, usual = (resized(image, shape).astype(np.float32) for image in (grey, floor))
    field = np.full(shape, gain(seen.ravel(), usual.ravel()), np.float32)
    ratio = np.log((seen + _DARK) / (field * usual + _DARK))
    steps = cv2.medianBlur((128.5 + _STEPS * ratio).clip(0, 255).astype(np.uint8), _WIDER)
    field *= np.exp(_smoothed((steps - np.float32(128)) / _STEPS, _REACHES[-1]))
    for reach in _REACHES:
        for smooth in (lambda a: a.mean(axis=1, keepdims=True), lambda a, r=reach: _smoothed(a, r)):
            expected = field * usual
            error = seen - expected
            size = expected * expected
            tolerance = _UNCHANGED + expected * max(3 * _typical(error, expected), 2 * reach)
            weight = 1 / (1 + (error / tolerance) ** 2) ** 2
            field = field * (
                1 + smooth(weight * error * expected) / (smooth(weight * size) + _DARK)
            )
    return np.asarray(field.clip(0.1, 10))


def _typical(error: np.ndarray, expected: np.ndarray) -> float:
    """The relative error that three lit cells in four stay under."""
    lit = expected >= 0.5 * expected.mean()
    shares = np.abs(error[lit]) / (expected[lit] + _DARK)
    return float(np.partition(shares, 3 * len(shares) // 4)[3 * len(shares) // 4])


def _smoothed(image: np.ndarray, reach: float) -> np.ndarray:
    side = int(2.4 * reach * _FIELD_SIDE) | 1
    return cv2.blur(cv2.blur(image, (side, side)), (side, side))
