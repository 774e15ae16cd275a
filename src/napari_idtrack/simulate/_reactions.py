"""Paths of animals that dart towards a light, at known frames. Lengths are body lengths."""

from dataclasses import dataclass

import numpy as np

from ._zonal import FPS

LIGHT = 15.0, 0.0

_RADIUS = 20.0  # beyond which an animal turns back
_DELAYS = 4, 40  # frames, the least and most
_DART = 1.5  # seconds that a reaction lasts
_SPEED, _DART_SPEED = 3.0, 9.0  # body lengths a second
_SPEED_SPREAD, _WANDER = 0.25, 1.2  # of the speed's logarithm; radians in a second
_INERTIA = 0.12  # seconds in which a speed or a heading comes most of the way to a new one
_NOISE = 0.005  # of the tracker: a quarter of a pixel for an animal of 50

_INFORMED_DELAYS, _INFORMED_SPEED = (4, 16), 12.0  # frames; body lengths a second
_AGILITY = 3.0  # radians a second, with all neighbours to one side
_NEAR = 2.0  # the distance within which a neighbour repels
_CONTAGION = 2.0  # reactions a second, with all attention on darting neighbours


@dataclass(frozen=True)
class Trials:
    xy: np.ndarray  # (frames, animals, 2)
    onsets: np.ndarray  # frames
    frames: np.ndarray  # (onsets, animals) the first frame that a reaction changes; NaN for none


def planted_reactions(
    animals: int, trials: int, seed: int = 0, share: float = 0.8, window: float = 4.0
) -> Trials:
    """Trials of two windows with an onset between them. This `share` of the animals react."""
    random, side, shape = np.random.default_rng(seed), round(window * FPS), (trials, animals)
    start = side + random.integers(_DELAYS[0], min(_DELAYS[1], side * 2 // 3) + 1, shape)
    start = np.where(random.random(shape) < share, start, np.nan)
    # All trials run at once, with places as complex numbers.
    place = _RADIUS * random.random(shape) ** 0.5 * np.exp(2j * np.pi * random.random(shape))
    heading, pace = 2 * np.pi * random.random(shape), random.normal(0, _SPEED_SPREAD, shape)
    speed, paths = _SPEED * np.exp(pace), np.empty((trials, 2 * side, animals), complex)
    for frame in range(-FPS, 2 * side):  # the first second lets the start be forgotten
        darting = (start <= frame) & (frame < start + _DART * FPS)
        stray, hurry = random.normal(0, FPS**-0.5, (2, *shape))
        way = np.where(darting, complex(*LIGHT) - place, -place)
        pull = np.where(darting, 1 / _INERTIA, abs(place) > _RADIUS)
        heading += pull * np.angle(way * np.exp(-1j * heading)) / FPS + _WANDER * stray
        pace += 2**0.5 * _SPEED_SPREAD * hurry - pace / FPS
        speed += (np.where(darting, _DART_SPEED, _SPEED) * np.exp(pace) - speed) / (_INERTIA * FPS)
        paths[:, max(frame, 0)] = place = place + speed * np.exp(1j * heading) / FPS
    return _joined(paths, start, random)


def planted_cascades(
    informed: int,
    others: int,
    trials: int,
    seed: int = 0,
    heed: tuple[float, float] = (4, 1),
    spread: bool = True,
    window: float = 4.0,
) -> Trials:
    """Animals that steer by each other. The first react to the light, and dart faster.

    `heed` is that of `planted_weight`. With `spread`, another animal reacts sooner the more
    attention it pays to darting neighbours; without it, only their number counts.
    """
    random, side = np.random.default_rng(seed), round(window * FPS)
    shape, knows = (trials, informed + others), np.arange(informed + others) < informed
    start = np.where(knows, side + random.integers(*_INFORMED_DELAYS, shape, endpoint=True), np.nan)
    place = _RADIUS / 2 * random.random(shape) ** 0.5 * np.exp(2j * np.pi * random.random(shape))
    heading, pace = 2 * np.pi * random.random(shape), random.normal(0, _SPEED_SPREAD, shape)
    speed, paths = _SPEED * np.exp(pace), np.empty((trials, 2 * side, shape[1]), complex)
    even = (1 - np.eye(shape[1])) / (shape[1] - 1)
    for frame in range(-FPS, 2 * side):
        darting = (start <= frame) & (frame < start + _DART * FPS)
        way = (place[:, None] - place[..., None]) * np.exp(-1j * heading[..., None])
        weight = even * planted_weight(speed[:, None], abs(way), heed)
        weight /= weight.sum(axis=-1, keepdims=True)
        social = (weight * np.sin(np.angle(way)) * np.tanh(abs(way) - _NEAR)).sum(axis=-1)
        to_light = np.angle((complex(*LIGHT) - place) * np.exp(-1j * heading))
        stray, hurry = random.normal(0, FPS**-0.5, (2, *shape))
        heading += np.where(darting, to_light / _INERTIA, _AGILITY * social) / FPS + _WANDER * stray
        pace += 2**0.5 * _SPEED_SPREAD * hurry - pace / FPS
        wanted = np.where(darting, np.where(knows, _INFORMED_SPEED, _DART_SPEED), _SPEED)
        speed += (wanted * np.exp(pace) - speed) / (_INERTIA * FPS)
        paths[:, max(frame, 0)] = place = place + speed * np.exp(1j * heading) / FPS
        seen = ((weight if spread else even) * darting[:, None]).sum(axis=-1)
        start[np.isnan(start) & (random.random(shape) < _CONTAGION * seen**2 / FPS)] = frame + 1
    return _joined(paths, np.where(start < 2 * side, start, np.nan), random)


def planted_weight(
    speed: np.ndarray, distance: np.ndarray, heed: tuple[float, float]
) -> np.ndarray:
    """Of a neighbour. `heed` is the power of its speed, and the decay with each body length."""
    return np.asarray(speed ** heed[0] * np.exp(-heed[1] * distance))


def _joined(paths: np.ndarray, start: np.ndarray, random: np.random.Generator) -> Trials:
    """One recording, from (trials, frames, animals) places and the frames of the reactions."""
    trials, side, animals = len(paths), paths.shape[1] // 2, paths.shape[2]
    paths[:, 0] = np.nan  # a gap parts one trial from the next
    xy = np.stack([paths.real, paths.imag], axis=-1).reshape(-1, animals, 2)
    first = 2 * side * np.arange(trials)
    return Trials(xy + random.normal(0, _NOISE, xy.shape), first + side, first[:, None] + start)
