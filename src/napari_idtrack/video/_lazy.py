"""A recording as a dask array."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass

import dask.array as da
import numpy as np


@dataclass(frozen=True, eq=False)
class _Frames:
    """As much of an array as dask needs."""

    read: Callable[[int], np.ndarray]
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, key: tuple[int | slice, ...]) -> np.ndarray:
        first, *rest = key
        if not isinstance(first, slice):
            return self.read(first)[*rest]
        frames = [self.read(k) for k in range(self.shape[0])[first]]
        if len(frames) == 1:
            return frames[0][None, *rest]
        return np.array(frames, self.dtype).reshape(-1, *self.shape[1:])[:, *rest]


def lazy_frames(
    read: Callable[[int], np.ndarray], shape: tuple[int, ...], dtype: np.dtype
) -> da.Array:
    """An array with one chunk for each frame, which calls `read` when that chunk is needed."""
    return da.from_array(
        _Frames(read, shape, dtype),
        chunks=((1,) * shape[0], *((side,) for side in shape[1:])),
        name=f"video-{uuid.uuid4().hex}",
        meta=np.empty((0,) * len(shape), dtype),
        fancy=False,
    )
