"""A scene as pictures, each with its truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from napari_idtrack.simulate._arena import make_floor, make_roof
from napari_idtrack.simulate._bodies import Body, SimulatedBodies, make_skin
from napari_idtrack.simulate._motion import move
from napari_idtrack.simulate._nuisances import HAND_BRIGHTNESS, Clutter, lighting, shadows
from napari_idtrack.simulate._scenes import Scene

# Each frame's noise is a window on one sheet, which is this much larger than the frame.
_NOISE_MARGIN = 256


@dataclass(frozen=True)
class Shot:
    image: np.ndarray  # (size, size) uint8
    xy: np.ndarray  # (animals, 2) centroids; NaN if hidden
    alone: np.ndarray  # (animals,) wholly visible, and touching no other animal
    known: np.ndarray  # (animals,) false while some, but under half, of the body shows
    heading: np.ndarray  # (animals,) radians


def film(scene: Scene, seed: int, day: int) -> tuple[np.ndarray, Iterator[Shot]]:
    """Which of the seed's animals each column shows, and the frames."""
    rng = np.random.default_rng([seed, 1, day])
    animal = rng.permutation(scene.animals)
    if scene.sizes:  # they belong to the columns, and an animal keeps its size from day to day
        animal.sort()
    skins = [make_skin(scene, np.random.default_rng([seed, 0, i])) for i in animal]
    # With a generator of their own, nuisances change no path: scenes can be compared.
    return animal, _shots(scene, skins, rng, np.random.default_rng([seed, 2, day]))


def _shots(
    scene: Scene,
    skins: Sequence[np.ndarray],
    rng: np.random.Generator,
    nuisance_rng: np.random.Generator,
) -> Iterator[Shot]:
    size = scene.size
    empty, roof = make_floor(scene, rng), make_roof(scene)
    noise = rng.normal(0, 2.0, (size + _NOISE_MARGIN,) * 2).astype(np.float32)
    group = SimulatedBodies(scene, skins, rng)
    lights = lighting(scene, nuisance_rng)
    clutter = Clutter(scene, nuisance_rng) if scene.clutter else None
    for frame, poses in enumerate(move(scene, rng)):
        bodies = group.pose(poses)
        floor = empty * shadows(scene, bodies) if scene.shadow else empty
        if clutter:
            hand = clutter.hand(frame)
            hidden = roof | hand
            image = _draw(floor * clutter.on_floor(frame), bodies, hidden)
            image[hand] = HAND_BRIGHTNESS
        else:
            hidden = roof
            image = _draw(floor, bodies, hidden)
        dy, dx = rng.integers(0, _NOISE_MARGIN, 2)
        grain = noise[dy : dy + size, dx : dx + size]
        gain = lights[frame] * (1 + rng.normal(0, 0.006))
        image = 230 - image if scene.bright else image
        image = cv2.addWeighted(image, gain, grain, 1, 0, dtype=cv2.CV_8U)
        yield Shot(image, *_truth(bodies, hidden), poses.heading.astype(np.float32))


def _draw(floor: np.ndarray, bodies: Sequence[Body], hidden: np.ndarray) -> np.ndarray:
    image = floor.copy()
    for body in bodies:
        window, shown = body.window, ~hidden[body.window]
        light = 1 - body.contrast * shown
        # A little of an animal shows through the one above it.
        beneath = (floor[window] - image[window]) * (1 - 0.8 * body.coverage * shown)
        image[window] = floor[window] * light - beneath * light
    return image


def _truth(bodies: Sequence[Body], hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`xy`, `alone` and `known` of a `Shot`."""
    xy = np.full((len(bodies), 2), np.nan, np.float32)
    alone, known = np.zeros(len(bodies), bool), np.ones(len(bodies), bool)
    cover, halos = np.zeros(hidden.shape, np.uint8), []
    for i, body in enumerate(bodies):
        whole = body.coverage > 0.4
        seen = whole & ~hidden[body.window]
        if seen.sum() >= 0.5 * whole.sum():
            y, x = np.nonzero(whole)
            xy[i] = body.window[1].start + x.mean(), body.window[0].start + y.mean()
        else:
            known[i] = not seen.any()
        alone[i] = seen.sum() == whole.sum()
        halos.append(cv2.dilate(seen.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0)
        cover[body.window] += halos[i]
    for i in np.flatnonzero(alone).tolist():
        alone[i] = cover[bodies[i].window][halos[i]].max() == 1
    return xy, alone, known
