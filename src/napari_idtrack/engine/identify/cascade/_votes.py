"""What a fragment's images say together: the probability P1, and its certainty."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax, logsumexp

from ....base._progress import Progress, Work
from ._fragments import CascadeFragments
from ._images import Images
from ._network import CascadeNetwork

STAGE = "Identifying fragments"


@dataclass(frozen=True)
class Votes:
    counts: np.ndarray  # (fragments, animals) images that the network gives to each identity
    certainty: np.ndarray  # (fragments,)

    @classmethod
    def none(cls, fragments: int, animals: int) -> "Votes":
        return cls(np.zeros((fragments, animals), np.int32), np.zeros(fragments))

    def take(
        self,
        network: CascadeNetwork,
        images: Images,
        fragments: CascadeFragments,
        chosen: np.ndarray,
    ) -> Work[None]:
        """Replace the votes of the `chosen` fragments, a mask, by those of this network."""
        shown = np.flatnonzero(chosen[fragments.of_image])
        label, softmax = yield from network.classify(images, fragments.blob[shown], STAGE)
        for fragment in np.flatnonzero(chosen):
            yield Progress(STAGE)
            own = np.searchsorted(shown, fragments.images(fragment))
            self.counts[fragment] = np.bincount(label[own], minlength=network.classes)
            self.certainty[fragment] = certainty(self.counts[fragment], label[own], softmax[own])


def log_p1(counts: np.ndarray) -> np.ndarray:
    """Each image doubles the odds of its identity. As logarithms, for 2 ** 1024 overflows."""
    return np.asarray(log_softmax(counts * math.log(2), axis=-1))


def log_not_p1(counts: np.ndarray) -> np.ndarray:
    """log(1 - P1) of (fragments, animals) counts. It is finite even where P1 rounds to 1."""
    logs = log_p1(counts)
    best = np.arange(len(logs)), logs.argmax(axis=1)
    logs[best] = -np.inf
    rest = np.log1p(-np.exp(logs))
    rest[best] = logsumexp(logs, axis=1)
    return np.asarray(rest)


def certainty(counts: np.ndarray, label: np.ndarray, softmax: np.ndarray) -> float:
    """`label` and `softmax` have each image's likeliest identity, and the network's trust in it."""
    a, b = np.argsort(-counts, kind="stable")[:2]
    first, second = (np.median(softmax[label == i]) if counts[i] else 0.0 for i in (a, b))
    odds = 2.0 ** float(counts[b] - counts[a])
    return float((first - second * odds) / (1 + odds))
