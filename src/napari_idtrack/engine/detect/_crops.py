"""The pose of a lone animal, and its picture turned and straightened to match all the others."""

import math
from dataclasses import dataclass

import numpy as np

from ...base._compiled import compiled
from ...base._cores import in_parallel
from ._blobs import Pixels, PixelSource, windows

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
    shrink = max(1.0, grid.step / 1.3)  # averaging first keeps a large animal free of aliasing

    def cut(some: slice) -> None:
        held, chosen = pixels(), blobs[some].astype(np.int64)
        corners, shapes = patch_boxes(held, chosen, shrink, 1.0)
        patch = np.empty(shapes.max(axis=0), np.float32)
        places = poses[some, :4].astype(float, order="C"), grid.step, float(grid.length)
        _crops(*held, chosen, corners, shapes, shrink, patch, *places, images[some])

    list(in_parallel(cut, windows(blobs)))
    return images


def patch_boxes(
    pixels: Pixels, blobs: np.ndarray, shrink: float, margin: float
) -> tuple[np.ndarray, np.ndarray]:
    """For images of `blobs` that are `shrink` times smaller, with a `margin` of their own pixels.

    Returns (blobs, 2) twice: the x and y of each image's first pixel, and its rows and columns.
    """
    first, last = pixels.starts[blobs, 0], pixels.starts[blobs + 1, 0]
    ends = np.cumsum(count := last - first)
    starts = ends - count
    own = np.arange(ends[-1]) + np.repeat(first - starts, count)
    row, column, length = pixels.runs.take(own, axis=0).T
    left = np.minimum.reduceat(column, starts) - float(margin * shrink)
    right = np.maximum.reduceat(column.astype(np.int32) + length, starts)
    top = row[starts] - float(margin * shrink)
    sides = np.column_stack([row[ends - 1] - top, right - left]) / shrink
    return np.column_stack([left, top]), (sides + margin).astype(np.int64) + 2


def blob_patch(
    pixels: Pixels, blob: int, shrink: float, margin: float
) -> tuple[np.ndarray, complex]:
    """One of the images of `patch_boxes`, and the place of its first pixel."""
    (corner,), (shape,) = patch_boxes(pixels, np.array([blob]), shrink, margin)
    draw_blob(*pixels, blob, corner[0], corner[1], shrink, patch := np.zeros(shape, np.float32))
    return patch, complex(*corner)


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
    corners: np.ndarray,
    shapes: np.ndarray,
    shrink: float,
    patch: np.ndarray,
    poses: np.ndarray,
    step: float,
    length: float,
    images: np.ndarray,
) -> None:
    _, rows, columns = images.shape
    for i in range(len(blobs)):
        left, top, height, width = corners[i, 0], corners[i, 1], shapes[i, 0], shapes[i, 1]
        for row in range(height):
            for column in range(width):
                patch[row, column] = 0
        draw_blob(runs, values, starts, blobs[i], left, top, shrink, patch)
        cos, sin = math.cos(poses[i, HEADING]) / shrink, math.sin(poses[i, HEADING]) / shrink
        cx, cy = (poses[i, X] - left) / shrink, (poses[i, Y] - top) / shrink
        for column in range(columns):
            along = (column - (columns - 1) / 2) * step
            sag = poses[i, BEND] * (along * along / length - BEND_LEVEL * length)
            for row in range(rows):
                across = (row - (rows - 1) / 2) * step + sag
                x, y = cx + along * cos - across * sin, cy + along * sin + across * cos
                if 0 <= x < width - 1 and 0 <= y < height - 1:
                    ix, iy, one = np.uint64(np.int64(x)), np.uint64(np.int64(y)), np.uint64(1)
                    fx, fy = x - np.int64(x), y - np.int64(y)
                    upper = patch[iy, ix] * (1 - fx) + patch[iy, ix + one] * fx
                    lower = patch[iy + one, ix] * (1 - fx) + patch[iy + one, ix + one] * fx
                    level = np.int64(upper * (1 - fy) + lower * fy + 0.5)
                    images[i, row, column] = level if level < 255 else 255


@compiled
def draw_blob(
    runs: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    blob: int,
    left: float,
    top: float,
    shrink: float,
    patch: np.ndarray,
) -> None:
    """Add a blob to an image that is at least as large as `patch_boxes` says."""
    at, inverse, one = starts[blob, 1], 1 / shrink, np.uint64(1)
    for r in range(starts[blob, 0], starts[blob + 1, 0]):
        y = (runs[r, 0] - top) * inverse
        iy, lower = np.uint64(np.int64(y)), (y - np.int64(y)) * inverse * inverse
        upper = inverse * inverse - lower
        for k in range(runs[r, 2]):
            x = (runs[r, 1] + k - left) * inverse
            ix, fx, value = np.uint64(np.int64(x)), x - np.int64(x), values[np.uint64(at + k)] & 254
            patch[iy, ix] += value * upper * (1 - fx)
            patch[iy, ix + one] += value * upper * fx
            patch[iy + one, ix] += value * lower * (1 - fx)
            patch[iy + one, ix + one] += value * lower * fx
        at += runs[r, 2]
