"""How the animals move. Places are complex numbers, x + iy pixels from the arena's centre."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from napari_idtrack.simulate._arena import RADIUS, ROOF_HALF, ROOF_X
from napari_idtrack.simulate._scenes import Scene


@dataclass(frozen=True)
class Poses:
    """The animals at one moment. Arrays are (animals,)."""

    place: np.ndarray
    heading: np.ndarray  # radians from +x towards +y
    turn: np.ndarray  # radians in the last step
    speed: np.ndarray  # pixels in a step, for those that are moving
    frozen: np.ndarray  # still or asleep: not even the tail moves


def move(scene: Scene, rng: np.random.Generator) -> Iterator[Poses]:
    """The poses in each frame."""
    return islice(_steps(scene, rng), 0, None, scene.stride)


def _steps(scene: Scene, rng: np.random.Generator) -> Iterator[Poses]:
    n, length, steps = scene.animals, scene.lengths, scene.frames * scene.stride
    place, heading = _scatter(scene, rng), rng.uniform(0, 2 * np.pi, n)
    turn, speed, walking = np.zeros(n), np.zeros(n), rng.random(n) < 0.5
    sheltering = 0 if scene.shelter else None
    if scene.shelter:
        place[0] = ROOF_X * scene.size
    pauses = np.linspace(0, steps, scene.cuts + 2).astype(int)[1:-1]
    for step in range(steps):
        frozen = np.arange(n) < max(scene.still, step < scene.sleep * steps)
        if scene.shelter:
            offset = place - ROOF_X * scene.size
            reach = np.maximum(abs(offset.real), abs(offset.imag)) + 0.65 * length
            visitors = np.flatnonzero((reach < ROOF_HALF * scene.size) & ~frozen)
            visitors = visitors[visitors != sheltering]
            if len(visitors) and rng.random() < 0.01:
                sheltering = int(rng.choice(visitors))
        free = ~frozen & (np.arange(n) != sheltering)
        if step in pauses:
            place = np.where(free, _scatter(scene, rng), place)
        gaps = np.abs(place[None, :] - place[:, None]) + 1e9 * np.eye(n)
        startled = (gaps.min(1) < 0.35 * length) & (rng.random(n) < 0.2)
        if scene.kind == "fish":
            burst = (rng.random(n) < 0.08) | startled
            speed = 0.9 * speed + burst * rng.uniform(0.04, 0.11, n) * length
            speed = np.clip(speed, 0.01 * length, 0.17 * length)
        else:
            walking ^= rng.random(n) < np.where(walking, 0.02, 0.012)
            burst = walking & (rng.random(n) < 0.1)
            speed = 0.7 * speed + 0.3 * walking * rng.uniform(0.04, 0.12, n) * length
        kick = burst * rng.normal(0, 0.09, n) + startled * rng.normal(0, 0.2, n)
        active = free & (speed > 0.004 * length)
        turn = active * (0.65 * turn + 0.35 * _steering(scene, place, heading) + kick)
        turn = np.clip(turn, -0.35, 0.35)
        heading = heading + turn
        place = place + active * speed * np.exp(1j * heading)
        place *= np.minimum(1, (RADIUS * scene.size - length / 2) / np.abs(place))
        yield Poses(place, heading, turn, speed, frozen)


def _scatter(scene: Scene, rng: np.random.Generator) -> np.ndarray:
    radius = 0.40 * scene.size * np.sqrt(rng.random(scene.animals))
    return radius * np.exp(2j * np.pi * rng.random(scene.animals))


def _steering(scene: Scene, place: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """The turn in one step that the wall and the neighbours ask of each animal."""
    length = scene.lengths
    offset = place[None, :] - place[:, None]
    distance = np.abs(offset) / (np.add.outer(length, length) / 2) + 99 * np.eye(len(place))
    towards = offset / (np.abs(offset) + 1e-9)
    near = (distance < 4) / np.maximum((distance < 4).sum(1, keepdims=True), 1)
    wish = scene.cohesion * (near * (towards + np.exp(1j * heading)[None, :])).sum(1)
    wish -= scene.spacing * ((distance < 0.9) * towards).sum(1)
    to_wall = (RADIUS * scene.size - np.abs(place)) / length
    wish -= 0.45 * np.clip(1.8 - to_wall, 0, 2) * place / (np.abs(place) + 1e-9)
    return np.clip((wish * np.exp(-1j * heading)).imag, -0.3, 0.3)
