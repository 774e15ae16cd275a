"""What a recording needs from each of its files or folders."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol

import numpy as np


class Part(Protocol):
    """One video file, TIFF stack or folder of images. Its frames count from 0."""

    path: Path
    frames: int
    shape: tuple[int, ...]  # of an upright frame: (height, width) or (height, width, 3)
    dtype: np.dtype
    fps: float | None  # None where the file does not say
    times: np.ndarray | None  # (frames,) seconds from 0; None without timestamps
    key_frames: np.ndarray  # increasing, from 0
    warnings: list[str]
    damaged: set[int]  # grows as frames are read

    def read(self, k: int) -> np.ndarray:
        """Frame k as shown. One thread at a time."""

    def brightness(self, frames: Iterable[int], threaded: bool) -> Iterator[np.ndarray]:
        """Each frame as a new (height, width) array of `dtype`. Any number may run at once."""

    def release(self) -> None:
        """Give up the file and memory that `read` holds, until it is next called."""
