"""idmatcher.ai (Romero Ferrero 2021, section 3.4.7): each video's network labels the other.

The networks are trained here, so that any method may have tracked, and corrections count.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from ..engine.detect._crops import BEND, HEADING, CropGrid, crops
from ..engine.identify._devices import on_device
from ..engine.identify.cascade._images import image_side
from ..engine.identify.cascade._network import CascadeNetwork, NetworkDesign
from ..engine.identify.cascade._training import TrainingOutcome, train
from ._methods import DEFAULT, REJECTED, Proposal
from ._sightings import CUTTING, Sightings, spread

_SAMPLE = 20  # images of each animal that show which end is taken for the head,
_SAMPLE_SIDE = 24  # and their pixels a side


def propose(a: Sightings, b: Sightings) -> Work[Proposal]:
    first = _DiagonalImages(a, (yield from a.typical_length()))
    second = _DiagonalImages(b, (yield from b.typical_length()))
    second = yield from run_in_thread(Progress(CUTTING), partial(second.facing_as, first))
    counts, warnings = [], []
    for own, other, which in ((first, second, "first"), (second, first, "second")):
        labelling = partial(_labels, own, other, f"Training the {which} result's network")
        settings = own.seen.settings
        found, _, told = yield from on_device(labelling, settings, settings.size == "published")
        counts.append(found)
        warnings += [warning for warning in told if warning not in warnings]
    if not (shares := agreed_pairs(*counts)):
        reason = "The method idmatcher matched no animal: the two networks give different pairs."
        return Proposal({}, [*warnings, f"{reason} {REJECTED}"])
    in_a, in_b = [*a.bodies], [*b.bodies]
    pairs = {(in_a[i], in_b[j]): {"share": round(share, 4)} for (i, j), share in shares.items()}
    return Proposal(pairs, warnings)


def agreed_pairs(by_a: np.ndarray, by_b: np.ndarray) -> dict[tuple[int, int], float]:
    """The best assignment if both directions give it, with each pair's lesser share of images.

    `by_a[j, i]` counts the images of b's animal j that a's network takes for its own animal i.
    `by_b[i, j]` is the reverse.
    """
    # Shares of each labelled animal's images. Those of each label would let a few stray images
    # outweigh the partner, where the network knows animals that the other video lacks.
    one, two = (counts / counts.sum(axis=1, keepdims=True) for counts in (by_a, by_b))
    forth, back = (linear_sum_assignment(1 - shares) for shares in (one.T, two))
    lesser = np.minimum(one.T, two)[forth]
    if not (np.array_equal(forth, back) and lesser.all()):  # with no image, it is only left over
        return {}
    return {(int(i), int(j)): float(share) for i, j, share in zip(*forth, lesser, strict=True)}


@dataclass(frozen=True)
class _DiagonalImages:
    """Identification images, in which the typical animal of any video is equally long."""

    seen: Sightings
    length: float  # of that animal
    turn: float = math.pi / 4

    def cut(self, side: int, bodies: np.ndarray) -> np.ndarray:
        seen, poses = self.seen, self.seen.poses(bodies, self.length)
        poses[:, HEADING] += self.turn
        poses[:, BEND] = 0
        grid = CropGrid(side, side, self.length / math.sqrt(2) / side, self.length)
        return crops(seen.pixels, seen.record.body_blob[bodies], poses, grid)

    def facing_as(self, other: "_DiagonalImages") -> "_DiagonalImages":
        """Each run decided by itself which end is the head."""
        own, theirs = self.mean(), other.mean()
        backwards = np.sum(theirs * own[::-1, ::-1]) > np.sum(theirs * own)
        return replace(self, turn=self.turn + math.pi * backwards)

    def mean(self) -> np.ndarray:
        some = np.sort(np.concatenate([spread(own, _SAMPLE) for own in self.seen.bodies.values()]))
        return np.asarray(self.cut(_SAMPLE_SIDE, some).mean(axis=0))


def _labels(
    own: _DiagonalImages, other: _DiagonalImages, stage: str, device: str
) -> Work[np.ndarray]:
    """(animals of `other`, animals of `own`): how many images get each label."""
    settings, animals = own.seen.settings, len(own.seen.bodies)
    side, most = image_side(own.length, settings), settings.images_per_animal
    design = NetworkDesign(settings)
    network = CascadeNetwork.untrained(design, side, animals, device, settings.seed)
    examples = [spread(bodies, most) for bodies in own.seen.bodies.values()]
    random = np.random.default_rng(settings.seed)
    outcome = yield from train(network, partial(own.cut, side), examples, random, stage)
    if outcome is TrainingOutcome.DIVERGED:
        raise IdtrackError(f"{stage} diverged. Use the method {DEFAULT}, which trains nothing.")
    counts = []
    for bodies in other.seen.bodies.values():
        labels, _ = yield from network.classify(
            partial(other.cut, side), spread(bodies, most), "Labelling the other's images"
        )
        counts.append(np.bincount(labels, minlength=animals))
    return np.array(counts)
