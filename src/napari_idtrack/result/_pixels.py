"""The pixels of every blob, on disk, so that memory does not grow with the video."""

import os
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..base._drives import flush_to_disk, remove, when_free
from ..base._files import share_file
from ..base._progress import Work
from ..engine.detect._blobs import Pixels

_BYTES = np.array([6, 1])  # of a run and of a value


class PixelFiles:
    """Two flat files in a result's data folder, which grow by a chunk of frames at a time.

    A `size` is a number of runs and a number of values.
    """

    def __init__(self, folder: Path) -> None:
        self.paths = self._runs, self._values = folder / "runs.bin", folder / "values.bin"

    def append(self, runs: np.ndarray, values: np.ndarray) -> None:
        for path, array in zip(self.paths, (runs.astype("<u2", copy=False), values), strict=True):
            with when_free(partial(_open_to_append, path)) as file:
                file.write(array.ravel().data)
                flush_to_disk(file)

    def holds(self, size: np.ndarray) -> bool:
        have = [path.stat().st_size if path.is_file() else -1 for path in self.paths]
        return bool((have >= size * _BYTES).all())

    def cut(self, size: np.ndarray) -> None:
        for path, length in zip(self.paths, size * _BYTES, strict=True):
            if length:
                when_free(partial(os.truncate, path, length))
            else:
                remove(path)  # it may be a link to the file of another result

    def share(self, other: "PixelFiles") -> Work[None]:
        for source, target in zip(other.paths, self.paths, strict=True):
            yield from share_file(source, target)

    def mapped(self, starts: np.ndarray) -> Pixels:
        """All blobs, read from disk as they are used, and in memory until this is dropped."""
        runs = np.memmap(self._runs, "<u2", "r").reshape(-1, 3)
        return Pixels(np.asarray(runs), np.asarray(np.memmap(self._values, np.uint8, "r")), starts)

    def read(self, starts: np.ndarray) -> Pixels:
        """The blobs of a slice of `starts`. No file stays open."""
        (run, value), (runs, values) = starts[0], starts[-1] - starts[0]
        return Pixels(
            np.fromfile(self._runs, "<u2", 3 * runs, offset=6 * run).reshape(runs, 3),
            np.fromfile(self._values, np.uint8, values, offset=value).reshape(values),
            starts - starts[0],
        )


def _open_to_append(path: Path) -> BinaryIO:
    return path.open("ab")
