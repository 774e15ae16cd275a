"""Putting together a body that shows in two pieces: behind a thin obstacle, or with two cores."""

import cv2
import numpy as np
from scipy.spatial import KDTree

from ...detect._images import disc

_GAP, _LONGEST = 0.2, 1.6  # body lengths: between two pieces, and from end to end of both
_LARGEST = 1.6  # times the area of the other animals


def join_pieces(mask: np.ndarray, animals: int, length: float, least_area: float) -> np.ndarray:
    """While `mask` has more parts than there are animals, join neighbours that make one body."""
    found = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    outlines = [outline[:, 0] for outline in found if cv2.contourArea(outline) >= least_area / 2]
    if (spare := len(outlines) - animals) <= 0:
        return mask
    areas = np.array([cv2.contourArea(outline) for outline in outlines])
    centres = KDTree([outline.mean(axis=0) for outline in outlines])
    pairs, joined = centres.query_pairs(length, output_type="ndarray"), set[int]()
    for pair in pairs[np.argsort(areas[pairs].sum(axis=1), kind="stable")].tolist():
        others = np.sort(np.delete(areas, pair))[::-1][: animals - 1]
        if len(joined) == 2 * spare or (
            len(others) and areas[pair].sum() > _LARGEST * np.median(others)
        ):
            break
        one, other = (outlines[k] for k in pair)
        extent = 2 * cv2.minEnclosingCircle(np.vstack([one, other]))[1]
        if joined.isdisjoint(pair) and extent < _LONGEST * length:
            gap = KDTree(one).query(other)[0].min()
            if gap < _GAP * length:
                _bridge(mask, one, other, gap + _GAP * length)
                joined.update(pair)
    return mask


def _bridge(mask: np.ndarray, one: np.ndarray, other: np.ndarray, reach: float) -> None:
    """Fill in what lies between the near sides of two outlines, but touch no third part."""
    sides = [a[KDTree(b).query(a)[0] <= reach] for a, b in ((one, other), (other, one))]
    bridge, rest = np.zeros_like(mask), mask.copy()
    cv2.fillConvexPoly(bridge, cv2.convexHull(np.vstack(sides)), (255,))
    cv2.drawContours(rest, [one, other], -1, (0,), cv2.FILLED)
    mask[(bridge > 0) & (cv2.dilate(rest, disc(5)) == 0)] = 255
