"""The blobs of a mask, measured and cut out."""

import math
from typing import Any

import numpy as np

from ...base._compiled import compiled
from ._blobs import Blobs, Pixels
from ._floor import Difference
from ._runs import BITS, ROW, Runs

RIM = 2  # pixels of floor kept around a blob: a faint edge is part of an animal's looks

_SIDE = ROW - 1  # takes a row or a column out of a pixel's number
_OWN = 1 << 8  # what a run adds to its own pixels, beside 1 to all that are within its rim


def extract(
    frames: int | list[int],
    runs: Runs,
    difference: Difference,
    weights: np.ndarray,
    arenas: np.ndarray,
    area: tuple[float, float],
) -> tuple[Blobs, Pixels]:
    """The connected parts of `runs`, within the `area` limits. `frames` numbers its frames.

    Contrast is `difference` by the `weights` of its floor.
    """
    parent, last, following, areas = np.full((4, len(runs.start)), -1)
    _connect(runs.start, runs.stop, parent, last, following, areas)
    first = np.flatnonzero((areas >= max(area[0], 1)) & (areas <= area[1]))

    table, starts = np.empty((7, len(first)), np.float32), np.zeros((len(first) + 1, 2), np.int64)
    room = (2 * RIM + 1) * len(runs.start)
    cut_runs = np.empty((room, 3), np.uint16)
    values = np.empty((2 * RIM + 1) * areas[first].sum() + 2 * RIM * room, np.uint8)
    stack = np.ascontiguousarray(difference.frame).reshape(runs.shape)
    light = difference.floor, stack, np.full(len(stack), difference.dim), difference.sign, weights
    changes, found = np.zeros(runs.shape[2] + 2 * RIM + 1, np.int32), (starts, cut_runs, values)
    _cut_out(runs.start, runs.stop, following, first, *light, changes, table, *found)

    pixel, count = runs.start[first], len(first)
    numbers = np.array(frames, np.int32, ndmin=1)[pixel >> 2 * BITS]
    arena = arenas[pixel >> BITS & _SIDE, pixel & _SIDE].astype(np.int32) - 1
    size, colour = (starts[1:] - starts[:-1]).astype(np.int32), np.empty((count, 0), np.float32)
    x_y, (pixels, contrast, length, width, axis) = table[:2].T, table[2:]
    blobs = Blobs(numbers, x_y, pixels, contrast, length, width, axis, arena, size, colour)
    return blobs, Pixels(cut_runs[: starts[-1, 0]].copy(), values[: starts[-1, 1]].copy(), starts)


@compiled
def _connect(
    start: np.ndarray,
    stop: np.ndarray,
    parent: np.ndarray,
    last: np.ndarray,
    following: np.ndarray,
    areas: np.ndarray,
) -> None:
    """Chain the runs of each 8-connected part. Its first has its area, and the others have 0."""
    above = 0
    for i in range(len(start)):
        parent[i], areas[i] = i, 0
        while stop[above] < start[i] - ROW:
            above += 1
        j = above
        while start[j] <= stop[i] - ROW:
            a, b = i, j
            while parent[a] != a:
                a = parent[a]
            while parent[b] != b:
                b = parent[b]
            parent[a] = parent[b] = parent[i] = parent[j] = a if a < b else b
            j += 1
    for i in range(len(start)):
        parent[i] = root = parent[parent[i]]
        if root != i:
            following[last[root]] = i
        last[root] = i
        areas[root] += stop[i] - start[i]


@compiled
def _cut_out(
    start: np.ndarray,
    stop: np.ndarray,
    following: np.ndarray,
    first: np.ndarray,
    floor: np.ndarray,
    frames: np.ndarray,
    dims: np.ndarray,
    sign: np.float32,
    weights: np.ndarray,
    changes: np.ndarray,
    table: np.ndarray,
    starts: np.ndarray,
    cut_runs: np.ndarray,
    values: np.ndarray,
) -> None:
    """Fill `table` with each blob's measures, and the last three with its `Pixels`.

    `changes` holds, for one row at a time, how what lies on a pixel differs from its left.
    """
    height, width = floor.shape
    run = value = 0
    for blob in range(len(first)):
        area = cx = cy = xx = xy = yy = mass = front = back = skew = 0.0
        r, k = first[blob], start[first[blob]] >> 2 * BITS
        while r >= 0:
            n, y = stop[r] - start[r], start[r] >> BITS & _SIDE
            middle = (start[r] & _SIDE) + (n - 1) / 2
            area, cx, cy = area + n, cx + n * middle, cy + n * y
            xx += n * middle * middle + n * (n * n - 1) / 12
            xy, yy, r = xy + n * middle * y, yy + n * y * y, following[r]
        cx, cy = cx / area, cy / area
        xx, xy, yy = xx / area - cx * cx, xy / area - cx * cy, yy / area - cy * cy
        axis = 0.5 * math.atan2(2 * xy, xx - yy)
        cos, sin = math.cos(axis), math.sin(axis)

        top = marked = first[blob]  # the blob's first run near this row, and any blob's in it
        row, dim = (start[top] >> BITS) - RIM, dims[k]
        while marked > 0 and start[marked - 1] >> BITS >= row:
            marked -= 1
        while top >= 0:
            y, r, left, right = row & _SIDE, top, width, 0
            while r >= 0 and start[r] >> BITS <= row + RIM and y < height:
                a, b = start[r] & _SIDE, stop[r] & _SIDE
                own = _OWN if start[r] >> BITS == row else 0
                changes[a + RIM] += own
                changes[b + RIM] -= own
                changes[a] += 1
                changes[b + 2 * RIM] -= 1
                left, right, r = a if a < left else left, b if b > right else right, following[r]
            lying = length = 0
            for x in range(left - RIM, right + RIM + 1):
                lying += changes[np.uint64(x + RIM)]
                changes[np.uint64(x + RIM)] = 0
                if not lying or x < 0 or x >= width:
                    length = 0
                    continue
                if not length:
                    cut_runs[run, 0], cut_runs[run, 1] = y, x
                    run += 1
                length += 1
                cut_runs[np.uint64(run - 1), 2] = length
                usual = floor[y, np.uint64(x)]
                change = np.float32(usual) - dim * np.float32(frames[k, y, np.uint64(x)])
                step: Any = np.int64(sign * change + np.float32(0.5))
                step = 0 if step < 0 else 255 if step > 255 else step
                contrast: Any = np.int64(step * weights[usual] + 0.5)
                contrast = 254 if contrast > 255 else contrast & 254
                if lying >= _OWN:
                    along = (x - cx) * cos + (y - cy) * sin
                    front = along if along > front else front
                    back = along if along < back else back
                    mass, skew = mass + step * weights[usual], skew + along * along * along * step
                    contrast += 1
                else:
                    while marked < len(stop) - 1 and stop[marked] <= row * ROW + x:
                        marked += 1
                    if start[marked] <= row * ROW + x < stop[marked]:
                        contrast = 0  # it is part of another blob
                values[np.uint64(value)] = contrast
                value += 1
            row += 1
            while top >= 0 and start[top] >> BITS < row - RIM:
                top = following[top]
        starts[blob + 1, 0], starts[blob + 1, 1] = run, value
        across = 0.5 * abs(xx + yy - math.hypot(xx - yy, 2 * xy)) + 1 / 12
        table[0, blob], table[1, blob], table[2, blob], table[3, blob] = cx, cy, area, mass / area
        table[4, blob], table[5, blob] = front - back + 1, 4 * math.sqrt(across)
        table[6, blob] = axis + math.pi if skew > 0 else axis
