"""Dark ellipses, found as maxima of the determinant of the Hessian (equations 1 to 3)."""

from functools import lru_cache

import cv2
import numpy as np

_NEIGHBOURS = np.ones((3, 3), np.uint8)


def determinant(image: np.ndarray, scale: float) -> np.ndarray:
    """Equation 2 on a float32 image of contrast. It is 0 at a pit, such as a gap between bodies."""
    flat, slope, curve = _kernels(scale)
    xx, yy, xy = (
        cv2.sepFilter2D(image, -1, across, down, borderType=cv2.BORDER_CONSTANT)
        for across, down in ((curve, flat), (flat, curve), (slope, slope))
    )
    return np.asarray((xx * yy - xy * xy) * (xx < 0) * scale**4)


def maxima(response: np.ndarray, least: float) -> np.ndarray:
    """Rows of the x, y and height of each local maximum above `least`, the highest first."""
    peak = (response >= cv2.dilate(response, _NEIGHBOURS)) & (response > least)
    found = []
    for y, x in (np.argwhere(peak[1:-1, 1:-1]) + 1).tolist():
        across, down = response[y, x - 1 : x + 2], response[y - 1 : y + 2, x]
        found.append((x + _vertex(*across.tolist()), y + _vertex(*down.tolist()), response[y, x]))
    return np.array(sorted(found, key=lambda row: -row[2])).reshape(-1, 3)


def _vertex(before: float, at: float, after: float) -> float:
    """Where the parabola through three values peaks, from the middle one."""
    bend = before - 2 * at + after
    return 0.5 * (before - after) / bend if bend else 0.0


@lru_cache(maxsize=32)
def _kernels(scale: float) -> tuple[np.ndarray, ...]:
    """A Gaussian and its first two derivatives."""
    x = np.arange(-np.ceil(3.5 * scale), np.ceil(3.5 * scale) + 1)
    flat = np.exp(-0.5 * (x / scale) ** 2)
    flat /= flat.sum()
    curve = (x**2 - flat @ x**2) / scale**4 * flat  # sums to 0 although its tails are cut
    return tuple(kernel.astype(np.float32) for kernel in (flat, x / scale**2 * flat, curve))
