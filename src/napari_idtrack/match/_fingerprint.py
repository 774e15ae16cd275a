"""idTracker's matching across videos (Pérez-Escudero et al. 2014, Online Methods).

Each video is one set of fragments, and the sets are related as within a video (section 2.8).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base._progress import Progress, Work, run_in_thread
from ..engine.detect._blobs import Pixels
from ..engine.detect._crops import CropGrid, crops
from ..engine.identify._devices import on_device
from ..engine.identify.fingerprint._compare import Collection
from ..engine.identify.fingerprint._maps import Binning
from ..engine.identify.fingerprint._novelty import novelty
from ..engine.identify.fingerprint._probabilities import log_not, log_p1, log_p2
from ..engine.identify.fingerprint._references import GATHERING
from ._methods import REJECTED, Proposal
from ._sightings import CUTTING, Sightings, spread

_COMPARING = "Comparing with the references"
_MOST_ERROR = 1e-10  # the paper rejects a video above this
_PROBLEM_IMAGES = 200  # of each animal, as in Supplementary Figure 2
_LOOKED_AT = 10_000  # frames of one animal, or as many as the references if those are more
_LONGEST = 64  # pixels of a body in a crop: its area is then well above the paper's 250
_CONTRAST = 100  # that the group's typical pixel is brought to, of 255
_SAMPLE = 60  # crops of each animal that give the contrast and the bins


def propose(a: Sightings, b: Sightings) -> Work[Proposal]:
    length = min(a.length, b.length, _LONGEST)
    first, second = (yield from _cut_to(a, length)), (yield from _cut_to(b, length))
    # Each animal that is asked about is taken to be among the references.
    swapped = second.richness > first.richness
    known, asked = (second, first) if swapped else (first, second)
    voting = partial(_votes, known, asked, length)
    votes, _, warnings = yield from on_device(voting, known.seen.settings)
    columns, errors = assignment(votes)
    if errors.max() > _MOST_ERROR:
        reason = (
            "The method fingerprint matched no animal: the probability of a mistake is "
            f"{errors.max():.2g} for the least certain one, and must be under {_MOST_ERROR:g}."
        )
        return Proposal({}, [*warnings, f"{reason} {REJECTED}"])
    pairs = {}
    for own, column, error in zip(asked.distinct, columns, errors, strict=True):
        partner = [*known.distinct][column]
        pairs[(own, partner) if swapped else (partner, own)] = {"error": float(f"{error:.2g}")}
    return Proposal(pairs, warnings)


def assignment(votes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The column of each row of (asked, known) `votes`, and 1 - P3, which for two sets is P2."""
    p2 = log_p2(log_p1(votes))
    rows, columns = linear_sum_assignment(p2, maximize=True)
    return columns, np.exp(log_not(p2)[rows, columns])


@dataclass(frozen=True)
class _Group:
    """A video's animals, at the scale and contrast of the other's. Maps change with both."""

    seen: Sightings
    distinct: dict[int, np.ndarray]  # by identity: bodies that have moved off the one before
    grid: CropGrid
    gain: float = 1

    @property
    def richness(self) -> tuple[int, int]:
        return len(self.distinct), min(map(len, self.distinct.values()))

    def crops(self, bodies: np.ndarray) -> np.ndarray:
        seen = self.seen
        poses = seen.poses(bodies, self.grid.length)
        return crops(seen.pixels, seen.record.body_blob[bodies], poses, self.grid)

    def sample(self, identities: Iterable[int]) -> np.ndarray:
        return np.concatenate([self.crops(spread(self.distinct[k], _SAMPLE)) for k in identities])

    def blobs(self, images: np.ndarray) -> Pixels:
        """The pixels with half an image's typical contrast: each video had its own threshold."""
        inside = images >= _typical(images, axis=(1, 2))[:, None, None] / 2
        _, rows, columns = np.nonzero(inside)
        runs = np.column_stack([rows, columns, np.ones_like(rows)]).astype(np.uint16)
        values = (images[inside] * self.gain).clip(max=255).astype(np.uint8) | 1
        starts = np.append(0, np.cumsum(inside.sum(axis=(1, 2))))
        return Pixels(runs, values, np.column_stack([starts, starts]))

    def maps(self, identity: int, most: int, binning: Binning) -> np.ndarray:
        images = self.crops(spread(self.distinct[identity], most))
        return binning.maps(self.blobs(images), np.arange(len(images)))


def _cut_to(seen: Sightings, length: float) -> Work[_Group]:
    """So that the typical animal is `length` pixels long."""
    own, distinct = (yield from seen.typical_length()), {}
    for identity, bodies in seen.bodies.items():
        choosing = partial(_distinct, seen, bodies)
        progress = Progress(CUTTING, identity - 1, seen.animals)
        distinct[identity] = yield from run_in_thread(progress, choosing)
    grid = CropGrid(math.ceil(length), math.ceil(1.5 * length), own / length, own)
    group = _Group(seen, distinct, grid)
    sample = yield from run_in_thread(Progress(CUTTING), partial(group.sample, seen.gauges))
    return replace(group, gain=_CONTRAST / float(_typical(sample, axis=None)))


def _distinct(seen: Sightings, bodies: np.ndarray) -> np.ndarray:
    bodies = spread(bodies, max(_LOOKED_AT, seen.settings.references))
    blobs = seen.record.body_blob[bodies].astype(np.int64)
    return np.asarray(bodies[novelty(*seen.pixels(), blobs, np.ones(len(blobs), bool))[1]])


def _typical(images: np.ndarray, axis: tuple[int, ...] | None) -> np.ndarray:
    """The mean contrast, weighted by itself, so that the floor does not count."""
    squares = np.square(images, dtype=np.uint16).sum(axis=axis)
    return np.asarray((squares + 1) / (images.sum(axis=axis) + 1))


def _votes(known: _Group, asked: _Group, length: float, device: str) -> Work[np.ndarray]:
    """(asked, known): how many images of each animal are taken for each of the references'."""

    def suited() -> Binning:
        sample = known.sample(known.distinct)
        return Binning.suited_to(known.blobs(sample), np.arange(len(sample)), length)

    binning = yield from run_in_thread(Progress(_COMPARING), suited)
    animals, count = known.richness
    count, parts = min(count, known.seen.settings.references), []
    for done, identity in enumerate(known.distinct):
        mapping = partial(known.maps, identity, count, binning)
        parts.append((yield from run_in_thread(Progress(GATHERING, done, animals), mapping)))
    references = Collection(np.concatenate(parts, axis=1), device)

    def vote(identity: int) -> np.ndarray:
        animal = references.identify(asked.maps(identity, _PROBLEM_IMAGES, binning), animals)
        return np.bincount(animal[animal >= 0], minlength=animals)

    votes = []
    for done, identity in enumerate(asked.distinct):
        progress = Progress(_COMPARING, done, len(asked.distinct))
        votes.append((yield from run_in_thread(progress, partial(vote, identity))))
    return np.array(votes)
