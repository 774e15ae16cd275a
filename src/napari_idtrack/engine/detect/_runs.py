"""Masks as runs of pixels along rows. Most of a frame is empty, and so costs nothing here.

A pixel is one number that holds its frame, its row and its column. The numbers leave wide gaps, so
that moving a run by adding to it never brings it into another row or frame.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...base._compiled import compiled
from ._floor import Difference
from ._images import disc

BITS = 24  # for a column, and as many for a row
ROW, FRAME = 1 << BITS, 1 << 2 * BITS

_MOST_MOVED = 1_000_000  # copies of runs that are held at once


@dataclass(frozen=True)
class Runs:
    """The marked pixels of one or more frames."""

    start: np.ndarray  # (runs,) int64, rising
    stop: np.ndarray  # (runs,) the pixel after the last
    shape: tuple[int, ...]  # frames, height, width

    @classmethod
    def of(cls, mask: np.ndarray) -> "Runs":
        """From a uint8 image, or a stack of them, with 0 for what is not marked."""
        return cls._found(np.zeros((1, mask.shape[-1]), np.uint8), mask, np.float32(1), False)

    @classmethod
    def beyond(cls, brink: np.ndarray, difference: Difference) -> "Runs":
        """Where the frames of `difference` are beyond a `Floor.brink`."""
        return cls._found(brink, difference.frame, difference.dim, bool(difference.sign > 0))

    def mask(self) -> np.ndarray:
        """Of a single frame, as uint8: 0 or 255."""
        _, height, width = self.shape
        edges = np.column_stack([self.start, self.stop]).ravel()
        lengths = np.diff(edges // ROW * width + edges % ROW, prepend=0, append=height * width)
        levels = np.resize(np.array([0, 255], np.uint8), len(lengths))
        return np.repeat(levels, lengths).reshape(height, width)

    def tidied(self, join: float, trim: float) -> "Runs":
        """Close gaps, then remove parts, up to these widths in pixels."""
        runs = self._dilated(join + 1)._eroded(join + 1) if join >= 1 else self  # noqa: SLF001
        return runs._eroded(trim + 1)._dilated(trim + 1) if trim >= 1 else runs  # noqa: SLF001

    def within(self, allowed: "Runs | None") -> "Runs":
        """Only what is also in `allowed`, which is one frame that stands for all."""
        if allowed is None:
            return self
        frames = FRAME * np.arange(self.shape[0])[:, None]
        start, stop = (
            np.append(self.start, allowed.start + frames),
            np.append(self.stop, allowed.stop + frames),
        )
        return Runs(*_shared(start, stop, 2), self.shape)

    @classmethod
    def _found(
        cls, brink: np.ndarray, frames: np.ndarray, dim: np.ndarray | np.float32, dark: bool
    ) -> "Runs":
        frames = np.ascontiguousarray(frames).reshape(-1, *frames.shape[-2:])
        dims = np.full(len(frames), dim * 4096 + 0.5).astype(np.uint16)
        row, room = np.zeros(frames.shape[2] // 8 + 1, np.uint64), 40_000
        while True:
            edges = np.empty(room, np.int64)
            room = _find_edges(brink, frames, dims, dark, row.view(np.uint8), row, edges)
            if room <= len(edges):
                return cls(edges[:room:2].copy(), edges[1:room:2].copy(), frames.shape)

    def _dilated(self, diameter: float) -> "Runs":
        start = stop = self.start[:0]
        for down, half in _rows_of_disc(diameter, len(self.start)):
            start = np.sort(np.append(start, self.start + (down - half)))
            stop = np.sort(np.append(stop, self.stop + (down + half)))
            apart = np.ones(len(start) + 1, bool)
            apart[1:-1] = start[1:] > stop[:-1]
            start, stop = start[apart[:-1]], stop[apart[1:]]
        return self._cropped(start, stop)

    def _eroded(self, diameter: float) -> "Runs":
        """What lies outside the frame counts as marked, so that its edge erodes nothing."""
        (frames, height, width), reach = self.shape, int(diameter) // 2
        rows = np.append(np.arange(-reach, 0), np.arange(height, height + reach))
        outside = (FRAME * np.arange(frames)[:, None] + ROW * rows).ravel()
        first = np.append(self.start - reach * (self.start % ROW == 0), outside - reach)
        last = np.append(self.stop + reach * (self.stop % ROW == width), outside + (width + reach))
        start = stop = first[:0]
        for turn, (down, half) in enumerate(_rows_of_disc(diameter, len(first))):
            starts, stops = first + (down + half), last + (down - half)
            left = starts < stops
            start, stop = np.append(start, starts[left]), np.append(stop, stops[left])
            start, stop = _shared(start, stop, len(down) + bool(turn))
        return self._cropped(start, stop)

    def _cropped(self, start: np.ndarray, stop: np.ndarray) -> "Runs":
        _, height, width = self.shape
        row = (start + ROW // 2) & -ROW
        start, stop = np.maximum(start, row), np.minimum(stop, row + width)
        kept = (row & (FRAME - 1) < height * ROW) & (start < stop)
        return Runs(start[kept], stop[kept], self.shape)


def _shared(start: np.ndarray, stop: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray]:
    """Where `depth` of these runs lie on each other, which is the most that can."""
    start = np.sort(start)[depth - 1 :]
    stop = np.sort(stop)[: len(start)]
    return start[start < stop], stop[start < stop]


def _rows_of_disc(diameter: float, runs: int) -> list[np.ndarray]:
    """For some rows at a time: how far each is from the middle one, and half its length."""
    rows, step = _disc(int(diameter)), _MOST_MOVED // (runs + 1) + 1
    return [rows[:, first : first + step] for first in range(0, rows.shape[1], step)]


@cache
def _disc(diameter: int) -> np.ndarray:
    lengths = disc(diameter).sum(axis=1, dtype=np.int64)
    return np.array([ROW * (np.arange(len(lengths)) - len(lengths) // 2), lengths // 2])[..., None]


@compiled
def _find_edges(
    brink: np.ndarray,
    frames: np.ndarray,
    dims: np.ndarray,
    dark: bool,
    row: np.ndarray,
    words: np.ndarray,
    edges: np.ndarray,
) -> int:
    """Returns how many there are, even beyond the room in `edges`. `words` is `row` in eights.

    It compares in 16 bits, so that the loop takes many pixels at once. `dims` are in 4,096ths.
    """
    count, height, width = frames.shape
    found = 0
    for line in range(count * height):
        k, y = line // height, line % height
        high, low = np.uint16(dims[k] >> 8), np.uint16(dims[k] & 255)
        limits, marked = y % len(brink), np.uint8(0)
        for x in range(width):
            grey = np.uint16(frames[k, y, x])
            sixteenths = np.uint16(grey * high) + np.uint16(np.uint16(grey * low) >> 8)
            level = np.uint16(np.uint16(sixteenths + 8) >> 4)
            byte = np.uint8(level if level < 255 else np.uint16(255))
            row[x] = mark = np.uint8(brink[limits, x] > byte if dark else byte > brink[limits, x])
            marked = np.uint8(marked | mark)
        for word in range(len(words) if marked else 0):
            if words[word] or found & 1:
                for x in range(8 * word, 8 * word + 8):
                    if found < len(edges):
                        edges[np.uint64(found)] = k * FRAME + y * ROW + x
                    found += row[np.uint64(x)] ^ found & 1
    return found
