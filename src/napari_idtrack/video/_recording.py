"""A recording: one or more video files, TIFF stacks or folders of images, as one run of frames."""

import math
import operator
import os
import threading
import uuid
from bisect import bisect_right
from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, compress, groupby
from pathlib import Path
from typing import TYPE_CHECKING, Self

import cv2
import numpy as np

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._limits import check_bytes, check_length
from napari_idtrack.video._part import SEEK_COST, ArraySource, Part, Picture
from napari_idtrack.video._paths import (
    VIDEO_SUFFIXES,
    image_kind,
    looks_like_video,
    parts_in_order,
    refuse_address,
)

if TYPE_CHECKING:
    import dask.array as da

__all__ = ["VIDEO_SUFFIXES", "Recording", "looks_like_video", "open_recording", "open_video"]

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

ASSUMED_FPS = 30.0

# The frames that decide the scaling of a recording deeper than 8 bits.
_RANGE_SAMPLES = 8
_DIM, _FEW_LEVELS = 0.25, 16
_LISTED_STRETCHES = 8


def open_video(video: Paths) -> "da.Array":
    """Open a recording as a lazy array.

    Parameters
    ----------
    video : path or sequence of paths
        A video file, a TIFF stack or a folder of images; or several, as the parts of one
        recording in the order given. A numbered series that was sorted as text (1, 10, 2) is
        taken by its numbers.

    Returns
    -------
    dask.array.Array
        (frames, height, width), with a last axis of 3 for colour. Frames are upright, keep their
        bit depth, and are read when they are needed.

    Raises
    ------
    IdtrackError
        If it cannot be opened. The message names the cause and the remedy.

    Examples
    --------
    >>> idtrack.open_video("fish.mp4").shape
    (60, 160, 160)
    """
    return open_recording(parts_in_order(_local_paths(video))).as_dask()


def open_recording(paths: Paths | ArraySource, fps: float | None = None) -> "Recording":
    """Open files in the order given, or an array. `fps` overrides rates and timestamps."""
    if fps is not None and not 0 < fps < math.inf:
        raise IdtrackError(
            f"The frame rate cannot be {fps}. Give the setting fps (--fps) a number above 0."
        )
    if isinstance(paths, ArraySource):
        from napari_idtrack.video._array import ArrayPart

        return Recording([ArrayPart(paths)], fps, paths)
    return Recording([_open_part(path) for path in _local_paths(paths)], fps)


class Recording:
    """Frames that count from 0 through all the parts. Safe to use from several threads.

    Attributes
    ----------
    paths : tuple of Path
        The parts, absolute. An array has only a name.
    source : tuple of Path, or ArraySource
        What opens it again.
    frames, height, width : int
        Of the upright picture.
    fps, own_fps : float
        The usual rate, leaving pauses aside; and the same without the user's override.
    times : ndarray
        (frames,) seconds from the first frame.
    key_frames : ndarray
        The frames that are cheap to jump to, increasing from 0.
    """

    def __init__(
        self, parts: Sequence[Part], fps: float | None, array: ArraySource | None = None
    ) -> None:
        _check_alike(parts)
        self._parts = parts
        self._given_fps = fps
        *self._starts, self.frames = accumulate((part.frames for part in parts), initial=0)
        check_length(parts[0].path, self.frames)
        self._shape = max((part.shape for part in parts), key=len)
        self._lock = threading.Lock()
        self._held = parts[0]

        self.paths = tuple(part.path for part in parts)
        self.source = array or self.paths
        self.height, self.width = self._shape[:2]
        self.own_fps = float(next((part.fps for part in parts if part.fps), ASSUMED_FPS))
        self.fps = float(fps or self.own_fps)
        self.times = np.arange(self.frames) / fps if fps else _join_times(parts, self.fps)
        self.key_frames = np.concatenate(
            [start + part.key_frames for start, part in zip(self._starts, parts, strict=True)]
        )

    @property
    def warnings(self) -> list[str]:
        """Sentences for the user. Damaged frames join them as they are met."""
        sentences = []
        unrated = [part.path.name for part in self._parts if not part.fps]
        if unrated and not self._given_fps:
            sentences.append(
                f"{unrated[0]} states no frame rate, so {self.fps:g} frames a second are assumed. "
                "Give the true rate as the setting fps: under Advanced in napari, or with --fps."
            )
        for start, part in zip(self._starts, self._parts, strict=True):
            sentences += part.warnings
            if damaged := sorted(part.damaged.copy()):
                sentences.append(
                    f"{part.path.name} is damaged at frame {listed_frames(np.add(damaged, start))}"
                    ". The picture there may be smeared or repeat an earlier one; check the tracks."
                )
        return sentences

    @property
    def damaged(self) -> np.ndarray:
        """The damaged frames that have been met so far."""
        parts = zip(self._starts, self._parts, strict=True)
        return np.array([start + k for start, part in parts for k in part.damaged.copy()], int)

    def note_damage(self, frames: np.ndarray) -> None:
        """Add the damaged frames that another process has met."""
        for k in frames.tolist():
            number = self._part_of(k)
            self._parts[number].damaged.add(k - self._starts[number])

    def read(self, k: int) -> np.ndarray:
        """Frame k as shown: (height, width), or (height, width, 3) RGB, in the file's bit depth."""
        number = self._part_of(k)
        part = self._parts[number]
        with self._lock:
            # One part at a time holds a file and a cache, however many there are.
            if part is not self._held:
                self._held.release()
                self._held = part
            image = part.read(int(k) - self._starts[number])
        return image if image.ndim == len(self._shape) else np.dstack([image] * 3)

    def grey(
        self, frames: Iterable[int], threaded: bool = True
    ) -> Generator[np.ndarray, None, None]:
        """The `grey` of each of `pictures`, at less cost."""
        for picture in self.pictures(frames, threaded, colour=False):
            yield picture.grey

    def pictures(
        self,
        frames: Iterable[int],
        threaded: bool = True,
        colour: bool = True,
        ends: Sequence[int] = (),
    ) -> Generator[Picture, None, None]:
        """Each frame on a scale of 8 bits. Its `grey` is a new C-contiguous array of uint8.

        Quickest for increasing frames. Each call has its own decoder, which may use several cores
        if `threaded`. Recordings deeper than 8 bits are scaled, all frames alike.
        Unless `frames` is a list, `ends` can say after which of them there will be a jump.
        """
        ends = self._before_jumps(frames) if isinstance(frames, list) else ends
        stored = self._stored(frames, threaded, colour and len(self._shape) == 3, ends)
        if self._parts[0].dtype == np.uint8:
            yield from stored
            return
        black, white = self._range
        gain = 255 / (white - black)
        for grey, chroma in stored:
            scaled = cv2.addWeighted(grey, gain, grey, 0, -black * gain, dtype=cv2.CV_8U)
            yield Picture(scaled, None if chroma is None else np.nan_to_num(chroma * gain))

    def as_dask(self) -> "da.Array":
        """The frames of `read` as a lazy array, (frames, height, width[, 3])."""
        import dask.array as da

        # With from_array, dask would list the keys of all the frames to compute any one.
        return da.map_blocks(
            self._chunk,
            name=f"video-{uuid.uuid4().hex}",
            chunks=((1,) * self.frames, *((side,) for side in self._shape)),
            meta=np.empty((0, *self._shape), self._parts[0].dtype),
        )

    def close(self) -> None:
        """Give up open files and cached frames. A later read takes them again."""
        with self._lock:
            self._held.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[object, ...]:
        """Another process, such as a dask worker, opens the files for itself."""
        return open_recording, (self.source, self._given_fps)

    def _chunk(self, block_id: tuple[int, ...]) -> np.ndarray:
        return self.read(block_id[0])[None]

    def _part_of(self, k: int) -> int:
        if not 0 <= operator.index(k) < self.frames:
            raise IndexError(f"There is no frame {k}: they run from 0 to {self.frames - 1}.")
        return bisect_right(self._starts, k) - 1

    def _before_jumps(self, frames: list[int]) -> list[int]:
        keys = self.key_frames[np.searchsorted(self.key_frames, frames[1:], "right") - 1]
        far = keys - SEEK_COST > frames[:-1]
        return sorted([*compress(frames, far), *frames[-1:]])

    def _stored(
        self, frames: Iterable[int], threaded: bool, colour: bool, ends: Sequence[int] = ()
    ) -> Iterator[Picture]:
        for number, run in groupby(frames, self._part_of):
            start, part = self._starts[number], self._parts[number]
            own = [end - start for end in ends if 0 <= end - start < part.frames]
            yield from part.pictures((int(k) - start for k in run), threaded, colour, own)

    @cached_property
    def _range(self) -> tuple[float, float]:
        """Black and white. Cameras put 10 or 12 bits in 16, so the values decide, not the type."""
        picks = np.unique(np.linspace(0, len(self.key_frames) - 1, _RANGE_SAMPLES).astype(int))
        low, high = 0.0, 0.0
        for image, _ in self._stored(self.key_frames[picks], True, False):
            values = image[np.isfinite(image)]
            low, high = float(values.min(initial=low)), float(values.max(initial=high))
        is_float = self._parts[0].dtype.kind == "f"
        if is_float and low < high < _FEW_LEVELS and not _DIM <= high <= 1:
            return low, high  # in no camera's units: the outcome of a calculation
        if high <= 1:
            return low, 1.0 if is_float else 255.0
        return low, 2.0 ** math.ceil(math.log2(high + 1)) - 1


def _local_paths(paths: Paths) -> list[Path]:
    names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not names:
        raise IdtrackError("No video was given. Give a video file, TIFF stack or folder of images.")
    for name in names:
        refuse_address(name)
    return [Path(os.path.abspath(os.path.expanduser(name))) for name in names]


def _open_part(path: Path) -> Part:
    try:
        if not path.is_dir():
            _check_file(path)
        # Each reader is slow to import, and few recordings need both.
        if path.is_dir() or image_kind(path):
            from napari_idtrack.video._images import ImageFolder, TiffStack

            return ImageFolder(path) if path.is_dir() else TiffStack(path)
        from napari_idtrack.video._video_file import VideoFile

        return VideoFile(path)
    except OSError as error:
        raise IdtrackError(
            f"{path} cannot be read ({error.strerror}). Check its name and its permissions."
        ) from error


def _check_file(path: Path) -> None:
    if not path.exists():
        raise IdtrackError(f"{path} does not exist. Check the name, and that its drive is there.")
    if not path.is_file():
        raise IdtrackError(f"{path} is a pipe or a device. Record to a file, and give that.")
    check_bytes(path)
    with path.open("rb") as file:
        if not file.read(1):
            raise IdtrackError(f"{path} is empty. Copy or record it again.")
    if image_kind(path) not in (None, "TIFF"):
        raise IdtrackError(f"{path} is a single image. Give the folder that holds all the frames.")


def _check_alike(parts: Sequence[Part]) -> None:
    def form(part: Part) -> str:
        return f"{part.shape[1]} x {part.shape[0]} pixels of {8 * part.dtype.itemsize} bits"

    for part in parts[1:]:
        if form(part) != form(parts[0]):
            raise IdtrackError(
                f"{part.path} has {form(part)}, but {parts[0].path} has {form(parts[0])}, so they "
                "are not parts of one recording. Track them separately."
            )


def _join_times(parts: Sequence[Part], fps: float) -> np.ndarray:
    """Each part begins one frame after the one before it ends."""
    pieces, start = [], 0.0
    for part in parts:
        rate = part.fps or fps
        pieces.append(start + (np.arange(part.frames) / rate if part.times is None else part.times))
        start = pieces[-1][-1] + 1 / rate
    return np.concatenate(pieces)


def listed_frames(frames: np.ndarray) -> str:
    """Such as '4, 10-12'."""
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    more = f" and more, {len(frames)} in all" if len(words) > _LISTED_STRETCHES else ""
    return ", ".join(words[:_LISTED_STRETCHES]) + more
