"""The empty arena."""

import cv2
import numpy as np

from napari_idtrack.simulate._scenes import Scene

# In frame sides, from the centre of the frame.
RADIUS = 0.46
ROOF_X, ROOF_HALF = -0.24, 0.14


def make_floor(scene: Scene, rng: np.random.Generator) -> np.ndarray:
    """(size, size) brightness, with uneven light, stains, dust, a wall and any roof."""
    side = np.linspace(-1, 1, scene.size)
    x, y = np.meshgrid(side, side)
    tilt = rng.normal(0, 0.05, 2)
    light = 1 - 0.12 * (x * x + y * y) + tilt[0] * x + tilt[1] * y
    stains = cv2.resize(rng.normal(size=(24, 24)), x.shape, interpolation=cv2.INTER_CUBIC)
    floor = (light * (1 + 0.012 * stains)).astype(np.float32)
    for spot in rng.integers(0, scene.size, (scene.size // 25, 2)):
        cv2.circle(floor, spot.tolist(), int(rng.integers(1, 3)), 0.7, -1)
    centre = (scene.size // 2, scene.size // 2)
    cv2.circle(floor, centre, int(0.485 * scene.size), 0.55, 5, cv2.LINE_AA)
    floor *= rng.uniform(175, 200)
    floor[make_roof(scene)] *= 0.9
    return floor


def make_roof(scene: Scene) -> np.ndarray:
    """(size, size), true where animals are out of sight."""
    y, x = np.mgrid[: scene.size, : scene.size] / scene.size - 0.5
    return scene.shelter & (np.maximum(abs(x - ROOF_X), abs(y)) < ROOF_HALF)
