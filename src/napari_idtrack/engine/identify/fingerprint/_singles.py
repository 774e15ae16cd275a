"""Which blobs show one whole animal, told by their maps (section 2.5)."""

import numpy as np

from ....base._progress import Work
from ._compare import Collection
from ._images import AnimalImages

SINGLES = "Finding single animals"

_FRAMES = 5
_DEVIATIONS = 3
_OVERSIZE = 2  # times the sample's largest area: four times its pairs, which no map can hide


def sample_of_singles(frame: np.ndarray, animals: int, seed: int) -> np.ndarray:
    """The images of a few random frames that have a blob for each animal; perhaps none."""
    full = np.flatnonzero(np.bincount(frame) == animals)
    return np.flatnonzero(np.isin(frame, np.random.default_rng(seed).permutation(full)[:_FRAMES]))


def usual_distance(among: np.ndarray) -> float:
    """The most that a single animal is from its nearest, by the sample's (n, n) distances."""
    nearest = np.where(np.eye(len(among), dtype=bool), np.inf, among).min(axis=1)
    return float(nearest.mean() + _DEVIATIONS * nearest.std(ddof=1))


def find_singles(
    images: AnimalImages, area: np.ndarray, sample: np.ndarray, device: str
) -> Work[np.ndarray]:
    """(images,) bool."""
    maps = yield from images.gather(SINGLES, sample)
    known = Collection(maps, device)

    def summed(maps: np.ndarray) -> np.ndarray:
        return np.asarray(known.distances(maps).sum(axis=0))

    possible = np.flatnonzero(area <= _OVERSIZE * area[sample].max())
    least = yield from images.judge(SINGLES, possible, lambda maps: summed(maps).min(axis=1))
    single = np.zeros(len(area), bool)
    single[possible] = least <= usual_distance(summed(maps))
    return single
