"""What the animals look like, straight and in a pose."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from napari_idtrack.simulate._motion import Poses
from napari_idtrack.simulate._scenes import Scene

_SKIN_SHAPE = (40, 120)  # across the body, tail to head
_SKIN_SPAN = 1.2  # body lengths covered by a skin, lengthwise
_PATCH_REACH = 0.62  # body lengths from an animal's place to the edge of its patch


@dataclass(frozen=True)
class Body:
    """One animal in one frame, on a square patch."""

    window: tuple[slice, slice]  # the patch within the frame
    contrast: np.ndarray  # the share of the floor's light that it takes
    coverage: np.ndarray  # the share of each pixel that it covers


def make_skin(scene: Scene, rng: np.random.Generator) -> np.ndarray:
    """One animal's straight body, as (contrast, coverage) channels."""
    rows, columns = _SKIN_SHAPE
    along = np.linspace(-_SKIN_SPAN / 2, _SKIN_SPAN / 2, columns)[None, :]
    across = np.linspace(-0.2, 0.2, rows)[:, None]
    s = along / rng.normal(1, 0.03 * scene.variety) + 0.5  # 0 at the tail, 1 at the head
    inside = np.clip(s, 0, 1)
    if scene.kind == "fish":
        width = 0.012 + 0.145 * inside**1.3 * np.sqrt(1 - inside**4) * 0.72
        tone = 0.30 + 0.24 * inside
    else:
        width = 0.17 * np.sqrt(1 - (2 * inside - 1) ** 2) * (1 - 0.25 * inside)
        tone = 0.38 + 0.16 * inside
    width = width * rng.normal(1, 0.04 * scene.variety)
    coverage = np.clip((width - np.abs(across)) / 0.012 + 0.5, 0, 1) * (s == inside)
    spots = cv2.GaussianBlur(rng.normal(size=_SKIN_SHAPE), (0, 0), 3.0)
    contrast = tone + scene.variety * (tone * rng.normal(0, 0.025) + 0.022 * spots / spots.std())
    if scene.waist:
        contrast *= np.where(abs(s - 0.6) < 0.06, 0.05, 1)
    return np.dstack([contrast, coverage]).astype(np.float32)


class SimulatedBodies:
    """Poses the animals, frame after frame.

    Depth and roll drift slowly, so looks that hold within one stretch of a path need not hold
    for the animal.
    """

    def __init__(self, scene: Scene, skins: Sequence[np.ndarray], rng: np.random.Generator) -> None:
        self._scene, self._skins, self._rng = scene, skins, rng
        self._pixels = [_patch_pixels(length) for length in scene.lengths]
        self._depth = rng.normal(size=scene.animals)
        self._roll = rng.normal(size=scene.animals)
        self._phase = np.zeros(scene.animals)

    def pose(self, poses: Poses) -> list[Body]:
        scene, length = self._scene, self._scene.lengths
        self._depth = 0.99 * self._depth + 0.141 * self._rng.normal(size=scene.animals)
        self._roll = 0.95 * self._roll + 0.312 * self._rng.normal(size=scene.animals)
        self._phase += 0.5 + 6 * poses.speed / length
        flex = (scene.kind == "fish") & ~poses.frozen
        bend = flex * 3 * poses.turn
        wave = flex * (0.03 + 0.8 * poses.speed / length)
        scale = length * (1 + 0.012 * self._depth)
        bodies = []
        for i, centre in enumerate(poses.place + (scene.size / 2) * (1 + 1j)):
            x, y, half = round(centre.real), round(centre.imag), len(self._pixels[i]) // 2
            grid = (self._pixels[i] - np.complex64(centre - x - 1j * y)) / np.float32(scale[i])
            grid = grid * np.complex64(np.exp(-1j * poses.heading[i]))
            roll = 0.04 * self._roll[i]
            patch = _sample(self._skins[i], grid, bend[i], wave[i], self._phase[i], roll)
            window = slice(y - half, y + half + 1), slice(x - half, x + half + 1)
            bodies.append(Body(window, patch[..., 0] * (1 + 0.03 * self._depth[i]), patch[..., 1]))
        return bodies


def _patch_pixels(length: float) -> np.ndarray:
    half = int(_PATCH_REACH * length)
    y, x = np.mgrid[-half : half + 1, -half : half + 1]
    return (x + 1j * y).astype(np.complex64)


def _sample(
    skin: np.ndarray, grid: np.ndarray, bend: float, wave: float, phase: float, roll: float
) -> np.ndarray:
    """Bend a skin onto a patch. `grid` is in body lengths, along + i across the animal."""
    along, across = grid.real, grid.imag
    tail = np.clip(0.3 - along, 0, 1) ** 2
    across = across - bend * along**2 - wave * tail * np.sin(phase + 5 * along)
    rows, columns = _SKIN_SHAPE
    map_x = ((along / _SKIN_SPAN + 0.5) * (columns - 1)).astype(np.float32)
    map_y = ((across * (1 + roll) / 0.4 + 0.5) * (rows - 1)).astype(np.float32)
    patch = cv2.remap(skin, map_x, map_y, cv2.INTER_LINEAR)
    patch[..., 0] *= patch[..., 1] * (1 + 8 * roll * across)
    return cv2.GaussianBlur(patch, (3, 3), 0.6)
