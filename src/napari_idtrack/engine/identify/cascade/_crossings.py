"""Individuals and crossings, told apart by area, by overlaps and by a network."""

from dataclasses import dataclass

import numpy as np

from ....base._progress import Work
from ...link._chains import chain_ends
from ._images import Images
from ._network import CascadeNetwork
from ._overlaps import Overlaps
from ._training import TrainingOutcome, at_most, train

STAGE = "Detecting crossings"

_DEVIATIONS = 4
_LEAST_EXAMPLES, _MOST_EXAMPLES = 10, 3000  # of each class


@dataclass(frozen=True)
class Crossings:
    individual: np.ndarray  # (blobs,) bool
    detector: str  # what decided the unsure blobs: "network", "area", or "none" if all were sure
    warnings: tuple[str, ...] = ()


def too_large(area: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """The area model. `apart` marks the blobs of frames with one blob for each animal."""
    return np.asarray(area > np.median(area[apart]) + _DEVIATIONS * area[apart].std())


def sure_blobs(
    large: np.ndarray, apart: np.ndarray, overlaps: Overlaps
) -> tuple[np.ndarray, np.ndarray]:
    """Which blobs are surely individuals, and which are surely crossings."""
    chain = overlaps.chains(np.ones(len(large), bool))
    first, last = chain_ends(chain)
    merged, splits = (overlaps.previous[first] > 1)[chain], (overlaps.next[last] > 1)[chain]
    plain = (overlaps.previous == 1) & (overlaps.next == 1)
    forked = (overlaps.previous > 1) | (overlaps.next > 1)
    individual = apart | (~large & plain & ~merged & ~splits)
    return individual, ~apart & large & (forked | (merged & splits))


def detect_crossings(
    area: np.ndarray,
    apart: np.ndarray,
    overlaps: Overlaps,
    images: Images,
    network: CascadeNetwork,
    random: np.random.Generator,
) -> Work[Crossings]:
    large = too_large(area, apart)
    individual, crossing = sure_blobs(large, apart, overlaps)
    unsure = ~individual & ~crossing
    if not unsure.any():
        return Crossings(individual, "none")
    by_area = individual | (unsure & ~large)
    if min(individual.sum(), crossing.sum()) < _LEAST_EXAMPLES:
        return Crossings(by_area, "area")

    examples = [at_most(_MOST_EXAMPLES, np.flatnonzero(c), random) for c in (crossing, individual)]
    outcome = yield from train(network, images, examples, random, STAGE)
    if outcome is TrainingOutcome.DIVERGED:
        warning = (
            "The crossing detector's training diverged, so crossings were told by area alone. "
            "Check them, or track again with another seed."
        )
        return Crossings(by_area, "area", (warning,))
    individual[unsure] = (yield from network.classify(images, np.flatnonzero(unsure), STAGE))[0]
    if outcome is TrainingOutcome.UNFINISHED:
        warning = (
            f"The crossing detector was still learning after {network.epochs} epochs, and was "
            "used as it was. Check the identities around crossings."
        )
        return Crossings(individual, "network", (warning,))
    return Crossings(individual, "network")
