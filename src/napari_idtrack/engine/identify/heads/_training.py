"""Iterative training: each network labels more collections for the next one to learn from."""

from dataclasses import dataclass

import numpy as np

from ....base._progress import Progress, Work
from ._candidates import accept_collections, accept_links
from ._detection import DetectedHeads
from ._network import HeadNetwork
from ._patches import STEP
from ._segments import Segments

_STAGE = "Learning the animals' heads"

_EPOCHS = 30
_EPOCH, _TESTED = 48, 24  # patches of each animal
_BATCH = 32
_TEST_PART = 10  # one head in so many is never trained on
_SHIFT = 0.25 * STEP  # body lengths: about the paper's one pixel
_ENOUGH = 0.5  # of the collections
_MOST_ROUNDS = 10
_MOST_KNOWN = 1000  # heads of one segment to learn from
_VOTERS = 50  # and to vote on it
_AT_ONCE = 256


@dataclass(frozen=True)
class Learned:
    label: np.ndarray  # (segments,) the identity in the training set, or -1
    votes: np.ndarray  # (segments, animals) of the last network
    rounds: int
    accepted: int  # collections in the training set
    test_error: float
    enough: bool  # more than half of the collections were accepted


def learn(
    heads: DetectedHeads,
    segments: Segments,
    collections: np.ndarray,
    base: int,
    linked: np.ndarray,
    device: str,
    seed: int,
) -> Work[Learned]:
    """Begins with the collection numbered `base`. `linked` are the initial trajectories."""
    animals = collections.shape[1]
    label = np.full(len(segments), -1)
    label[collections[base]] = np.arange(animals)
    trainer = _Trainer(heads, segments, animals, device, seed)
    for rounds in range(1, _MOST_ROUNDS + 1):
        error = yield from trainer.train(label)
        votes = yield from trainer.vote()
        accepted = int((np.sort(label[collections]) == np.arange(animals)).all(axis=1).sum())
        enough, before = accepted > _ENOUGH * len(collections), label.copy()
        if enough or rounds == _MOST_ROUNDS:
            break
        accept_collections(collections, votes, label)
        accept_links(linked, votes, segments, label)
        if (label == before).all():
            break
    return Learned(label, votes, rounds, accepted, error, enough)


class _Trainer:
    def __init__(
        self, heads: DetectedHeads, segments: Segments, animals: int, device: str, seed: int
    ) -> None:
        self._heads, self._segments, self._animals = heads, segments, animals
        self._random = np.random.default_rng(seed)
        sample = heads.patches(self._random.choice(segments.members, _AT_ONCE))
        self._network = HeadNetwork(animals, sample, device, seed)

    def train(self, label: np.ndarray) -> Work[float]:
        """Go on training with the labelled segments. Returns the error on the test part."""
        heads, random = self._heads, self._random
        known, segment = self._segments.spread(_MOST_KNOWN)
        aside = (np.arange(len(known)) - np.searchsorted(segment, segment)) % _TEST_PART == 0
        own, unseen = (
            [known[part & (label[segment] == identity)] for identity in range(self._animals)]
            for part in (~aside, aside)
        )
        tested, truth = self._draw(unseen, _TESTED)
        for epoch in range(_EPOCHS):
            chosen, identity = self._draw(own, _EPOCH)
            order = random.permutation(len(chosen))
            for batch in np.array_split(order, len(order) // _BATCH):
                yield Progress(_STAGE, epoch, _EPOCHS)
                shift = random.integers(-1, 2, (len(batch), 2)) @ [1, 1j] * _SHIFT * heads.length
                self._network.learn(heads.patches(chosen[batch], shift), identity[batch])
        return float(np.mean((yield from self._name(tested)) != truth))

    def vote(self) -> Work[np.ndarray]:
        """(segments, animals): how many of a segment's heads get each identity."""
        voters, segment = self._segments.spread(_VOTERS)
        votes = np.zeros((len(self._segments), self._animals), np.int16)
        np.add.at(votes, (segment, (yield from self._name(voters))), 1)
        return votes

    def _name(self, chosen: np.ndarray) -> Work[np.ndarray]:
        names = []
        for first in range(0, len(chosen), _AT_ONCE):
            yield Progress("Naming heads", first, len(chosen))
            names.append(self._network.name(self._heads.patches(chosen[first : first + _AT_ONCE])))
        return np.concatenate(names)

    def _draw(self, own: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
        """As many heads of each animal, and their identities."""
        drawn = [self._random.choice(some, count, replace=len(some) < count) for some in own]
        return np.concatenate(drawn), np.repeat(np.arange(len(own)), count)
