"""From a mask back to the outlines of regions."""

import cv2
import numpy as np
from scipy.spatial import KDTree

_TOLERANCE = 0.75  # pixels: enough to straighten the steps of a slanted edge


def outlines(mask: np.ndarray) -> list[np.ndarray]:
    """One (corners, 2) polygon of x, y for each connected patch of a uint8 mask, from the top.

    A polygon reaches each hole by a cut of no width, and goes around it.
    """
    contours, family = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    polygons = [cv2.approxPolyDP(contour, _TOLERANCE, True)[:, 0] for contour in contours]
    parents = family[0, :, 3].tolist() if polygons else []
    patches = {i: polygons[i] for i, parent in enumerate(parents) if parent < 0}
    for hole, parent in zip(polygons, parents, strict=True):
        if parent >= 0:
            patches[parent] = _around(patches[parent], hole)
    found = [polygon.astype(float) for polygon in patches.values() if len(polygon) >= 3]
    return sorted(found, key=lambda polygon: polygon.min(axis=0)[::-1].tolist())


def _around(polygon: np.ndarray, hole: np.ndarray) -> np.ndarray:
    distances, nearest = KDTree(polygon).query(hole)
    inner = distances.argmin()
    outer = nearest[inner]
    return np.vstack([polygon[: outer + 1], hole[inner:], hole[: inner + 1], polygon[outer:]])
