"""The pixels of every blob, on disk, so that memory does not grow with the video."""

from pathlib import Path

import numpy as np

from ..detect._blobs import Pixels


class PixelFiles:
    """Two flat files in a result's data folder, which grow by a chunk of frames at a time."""

    def __init__(self, folder: Path) -> None:
        self._runs, self._values = folder / "runs.bin", folder / "values.bin"

    def append(self, pixels: Pixels) -> None:
        for path, array in ((self._runs, pixels.runs.astype("<u2")), (self._values, pixels.values)):
            with path.open("ab") as file:
                file.write(array.tobytes())

    def mapped(self, starts: np.ndarray) -> Pixels:
        """All blobs, read from disk only as they are used."""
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
