"""Blobs and their pixels, as columns of arrays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

_WINDOW = 10_000  # blobs


class Pixels(NamedTuple):
    """The pixels of blobs, each with a thin rim of floor, in the reduced frame.

    A tuple, so that compiled code can take it. Blob `b` has the runs from `starts[b, 0]` to
    `starts[b + 1, 0]`, and its values follow each other in that order from `starts[b, 1]`.
    """

    runs: np.ndarray  # (runs, 3) uint16: row, first column, length
    values: np.ndarray  # (pixels,) uint8: contrast with the floor; odd inside, even in the rim
    starts: np.ndarray  # (blobs + 1, 2) int64


# Gives the pixels of all blobs, which enter memory as they are used and leave it when dropped.
PixelSource: TypeAlias = Callable[[], Pixels]


def windows(blobs: np.ndarray) -> Iterator[slice]:
    """Slices of rising blob numbers, each with few enough pixels between its ends to hold."""
    bounds = np.searchsorted(blobs, np.arange(0, blobs.max(initial=0) + _WINDOW + 1, _WINDOW))
    return (slice(*pair) for pair in pairwise(np.unique(bounds).tolist()))


@dataclass(frozen=True)
class Blobs:
    """Connected patches that differ from the floor, in frame order, in reduced pixels."""

    frame: np.ndarray  # (blobs,) int32
    xy: np.ndarray  # (blobs, 2) float32: the centre of the patch
    area: np.ndarray  # (blobs,) float32
    contrast: np.ndarray  # (blobs,) float32: mean, in grey levels
    length: np.ndarray  # (blobs,) float32: extent along the long axis
    width: np.ndarray  # (blobs,) float32: of the ellipse with the same moments
    axis: np.ndarray  # (blobs,) float32: radians along the long axis, towards the blunter end
    arena: np.ndarray  # (blobs,) int32, from 0
    size: np.ndarray  # (blobs, 2) int32: how many runs and values each has in `Pixels`
    # (blobs, 3) float32: mean brightness and chroma (see `Picture`); (blobs, 0) where not measured
    colour: np.ndarray

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Blobs":
        return Blobs(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def starts(self) -> np.ndarray:
        """The `starts` of these blobs' `Pixels`."""
        starts = np.zeros((len(self) + 1, 2), np.int64)
        np.cumsum(self.size, axis=0, out=starts[1:])
        return starts

    @classmethod
    def joined(cls, parts: list["Blobs"]) -> "Blobs":
        """One table from several that follow each other."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def inside(pixels: Pixels) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, the column and the blob of each pixel that is not rim."""
    row, first, length = pixels.runs.astype(np.int64).T
    columns = np.arange(length.sum()) + np.repeat(first - (np.cumsum(length) - length), length)
    blobs = np.repeat(np.arange(len(pixels.starts) - 1), np.diff(pixels.starts[:, 1]))
    keep = pixels.values & 1 == 1
    return np.repeat(row, length)[keep], columns[keep], blobs[keep]


def paint(
    rows: np.ndarray,
    columns: np.ndarray,
    labels: np.ndarray,
    reduced: tuple[int, int],
    full: tuple[int, int],
) -> np.ndarray:
    """A full-size uint16 image of labelled pixels of the reduced frame; 0 is the floor."""
    image = np.zeros(reduced, np.uint16)
    image[rows, columns] = labels
    if reduced == full:
        return image
    down, across = (
        (2 * np.arange(f) + 1) * r // (2 * f) for f, r in zip(full, reduced, strict=True)
    )
    return image.take(down, axis=0).take(across, axis=1)


def full_size(xy: np.ndarray, reduced: tuple[int, int], full: tuple[int, int]) -> np.ndarray:
    """Positions in the reduced frame as positions in the full-size one."""
    return (xy + 0.5) * np.divide(full, reduced)[::-1] - 0.5
