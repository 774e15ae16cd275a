"""The pictures of an overview: a frame, one animal from close, and the paths. All are RGB."""

import cv2
import numpy as np

from ..base._colours import identity_colours
from ..result._record import Report
from ..video._part import Picture
from ._drawing import Drawing, tag

_MOST_POINTS, _STRETCHES = 30_000, 4  # longer paths are drawn in so many parts
_MOST_NUMBERED = 40  # the numbers of more animals would hide them
_CLOSE_UP_BODIES = 1.8
_FAR = 100_000  # pixels: an import's positions may lie anywhere, and OpenCV takes 32 bits
_NO_VIDEO, _SURPLUS = 60, (150, 150, 150)
_DIMMED = 0.45  # the brightness of the frame beneath the paths
_THIN = 40  # pixels: a shorter body gets a thin outline


class Panels:
    """`xy` is (frames, animals, 2). Frames are shown at `zoom`, and `gain` times as bright."""

    def __init__(self, xy: np.ndarray, report: Report, zoom: float, gain: float = 1) -> None:
        self._xy, self._report, self._zoom, self._gain = xy, report, zoom, gain
        height, width = (max(1, int(side * zoom + 1e-6)) for side in report.frame_shape)
        self._size = width, height
        colours = np.vstack([(0, 0, 0), 255 * identity_colours(report.animals), _SURPLUS])
        self._colours = colours.round().astype(np.uint8)  # by label
        self._numbers = [str(identity) for identity in range(1, report.animals + 1)]

    def frame(self, frame: int, picture: Picture | None, labels: np.ndarray | None) -> np.ndarray:
        """With outlines and numbers. For `labels`, see `identity_labels`."""
        image = self._whole(picture)
        if labels is not None:
            small = cv2.resize(labels, self._size, interpolation=cv2.INTER_NEAREST_EXACT)
            self._outline(image, small, self._report.body_length * self._zoom)
        if labels is None or self._report.animals <= _MOST_NUMBERED:
            self._mark(image, self._zoomed(self._xy[frame]))
        return image

    def close_up(
        self, frame: int, animal: int, picture: Picture, labels: np.ndarray | None, side: int
    ) -> np.ndarray:
        """A square around the animal of this column."""
        zoom = side / (_CLOSE_UP_BODIES * self._report.body_length)
        corner = self._xy[frame, animal] - (side - 1) / 2 / zoom

        def cut(plane: np.ndarray, interpolation: int) -> np.ndarray:
            ratio = np.divide(plane.shape[1::-1], self._report.frame_shape[::-1])
            inverse = np.column_stack([np.diag(ratio / zoom), (corner + 0.5) * ratio - 0.5])
            flags = interpolation | cv2.WARP_INVERSE_MAP
            return cv2.warpAffine(plane, inverse, (side, side), flags=flags)

        planes = (cut(plane, cv2.INTER_LINEAR) for plane in picture if plane is not None)
        image = self._rgb(*planes)
        if labels is None:
            self._dot(image, np.full(2, side / 2), animal)
        else:
            self._outline(image, cut(labels, cv2.INTER_NEAREST), side / _CLOSE_UP_BODIES)
        number = tag(self._numbers[animal], self._colours[animal + 1].tolist(), side // 10)
        image[: number.shape[0], : number.shape[1]] = number
        return image

    def paths(
        self, shown: np.ndarray, frame: int, picture: Picture | None
    ) -> tuple[np.ndarray, bool]:
        """Those of the frames `shown`, over one that is dimmed; and whether that is all of them."""
        image = cv2.convertScaleAbs(self._whole(picture), alpha=_DIMMED if picture else 1)
        most = _MOST_POINTS // self._report.animals
        if not (is_all := len(shown) <= most):
            length = most // _STRETCHES
            starts = np.linspace(0, len(shown) - length, _STRETCHES).astype(int)
            shown = shown[(starts[:, None] + np.arange(length)).ravel()]
        xy, now = self._zoomed(self._xy[shown]), self._zoomed(self._xy[frame])
        for animal, colour in enumerate(self._colours[1:-1].tolist()):
            if len(seen := np.flatnonzero(np.isfinite(xy[:, animal, 0]))):
                points = xy[seen, animal].round().astype(np.int32)
                stretches = np.split(points, np.flatnonzero(np.diff(shown[seen]) > 1) + 1)
                # A line of one point is not drawn, and an animal may be seen only now and then.
                lines = [line if len(line) > 1 else line.repeat(2, axis=0) for line in stretches]
                cv2.polylines(image, lines, False, colour, 1, cv2.LINE_AA)
                if np.isnan(now[animal, 0]):
                    now[animal] = xy[seen[-1], animal]
        self._mark(image, now)
        return image, is_all

    def _zoomed(self, xy: np.ndarray) -> np.ndarray:
        return np.asarray((xy + 0.5) * self._zoom - 0.5).clip(-_FAR, _FAR)

    def _mark(self, image: np.ndarray, xy: np.ndarray) -> None:
        """A dot at each of the (animals, 2) places, and its number if there are few."""
        if len(xy) <= _MOST_NUMBERED:
            length, fps = self._report.body_length * self._zoom, self._report.fps
            Drawing(xy[None], self._numbers, length, fps, self._size[::-1]).draw(image, 0)
            return
        for animal in np.flatnonzero(np.isfinite(xy[:, 0])).tolist():
            self._dot(image, xy[animal], animal)

    def _dot(self, image: np.ndarray, xy: np.ndarray, animal: int) -> None:
        place, colour = xy.round().astype(int).tolist(), self._colours[animal + 1].tolist()
        cv2.circle(image, place, 2, colour, cv2.FILLED, cv2.LINE_AA)

    def _outline(self, image: np.ndarray, labels: np.ndarray, length: float) -> None:
        """Just outside each body, so that a small one can still be seen."""
        grown = cv2.dilate(labels, np.ones((3, 3), np.uint8), iterations=1 + (length >= _THIN))
        edge = np.flatnonzero(grown != labels)
        image.reshape(-1, 3)[edge] = self._colours[grown.ravel()[edge].astype(int)]

    def _whole(self, picture: Picture | None) -> np.ndarray:
        if picture is None:
            return np.full((*self._size[::-1], 3), _NO_VIDEO, np.uint8)
        return self._rgb(*(self._resized(plane) for plane in picture if plane is not None))

    def _resized(self, plane: np.ndarray) -> np.ndarray:
        """Halving first is as smooth as averaging areas, and several times as quick."""
        while plane.shape[1] >= 2 * self._size[0] and len(plane) > 1:
            plane = cv2.resize(plane, (plane.shape[1] // 2, len(plane) // 2))
        return cv2.resize(plane, self._size)

    def _rgb(self, grey: np.ndarray, chroma: np.ndarray | None = None) -> np.ndarray:
        grey = cv2.convertScaleAbs(grey, alpha=self._gain)
        if chroma is None:
            return cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
        blue, red = cv2.split((chroma * self._gain + 128.5).clip(0, 255).astype(np.uint8))
        return cv2.cvtColor(cv2.merge([grey, red, blue]), cv2.COLOR_YCrCb2RGB)
