"""The parts of a picture that the network must look at. In most videos, the rest is bare floor."""

from typing import NamedTuple

import cv2
import numpy as np

_REACH = 16  # pixels: what lies farther away has no say in what the network makes of a pixel
_CELL = 8  # pixels
_STEP = 16  # pixels, in which the sides of boxes go, since each new size takes torch a while
_WORTHWHILE = 0.7  # of the picture: if the boxes hold more, it is taken whole


class Box(NamedTuple):
    """Rows and columns."""

    wanted: tuple[slice, slice]
    seen: tuple[slice, slice]  # and all that has a say in it


def boxes_around(marked: np.ndarray) -> list[Box]:
    """For all that the true values of an image have a say in.

    The height and width must be even, and then so are all the edges of the boxes.
    """
    height, width = marked.shape
    whole = slice(0, height), slice(0, width)
    if np.count_nonzero(marked) < height * width / _CELL:
        rows, columns = np.divmod(np.flatnonzero(marked), width)
        cells = np.zeros((height // _CELL + 1, width // _CELL + 1), np.uint8)
        cells[rows // _CELL, columns // _CELL] = 1
        near = cv2.dilate(cells, np.ones((2 * _REACH // _CELL + 1,) * 2, np.uint8))
        boxes, pixels = [], 0
        for left, top, across, down, _ in _CELL * cv2.connectedComponentsWithStats(near)[2][1:]:
            wanted, seen = zip(_spans(top, down, height), _spans(left, across, width), strict=True)
            boxes.append(Box(wanted, seen))
            pixels += marked[seen].size
        if pixels < _WORTHWHILE * height * width:
            return boxes
    return [Box(whole, whole)]


def _spans(first: int, length: int, side: int) -> tuple[slice, slice]:
    size = min(-(-(length + 2 * _REACH) // _STEP) * _STEP, side)
    start = min(max(first - _REACH, 0), side - size)
    return slice(first, min(first + length, side)), slice(start, start + size)
