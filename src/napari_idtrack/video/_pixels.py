"""From a decoded frame to an upright array."""

from dataclasses import dataclass
from functools import cache

import av
import cv2
import numpy as np
from av.sidedata.sidedata import Type
from av.video.reformatter import ColorRange, Interpolation

from napari_idtrack.base._cores import library_threads
from napari_idtrack.video._part import Picture

# Compression leaves about this much tint, of 255, in a grey picture.
_GREY_TOLERANCE = 6


@dataclass(frozen=True)
class Layout:
    """How a file's frames are stored, and how they are turned to be shown."""

    height: int  # as stored
    width: int
    bits: int
    transpose: bool
    flip_x: bool  # after transposing
    flip_y: bool

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "Layout":
        a, b, c, d = 1, 0, 0, 1
        if (matrix := frame.side_data.get(Type.DISPLAYMATRIX)) is not None:
            # It takes (x, y) to (ax + cy, bx + dy).
            a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        turned = abs(b) > abs(a)
        x, y = (c, b) if turned else (a, d)
        return cls(frame.height, frame.width, _bits(frame), turned, x < 0, y < 0)

    @property
    def upright_shape(self) -> tuple[int, int]:
        return (self.width, self.height) if self.transpose else (self.height, self.width)

    def brightness(self, frame: av.VideoFrame) -> np.ndarray:
        """(height, width), with black at 0 and white at the most that `bits` can hold."""
        if not self._is_planar(frame):
            return self._upright(cv2.cvtColor(_rgb(frame, self.bits), cv2.COLOR_RGB2GRAY))
        luma = _plane(frame, 0)
        if _is_full_range(frame):
            return self._upright(luma.copy())
        step = 1 << (self.bits - 8)
        white = (1 << self.bits) - 1
        gain = white / (219 * step)
        image = cv2.transform(luma, np.array([[gain, -16 * step * gain]]))
        return self._upright(image if self.bits == 8 else np.minimum(image, white))

    def colour(self, frame: av.VideoFrame) -> np.ndarray:
        """(height, width, 3) RGB, on the scale of `brightness`."""
        return self._upright(_rgb(frame, self.bits))

    def picture(self, frame: av.VideoFrame, colour: bool) -> Picture:
        """On the scale of `brightness`."""
        if colour and not self._is_planar(frame):
            return Picture.of(self.colour(frame), colour)
        grey = self.brightness(frame)
        if not colour or frame.format.name.startswith("gray"):
            return Picture.of(grey, colour)
        chroma = cv2.merge([_plane(frame, 1), _plane(frame, 2)]).astype(np.float32)
        chroma -= 1 << (self.bits - 1)
        return Picture(grey, self._turned(chroma))

    def _is_planar(self, frame: av.VideoFrame) -> bool:
        return _bits(frame) == self.bits and _has_luma_plane(frame)

    def _upright(self, image: np.ndarray) -> np.ndarray:
        if image.shape[:2] != (self.height, self.width):
            image = cv2.resize(image, (self.width, self.height), interpolation=cv2.INTER_AREA)
        return self._turned(image)

    def _turned(self, image: np.ndarray) -> np.ndarray:
        if self.transpose:
            image = cv2.transpose(image)
        if self.flip_x or self.flip_y:
            image = cv2.flip(image, -1 if self.flip_x and self.flip_y else int(self.flip_x))
        return image


def has_colour(frame: av.VideoFrame) -> bool:
    if frame.format.name.startswith("gray"):
        return False
    if _has_luma_plane(frame):
        step = 1 << (_bits(frame) - 8)
        chroma = [_plane(frame, 1), _plane(frame, 2)]
        tint = max(max(int(c.max()) / step - 128, 128 - int(c.min()) / step) for c in chroma)
    else:
        tint = int(np.ptp(_rgb(frame, 8), axis=2).max())
    return tint > _GREY_TOLERANCE


def _bits(frame: av.VideoFrame) -> int:
    return _form(frame.format.name)[0]


def _has_luma_plane(frame: av.VideoFrame) -> bool:
    return _form(frame.format.name)[1] and frame.planes[0].line_size > 0  # else it is bottom up


@cache
def _form(name: str) -> tuple[int, bool]:
    """The bits of a pixel format, and whether its first plane is the brightness."""
    form = av.VideoFormat(name)
    bits = [component.bits for component in form.components]
    planar = name.startswith("gray") or (name.startswith("yuv") and form.is_planar)
    return min(max(8, *bits), 16), planar and bits[0] <= 16


def _is_full_range(frame: av.VideoFrame) -> bool:
    return frame.format.name.startswith(("gray", "yuvj")) or frame.color_range == ColorRange.JPEG


def _plane(frame: av.VideoFrame, number: int) -> np.ndarray:
    """A plane in the decoder's own memory, which must not be written to."""
    plane = frame.planes[number]
    dtype = np.dtype("u1" if _bits(frame) == 8 else ">u2" if frame.format.is_big_endian else "<u2")
    rows = np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1)
    return rows[:, : plane.width].astype(dtype.newbyteorder("="), copy=False)


def _rgb(frame: av.VideoFrame, bits: int) -> np.ndarray:
    # The default rounding is quicker, but darkens the picture by a level or two.
    flags = Interpolation.BILINEAR | Interpolation.ACCURATE_RND
    image = frame.to_ndarray(
        format="rgb24" if bits == 8 else "rgb48le", interpolation=flags, threads=library_threads()
    )
    return np.array(image, order="C") if bits == 8 else np.right_shift(image, 16 - bits)
