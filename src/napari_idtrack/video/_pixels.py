"""From a decoded frame to an upright array."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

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
        return cls(frame.height, frame.width, _form(frame.format.name).bits, turned, x < 0, y < 0)

    @property
    def upright_shape(self) -> tuple[int, int]:
        return (self.width, self.height) if self.transpose else (self.height, self.width)

    def brightness(self, frame: av.VideoFrame) -> np.ndarray:
        """(height, width), with black at 0 and white at the most that `bits` can hold."""
        form = _form(frame.format.name)
        if form.bits != self.bits or (luma := _plane(frame, form, 0)) is None:
            return self._upright(cv2.cvtColor(_rgb(frame, self.bits), cv2.COLOR_RGB2GRAY))
        if form.full_range or frame.color_range == ColorRange.JPEG:
            return self._upright(luma.copy())
        image = cv2.transform(luma, _to_full_range(self.bits))
        return self._upright(image if self.bits == 8 else np.minimum(image, (1 << self.bits) - 1))

    def colour(self, frame: av.VideoFrame) -> np.ndarray:
        """(height, width, 3) RGB, on the scale of `brightness`."""
        return self._upright(_rgb(frame, self.bits))

    def picture(self, frame: av.VideoFrame, colour: bool) -> Picture:
        """On the scale of `brightness`."""
        if not colour:
            return Picture(self.brightness(frame))
        form = _form(frame.format.name)
        if form.bits != self.bits or _plane(frame, form, 0) is None:
            return Picture.of(self.colour(frame), colour)
        if form.grey:
            return Picture.of(self.brightness(frame), colour)
        chroma = cv2.merge(_chroma(frame, form)).astype(np.float32)
        chroma -= 1 << (self.bits - 1)
        return Picture(self.brightness(frame), self._turned(chroma))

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
    form = _form(frame.format.name)
    if form.grey:
        return False
    if chroma := _chroma(frame, form):
        step = 1 << (form.bits - 8)
        tint = max(max(int(c.max()) / step - 128, 128 - int(c.min()) / step) for c in chroma)
    else:
        tint = int(np.ptp(_rgb(frame, 8), axis=2).max())
    return tint > _GREY_TOLERANCE


class _Form(NamedTuple):
    """What a pixel format says. Each question to a frame would cost time."""

    bits: int
    grey: bool
    planar: bool  # its first plane is the brightness
    full_range: bool  # always, and not only if the frame says so
    stored: np.dtype


@cache
def _form(name: str) -> _Form:
    form, grey = av.VideoFormat(name), name.startswith("gray")
    depths = [component.bits for component in form.components]
    planar = (grey or (name.startswith("yuv") and form.is_planar)) and depths[0] <= 16
    bits = min(max(8, *depths), 16)
    stored = np.dtype("u1" if bits == 8 else ">u2" if form.is_big_endian else "<u2")
    return _Form(bits, grey, planar, grey or name.startswith("yuvj"), stored)


@cache
def _to_full_range(bits: int) -> np.ndarray:
    step = 1 << (bits - 8)
    gain = ((1 << bits) - 1) / (219 * step)
    return np.array([[gain, -16 * step * gain]])


def _plane(frame: av.VideoFrame, form: _Form, number: int) -> np.ndarray | None:
    """A plane in the decoder's own memory, which must not be written to, if it can be read so."""
    if not form.planar or (plane := frame.planes[number]).line_size <= 0:  # it is bottom up
        return None
    rows = np.frombuffer(memoryview(plane), form.stored).reshape(plane.height, -1)[:, : plane.width]
    return rows if form.stored.isnative else rows.astype(np.uint16)


def _chroma(frame: av.VideoFrame, form: _Form) -> list[np.ndarray]:
    return [plane for number in (1, 2) if (plane := _plane(frame, form, number)) is not None]


def _rgb(frame: av.VideoFrame, bits: int) -> np.ndarray:
    # The default rounding is quicker, but darkens the picture by a level or two.
    flags = Interpolation.BILINEAR | Interpolation.ACCURATE_RND
    image = frame.to_ndarray(
        format="rgb24" if bits == 8 else "rgb48le", interpolation=flags, threads=library_threads()
    )
    return np.array(image, order="C") if bits == 8 else np.right_shift(image, 16 - bits)
