"""What a recording needs from each of its files or folders."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import cv2
import numpy as np

# A seek throws away the frames that a decoder's threads have begun: about this many.
SEEK_COST = 4
_RGB_TO_CHROMA = np.array([[-0.1687, -0.3313, 0.5], [0.5, -0.4187, -0.0813]])  # as in JPEG


@dataclass(frozen=True, eq=False)
class ArraySource:
    """Frames with no file of ours behind them: a NumPy, dask, zarr or similar array."""

    data: Any  # (frames, height, width[, channels]), after any number of axes of length 1
    name: str
    rgb: bool = False
    fps: float | None = None
    # Nothing tells whether an array was changed, so no two sources count as the same.
    version: str = field(init=False, default_factory=lambda: uuid.uuid4().hex)


class Picture(NamedTuple):
    """A frame as brightness and colour, which is how most videos store it."""

    grey: np.ndarray  # (height, width)
    # (rows, columns, 2) float32: the blue and the red difference (Cb, Cr), which are 0 for grey.
    # It may have fewer pixels than `grey`. None where the recording has no colour.
    chroma: np.ndarray | None = None

    @classmethod
    def of(cls, image: np.ndarray, colour: bool) -> "Picture":
        """From a grey or RGB image. `colour` says whether its recording has any."""
        if image.ndim == 2:
            return cls(image, np.zeros((1, 1, 2), np.float32) if colour else None)
        grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        if not colour:
            return cls(grey)
        half = [(side + 1) // 2 for side in grey.shape[::-1]]
        small = cv2.resize(image, half, interpolation=cv2.INTER_AREA).astype(np.float32)
        return cls(grey, cv2.transform(small, _RGB_TO_CHROMA))


class Part(Protocol):
    """One video file, TIFF stack, folder of images or array. Its frames count from 0."""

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

    def pictures(
        self, frames: Iterable[int], threaded: bool, colour: bool, ends: Sequence[int] = ()
    ) -> Iterator[Picture]:
        """Each frame as new arrays, on the scale of `dtype`. Any number may run at once.

        For `ends`, see `Decoder`.
        """

    def release(self) -> None:
        """Give up the file and memory that `read` holds, until it is next called."""
