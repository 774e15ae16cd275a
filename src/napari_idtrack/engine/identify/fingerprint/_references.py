"""Gathering reference images of each animal from complete sets of fragments (section 2.8)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....base._cores import in_parallel
from ....base._progress import Progress, Work, run_in_thread
from ._compare import Collection
from ._images import AnimalImages, batches
from ._probabilities import log_p1, log_p2
from ._sets import match_sets

GATHERING = "Gathering references"

_LEAST_IMAGES = 15  # distinct ones, in the shortest fragment of a set
# All sets are compared with all, so these bound the time that a long video takes.
_MOST_SETS, _MOST_COMPARED = 60, 200  # and the images of one fragment


@dataclass(frozen=True)
class References:
    image: np.ndarray  # (animals, images of each)
    compared: int  # sets
    used: int  # sets


def gather_references(
    images: AnimalImages, sets: np.ndarray, distinct: list[np.ndarray], most: int, device: str
) -> Work[References]:
    """`distinct` has the images of each fragment that differ enough from each other.

    No animal gets more than the `most` references.
    """
    sets = choose_sets(sets, np.array([len(some) for some in distinct]))
    p2 = yield from _compare(images, sets, distinct, device)
    matched = yield from run_in_thread(Progress(GATHERING), partial(match_sets, p2))
    animal_of: dict[int, int] = {}
    for one, order in matched.items():
        for animal, fragment in enumerate(sets[one, order].tolist()):
            animal_of.setdefault(fragment, animal)
    each = [
        np.concatenate([distinct[f] for f in sorted(animal_of) if animal_of[f] == animal])
        for animal in range(sets.shape[1])
    ]
    count = min(most, *map(len, each))
    return References(np.array([_spread(some, count) for some in each]), len(sets), len(matched))


def choose_sets(sets: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The sets worth comparing, the richest first. `size` is each fragment's distinct images."""
    sets = sets[np.lexsort((-size[sets].sum(axis=1), -size[sets].min(axis=1)))]
    sets = sets[: max(np.sum(size[sets].min(axis=1) >= _LEAST_IMAGES), 1)]
    # Where there are too many, those that bring the most new fragments.
    new = np.ones(len(size), bool)
    chosen: list[int] = []
    while len(chosen) < _MOST_SETS and new[sets].any():
        chosen.append(int(new[sets].sum(axis=1).argmax()))
        new[sets[chosen[-1]]] = False
    return np.asarray(sets[sorted(chosen)])


def _compare(
    images: AnimalImages, sets: np.ndarray, distinct: list[np.ndarray], device: str
) -> Work[np.ndarray]:
    """P2 for `match_sets`. Of each two sets, the richer one identifies the other's images."""
    count, animals = sets.shape
    fragments = np.unique(sets)
    sets = np.searchsorted(fragments, sets)
    compared = [_spread(distinct[fragment], _MOST_COMPARED) for fragment in fragments]
    maps = yield from images.gather(GATHERING, np.concatenate(compared))
    owner = np.repeat(np.arange(len(fragments)), [len(some) for some in compared])
    p2 = np.zeros((count, count, animals, animals))
    for richer in range(count - 1):
        own = [np.flatnonzero(owner == fragment) for fragment in sets[richer]]
        equal = np.concatenate([_spread(some, min(map(len, own))) for some in own])
        known, votes = Collection(maps[:, equal], device), np.zeros((len(fragments), animals))

        def vote(some: np.ndarray, known: Collection = known) -> tuple[np.ndarray, np.ndarray]:
            animal = known.identify(maps[:, some], animals)
            return owner[some[animal >= 0]], animal[animal >= 0]

        asked = np.flatnonzero(np.isin(owner, sets[richer + 1 :]))
        for cells in in_parallel(vote, batches(asked)):
            yield Progress(GATHERING, richer, count - 1)
            np.add.at(votes, cells, 1)
        for other in range(richer + 1, count):
            p2[other, richer] = log_p2(log_p1(votes[sets[other]]))
            p2[richer, other] = p2[other, richer].T
    return p2


def _spread(some: np.ndarray, most: int) -> np.ndarray:
    """At most this many, evenly spaced."""
    return some if len(some) <= most else some[np.arange(most) * len(some) // most]
