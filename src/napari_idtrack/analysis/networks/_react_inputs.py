"""What ReactNet is given: (onsets, animals, moments, inputs), NaN where an animal is missing."""

import numpy as np

from ..core._motion import MIN_SPEED, Motion, length, motion_of, own_frame
from ..core._nearest import way_to
from ..core._paths import Paths, arena_columns, group_columns

VECTORS = 3  # the published inputs begin with the x and y of place, velocity and acceleration


def react_inputs(
    paths: Paths, places: list[np.ndarray], frames: np.ndarray, published: bool
) -> np.ndarray:
    """At (onsets, moments) frames. The last inputs are a flag for each group."""
    motion = motion_of(paths)
    known = np.isfinite(motion.acceleration[frames, :, 0]) & (frames >= 0)[..., None]
    if published:
        columns = _from_the_light(paths, motion, places[0].mean(axis=0), frames, known)
    else:
        columns = _unturned(paths, motion, places, frames, known)
    for members in [*group_columns(paths).values()][1:]:
        columns.append(np.broadcast_to(np.isin(range(known.shape[2]), members), known.shape))
    inputs = np.where(known[..., None], np.stack(columns, axis=-1), np.nan)
    return np.ascontiguousarray(inputs.swapaxes(1, 2), np.float32)


def _unturned(
    paths: Paths, motion: Motion, places: list[np.ndarray], frames: np.ndarray, known: np.ndarray
) -> list[np.ndarray]:
    """None changes when the arena is turned or mirrored, so a few trials need not teach that."""
    velocity, acceleration = (
        v[frames] / paths.body_length for v in (motion.velocity, motion.acceleration)
    )
    speed = length(velocity)
    vectors = [own_frame(acceleration, velocity / (speed[..., None] + MIN_SPEED))]
    columns = [speed]
    for place in places:
        way = way_to(motion.xy[frames], place) / paths.body_length
        columns.append(length(way))
        towards = way / (length(way)[..., None] + 1e-6)
        vectors += [own_frame(velocity, towards), own_frame(acceleration, towards)]
    for vector in vectors:
        columns += [abs(vector[..., 0]), vector[..., 1]]
    # Nearly linear for usual values, and tame for a tracker's jump.
    return [np.arcsinh(v / (3 * abs(v[known]).sum() / (known.sum() + 1) + 1e-6)) for v in columns]


def _from_the_light(
    paths: Paths, motion: Motion, light: np.ndarray, frames: np.ndarray, known: np.ndarray
) -> list[np.ndarray]:
    """The light is at (0, 0), and the arena's centre on the x axis (Romero Ferrero 2021)."""
    turn = np.ones(paths.xy.shape[1], complex)
    for arena in arena_columns(paths):
        xy = paths.xy[:, arena][np.isfinite(paths.xy[:, arena, 0])]
        if len(xy):
            x, y = (xy.min(axis=0) + xy.max(axis=0)) / 2 - light
            turn[arena] = np.exp(-1j * np.arctan2(y, x))
    columns = []
    for vector in motion.xy - light, motion.velocity, motion.acceleration:
        turned = (vector[frames, :, 0] + 1j * vector[frames, :, 1]) * turn
        turned /= abs(turned[known]).sum() / (known.sum() + 1) or 1
        columns += [turned.real, turned.imag]
    return columns
