"""Following animals through a slight touch, in which erosion still parts them (section 2.6)."""

import cv2
import numpy as np

from ....base._progress import Progress, Work
from ...detect._blobs import Pixels
from ...link._chains import chain_ends
from ._fragments import Links
from ._images import AnimalImages
from ._pixels import COLUMN, ROW, pixels_of

STAGE = "Parting animals that touch"

_FRAMES = 50  # in which the animals' thickness is measured
_SPECK = 1.5  # erosion depths: a part that is nowhere deeper is a piece of a tail, not an animal
_ROW = 1 << 16  # a pixel's place is its row times this, plus its column


def erosion_depth(images: AnimalImages, frame: np.ndarray, single: np.ndarray) -> float:
    """Half the depth of the thinnest animal of a typical frame."""
    frames, pixels = np.unique(frame[single]), images.pixels()
    thinnest = [
        min(_depths(pixels, blob)[0].max() for blob in images.blob[single & (frame == k)].tolist())
        for k in frames[:: len(frames) // _FRAMES + 1]
    ]
    return float(np.median(thinnest) / 2)


def bridges(
    images: AnimalImages, overlaps: Links, chain: np.ndarray, alone: np.ndarray, depth: float
) -> Work[Links]:
    """Links from the last image before a touch to the same animal's first image after it.

    `chain` numbers the fragments of all images, and `alone` says which fragments show one animal.
    """
    before, after = overlaps
    outer = chain[before] != chain[after]
    before, after = before[outer], after[outer]
    first, last = chain_ends(chain)
    members = np.split(np.argsort(chain, kind="stable"), np.cumsum(np.bincount(chain))[:-1])
    forks, joins = (np.bincount(side, minlength=len(chain)) for side in (before, after))
    touches, found = np.flatnonzero(~alone & (joins[first] > 1) & (joins[first] == forks[last])), []
    for done, touch in enumerate(touches):
        yield Progress(STAGE, done, len(touches))
        coming, going = before[after == first[touch]], after[before == last[touch]]
        plain = (forks[coming] == 1).all() and (joins[going] == 1).all()
        if plain and alone[chain[coming]].all() and alone[chain[going]].all():
            blobs = (images.blob[some].tolist() for some in (coming, members[touch], going))
            if (order := follow_through(images.pixels(), *blobs, depth=depth)) is not None:
                found += np.column_stack([coming, going[order]]).tolist()
    before, after = np.array(found, np.int32).reshape(-1, 2).T
    return before, after


def follow_through(
    pixels: Pixels, coming: list[int], touching: list[int], going: list[int], *, depth: float
) -> np.ndarray | None:
    """For each blob in `coming`, its place in `going`; None unless every step is one to one."""
    parts = [_places(pixels, blob) for blob in coming]
    for blob in touching:
        cores = _cores(pixels, blob, depth)
        if (order := _successors(parts, cores)) is None:
            return None
        parts = [cores[i] for i in order]
    return _successors(parts, [_places(pixels, blob) for blob in going])


def _successors(parts: list[np.ndarray], later: list[np.ndarray]) -> np.ndarray | None:
    if len(parts) != len(later):
        return None
    meet = np.array([[np.isin(part, other).any() for other in later] for part in parts])
    plain = (meet.sum(axis=0) == 1).all() and (meet.sum(axis=1) == 1).all()
    return meet.argmax(axis=1) if plain else None


def _places(pixels: Pixels, blob: int) -> np.ndarray:
    own = pixels_of(*pixels, blob).astype(np.int64)
    return np.asarray(own[:, ROW] * _ROW + own[:, COLUMN])


def _depths(pixels: Pixels, blob: int) -> tuple[np.ndarray, np.ndarray]:
    """A picture of the distance to the floor, and the row and column of its corner."""
    places = pixels_of(*pixels, blob)[:, [ROW, COLUMN]].astype(np.int64)
    corner = places.min(axis=0) - 1
    mask = np.zeros(places.max(axis=0) - corner + 2, np.uint8)
    mask[tuple((places - corner).T)] = 1
    return cv2.distanceTransform(mask, cv2.DIST_L2, cv2.DIST_MASK_PRECISE), corner


def _cores(pixels: Pixels, blob: int, depth: float) -> list[np.ndarray]:
    """The places of each part that erosion leaves."""
    depths, (top, left) = _depths(pixels, blob)
    count, labels = cv2.connectedComponents((depths > depth).astype(np.uint8))
    rows, columns = np.indices(labels.shape)
    places = (rows + top) * _ROW + columns + left
    parts = (labels == label for label in range(1, count))
    return [places[part] for part in parts if depths[part].max() > _SPECK * depth]
