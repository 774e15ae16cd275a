"""Animals that lie so still that they became part of the floor, found by their shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..detect._blobs import Blobs, inside
from ..detect._census import BlobStatistics
from ..detect._extract import extract
from ..detect._floor import Floor
from ..detect._images import disc, resized, scaled
from ..detect._runs import Runs

_REACHES = (1.0, 3.0)  # body lengths: the widest shapes that each pass looks for
_LOOK_ALIKE = 1.0  # the most `_unlikeness` of a still shape that counts even with no animal lacking
_POSSIBLE = 2.5  # and of one that counts where an animal is lacking
_ALWAYS = 0.8  # share of the samples
_SIZE_RANGE = (0.2, 12.0)  # typical areas


@dataclass(frozen=True)
class _Shapes:
    """Marks on the floor that have the animals' polarity."""

    blobs: Blobs
    labels: np.ndarray  # image of blob numbers from 1
    beneath: np.ndarray  # the floor without any of them

    def removed_from(self, floor: Floor, chosen: np.ndarray, margin: float) -> Floor:
        mask = np.concatenate([[False], chosen]).astype(np.uint8)[self.labels]
        return Floor(
            np.where(cv2.dilate(mask, disc(margin)), self.beneath, floor.image), floor.dark
        )


def without_fidgeters(
    floor: Floor, frames: list[np.ndarray], arenas: np.ndarray, edge: float, census: BlobStatistics
) -> Floor:
    """Remove the part of an animal that it never leaves: it has a changing part beside it."""
    length, contrast = census.usual(census.blobs.length), census.usual(census.blobs.contrast)
    for shapes in _shapes(floor, arenas, edge, length, 0, _REACHES[-1:]):
        limit, blobs = floor.limit(edge), shapes.blobs
        near = cv2.dilate(shapes.labels, disc(5))
        where = np.flatnonzero(near)
        stirring = np.zeros(len(blobs))
        for frame in frames:
            changed = floor.difference(frame).image().ravel()[where] >= limit.ravel()[where]
            beside = np.bincount(near.ravel()[where], changed, len(blobs) + 1)[1:]
            stirring += beside > 0.15 * np.sqrt(blobs.area) + 2
        chosen = (stirring >= _ALWAYS * len(frames)) & (blobs.contrast > 0.8 * contrast)
        chosen &= (blobs.length < 5 * length) & (blobs.area > 0.1 * census.usual(census.blobs.area))
        floor = shapes.removed_from(floor, chosen, 7)
    return floor


def without_sleepers(
    floor: Floor,
    arenas: np.ndarray,
    edge: float,
    trim: float,
    census: BlobStatistics,
    lacking: np.ndarray,
) -> Floor:
    """Remove shapes just like the moving animals, then the likeliest for each arena's `lacking`."""
    length, area = census.usual(census.blobs.length), census.usual(census.blobs.area)
    lacking, taken = lacking.copy(), np.zeros(floor.image.shape, bool)
    for shapes in _shapes(floor, arenas, edge, length, trim, _REACHES):
        blobs = shapes.blobs
        size = np.log(blobs.area / area)
        unlike = _unlikeness(shapes, census)
        unlike[(size < np.log(_SIZE_RANGE[0])) | (size > np.log(_SIZE_RANGE[1]))] = np.inf
        unlike[np.unique(shapes.labels[taken & (shapes.labels > 0)]) - 1] = np.inf
        chosen = np.zeros(len(blobs), bool)
        for blob in np.argsort(unlike + np.abs(size)):
            alike = unlike[blob] < _LOOK_ALIKE and abs(size[blob]) < 0.3
            if alike or (unlike[blob] < _POSSIBLE and lacking[blobs.arena[blob]] > 0):
                chosen[blob] = True
                lacking[blobs.arena[blob]] -= 1
        taken |= np.concatenate([[False], chosen])[shapes.labels]
        floor = shapes.removed_from(floor, chosen, 7)
        if lacking.max() <= 0:
            break
    return floor


def _unlikeness(shapes: _Shapes, census: BlobStatistics) -> np.ndarray:
    unlike = census.unlikeness(shapes.blobs)
    # What the frame's edge cuts has an unknown shape, and is nearly always the set-up.
    cut = np.unique(
        np.concatenate([shapes.labels[[0, -1]].ravel(), shapes.labels[:, [0, -1]].ravel()])
    )
    unlike[cut[cut > 0] - 1] = np.inf
    return np.where(shapes.blobs.arena < 0, np.inf, unlike)


def _shapes(
    floor: Floor,
    arenas: np.ndarray,
    edge: float,
    length: float,
    trim: float,
    reaches: tuple[float, ...],
) -> Iterator[_Shapes]:
    for reach in reaches:
        beneath = Floor(_flattened(floor, reach * length), floor.dark)
        difference = beneath.difference(floor.image, relight=False)
        mask = cv2.compare(difference.image(), beneath.limit(edge), cv2.CMP_GE)
        runs = Runs.of(mask).tidied(0, trim)
        # Found whole, so that a region's outline cannot cut a wall to the shape of an animal.
        blobs, pixels = extract(0, runs, difference, beneath.weights, arenas, (8, np.inf))
        x, y = blobs.xy.round().astype(int).T
        blobs = replace(blobs, arena=arenas[y, x].astype(int) - 1)
        rows, columns, blob = inside(pixels)
        labels = np.zeros(mask.shape, np.uint16)
        labels[rows, columns] = np.minimum(blob + 1, 65535)
        yield _Shapes(blobs, labels, beneath.image)


def _flattened(floor: Floor, width: float) -> np.ndarray:
    """The floor without the marks that are narrower than `width`."""
    factor = min(1, 24 / width)
    small = resized(floor.image, scaled(floor.image.shape, factor))
    operation = cv2.MORPH_CLOSE if floor.dark else cv2.MORPH_OPEN
    return resized(cv2.morphologyEx(small, operation, disc(width * factor)), floor.image.shape)
