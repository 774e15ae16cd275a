"""Who is near whom, and how far each animal is from a place."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ._options import numbers_in
from ._paths import Paths, arena_columns

_PAIRS_AT_ONCE = 200_000  # they fit the cache: for 100 animals, that beats a tree
_MOST_NAMES = 12  # of set-up points that are all used when none is chosen


def find_nearest_steps(
    xy: np.ndarray, arenas: list[np.ndarray], count: int = 1
) -> Work[np.ndarray]:
    """(frames, animals, count) columns of the nearest others in the arena, nearest first, or -1."""
    found = np.full((*xy.shape[:2], count), -1, np.int32)
    for columns in (columns for columns in arenas if len(columns) > 1):
        step, each = max(1, _PAIRS_AT_ONCE // len(columns) ** 2), np.arange(len(columns))
        for start in range(0, len(xy), step):
            yield Progress("Finding neighbours", start, len(xy))
            x, y = np.ascontiguousarray(np.moveaxis(xy[start : start + step, columns], 2, 0), "f4")
            apart = (x[:, None] - x[..., None]) ** 2 + (y[:, None] - y[..., None]) ** 2
            apart[np.isnan(apart)] = apart[:, each, each] = np.inf
            near = apart.argmin(-1, keepdims=True) if count == 1 else apart.argsort()[..., :count]
            real = np.isfinite(np.take_along_axis(apart, near, -1))
            found[start : start + step, columns, : len(columns)] = np.where(real, columns[near], -1)
    return found


def of_neighbours(values: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """(frames, animals, count, 2) of the neighbours' (frames, animals, 2) values; NaN for none."""
    taken = values[np.arange(len(values))[:, None, None], nearest]
    taken[nearest < 0] = np.nan
    return np.asarray(taken)


def shared_arenas(paths: Paths) -> list[np.ndarray]:
    """The columns of each arena that holds more than one animal. There must be one."""
    if shared := [columns for columns in arena_columns(paths) if len(columns) > 1]:
        return shared
    raise IdtrackError("Every animal is alone. This needs two or more in one arena.")


def places_of(paths: Paths, place: Any) -> dict[str, np.ndarray]:
    """(points, 2) in the unit, by name, for an option of the kind `place`. None gives all."""
    if place is None:
        if len(paths.points) > _MOST_NAMES:
            return {}
        return {name: np.reshape(points, (-1, 2)) for name, points in paths.points.items()}
    if isinstance(place, str) and place in paths.points:
        return {place: np.reshape(paths.points[place], (-1, 2))}
    pixels = numbers_in(place) or numbers_in(np.array(place, object).ravel())
    if pixels and len(pixels) % 2 == 0:
        name = ", ".join(f"{pixel:g}" for pixel in pixels)
        return {f"({name})": np.reshape(pixels, (-1, 2)) / paths.pixels_per_unit}
    known = f"one of {', '.join(list(paths.points)[:_MOST_NAMES])}, or " * bool(paths.points)
    raise IdtrackError(f"There is no set-up point {place!r}. Give {known}X,Y in pixels.")


def way_to(xy: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The vector from each of (..., 2) positions to the nearest of `points`."""
    nearest = KDTree(points).query(np.nan_to_num(xy))[1] if len(points) > 1 else 0
    return np.asarray(points[nearest] - xy)
