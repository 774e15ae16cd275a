"""The nearest things in another frame."""

import numpy as np

from ...base._compiled import compiled


def nearest(
    xy: np.ndarray, frame: np.ndarray, place: np.ndarray, moment: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each `place`, the distances and numbers of the `count` nearest `xy` in frame `moment`.

    Both are (places, count), nearest first, with an infinite distance where there are too few.
    `frame` must rise.
    """
    bounds = np.searchsorted(frame, np.arange(-1, moment.max(initial=0) + 2))
    squares = np.full((len(place), count), np.inf, np.float32)
    found = np.zeros(squares.shape, np.int32)
    xy, place = (np.ascontiguousarray(points, np.float32) for points in (xy, place))
    _nearest(xy, bounds, place, (moment + 1).astype(np.int32), squares, found)
    return np.sqrt(squares, out=squares), found


@compiled
def _nearest(
    xy: np.ndarray,
    bounds: np.ndarray,
    place: np.ndarray,
    slot: np.ndarray,
    squares: np.ndarray,
    found: np.ndarray,
) -> None:
    last = squares.shape[1] - 1
    for i in range(len(place)):
        x, y, farthest = place[i, 0], place[i, 1], squares[i, last]
        for j in range(np.uint64(bounds[slot[i]]), np.uint64(bounds[slot[i] + 1])):
            dx, dy = xy[j, 0] - x, xy[j, 1] - y
            square, k = dx * dx + dy * dy, last
            if square < farthest:
                while k > 0 and square < squares[i, k - 1]:
                    squares[i, k], found[i, k] = squares[i, k - 1], found[i, k - 1]
                    k -= 1
                squares[i, k], found[i, k] = square, j
                farthest = squares[i, last]
