"""Points against a closed outline of (corners, 2) x, y."""

from collections.abc import Iterator

import numpy as np


def contains(outline: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """Which of (..., 2) points are inside. NaN is not.

    The left and upper borders belong to it and the others do not, so that two outlines that share
    a border share no point.
    """
    x, y, inside = xy[..., 0], xy[..., 1], np.zeros(xy.shape[:-1], bool)
    for start, end in _sides(outline):
        (x0, y0), (x1, y1) = (start, end) if start[1] < end[1] else (end, start)
        if y0 < y1:
            inside ^= (y0 <= y) & (y < y1) & (x < x0 + (y - y0) * ((x1 - x0) / (y1 - y0)))
    return inside


def border_distance(outline: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """How far each of (..., 2) points is from the outline, on whichever side."""
    nearest = np.full(xy.shape[:-1], np.inf)
    for start, end in _sides(outline):
        (dx, dy), x, y = end - start, xy[..., 0] - start[0], xy[..., 1] - start[1]
        along = ((x * dx + y * dy) / (dx * dx + dy * dy or 1)).clip(0, 1)
        nearest = np.minimum(nearest, (x - along * dx) ** 2 + (y - along * dy) ** 2)
    return np.asarray(np.sqrt(nearest))


def _sides(outline: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    return zip(outline, np.roll(outline, -1, axis=0), strict=True)
