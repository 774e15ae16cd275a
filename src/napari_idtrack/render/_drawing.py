"""Identities, names and trails, drawn on a frame."""

import cv2
import numpy as np

from ..base._colours import identity_colours

_TRAIL_SECONDS = 1
_TRAIL_FRAMES = (5, 120)  # at least and at most, for time-lapse and for high-speed cameras
_SHIFT = 4  # OpenCV takes fractions of a pixel as so many bits
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_SMALLEST_TEXT = 10  # pixels
_TEXT_IN_BODIES, _TEXT_IN_FRAMES = 0.3, (1 / 80, 1 / 30)
_LIGHT = 140  # the brightness of a colour above which black is easier to read on it than white


class Drawing:
    """`xy` is (frames, animals, 2) and, like `body_length`, in pixels of a picture of `shape`."""

    def __init__(
        self,
        xy: np.ndarray,
        captions: list[str],
        body_length: float,
        fps: float,
        shape: tuple[int, int],
    ) -> None:
        self._xy, self._size = xy, np.array(shape[::-1])
        self._trail = int(np.clip(_TRAIL_SECONDS * fps, *_TRAIL_FRAMES))
        text = np.clip(_TEXT_IN_BODIES * body_length, *np.multiply(_TEXT_IN_FRAMES, max(shape)))
        text = max(_SMALLEST_TEXT, round(text))
        self._line, self._gap = max(1, round(text / 8)), text // 2
        self._colours = (255 * identity_colours(len(captions))).round().tolist()
        self._tags = [
            tag(caption, colour, text)[: shape[0], : shape[1]]
            for caption, colour in zip(captions, self._colours, strict=True)
        ]

    def draw(self, image: np.ndarray, frame: int) -> None:
        """Nothing is drawn for an animal that is missing, and no trail crosses a gap."""
        recent = self._xy[max(0, frame - self._trail) : frame + 1]
        known = np.isfinite(recent[..., 0])
        unbroken = np.logical_and.accumulate(known[::-1]).sum(axis=0)
        points = (np.nan_to_num(recent) * 2**_SHIFT).round().astype(np.int32)
        present = np.flatnonzero(known[-1]).tolist()
        for animal in present:
            trail, colour = points[-unbroken[animal] :, animal].copy(), self._colours[animal]
            cv2.polylines(image, [trail], False, colour, self._line, cv2.LINE_AA, _SHIFT)
            radius = (self._line + 1) << _SHIFT
            cv2.circle(image, trail[-1].tolist(), radius, colour, cv2.FILLED, cv2.LINE_AA, _SHIFT)
        for animal in present:  # last, so that no trail runs over a name
            patch, (x, y) = self._tags[animal], recent[-1, animal]
            height, width = patch.shape[:2]
            corner = np.round([x + self._gap, y - self._gap - height]).astype(int)
            left, top = corner.clip(0, self._size - (width, height))
            image[top : top + height, left : left + width] = patch


def sheet(height: int, width: int, colour: tuple[int, ...]) -> np.ndarray:
    """A picture of one colour."""
    return np.tile(np.array(colour, np.uint8), (1, width, 1)).repeat(height, axis=0)


def writing(
    text: str, ink: tuple[int, ...], paper: tuple[int, ...], height: int, width: int
) -> np.ndarray:
    """A strip of `width` with a line of ASCII, whose letters are smaller if they have to be."""
    weight, strip = max(1, height // 12), sheet(2 * height, width, paper)
    scale = cv2.getFontScaleFromHeight(_FONT, height, weight)
    scale *= min(1, 0.98 * width / cv2.getTextSize(text, _FONT, scale, weight)[0][0])
    cv2.putText(strip, text, (0, 3 * height // 2), _FONT, scale, ink, weight, cv2.LINE_AA)
    return strip


def tag(caption: str, colour: list[float], height: int) -> np.ndarray:
    """The caption on a patch of the identity's colour, which can be read on any floor."""
    weight, margin = max(1, round(height / 12)), max(2, height // 6)
    scale = cv2.getFontScaleFromHeight(_FONT, height, weight)
    (width, above), below = cv2.getTextSize(caption, _FONT, scale, weight)
    ink = np.zeros((2 * (above + below), width + 2 * margin), np.uint8)
    cv2.putText(ink, caption, (margin, 3 * above // 2), _FONT, scale, (255,), weight, cv2.LINE_AA)
    _, top, _, rows = cv2.boundingRect(ink)
    share = np.pad(ink[top : top + rows], ((margin, margin), (0, 0)))[..., None] / 255
    level = 0 if np.dot(colour, (0.3, 0.59, 0.11)) > _LIGHT else 255
    return np.asarray(share * level + (1 - share) * colour, np.uint8)
