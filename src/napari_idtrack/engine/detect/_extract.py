"""The blobs of one mask, measured and cut out."""

import math

import numpy as np

from ...base._compiled import compiled
from ._blobs import Blobs, Pixels
from ._floor import Difference
from ._masks import runs_of

RIM = 2  # pixels of floor kept around a blob: a faint edge is part of an animal's looks


def extract(
    frame: int,
    mask: np.ndarray,
    difference: Difference,
    weights: np.ndarray,
    arenas: np.ndarray,
    area: tuple[float, float],
) -> tuple[Blobs, Pixels]:
    """The connected parts of a uint8 `mask`, within the `area` limits.

    Contrast is `difference` by the `weights` of its floor.
    """
    mask = np.ascontiguousarray(mask)
    found = runs_of(mask)
    runs, notes = np.empty_like(found), np.empty((3, len(found) + 1), np.int64)
    count, room = _group(found, float(area[0]), float(area[1]), notes, runs)
    bounds = notes[-1, : count + 1]

    table = np.empty((7, count), np.float32)
    _measure(runs, bounds, *difference, weights, table)
    starts = np.zeros((count + 1, 2), np.int64)
    cut_runs = np.empty(((2 * RIM + 1) * bounds[-1], 3), np.uint16)
    values = np.empty(room, np.uint8)
    canvas = np.empty((len(mask) + 2 * RIM) * (mask.shape[1] + 2 * RIM), np.uint8)
    _cut_out(runs, bounds, mask, *difference, weights, canvas, starts, cut_runs, values)
    first = runs[bounds[:-1]]
    arena = arenas[first[:, 0], first[:, 1]].astype(np.int32) - 1
    frames, xy = np.full(count, frame, np.int32), table[:2].T
    size, colour = (starts[1:] - starts[:-1]).astype(np.int32), np.empty((count, 0), np.float32)
    blobs = Blobs(frames, xy, table[2], table[3], table[4], table[5], table[6], arena, size, colour)
    return blobs, Pixels(cut_runs[: starts[-1, 0]].copy(), values[: starts[-1, 1]].copy(), starts)


@compiled
def _step(floor: int, frame: int, dim: np.float32, sign: np.float32) -> int:
    step = np.int64(sign * (np.float32(floor) - dim * np.float32(frame)) + np.float32(0.5))
    return 0 if step < 0 else 255 if step > 255 else step  # type: ignore[return-value]


@compiled
def _group(
    found: np.ndarray, least: float, most: float, notes: np.ndarray, runs: np.ndarray
) -> tuple[int, int]:
    """Fill `runs` with those of each 8-connected part of a fitting area, part after part.

    The last row of `notes` gets their bounds. Returns their number, and room for their values.
    """
    parent, tally, bounds = notes[0], notes[1], notes[2]
    above = 0
    for i in range(len(found)):
        parent[i], tally[i] = i, 0
        row, left, right = found[i, 0], found[i, 1], found[i, 1] + found[i, 2]
        while found[above, 0] < row - 1 or (
            found[above, 0] == row - 1 and found[above, 1] + found[above, 2] < left
        ):
            above += 1
        j = above
        while found[j, 0] == row - 1 and found[j, 1] <= right:
            a, b = i, j
            while parent[a] != a:
                a = parent[a]
            while parent[b] != b:
                b = parent[b]
            parent[a] = parent[b] = parent[i] = parent[j] = a if a < b else b
            j += 1
    # A part's first run tallies its area above its number of runs, and then where its next goes.
    for i in range(len(found)):
        parent[i] = parent[parent[i]]
        tally[parent[i]] += (found[i, 2] << 32) + 1
    count = room = bounds[0] = 0
    for i in range(len(found)):
        if parent[i] == i and tally[i] >> 32 >= least and tally[i] >> 32 <= most:
            bounds[count + 1] = bounds[count] + (tally[i] & 0xFFFFFFFF)
            tally[i], count = bounds[count], count + 1
        elif parent[i] == i:
            tally[i] = -1
        place = tally[parent[i]]
        if place >= 0:
            runs[place, 0], runs[place, 1], runs[place, 2] = found[i, 0], found[i, 1], found[i, 2]
            tally[parent[i]] += 1
            room += (2 * RIM + 1) * (found[i, 2] + 2 * RIM)
    return count, room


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
    mask: np.ndarray,
    floor: np.ndarray,
    frame: np.ndarray,
    dim: np.float32,
    sign: np.float32,
    weights: np.ndarray,
    canvas: np.ndarray,
    starts: np.ndarray,
    cut_runs: np.ndarray,
    values: np.ndarray,
) -> None:
    """`canvas` holds one blob's box at a time, row after row: 1 on the rim, and 3 inside."""
    height, width = mask.shape
    run = value = 0
    for blob in range(len(bounds) - 1):
        first, last = bounds[blob], bounds[blob + 1]
        top, bottom, left, right = runs[first, 0] - RIM, runs[last - 1, 0] + RIM + 1, width, 0
        for r in range(first, last):
            left, right = min(left, runs[r, 1] - RIM), max(right, runs[r, 1] + runs[r, 2] + RIM)
        across = right - left
        for cell in range((bottom - top) * across):
            canvas[cell] = 0
        for r in range(first, last):
            corner = (runs[r, 0] - top - RIM) * across + runs[r, 1] - left - RIM
            for y in range(2 * RIM + 1):
                for x in range(runs[r, 2] + 2 * RIM):
                    canvas[np.uint64(corner + y * across + x)] |= 1
            for x in range(runs[r, 2]):
                canvas[np.uint64(corner + RIM * across + RIM + x)] |= 2
        for y in range(max(top, 0), min(bottom, height)):
            length = 0
            for x in range(max(left, 0), min(right, width)):
                level, at = canvas[np.uint64((y - top) * across + x - left)], np.uint64(x)
                if level == 0:
                    length = 0
                    continue
                if length == 0:
                    cut_runs[run, 0], cut_runs[run, 1] = y, x
                    run += 1
                length += 1
                cut_runs[run - 1, 2] = length
                step = _step(floor[y, at], frame[y, at], dim, sign)
                contrast = min(int(step * weights[floor[y, at]] + 0.5), 255) & 254
                # What is masked on the rim is part of another blob.
                values[value] = contrast + 1 if level > 1 else 0 if mask[y, at] else contrast
                value += 1
        starts[blob + 1, 0], starts[blob + 1, 1] = run, value
