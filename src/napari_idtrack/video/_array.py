"""An array, such as that of another plugin's layer, as a part of a recording."""

import math
import threading
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._images import Images, Load
from napari_idtrack.video._limits import check_length, check_size
from napari_idtrack.video._marks import file_name, marked_name, spread
from napari_idtrack.video._part import ArraySource

_BLOCK_BYTES = 128 * 2**20


class ArrayPart(Images):
    """Its `path` is no file. It is the name, and a mark by which the same frames are known."""

    def __init__(self, source: ArraySource) -> None:
        data, name = source.data, Path(file_name(source.name))
        axis = len(data.shape) - 3 - source.rgb
        frames, height, width = map(int, data.shape[axis : axis + 3])
        check_size(name, height, width)
        check_length(name, frames)
        frame_bytes = math.prod(data.shape[axis + 1 :]) * np.dtype(data.dtype).itemsize
        self._data, self._before = data, (0,) * axis
        self._step = max(1, min(_chunk_length(data, axis), _BLOCK_BYTES // max(frame_bytes, 1)))
        # A reader that keeps a position in its file gives wrong frames to two threads at once.
        self._lock = threading.Lock()
        self._held: Load | None = None
        super().__init__(name, frames)
        self.fps = source.fps
        some = self.pictures(spread(frames), threaded=False, colour=False)
        self.path = marked_name(name, frames, (picture.grey for picture in some))

    def release(self) -> None:
        self._held = None

    def _open(self) -> AbstractContextManager[Load]:
        return nullcontext(self._loader())

    def _load_to_show(self, k: int) -> np.ndarray:
        self._held = self._held or self._loader()
        return self._held(k)

    def _loader(self) -> Load:
        """Keeps the chunk that it read last, since any frame of one costs as much as all."""
        kept: dict[int, np.ndarray] = {}

        def load(k: int) -> np.ndarray:
            if self._step == 1:
                return self._take(k).copy()
            start = k - k % self._step
            if start not in kept:
                kept.clear()
                kept[start] = self._take(slice(start, min(start + self._step, self.frames)))
            return np.array(kept[start][k - start])

        return load

    def _take(self, frames: int | slice) -> np.ndarray:
        with self._lock:
            return np.asarray(self._data[(*self._before, frames) if self._before else frames])

    def _unreadable(self, cause: Exception) -> IdtrackError:
        return IdtrackError(
            f"The frames of '{self.path}' cannot be read ({cause!s:.200}). Open it again."
        )


def _chunk_length(data: Any, axis: int) -> int:
    """zarr and HDF5 state one length for each axis; dask and xarray list them all."""
    chunks = getattr(data, "chunks", None)
    if not isinstance(chunks, tuple) or len(chunks) <= axis:
        return 1
    return int(np.max(chunks[axis]))
