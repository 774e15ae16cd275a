"""Finding animals that rest for so long that they are part of the background."""

import cv2
import numpy as np

from ...base._progress import Work
from ..detect._images import as_mask, disc, scaled
from ..detect._light import Exposure
from ._contrast import ContrastDetector
from ._steady import Steadied
from ._taught import Taught
from .learning._examples import bodies_at
from .learning._network import NetworkDetector, animals_in, planes
from .learning._patches import BODY, CHANGE, PICTURE
from .learning._teaching import Course, train

_AREA = (0.3, 2.2)  # of the usual area
_RIM = 0.12  # body lengths around a resting animal that are painted over too
_BLUR = 0.06  # body lengths
_OUTLINE = 0.4  # of the change that a typical animal makes
_STANDING_OUT = 0.15  # the least logarithm of the factor by which an animal adds edges to its place
_UNCHANGED = 0.4  # of its contrast with its surroundings: a resting animal changes its place less
_LIKE_AN_ANIMAL = 1.0  # log-odds of a core, and its lead over the next mark


def by_examples(steadied: Steadied, examples: dict[int, np.ndarray], length: float) -> np.ndarray:
    """A mask of the clicked animals that the background shows too. See `Expected` for the units."""
    background, shape = (
        steadied.background,
        scaled(steadied.shape, min(1, 2 * BODY / (length * steadied.shape[1]))),
    )
    plain, mask = background.compared(background.picture), np.zeros(shape, bool)
    usual, pixels = planes(plain, shape)[..., PICTURE], length * shape[1]
    for sample, points in examples.items():
        seen = planes(steadied.view(sample), shape)[..., PICTURE]
        bodies = bodies_at(steadied.view(sample), points, length, None, shape)
        resting = []
        for number in np.unique(bodies[bodies > 0]).tolist():
            own = bodies == number
            around = (_with_rim(as_mask(own), 3 * pixels) > 0) & (bodies == 0)
            floor = np.median(seen[around], axis=0) if around.any() else 0
            change, contrast = (
                np.median(np.linalg.norm(seen[own] - other, axis=1))
                for other in (usual[own], floor)
            )
            if change < _UNCHANGED * contrast:
                resting.append(number - 1)
                mask |= own
        if resting:
            mask |= bodies_at(plain, points[resting], length, None, shape) > 0
    return _with_rim(as_mask(mask), pixels)


def by_earlier(steadied: Steadied, taught: Taught, most: int | None) -> np.ndarray:
    """A mask of the animals that a taught detector sees in this background, against its own."""
    settings, own = taught.settings, taught.background
    assert settings.body_length
    detector = ContrastDetector(settings, taught.shape, Exposure(0, 0), own)
    if settings.detector == "network":
        learned = own, taught.learned.weights, float(taught.learned.zoom)
        detector = NetworkDetector(settings, taught.shape, Exposure(0, 0), *learned)
    runs = detector.runs(own.view(steadied.background.picture))
    count, shapes = cv2.connectedComponents(runs.mask())
    chosen = 1 + np.argsort(-np.bincount(shapes.ravel(), minlength=count)[1:])[:most]
    length = settings.body_length * shapes.shape[1] / taught.shape[1]
    return _with_rim(as_mask(np.isin(shapes, chosen)), length)


def by_ghosts(course: Course, most: int) -> np.ndarray:
    """A mask of the places, at `most` so many, that animals in the background sometimes leave.

    An animal adds edges to the place where it is. Its ghost changes a place as much, but takes
    edges away.
    """
    steadied, blur = course.steadied, _BLUR * course.length
    usual = np.ascontiguousarray(_background(course)[..., PICTURE])
    before, seen, of_animals = _edges(usual), [], []
    for sample in np.flatnonzero(steadied.spread).tolist():
        picture = np.ascontiguousarray(planes(steadied.view(sample), course.shape)[..., PICTURE])
        change = cv2.GaussianBlur(np.linalg.norm(picture - usual, axis=2), (0, 0), blur)
        seen.append((change.astype(np.float16), _edges(picture).astype(np.float16)))
        if (animals := course.labels.get(sample, np.zeros(1)) > 0).any():
            around = _with_rim(as_mask(animals), course.length) > 0
            added = np.log(seen[-1][1][around].sum(dtype=float) / before[around].sum())
            of_animals.append((np.quantile(change[animals], 0.75), added))
    strength, added = np.median(of_animals or [(0, 0)], axis=0)
    votes = np.zeros(course.shape, np.float32)
    for change, edges in seen if added > _STANDING_OUT else ():
        count, shapes = cv2.connectedComponents(as_mask(change > _OUTLINE * strength))
        around = cv2.dilate(shapes.astype(np.float32), disc(3)).astype(int).ravel()
        now, then = (np.bincount(around, image.ravel(), count) for image in (edges, before))
        size = np.bincount(shapes.ravel()) / course.area
        ghost = (
            (now * np.exp(max(added / 2, _STANDING_OUT)) < then)
            & (size > _AREA[0])
            & (size < _AREA[1])
        )
        votes += ghost[shapes] & (shapes > 0)
    count, places = cv2.connectedComponents(as_mask(votes > 0))
    chosen = 1 + np.argsort(-np.bincount(places.ravel(), votes.ravel(), count)[1:])[:most]
    return _with_rim(as_mask(np.isin(places, chosen)), course.length)


def by_appearance(course: Course, lacking: int, allowed: np.ndarray) -> Work[np.ndarray]:
    """A mask of at most `lacking` things in the background that look like the known animals.

    The network is told that nothing in the background is an animal, so it only sees one in what it
    cannot tell from them. Where more marks look as much like one, none is taken.
    """
    model = yield from train(course, blind=True)
    odds = model.odds(_background(course))
    count, shapes = cv2.connectedComponents(animals_in(odds, course.shape) & allowed)
    size, best = np.bincount(shapes.ravel()) / course.area, np.full(count, -np.inf)
    np.maximum.at(best, shapes[shapes > 0], odds[1][shapes > 0])
    best[(size < _AREA[0]) | (size > _AREA[1])] = -np.inf
    rival = np.sort(best)[::-1][lacking:].max(initial=0)
    chosen = np.flatnonzero(best > rival + _LIKE_AN_ANIMAL)
    return _with_rim(as_mask(np.isin(shapes, chosen)), course.length)


def _background(course: Course) -> np.ndarray:
    """Its planes."""
    background = course.steadied.background
    seen = planes(background.compared(background.picture), course.shape)
    seen[..., CHANGE] = 0
    return seen


def _edges(picture: np.ndarray) -> np.ndarray:
    steps = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, disc(3))
    return np.asarray(np.linalg.norm(steps, axis=2) + 1)


def _with_rim(mask: np.ndarray, length: float) -> np.ndarray:
    return cv2.dilate(mask, disc(2 * _RIM * length + 2))
