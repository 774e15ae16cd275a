"""The blobs of one mask, measured and cut out."""

import math

import numpy as np

from .._compiled import compiled
from ._blobs import Blobs, Pixels

RIM = 2  # pixels of floor kept around a blob: a faint edge is part of an animal's looks


def extract(
    frame: int,
    mask: np.ndarray,
    difference: np.ndarray,
    weight: np.ndarray,
    arenas: np.ndarray,
    area: tuple[float, float],
) -> tuple[Blobs, Pixels]:
    """The connected parts of `mask` within the `area` limits. Contrast is difference by weight."""
    where = np.flatnonzero(mask.view(bool))
    width = mask.shape[1]
    first = np.flatnonzero((np.diff(where, prepend=-2) != 1) | (where % width == 0))
    runs = np.column_stack([*np.divmod(where[first], width), np.diff(first, append=len(where))])
    parts = _connect(runs)
    sizes = np.bincount(parts, runs[:, 2])
    kept = np.flatnonzero(((sizes >= area[0]) & (sizes <= area[1]))[parts])
    kept = kept[np.argsort(parts[kept], kind="stable")]
    runs, bounds = runs[kept], np.flatnonzero(np.diff(parts[kept], prepend=-1, append=-1))
    count = max(len(bounds) - 1, 0)

    table = np.zeros((7, count), np.float32)
    _measure(runs, bounds, difference, weight, table)
    size = np.zeros((count, 2), np.int32)
    cut_runs = np.empty(((2 * RIM + 1) * len(runs), 3), np.uint16)
    values = np.empty((2 * RIM + 1) * (runs[:, 2] + 2 * RIM).sum(), np.uint8)
    _cut_out(runs, bounds, mask, difference, weight, size, cut_runs, values)
    arena = arenas[runs[bounds[:-1], 0], runs[bounds[:-1], 1]].astype(np.int32) - 1
    frames, xy = np.full(count, frame, np.int32), table[:2].T
    blobs = Blobs(frames, xy, table[2], table[3], table[4], table[5], table[6], arena, size)
    starts = blobs.starts()
    return blobs, Pixels(cut_runs[: starts[-1, 0]].copy(), values[: starts[-1, 1]].copy(), starts)


@compiled
def _connect(runs: np.ndarray) -> np.ndarray:
    """For each run, the first run of its 8-connected part."""
    parent = np.empty(len(runs), np.int64)
    above = 0
    for i in range(len(runs)):
        parent[i] = i
        row, left, right = runs[i, 0], runs[i, 1], runs[i, 1] + runs[i, 2]
        while runs[above, 0] < row - 1 or (
            runs[above, 0] == row - 1 and runs[above, 1] + runs[above, 2] < left
        ):
            above += 1
        j = above
        while runs[j, 0] == row - 1 and runs[j, 1] <= right:
            a, b = i, j
            while parent[a] != a:
                a = parent[a]
            while parent[b] != b:
                b = parent[b]
            parent[a] = parent[b] = parent[i] = parent[j] = min(a, b)
            j += 1
    for i in range(len(runs)):
        parent[i] = parent[parent[i]]
    return parent


@compiled
def _measure(
    runs: np.ndarray,
    bounds: np.ndarray,
    difference: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> None:
    for blob in range(table.shape[1]):
        area = cx = cy = xx = xy = yy = mass = 0.0
        for r in range(bounds[blob], bounds[blob + 1]):
            y = runs[r, 0]
            for x in range(runs[r, 1], runs[r, 1] + runs[r, 2]):
                area, cx, cy = area + 1, cx + x, cy + y
                xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
                mass += difference[y, x] * weight[y, x]
        cx, cy = cx / area, cy / area
        xx, xy, yy = xx / area - cx * cx, xy / area - cx * cy, yy / area - cy * cy
        axis = 0.5 * math.atan2(2 * xy, xx - yy)
        cos, sin = math.cos(axis), math.sin(axis)
        front = back = skew = 0.0
        for r in range(bounds[blob], bounds[blob + 1]):
            y = runs[r, 0]
            for x in range(runs[r, 1], runs[r, 1] + runs[r, 2]):
                along = (x - cx) * cos + (y - cy) * sin
                front, back = max(front, along), min(back, along)
                skew += along * along * along * difference[y, x]
        across = max(0.5 * (xx + yy - math.hypot(xx - yy, 2 * xy)), 0.0) + 1 / 12
        table[0, blob], table[1, blob], table[2, blob], table[3, blob] = cx, cy, area, mass / area
        table[4, blob], table[5, blob] = front - back + 1, 4 * math.sqrt(across)
        table[6, blob] = axis + math.pi if skew > 0 else axis


@compiled
def _cut_out(
    runs: np.ndarray,
    bounds: np.ndarray,
    mask: np.ndarray,
    difference: np.ndarray,
    weight: np.ndarray,
    size: np.ndarray,
    cut_runs: np.ndarray,
    values: np.ndarray,
) -> None:
    height, width = mask.shape
    run = value = 0
    for blob in range(len(size)):
        first, last = bounds[blob], bounds[blob + 1]
        top, bottom = max(runs[first, 0] - RIM, 0), min(runs[last - 1, 0] + RIM + 1, height)
        left, right = width, 0
        for r in range(first, last):
            left, right = min(left, runs[r, 1] - RIM), max(right, runs[r, 1] + runs[r, 2] + RIM)
        left, right = max(left, 0), min(right, width)
        canvas = np.zeros((bottom - top, right - left), np.uint8)  # 1 on the rim, 2 inside
        for r in range(first, last):
            row, start, stop = runs[r, 0], runs[r, 1], runs[r, 1] + runs[r, 2]
            for y in range(max(row - RIM, top), min(row + RIM + 1, bottom)):
                for x in range(max(start - RIM, left), min(stop + RIM, right)):
                    level = 2 if y == row and start <= x < stop else 1
                    canvas[y - top, x - left] = max(canvas[y - top, x - left], level)
        first_run, first_value = run, value
        for y in range(top, bottom):
            for x in range(left, right):
                level = canvas[y - top, x - left]
                if level == 0:
                    continue
                if x == left or canvas[y - top, x - left - 1] == 0:
                    cut_runs[run, 0], cut_runs[run, 1], cut_runs[run, 2] = y, x, 0
                    run += 1
                cut_runs[run - 1, 2] += 1
                contrast = min(int(difference[y, x] * weight[y, x] + 0.5), 255) & 254
                values[value] = contrast + 1 if level == 2 else 0 if mask[y, x] else contrast
                value += 1
        size[blob, 0], size[blob, 1] = run - first_run, value - first_value
