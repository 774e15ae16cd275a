"""From the user's clicks to the bodies that they are on."""

import cv2
import numpy as np

from ...detect._blobs import inside, paint
from ...detect._detector import FrameBlobs
from ...detect._images import as_mask, disc, scaled
from ...detect._runs import Runs
from .._steady import SteadyView
from ._network import planes
from ._patches import PICTURE

_FINE = 48  # pixels to a body length, at the most, at which a body is outlined
_FITTING = (0.5, 1.6)  # body lengths: the extent of a shape that may be one animal
_SURE, _LIKELY = 0.08, 0.25  # body lengths from a click: its own shade, and a guess at the body
_GRAIN = 0.025  # body lengths: finer detail is blurred away
_TYPICAL = 0.6  # body lengths from a click at which even its own shade counts as the surroundings
_VAGUE, _UNKNOWN = (
    0.1,
    0.2,
)  # body lengths in which nothing is taught: around an outline, or a guess
_LENGTH_IN_BLURS = 4.5  # a body stands out most in a difference of Gaussians of this scale
_FEWEST_PIXELS = 14  # across the picture, so that no animal is longer than half of it
_SLIM = 2.5  # a body's length over its width
_SEEKING_BLUR = 1.5  # pixels


def length_at(views: list[SteadyView], points: list[np.ndarray]) -> float:
    """The length at which the clicked things stand out most. All are in widths of the frame."""
    full, strengths = views[0].floor.shape, {}
    for zoom in 0.8 ** np.arange(np.log(min(full) / _FEWEST_PIXELS) / np.log(1 / 0.8)).clip(0):
        shape, found = scaled(full, zoom), []
        for view, xy in zip(views, points, strict=True):
            picture = np.ascontiguousarray(planes(view, shape)[..., PICTURE])
            narrow, wide = (
                cv2.GaussianBlur(picture, (0, 0), _SEEKING_BLUR * s) for s in (0.8, 1.25)
            )
            peaks = cv2.dilate(np.linalg.norm(narrow - wide, axis=2), disc(3))
            found.extend(peaks[_pixels(xy, shape)])
        strengths[_LENGTH_IN_BLURS * _SEEKING_BLUR / shape[1]] = np.median(found)
    length = float(max(strengths, key=strengths.__getitem__, default=0.5))

    # A slim body stands out most at its width, so it is outlined to find its length.
    slim, shape = [], scaled(full, min(1, _FINE / (_SLIM * length * full[1])))
    for view, xy in zip(views, points, strict=True):
        bodies = bodies_at(view, xy, _SLIM * length, None, shape)
        for number in np.unique(bodies[bodies > 0]):
            short, long = sorted(cv2.minAreaRect(cv2.findNonZero(as_mask(bodies == number)))[1])
            if long > _SLIM * (short + 1):
                slim.append((long + 1) / shape[1])
    return float(np.median(slim)) if 2 * len(slim) > sum(map(len, points)) else length


def bodies_at(
    view: SteadyView,
    points: np.ndarray,
    length: float,
    found: FrameBlobs | None,
    shape: tuple[int, int],
) -> np.ndarray:
    """Labels of this shape, as in `Lesson`. `points` and `length` are in widths of the frame.

    A blob that a detector has `found` in the view is taken if it has the right size. Otherwise the
    body is what looks like the clicked place and unlike its surroundings.
    """
    reduced = view.floor.shape
    fine = scaled(reduced, min(1, _FINE / (length * reduced[1])))
    length, clicks = length * fine[1], np.column_stack(_pixels(points, fine))
    blobs = np.zeros(fine, np.uint16)
    if found:
        rows, columns, blob = inside(found.pixels)
        blobs = paint(rows, columns, blob + 1, (reduced[0], reduced[1]), fine)
    picture = cv2.GaussianBlur(planes(view, fine)[..., PICTURE], (0, 0), _GRAIN * length)
    labels, vague = np.zeros(fine, np.float32), np.zeros(fine, np.uint8)
    for number, click in enumerate(clicks):
        first = np.maximum(click - int(1.2 * length) - 2, 0)
        box = tuple(slice(a, b + int(1.2 * length) + 3) for a, b in zip(first, click, strict=True))
        places = np.indices(blobs[box].shape).transpose(1, 2, 0) + first
        near = clicks[np.abs(clicks - click).max(axis=1) < 3 * length + 6]
        away = np.linalg.norm(places - click, axis=2) / length
        own = (
            away * length <= np.linalg.norm(places[..., None, :] - near, axis=3).min(axis=2) + 1e-6
        )
        blob = _blob_at(blobs[box], away)
        body, margin = blob & own, _VAGUE
        if not _fits(body, length):
            seen, body = body, _grown(picture[box], away, own, length)
            body &= np.sum(body & seen) >= seen.sum() / 2  # else it has grown into the floor
            if not body.any():
                # A click may be on a head, so a middle is guessed only where nothing is seen.
                body, margin = own & (away <= _LIKELY) & ~blob.any(), _UNKNOWN
            unknown = as_mask(body | blob)
            vague[box][cv2.dilate(unknown, disc(2 * margin * length + 1)) > 0] = 1
        labels[box][body] = number + 1
    labels[(labels == 0) & (vague > 0)] = -1
    return cv2.resize(labels, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT).astype(np.int16)


def _pixels(points: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    x, y = (points * shape[1]).astype(int).T
    return y.clip(0, shape[0] - 1), x.clip(0, shape[1] - 1)


def _blob_at(blobs: np.ndarray, away: np.ndarray) -> np.ndarray:
    nearest = np.where(blobs > 0, away, np.inf)
    return np.asarray((blobs == blobs.flat[nearest.argmin()]) & (nearest.min() < _LIKELY))


def _fits(body: np.ndarray, length: float) -> bool:
    if not body.any():
        return False
    extent = 2 * cv2.minEnclosingCircle(cv2.findNonZero(as_mask(body)))[1] + 1
    return _FITTING[0] < extent / length < _FITTING[1]


def _grown(picture: np.ndarray, away: np.ndarray, own: np.ndarray, length: float) -> np.ndarray:
    """Of the fitting shapes that have the clicked shade, the one with the sharpest outline."""
    shade = np.median(picture[away <= max(_SURE, away.min())], axis=0)
    unlike = np.linalg.norm(picture - shade, axis=2)
    unlike /= np.median(unlike[own & (away < 2 * _TYPICAL)]) + 1
    edges = cv2.morphologyEx(unlike, cv2.MORPH_GRADIENT, disc(3))
    best, sharpest = np.zeros_like(own), 0.0
    for limit in np.linspace(0.2, 1.4, 13):
        alike = as_mask(own & (unlike + 0.5 * (away / _TYPICAL) ** 3 < limit))
        alike = Runs.of(alike).tidied(_SURE * length, 1.5 * _SURE * length).mask()
        body = _blob_at(cv2.connectedComponents(alike)[1], away) & own
        if _fits(body, length):
            outline = cv2.morphologyEx(as_mask(body), cv2.MORPH_GRADIENT, disc(3)) > 0
            if (sharpness := float(edges[outline].mean())) > sharpest:
                best, sharpest = body, sharpness
    return best
