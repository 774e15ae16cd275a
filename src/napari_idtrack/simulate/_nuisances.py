"""What makes detection hard: shadows, unsteady lights and things that are no animal."""

from collections.abc import Sequence

import cv2
import numpy as np

from napari_idtrack.simulate._bodies import Body
from napari_idtrack.simulate._scenes import FPS, Scene

HAND_BRIGHTNESS = 70.0

# When things happen, as shares of the video.
_HAND_COMES, _OBJECT_IS_MOVED, _LIGHTS_ARE_DIMMED = 0.3, 0.5, 0.6
_SPECKS = 12


def shadows(scene: Scene, bodies: Sequence[Body]) -> np.ndarray:
    """(size, size), the share of the light that reaches the floor."""
    shade = np.zeros((scene.size, scene.size), np.float32)
    for body in bodies:
        shade[body.window] = np.maximum(shade[body.window], body.coverage)
    offset = np.array([[1, 0, 0.3 * scene.body_length], [0, 1, 0.25 * scene.body_length]])
    shade = np.asarray(cv2.warpAffine(shade, offset, shade.shape))
    return 1 - 0.2 * cv2.GaussianBlur(shade, (0, 0), 0.07 * scene.body_length)


def lighting(scene: Scene, rng: np.random.Generator) -> np.ndarray:
    """(frames,) gain."""
    if not scene.flicker:
        return np.ones(scene.frames)
    dimmed = np.arange(scene.frames) >= _LIGHTS_ARE_DIMMED * scene.frames
    return np.where(dimmed, 0.7, 1.0) * rng.normal(1, 0.04, scene.frames)


class Clutter:
    """Drifting dust, a pebble as large as an animal that is moved once, and a passing hand."""

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._scene = scene
        drift = rng.normal(0, 0.3, (_SPECKS, 2)) + rng.normal(0, 0.2, (scene.frames, _SPECKS, 2))
        self._specks = (rng.uniform(0, scene.size, (_SPECKS, 2)) + drift.cumsum(0)) % scene.size
        angles = rng.uniform(0, 2 * np.pi) + np.array([0, 2])
        self._pebble = scene.size * (0.5 + 0.25 * np.stack([np.cos(angles), np.sin(angles)], 1))

    def on_floor(self, frame: int) -> np.ndarray:
        """(size, size), the share of the floor's light that the dust and the pebble leave."""
        scene = self._scene
        ink = np.zeros((scene.size, scene.size), np.uint8)
        for i, speck in enumerate(self._specks[frame]):
            cv2.circle(ink, speck.astype(int).tolist(), 1 + i % 2, 255, -1, cv2.LINE_AA)
        pebble = self._pebble[int(frame >= _OBJECT_IS_MOVED * scene.frames)].astype(int).tolist()
        axes = round(0.22 * scene.body_length), round(0.15 * scene.body_length)
        cv2.ellipse(ink, pebble, axes, 30, 0, 360, 255, -1, cv2.LINE_AA)
        return 1 - np.float32(0.45 / 255) * ink

    def hand(self, frame: int) -> np.ndarray:
        """(size, size), true where the hand hides everything. It crosses in one second."""
        size = self._scene.size
        mask = np.zeros((size, size), np.uint8)
        share = (frame - int(_HAND_COMES * self._scene.frames)) / FPS
        if 0 <= share < 1:

            def at(x: float, y: float) -> tuple[int, int]:
                return round((share + x) * size), round((0.72 + y) * size)

            cv2.line(mask, at(0, 0), at(0.05, 0.5), 1, round(0.13 * size))
            cv2.circle(mask, at(0, 0), round(0.1 * size), 1, -1)
            for x, y in (
                (-0.17, -0.06),
                (-0.09, -0.22),
                (-0.02, -0.25),
                (0.05, -0.23),
                (0.12, -0.17),
            ):
                cv2.line(mask, at(0.4 * x, 0), at(x, y), 1, round(0.04 * size))
        return mask > 0
