"""Regions as pixels, and intervals as frames."""

import cv2
import numpy as np

from ...base._errors import IdtrackError
from ...settings._settings import Region, Settings

_SUBPIXEL_BITS = 4


def cells(region: Region) -> list[np.ndarray]:
    """The (corners, 2) outline of each cell of a region's grid, row by row from the top left."""
    corners = np.array(region.points, float)
    rows, columns = region.grid
    if rows * columns == 1:
        return [corners]
    offset = corners - corners.mean(axis=0)
    clockwise = corners[np.argsort(np.arctan2(offset[:, 1], offset[:, 0]))]
    sides = np.roll(clockwise, -1, axis=0) - clockwise
    top = np.abs(np.arctan2(sides[:, 1], sides[:, 0])).argmin()
    a, b, c, d = np.roll(clockwise, -top, axis=0)

    def point(row: int, column: int) -> np.ndarray:
        v, u = row / rows, column / columns
        return (1 - v) * ((1 - u) * a + u * b) + v * ((1 - u) * d + u * c)

    return [
        np.array([point(r, k), point(r, k + 1), point(r + 1, k + 1), point(r + 1, k)])
        for r in range(rows)
        for k in range(columns)
    ]


def arena_map(settings: Settings, full: tuple[int, int], reduced: tuple[int, int]) -> np.ndarray:
    """A uint16 image: 0 where nothing is looked for, else the number of the arena, from 1."""
    included = [cell for region in settings.regions if not region.exclude for cell in cells(region)]
    image = np.full(reduced, 0 if included else 1, np.uint16)

    def fill(outline: np.ndarray, value: int) -> None:
        points = ((outline + 0.5) * np.divide(reduced, full)[::-1] - 0.5) * 2**_SUBPIXEL_BITS
        cv2.fillPoly(image, [points.round().astype(np.int32)], value, shift=_SUBPIXEL_BITS)

    for number, outline in enumerate(included, 1):
        fill(outline, number if settings.arena_sizes else 1)
    for region in settings.regions:
        if region.exclude:
            fill(np.array(region.points), 0)
    if len(settings.arena_sizes) > 1:  # a line between arenas, so that no blob lies in two
        image[cv2.dilate(image, np.ones((3, 3), np.uint8)) != image] = 0
    if not image.any():
        raise IdtrackError(
            f"The regions leave nothing of the frame of {full[1]} by {full[0]} pixels. "
            "Move or remove them."
        )
    return image


def chosen_frames(settings: Settings, frames: int) -> np.ndarray:
    """The frames to track, rising."""
    chosen = np.full(frames, not settings.intervals)
    for start, stop in settings.intervals:
        chosen[start:stop] = True
    if not chosen.any():
        raise IdtrackError(
            f"The intervals lie beyond the video's last frame, {frames - 1}. Change or remove them."
        )
    return np.flatnonzero(chosen)
