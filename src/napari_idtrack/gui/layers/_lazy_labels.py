"""Data for a Labels layer that is drawn one frame at a time."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np


class LazyLabels:
    """A read-only (frames, height, width) array.

    Not a dask array: that would cache frames that a correction has changed, and its graph would
    grow with the video.
    """

    dtype = np.dtype(np.uint16)
    ndim = 3

    def __init__(self, draw: Callable[[int], np.ndarray], shape: tuple[int, int, int]) -> None:
        self._draw = draw
        self.shape = shape
        self.size = shape[0] * shape[1] * shape[2]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        when, *where = key if isinstance(key, tuple) else (key,)
        frames = range(len(self))[when]
        if isinstance(frames, int):
            return self._draw(frames)[tuple(where)]
        if len(frames) == 1:  # as napari asks, without a copy
            return self._draw(frames[0])[None, *where]
        return np.array([self._draw(frame)[tuple(where)] for frame in frames], self.dtype)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """napari copies the data to duplicate a layer."""
        return self
