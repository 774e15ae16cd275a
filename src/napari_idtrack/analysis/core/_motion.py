"""Smoothed positions and their derivatives, from no later frame than their own."""

from dataclasses import dataclass

import numpy as np

from ._clock import continues
from ._paths import Paths

MIN_SPEED = 0.5  # body lengths a second: below it, a direction is mostly the tracker's noise

_KERNEL_WIDTHS = 4  # so that a width of 1 gives the five frames of Romero Ferrero (2021)


@dataclass(frozen=True)
class Motion:
    """NaN where missing. After a gap or a pause, velocity takes one frame and acceleration two."""

    xy: np.ndarray  # (frames, animals, 2) smoothed
    velocity: np.ndarray  # (frames, animals, 2) units a second
    acceleration: np.ndarray  # (frames, animals, 2) units a second squared
    speed: np.ndarray  # (frames, animals)
    direction: np.ndarray  # (frames, animals, 2) of length 1; NaN also where it is too slow


def motion_of(paths: Paths, min_speed: float | None = None) -> Motion:
    """Smooth with half a Gaussian, and take backward differences. Nothing bridges a gap."""
    seen = np.isfinite(paths.xy[..., 0])
    joined = seen & np.roll(seen, 1, axis=0) & continues(paths)[:, None]
    # The times are smoothed as the positions are. A steady speed then comes out exactly, on uneven
    # frames and just after a gap too.
    times = np.broadcast_to(paths.times[:, None], seen.shape)
    x, y, times = (_smoothed(v, joined, paths.smoothing) for v in (*_parts(paths.xy), times))
    xy = np.stack([x, y], axis=-1)
    step = np.where(joined, np.diff(times, axis=0, prepend=np.nan), np.nan)[..., None]
    velocity = np.diff(xy, axis=0, prepend=np.nan) / step
    acceleration = np.diff(velocity, axis=0, prepend=np.nan) * 2 / (step + np.roll(step, 1, axis=0))
    speed = length(velocity)
    moving = speed >= (min_speed or MIN_SPEED * paths.body_length)
    direction = velocity / np.where(moving, speed, np.nan)[..., None]
    return Motion(xy, velocity, acceleration, speed, direction)


def length(vectors: np.ndarray) -> np.ndarray:
    x, y = _parts(vectors)
    return np.asarray(np.sqrt(x * x + y * y))


def own_frame(vectors: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """(..., 2) vectors as an animal has them: to its right in the picture, then ahead of it."""
    (x, y), (dx, dy) = _parts(vectors), _parts(direction)
    return np.stack([y * dx - x * dy, x * dx + y * dy], axis=-1)


def bearing(own: np.ndarray) -> np.ndarray:
    """Radians of vectors in `own_frame`: 0 is ahead, and the right is positive."""
    return np.asarray(np.arctan2(*_parts(own)))


def _parts(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return vectors[..., 0], vectors[..., 1]


def _smoothed(values: np.ndarray, joined: np.ndarray, width: float) -> np.ndarray:
    shift, total, reached = np.zeros(values.shape), np.ones(values.shape), np.ones_like(joined)
    for back in range(1, min(round(_KERNEL_WIDTHS * width) + 1, len(values))):
        reached[:back] = False
        reached[back:] &= joined[1 : len(values) - back + 1]
        weight = np.exp(-0.5 * (back / width) ** 2)
        shift[back:] += weight * np.where(reached[back:], values[:-back] - values[back:], 0)
        total += weight * reached
    return np.asarray(values + shift / total)
