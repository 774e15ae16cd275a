"""A video file as a part of a recording."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from pathlib import Path

import av
import numpy as np

from napari_idtrack.video._decoder import Decoder
from napari_idtrack.video._index import Index, build_index
from napari_idtrack.video._packets import BARE_FORMATS
from napari_idtrack.video._part import Picture
from napari_idtrack.video._pixels import Layout, has_colour

# Frames are kept as decoded, so that stepping back does not start from a key frame each time.
CACHE_BYTES = 128 * 2**20
# Once the steps back have used those up, more: it takes 512 MB to hold 85 frames of 2000 x 2000.
BACKWARDS_BYTES = 512 * 2**20
_SQUARE = 0.02  # the most by which a pixel's width and height may differ unremarked


class VideoFile:
    """See `Part`."""

    def __init__(self, path: Path) -> None:
        status = path.stat()
        index, layout, self._colour = _survey(path, (status.st_size, status.st_mtime_ns))
        self._index, self._layout = index, layout
        self._decoder: Decoder | None = None
        self._cache: OrderedDict[int, av.VideoFrame] = OrderedDict()

        self.path = path
        self.frames = index.frames
        self.shape: tuple[int, ...] = layout.upright_shape + ((3,) if self._colour else ())
        self.dtype: np.dtype = np.dtype(np.uint8 if layout.bits == 8 else np.uint16)
        self.fps = index.fps
        self.times = index.times
        self.key_frames = index.key_frames
        self.damaged: set[int] = set(index.lost.tolist())
        self.warnings: list[str] = []
        if index.packets.broken[-1]:
            self.warnings.append(f"{path.name} is cut short: it ends after {self.frames} frames.")
        if abs(index.pixel_aspect - 1) > _SQUARE:
            wide = 1 / index.pixel_aspect if layout.transpose else index.pixel_aspect
            self.warnings.append(
                f"The pixels of {path.name} are {wide:.3g} times as wide as they are high. "
                "Positions are in those pixels, so distances, speeds and angles are distorted. "
                f"Multiply x by {wide:.3g}, or convert the video to square pixels first."
            )
        stamped = index.packets.format not in BARE_FORMATS and self.frames > 1
        if stamped and self.times is None:
            self.warnings.append(
                f"The timestamps of {path.name} are missing or out of order, "
                "so its frames are taken as evenly spaced."
            )

    def read(self, k: int) -> np.ndarray:
        frame = self._cache.get(k)
        if frame is None:
            self._decoder = self._decoder or Decoder(self._index, self.damaged)
            budget = BACKWARDS_BYTES if k + 1 in self._cache else CACHE_BYTES
            frame = self._decoder.frame(k, partial(self._keep, budget))
        return self._layout.colour(frame) if self._colour else self._layout.brightness(frame)

    def pictures(
        self, frames: Iterable[int], threaded: bool, colour: bool, ends: Sequence[int] = ()
    ) -> Iterator[Picture]:
        with closing(Decoder(self._index, self.damaged, threaded, ends)) as decoder:
            for k in frames:
                yield self._layout.picture(decoder.frame(k), colour)

    def release(self) -> None:
        self._cache.clear()
        if self._decoder:
            self._decoder.close()
            self._decoder = None

    def _keep(self, budget: int, k: int, frame: av.VideoFrame) -> None:
        self._cache[k] = frame
        self._cache.move_to_end(k)
        room = max(1, budget // sum(abs(plane.buffer_size) for plane in frame.planes))
        while len(self._cache) > room:
            self._cache.popitem(last=False)


@lru_cache(maxsize=8)
def _survey(path: Path, version: tuple[int, int]) -> tuple[Index, Layout, bool]:
    """Remembered, since the viewer and the engine open the same file, and this reads all of it."""
    index = build_index(path)
    keys = index.key_frames
    samples = sorted({0, int(keys[len(keys) // 2]), int(keys[-1])})
    with closing(Decoder(index, set(), ends=samples)) as decoder:
        layout = Layout.of(decoder.frame(0))
        frames = (decoder.frame(k) for k in samples)
        return index, layout, any(has_colour(frame) for frame in frames if not frame.is_corrupt)
