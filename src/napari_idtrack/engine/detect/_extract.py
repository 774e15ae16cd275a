"""The blobs of one mask, measured and cut out."""

import math

import numpy as np

from ...base._compiled import compiled
from ._blobs import Blobs, Pixels
from ._floor import Difference

RIM = 2  # pixels of floor kept around a blob: a faint edge is part of an animal's looks


def extract(
    frame: int,
    outline: Difference,
    difference: Difference,
    weights: np.ndarray,
    arenas: np.ndarray,
    area: tuple[float, float],
) -> tuple[Blobs, Pixels]:
    """The connected parts in which `outline` is not zero, within the `area` limits.

    Contrast is `difference` by the `weights` of its floor.
    """
    runs = _runs(outline)
    parts = _connect(runs)
    sizes = np.bincount(parts, runs[:, 2])
    kept = np.flatnonzero(((sizes >= area[0]) & (sizes <= area[1]))[parts])
    kept = kept[np.argsort(parts[kept], kind="stable")]
    runs, bounds = runs[kept], np.flatnonzero(np.diff(parts[kept], prepend=-1, append=-1))
    count = max(len(bounds) - 1, 0)

    table = np.zeros((7, count), np.float32)
    _measure(runs, bounds, *difference, weights, table)
    size = np.zeros((count, 2), np.int32)
    cut_runs = np.empty(((2 * RIM + 1) * len(runs), 3), np.uint16)
    values = np.empty((2 * RIM + 1) * (runs[:, 2] + 2 * RIM).sum(), np.uint8)
    _cut_out(runs, bounds, *outline, *difference, weights, size, cut_runs, values)
    arena = arenas[runs[bounds[:-1], 0], runs[bounds[:-1], 1]].astype(np.int32) - 1
    frames, xy = np.full(count, frame, np.int32), table[:2].T
    colour = np.zeros((count, 0), np.float32)
    blobs = Blobs(frames, xy, table[2], table[3], table[4], table[5], table[6], arena, size, colour)
    starts = blobs.starts()
    return blobs, Pixels(cut_runs[: starts[-1, 0]].copy(), values[: starts[-1, 1]].copy(), starts)


def _runs(outline: Difference) -> np.ndarray:
    """Rows of (row, first column, length)."""
    words, room = np.zeros(outline.frame.shape[1] // 8 + 1, np.uint64), 10_000
    while True:
        runs = np.empty((room, 3), np.int64)
        room = _find_runs(*outline, words.view(np.uint8), words, runs)
        if room <= len(runs):
            return runs[:room]


@compiled
def _step(floor: int, frame: int, dim: np.float32, sign: np.float32) -> int:
    return min(max(int(sign * (np.float32(floor) - dim * np.float32(frame)) + 0.5), 0), 255)


@compiled
def _differs(floor: int, frame: int, dim: np.float32, sign: np.float32) -> np.bool_:
    """See `Floor.brink`. In 16 bits, so that a loop over it takes many pixels at once."""
    product = np.uint32(np.uint16(frame << 8)) * np.uint32(np.uint16(dim * 4096 + 0.5))
    sixteenths = np.uint16(np.uint32(product) >> np.uint32(16))
    level = np.uint8(min(np.uint16(np.uint16(sixteenths + 8) >> 4), np.uint16(255)))
    return np.bool_(floor > level if sign > 0 else level > floor)


@compiled
def _find_runs(
    floor: np.ndarray,
    frame: np.ndarray,
    dim: np.float32,
    sign: np.float32,
    marks: np.ndarray,
    words: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Returns how many there are, even beyond the room in `runs`. `words` is `marks` in eights."""
    count = 0
    for y in range(len(frame)):
        for x in range(frame.shape[1]):
            marks[x] = _differs(floor[y, x], frame[y, x], dim, sign)
        first = -1
        for word in range(len(words)):
            if first < 0 and not words[word]:
                continue
            for x in range(8 * word, 8 * word + 8):
                if marks[x] and first < 0:
                    first = x
                elif not marks[x] and first >= 0:
                    if count < len(runs):
                        runs[count, 0], runs[count, 1], runs[count, 2] = y, first, x - first
                    count, first = count + 1, -1
    return count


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
    floor: np.ndarray,
    frame: np.ndarray,
    dim: np.float32,
    sign: np.float32,
    weights: np.ndarray,
    table: np.ndarray,
) -> None:
    for blob in range(table.shape[1]):
        area = cx = cy = xx = xy = yy = mass = 0.0
        for r in range(bounds[blob], bounds[blob + 1]):
            y = runs[r, 0]
            for x in range(runs[r, 1], runs[r, 1] + runs[r, 2]):
                area, cx, cy = area + 1, cx + x, cy + y
                xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
                mass += _step(floor[y, x], frame[y, x], dim, sign) * weights[floor[y, x]]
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
                skew += along * along * along * _step(floor[y, x], frame[y, x], dim, sign)
        across = max(0.5 * (xx + yy - math.hypot(xx - yy, 2 * xy)), 0.0) + 1 / 12
        table[0, blob], table[1, blob], table[2, blob], table[3, blob] = cx, cy, area, mass / area
        table[4, blob], table[5, blob] = front - back + 1, 4 * math.sqrt(across)
        table[6, blob] = axis + math.pi if skew > 0 else axis


@compiled
def _cut_out(
    runs: np.ndarray,
    bounds: np.ndarray,
    brink: np.ndarray,
    mask: np.ndarray,
    mask_dim: np.float32,
    mask_sign: np.float32,
    floor: np.ndarray,
    frame: np.ndarray,
    dim: np.float32,
    sign: np.float32,
    weights: np.ndarray,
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
        for level, rim in ((1, RIM), (2, 0)):
            for r in range(first, last):
                row, start = runs[r, 0] - top, runs[r, 1] - left
                for y in range(max(row - rim, 0), min(row + rim + 1, bottom - top)):
                    for x in range(
                        max(start - rim, 0), min(start + runs[r, 2] + rim, right - left)
                    ):
                        canvas[y, x] = level
        first_run, first_value = run, value
        for y in range(top, bottom):
            length = 0
            for x in range(left, right):
                level = canvas[y - top, x - left]
                if level == 0:
                    length = 0
                    continue
                if length == 0:
                    cut_runs[run, 0], cut_runs[run, 1] = y, x
                    run += 1
                length += 1
                cut_runs[run - 1, 2] = length
                step = _step(floor[y, x], frame[y, x], dim, sign)
                contrast = min(int(step * weights[floor[y, x]] + 0.5), 255) & 254
                if level == 2:
                    contrast += 1
                elif _differs(brink[y, x], mask[y, x], mask_dim, mask_sign):
                    contrast = 0  # part of another blob
                values[value] = contrast
                value += 1
        size[blob, 0], size[blob, 1] = run - first_run, value - first_value
