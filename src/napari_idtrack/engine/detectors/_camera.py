"""How the camera has moved, measured by aligning a frame with a reference picture."""

import cv2
import numpy as np

from ..detect._images import resized, scaled

STILL = np.eye(2, 3)

_SIDES = (80, 160, 320, 640)  # pixels along the longer side, from coarse to fine
_CELLS = 48  # along the longer side. Each gives one point, so animals stay a minority.
_STEPS = 6  # of Gauss-Newton at each size, at most
_SETTLED = 0.03  # pixels
_FLAT = 3.0  # grey levels: detail fainter than this is mostly noise
_OUTLIER = 0.35  # the difference in `_detail` at which a point counts a quarter
_BETTER = 0.85  # a move is believed if it leaves at most this share of the misfit


class Camera:
    """Safe to use from several threads."""

    def __init__(self, reference: np.ndarray) -> None:
        self._shape = reference.shape
        shapes = {scaled(self._shape, min(1, side / max(self._shape))) for side in _SIDES}
        self._levels = [_Level(image) for image in _pyramid(reference, sorted(shapes))]

    def move(self, grey: np.ndarray) -> np.ndarray:
        """The (2, 3) affine map from places in the reference to places in a frame of its size."""
        images = _pyramid(grey, [level.shape for level in self._levels])
        finest, last = self._levels[-1], images[-1]
        second = min(1, len(images) - 1)
        leap = self._levels[second].leap(images[second])
        best, least = STILL, _BETTER * finest.misfit(last, np.zeros((2, 3)))
        # Steps from standing still find a small move, and steps from the leap a large one.
        for start in [0 * leap, leap] if np.abs(leap).max() > 2 / _SIDES[0] else [leap]:
            warp = start
            for level, image in zip(self._levels, images, strict=True):
                warp = level.refined(image, warp)
            if (misfit := finest.misfit(last, warp)) < least:
                best, least = self._in_pixels(warp), misfit
        return best

    def _in_pixels(self, warp: np.ndarray) -> np.ndarray:
        centre, linear = (np.array(self._shape[::-1]) - 1) / 2, warp[:, :2]
        shift = warp[:, 2] * max(self._shape) - linear @ centre
        return np.asarray(STILL + np.column_stack([linear, shift]))


def displacement(move: np.ndarray, shape: tuple[int, ...]) -> float:
    """How far a move takes the middle half of the picture, in pixels, at the most."""
    corners = np.array([[x, y, 4] for x in (1, 3) for y in (1, 3)]) / 4 * [*shape[1::-1], 1]
    return float(np.linalg.norm(corners @ (move - STILL).T, axis=1).max())


def moved(
    image: np.ndarray, move: np.ndarray, back: bool = False, outside: float | None = None
) -> np.ndarray:
    """An image in the reference's place as the frame shows it, or the other way `back`.

    What comes into view has the value `outside`, or else that of the image's edge.
    """
    if np.array_equal(move, STILL):
        return image
    flags = cv2.INTER_LINEAR | (cv2.WARP_INVERSE_MAP if back else 0)
    border = cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT
    return cv2.warpAffine(image, move, image.shape[1::-1], None, flags, border, (outside or 0,))


class _Level:
    """The reference at one size.

    A `warp` gives each place's displacement. Both are measured from the picture's centre, in
    lengths of its longer side, so that one warp serves all sizes.
    """

    def __init__(self, image: np.ndarray) -> None:
        self.shape, self._image, self._side = image.shape, image, max(image.shape)
        slopes = np.dstack([cv2.Sobel(image, cv2.CV_32F, dx, 1 - dx, scale=1 / 8) for dx in (1, 0)])
        y, x = _steepest(np.linalg.norm(slopes, axis=2), max(self._side // _CELLS, 1))
        self._xy, self._values = np.array([x, y], float), image[y, x]
        centred = (self._xy.T - (np.array(image.shape[::-1]) - 1) / 2) / self._side
        self._places = np.column_stack([centred, np.ones(len(x))])
        self._jacobian = (slopes[y, x, :, None] * self._places[:, None]).reshape(-1, 6)

    def leap(self, image: np.ndarray) -> np.ndarray:
        """The likeliest plain shift, however large."""
        warp = np.zeros((2, 3))
        if min(self.shape) > 1:
            window = cv2.createHanningWindow(self.shape[::-1], cv2.CV_32F)
            warp[:, 2] = cv2.phaseCorrelate(self._image * window, image * window)[0]
        return np.nan_to_num(warp) / self._side

    def refined(self, image: np.ndarray, warp: np.ndarray) -> np.ndarray:
        for _ in range(_STEPS):
            error = self._errors(image, warp)
            weighted = self._jacobian.T / (1 + (error / _OUTLIER) ** 2) ** 2
            normal = weighted @ self._jacobian
            # Damped, since a round or empty arena says nothing about some moves.
            normal += np.eye(6) * (2e-3 * np.trace(normal) + 1e-6)
            step = np.linalg.solve(normal, weighted @ error).reshape(2, 3)
            warp = warp - step / self._side
            if np.abs(step).max() < _SETTLED:
                break
        return warp

    def misfit(self, image: np.ndarray, warp: np.ndarray) -> float:
        squares = (self._errors(image, warp) / _OUTLIER) ** 2
        # The constant keeps a chance gain on a perfect fit from counting as a move.
        return float(np.mean(squares / (1 + squares))) + 0.02

    def _errors(self, image: np.ndarray, warp: np.ndarray) -> np.ndarray:
        x, y = (self._xy + self._side * warp @ self._places.T).astype(np.float32)[:, None]
        seen = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return np.asarray(seen[0] - self._values)


def _pyramid(grey: np.ndarray, shapes: list[tuple[int, int]]) -> list[np.ndarray]:
    images = []
    for shape in shapes[::-1]:
        grey = resized(grey, shape)
        images.append(_detail(grey.astype(np.float32)))
    return images[::-1]


def _detail(image: np.ndarray) -> np.ndarray:
    """Fine detail at the same strength everywhere, whatever the light."""
    detail = cv2.GaussianBlur(image, (5, 5), 1) - cv2.blur(image, (9, 9))
    return np.asarray(detail / (cv2.blur(np.abs(detail), (9, 9)) + _FLAT))


def _steepest(slope: np.ndarray, cell: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of the steepest pixel in each square cell."""
    rows, columns = (-(-side // cell) for side in slope.shape)
    padded = np.full((rows * cell, columns * cell), -1.0)
    padded[: slope.shape[0], : slope.shape[1]] = slope
    best = padded.reshape(rows, cell, columns, cell).swapaxes(1, 2).reshape(rows, columns, -1)
    down, across = np.divmod(best.argmax(axis=2), cell)
    top, left = np.indices((rows, columns)) * cell
    return (top + down).ravel(), (left + across).ravel()
