"""The pose of a lone animal, and its picture turned and straightened to match all the others."""

import math
from dataclasses import dataclass

import numpy as np

from ...base._compiled import compiled
from ...base._cores import in_parallel
from ._blobs import PixelSource, windows

# A pose is a row of: the centre of contrast, the heading, and how the body curves.
X, Y, HEADING, BEND = range(4)
# The mean square distance along a body from its centre, in body lengths. Bending is about this
# level, so that it moves neither the centre nor the heading.
BEND_LEVEL = 0.055

_WEIGHTS = np.arange(256) * np.tile([0.5, 1], 128)  # by stored value: the rim counts half
_CROP_PIXELS = 640
_CROP_LENGTHS = 1.25  # body lengths from end to end of a crop


@dataclass(frozen=True)
class CropGrid:
    rows: int
    columns: int
    step: float  # reduced pixels from one point to the next
    length: float  # of a typical body, in reduced pixels

    @classmethod
    def around(cls, length: float, width: float) -> "CropGrid":
        """The grid for animals of this size: long and thin for a fish, stout for a mouse."""
        along, across = _CROP_LENGTHS * length + 2, max(1.6 * width, 0.3 * length) + 3
        step = max(math.sqrt(along * across / _CROP_PIXELS), 0.8)
        return cls(round(across / step), round(along / step), step, length)


def lone_poses(pixels: PixelSource, blobs: np.ndarray, length: float) -> np.ndarray:
    """(blobs, 4) float32 poses of rising `blobs`. The heading points to either end of the body."""
    poses = np.zeros((len(blobs), 4), np.float32)

    def measure(some: slice) -> None:
        _poses(*pixels(), blobs[some].astype(np.int64), float(length), poses[some])

    list(in_parallel(measure, windows(blobs)))
    return poses


def crops(pixels: PixelSource, blobs: np.ndarray, poses: np.ndarray, grid: CropGrid) -> np.ndarray:
    """(blobs, rows, columns) uint8 contrast of rising `blobs`, with the head to the right."""
    images = np.zeros((len(blobs), grid.rows, grid.columns), np.uint8)

    def cut(some: slice) -> None:
        chosen = blobs[some].astype(np.int64), poses[some, :4].astype(float, order="C")
        _crops(*pixels(), *chosen, grid.step, float(grid.length), images[some])

    list(in_parallel(cut, windows(blobs)))
    return images


@compiled
def _poses(
    runs: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    blobs: np.ndarray,
    length: float,
    poses: np.ndarray,
) -> None:
    for i in range(len(blobs)):
        blob = blobs[i]
        mass = cx = cy = xx = xy = yy = 0.0
        at = starts[blob, 1]
        for r in range(starts[blob, 0], starts[blob + 1, 0]):
            y, own, first, second = float(runs[r, 0]), 0.0, 0.0, 0.0
            for k in range(runs[r, 2]):
                x, w = float(runs[r, 1] + k), _WEIGHTS[values[np.uint64(at + k)]]
                own, first, second = own + w, first + w * x, second + w * x * x
            mass, cx, cy = mass + own, cx + first, cy + own * y
            xx, xy, yy = xx + second, xy + first * y, yy + own * y * y
            at += runs[r, 2]
        cx, cy = cx / mass, cy / mass
        xx, xy, yy = xx / mass - cx * cx, xy / mass - cx * cy, yy / mass - cy * cy
        heading = 0.5 * math.atan2(2 * xy, xx - yy)
        cos, sin = math.cos(heading) / length, math.sin(heading) / length
        curve, spread = 0.0, 1e-4 * mass
        at = starts[blob, 1]
        for r in range(starts[blob, 0], starts[blob + 1, 0]):
            dy = runs[r, 0] - cy
            for k in range(runs[r, 2]):
                dx, w = runs[r, 1] + k - cx, _WEIGHTS[values[np.uint64(at + k)]]
                along = dx * cos + dy * sin
                arc = along * along - BEND_LEVEL
                curve, spread = curve + w * arc * (dy * cos - dx * sin), spread + w * arc * arc
            at += runs[r, 2]
        poses[i, X], poses[i, Y], poses[i, HEADING], poses[i, BEND] = (
            cx,
            cy,
            heading,
            curve / spread,
        )


@compiled
def _crops(
    runs: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    blobs: np.ndarray,
    poses: np.ndarray,
    step: float,
    length: float,
    images: np.ndarray,
) -> None:
    _, rows, columns = images.shape
    shrink = max(1.0, step / 1.3)  # averaging first keeps a large animal's crop free of aliasing
    for i in range(len(blobs)):
        patch, left, top = blob_patch(runs, values, starts, blobs[i], shrink, 1.0)
        cos, sin = math.cos(poses[i, HEADING]) / shrink, math.sin(poses[i, HEADING]) / shrink
        cx, cy = (poses[i, X] - left) / shrink, (poses[i, Y] - top) / shrink
        for column in range(columns):
            along = (column - (columns - 1) / 2) * step
            sag = poses[i, BEND] * (along * along / length - BEND_LEVEL * length)
            for row in range(rows):
                across = (row - (rows - 1) / 2) * step + sag
                x, y = cx + along * cos - across * sin, cy + along * sin + across * cos
                if 0 <= x < patch.shape[1] - 1 and 0 <= y < patch.shape[0] - 1:
                    ix, iy = int(x), int(y)
                    fx, fy = x - ix, y - iy
                    upper = patch[iy, ix] * (1 - fx) + patch[iy, ix + 1] * fx
                    lower = patch[iy + 1, ix] * (1 - fx) + patch[iy + 1, ix + 1] * fx
                    images[i, row, column] = min(int(upper * (1 - fy) + lower * fy + 0.5), 255)


@compiled
def blob_patch(
    runs: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    blob: int,
    shrink: float,
    margin: float,
) -> tuple[np.ndarray, float, float]:
    """A blob as an image, `shrink` times smaller, and the x and y of that image's first pixel."""
    first, last = starts[blob, 0], starts[blob + 1, 0]
    left, right = float(runs[first, 1]), 0.0
    for r in range(first, last):
        left, right = min(left, float(runs[r, 1])), max(right, float(runs[r, 1] + runs[r, 2]))
    left, top = left - margin * shrink, runs[first, 0] - margin * shrink
    height, width = (runs[last - 1, 0] - top) / shrink, (right - left) / shrink
    patch = np.zeros((int(height + margin) + 2, int(width + margin) + 2))
    at, inverse = starts[blob, 1], 1 / shrink
    for r in range(first, last):
        y = (runs[r, 0] - top) * inverse
        iy = int(y)
        lower = (y - iy) * inverse * inverse
        upper = inverse * inverse - lower
        for k in range(runs[r, 2]):
            x = (runs[r, 1] + k - left) * inverse
            ix, value = int(x), values[at + k] & 254
            fx = x - ix
            patch[iy, ix] += value * upper * (1 - fx)
            patch[iy, ix + 1] += value * upper * fx
            patch[iy + 1, ix] += value * lower * (1 - fx)
            patch[iy + 1, ix + 1] += value * lower * fx
        at += runs[r, 2]
    return patch, left, top
