"""Pictures of bodies for the eye: head up, and all at one scale and one contrast.

They are cut without the engine's `_crops.py`, which is too coarse to look at and whose compilation
would stall the viewer.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from ..engine.detect._blobs import Pixels, inside
from ..result._pixels import PixelFiles
from ..result._record import Report
from ._identity_grid import IdentityGrid

_SEARCHED = 600  # frames of an identity, so that a long video takes no longer
_KEPT = 12  # typical bodies of an identity
_MEASURED = 60  # bodies that set the scale and the contrast
_REMEMBERED = 200  # pictures
_SURE = 0.95
_WHOLE = 0.15  # how far the size of a typical blob is from its animal's median
_MARGIN = 1.04


@dataclass(frozen=True)
class Framing:
    """What a portrait takes in."""

    length: float  # pixels of the full-size frame
    width: float
    behind: float  # how far its middle lies behind the body's centre: a fish has a long tail
    contrast: float  # the stored value that is shown at full strength


class Portraits:
    def __init__(self, cells: IdentityGrid, report: Report, data: Path) -> None:
        self._cells, self._record, self._report = cells, cells.record, report
        self._files = PixelFiles(data)
        self._zoom = np.divide(report.frame_shape, report.reduced_shape)[::-1]
        self._typical: dict[int, tuple[int, np.ndarray]] = {}  # with the version they were of
        self._pictures: dict[tuple[int, tuple[int, int]], np.ndarray | None] = {}

    def typical(self, identity: int, unlike: int, count: int) -> list[int]:
        """Up to `count` bodies, spread over the video, none from the fragment of body `unlike`."""
        version = int(self._cells.versions[identity - 1])
        if identity not in self._typical or self._typical[identity][0] != version:
            self._typical[identity] = version, self._search(identity - 1)
        bodies, fragment = self._typical[identity][1], self._record.body_fragment
        return [int(body) for body in _spread(bodies[fragment[bodies] != fragment[unlike]], count)]

    def picture(self, body: int, shape: tuple[int, int]) -> np.ndarray | None:
        """uint8 contrast of this shape, `framing.length` high; None if the pixels are lost."""
        if len(self._pictures) > _REMEMBERED:
            self._pictures.clear()
        if (body, shape) not in self._pictures:
            self._pictures[body, shape] = self._cut(body, shape)
        return self._pictures[body, shape]

    def _cut(self, body: int, shape: tuple[int, int]) -> np.ndarray | None:
        pixels = self._pixels(body)
        if pixels is None:
            return None
        patch, corner = _patch(pixels)
        step = self.framing.length / shape[0]
        shrink = step / self._zoom.mean()
        if shrink > 1:  # or a mark would come and go as the animal turns
            patch = cv2.GaussianBlur(patch, (0, 0), shrink / 2)
        heading = self._record.body_heading[body]
        cos, sin = step * math.cos(heading), step * math.sin(heading)
        turn = np.array([[-sin, -cos], [cos, -sin]]) / self._zoom[:, None]
        middle = self._record.body_xy[body] - np.array([cos, sin]) * self.framing.behind / step
        centre = (middle + 0.5) / self._zoom - 0.5 - corner
        matrix = np.column_stack([turn, centre - turn @ (np.array(shape[::-1]) - 1) / 2])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        turned = cv2.warpAffine(patch, matrix, shape[::-1], flags=flags)
        return np.asarray((turned * (255 / self.framing.contrast)).clip(0, 255), np.uint8)

    @cached_property
    def framing(self) -> Framing:
        """Room for nearly the largest lone animal."""
        frames, animals = self._cells.who.shape
        tries = np.arange(4 * _MEASURED)
        bodies = self._record.who[tries * frames // len(tries), tries % animals]
        bodies = bodies[bodies >= 0]
        lone = bodies[~self._record.body_crossing[bodies]][:_MEASURED]
        measures = [self._measure(body, pixels) for body in lone if (pixels := self._pixels(body))]
        if not measures:
            return Framing(1.3 * self._report.body_length, 0.6 * self._report.body_length, 0, 255)
        # A bent fish may lose the tip of its tail: room for it would leave fewer to compare.
        quantiles = np.quantile(measures, [0.95, 0.9, 0.7, 0.95], axis=0).diagonal()
        (head, tail, side, contrast), rim = quantiles, 2 * self._zoom.max()
        length, width = _MARGIN * (head + tail) + rim, _MARGIN * 2 * side + rim
        return Framing(length, width, (tail - head) / 2, contrast)

    def _measure(self, body: int, pixels: Pixels) -> list[float]:
        """How far a body reaches forwards, backwards and sideways, and its greatest contrast."""
        rows, columns, _ = inside(pixels)
        xy = (np.column_stack([columns, rows]) + 0.5) * self._zoom - 0.5
        offset = (xy - self._record.body_xy[body]) @ [1, 1j]
        offset *= np.exp(-1j * self._record.body_heading[body])
        measured = offset.real, -offset.real, abs(offset.imag), pixels.values
        return [float(values.max(initial=1)) for values in measured]

    def _search(self, column: int) -> np.ndarray:
        """Rising bodies that are alone, whole and as sure as this identity gets."""
        record, cells = self._record, self._cells
        frames = slice(None, None, math.ceil(len(cells.who) / _SEARCHED))
        bodies, chance = cells.who[frames, column], cells.probability(frames, column)
        lone = (bodies >= 0) & ~record.body_crossing[np.maximum(bodies, 0)]
        if not lone.any() or not record.has_blobs:
            return bodies[:0]
        bodies = bodies[lone & (chance >= min(_SURE, np.quantile(chance[lone], 0.75)))]
        blobs = record.body_blob[bodies]
        size = record.blob_starts[blobs + 1, 1] - record.blob_starts[blobs, 1]
        usual = np.sort(size)[len(size) // 2]
        bodies = bodies[abs(size - usual) <= _WHOLE * usual]
        turn = self._turn(column, bodies)
        bodies = bodies[turn <= np.median(turn)]  # an animal that turns is bent
        # First the middle of each fragment, where the animal is furthest from any crossing.
        fragments = record.body_fragment[bodies]
        _, first, count = np.unique(fragments, return_index=True, return_counts=True)
        middles = _spread(np.sort(bodies[first + count // 2]), _KEPT)
        return np.union1d(middles, _spread(bodies, _KEPT - len(middles)))

    def _turn(self, column: int, bodies: np.ndarray) -> np.ndarray:
        """How much the heading changes in the frames around each body."""
        record, who = self._record, self._cells.who
        around = (record.body_frame[bodies, None] + np.arange(-3, 4)).clip(0, len(who) - 1)
        others = np.where(who[around, column] >= 0, who[around, column], bodies[:, None])
        change = record.body_heading[others] - record.body_heading[bodies, None]
        return np.asarray((1 - np.cos(change)).sum(axis=1))

    def _pixels(self, body: int) -> Pixels | None:
        if not self._record.has_blobs:
            return None
        blob = self._record.body_blob[body]
        try:
            pixels = self._files.read(self._record.blob_starts[blob : blob + 2])
        except (OSError, ValueError):  # a file is gone, or cut short
            return None
        return pixels if 0 < len(pixels.values) == pixels.runs[:, 2].sum() else None


def _patch(pixels: Pixels) -> tuple[np.ndarray, np.ndarray]:
    """A blob with its rim as a float32 image, and the x and y of that image's first pixel."""
    rows, columns, _ = inside(pixels._replace(values=pixels.values | 1))
    corner = np.array([columns.min(), rows.min()]) - 2
    patch = np.zeros((rows.max() - corner[1] + 3, columns.max() - corner[0] + 3), np.float32)
    patch[rows - corner[1], columns - corner[0]] = pixels.values
    return patch, corner


def _spread(values: np.ndarray, count: int) -> np.ndarray:
    """The middles of `count` equal parts, or all if there are no more."""
    count = min(count, len(values))
    return np.asarray(values[(2 * np.arange(count) + 1) * len(values) // max(2 * count, 1)])
