"""A video as a dask array that gives a single frame without dask's scheduler."""

from typing import Any

import dask.array as da
import numpy as np

from ...video._recording import Recording
from ._frames import Frames


class FrameArray(da.Array):
    """dask takes milliseconds to slice and compute one frame, and longer in a longer video.

    All else is left to dask, as is an array that was assigned to: that changes its name.
    """

    _frames: Frames
    _first: int
    _unchanged = ""

    @classmethod
    def of(cls, frames: Frames) -> "FrameArray":
        plain = frames.recording.as_dask()
        return cls(plain.dask, plain.name, plain.chunks, plain.dtype)._from(frames, 0)  # noqa: SLF001

    def __getitem__(self, key: Any) -> Any:
        if self.name != self._unchanged or (index := self._one_frame(key)) is None:
            return super().__getitem__(key)
        frame, sides = self._first + index, self.shape[1:]
        name = f"{self.name}-{index}"
        graph = {(name, *[0] * self.ndim): (_chunk, self._frames.recording, frame)}
        one = FrameArray(graph, name, tuple((side,) for side in (1, *sides)), self.dtype)
        return one._from(self._frames, frame)

    def __array__(self, dtype: Any = None, *more: Any, **options: Any) -> Any:
        if self.name == self._unchanged and self.shape[0] == 1:
            return np.asarray(self._frames.read(self._first)[None], dtype)
        return super().__array__(dtype, *more, **options)

    def _from(self, frames: Frames, first: int) -> "FrameArray":
        self._frames, self._first, self._unchanged = frames, first, self.name
        return self

    def _one_frame(self, key: Any) -> int | None:
        """k, if the key is napari's `[k:k + 1, :, :]`."""
        if not (isinstance(key, tuple) and key and all(isinstance(part, slice) for part in key)):
            return None
        chosen = range(*key[0].indices(self.shape[0]))
        whole = len(key) <= self.ndim and all(part == slice(None) for part in key[1:])
        return chosen[0] if whole and len(chosen) == 1 else None


def _chunk(recording: Recording, frame: int) -> np.ndarray:
    return recording.read(frame)[None]
