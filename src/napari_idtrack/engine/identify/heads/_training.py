"""Iterative training: each network labels more collections for the next one to learn from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from ....base._progress import Progress, Work
from .._published import MethodInput
from .._saved_networks import restore, weights_of
from .._weights import PublishedWeights
from ._candidates import accept_collections, accept_links
from ._detection import DetectedHeads
from ._network import HeadNetwork
from ._patches import PUBLISHED, QUICK, standardised
from ._seeds import initial_trajectories
from ._segments import Segments

_STAGE = "Learning the animals' heads"

_EPOCHS = 30
_BATCH = 32
_TEST_PART = 10  # one head in so many is never trained on
_ENOUGH = 0.5  # of the collections
_AT_ONCE = 256
_SHIFTS = np.array([1, -1, 1j, -1j])  # pixels of the published patch

# Only at the size quick:
_EPOCH, _TESTED = 48, 24  # patches of each animal
_SHIFT = 0.25 * QUICK.step  # body lengths: about the paper's one pixel
_MOST_ROUNDS = 10
_MOST_KNOWN = 1000  # heads of one segment to learn from
_VOTERS = 50  # and to vote on it

# Heads, their identities, and by how many body lengths the patch of each is shifted.
_Batches = Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Learned:
    label: np.ndarray  # (segments,) the identity in the training set, or -1
    votes: np.ndarray  # (segments, animals) of the last network
    rounds: int  # 0 where an earlier network was used as it was
    accepted: int  # collections in the training set
    test_error: float | None
    enough: bool  # more than half of the collections were accepted
    weights: PublishedWeights


def learn(
    case: MethodInput,
    heads: DetectedHeads,
    segments: Segments,
    collections: np.ndarray,
    base: int,
    device: str,
) -> Work[Learned]:
    """Begins with the collection numbered `base`, unless an earlier network knows the animals."""
    animals, earlier, settings = collections.shape[1], case.earlier, case.settings
    trainer = _Trainer(heads, segments, collections[base], case, device)

    def outcome(label: np.ndarray, votes: np.ndarray, rounds: int, error: float | None) -> Learned:
        accepted = int((np.sort(label[collections]) == np.arange(animals)).all(axis=1).sum())
        weights = weights_of(trainer.network, settings, trainer.grid.shape[1], animals)
        enough = accepted > _ENOUGH * len(collections)
        return Learned(label, votes, rounds, accepted, error, enough, weights)

    if earlier:
        untrained, trainer.network = trainer.network, trainer.new(int(earlier.weights.animals))
        restore(trainer.network, earlier.weights)
        if earlier.same_animals:
            label, votes = np.full(len(segments), -1), (yield from trainer.vote())
            accept_collections(collections, votes, label)
            if (learned := outcome(label, votes, 0, None)).enough:
                return learned
        untrained.features.load_state_dict(trainer.network.features.state_dict())
        trainer.network = untrained

    linked = yield from initial_trajectories(heads, segments, collections, base, case.fps)
    label = np.full(len(segments), -1)
    label[collections[base]] = np.arange(animals)
    for rounds in count(1):
        error = yield from trainer.train(label)
        learned = outcome(label.copy(), (yield from trainer.vote()), rounds, error)
        if learned.enough or (settings.size == "quick" and rounds == _MOST_ROUNDS):
            break
        accept_collections(collections, learned.votes, label)
        accept_links(linked, learned.votes, segments, label)
        if (label == learned.label).all():
            break
    return learned


class _Trainer:
    def __init__(
        self,
        heads: DetectedHeads,
        segments: Segments,
        first: np.ndarray,
        case: MethodInput,
        device: str,
    ) -> None:
        """`first` has the segments of the first training set, one for each animal."""
        self._heads, self._segments, self._first, self._animals = heads, segments, first, len(first)
        self._quick, self._random = case.settings.size == "quick", np.random.default_rng(case.seed)
        self.grid = QUICK if self._quick else PUBLISHED
        sample = self._patches(self._random.choice(segments.members, _AT_ONCE))
        self.new = partial(
            HeadNetwork, sample=sample, device=device, seed=case.seed, padded=self._quick
        )
        self.network = self.new(len(first))

    def train(self, label: np.ndarray) -> Work[float]:
        """Go on training with the labelled segments. Returns the error on the test part."""
        known, segment = self._segments.spread(_MOST_KNOWN if self._quick else len(self._heads))
        aside = (np.arange(len(known)) - np.searchsorted(segment, segment)) % _TEST_PART == 0
        identity = label[segment]
        taught, unseen = (part & (identity >= 0) for part in (~aside, aside))
        tested, truth = known[unseen], identity[unseen]
        if self._quick:
            tested, truth = self._draw(tested, truth, _TESTED)
            batches = partial(self._some, known[taught], identity[taught])
        else:
            initial = np.isin(segment[taught], self._first)
            batches = partial(self._all, known[taught], identity[taught], initial)
        for epoch in range(_EPOCHS):
            for chosen, wanted, shift in batches():
                yield Progress(_STAGE, epoch, _EPOCHS)
                self.network.learn(self._patches(chosen, shift), wanted)
        return float(np.mean((yield from self._name(tested)) != truth))

    def vote(self) -> Work[np.ndarray]:
        """(segments, animals): how many of a segment's heads get each identity."""
        voters, segment = self._segments.spread(_VOTERS if self._quick else len(self._heads))
        votes = np.zeros((len(self._segments), self._animals), np.int32)
        np.add.at(votes, (segment, (yield from self._name(voters))), 1)
        return votes

    def _patches(self, chosen: np.ndarray, shift: np.ndarray | complex = 0) -> np.ndarray:
        patches = self._heads.patches(chosen, shift * self._heads.length, self.grid)
        return patches if self._quick else standardised(patches)

    def _all(self, known: np.ndarray, identity: np.ndarray, initial: np.ndarray) -> _Batches:
        """The published epoch: every head, and those of the `initial` set also shifted."""
        again = np.flatnonzero(initial)
        rows = np.concatenate([np.arange(len(known)), np.tile(again, len(_SHIFTS))])
        shift = np.concatenate([np.zeros(len(known)), np.repeat(_SHIFTS, len(again))])
        for batch in np.array_split(self._random.permutation(len(rows)), len(rows) // _BATCH or 1):
            yield known[rows[batch]], identity[rows[batch]], shift[batch] * self.grid.step

    def _some(self, known: np.ndarray, identity: np.ndarray) -> _Batches:
        """The quick epoch: a few heads of each animal, each shifted at random."""
        chosen, identity = self._draw(known, identity, _EPOCH)
        for batch in np.array_split(self._random.permutation(len(chosen)), len(chosen) // _BATCH):
            shift = self._random.integers(-1, 2, (len(batch), 2)) @ [1, 1j] * _SHIFT
            yield chosen[batch], identity[batch], shift

    def _name(self, chosen: np.ndarray) -> Work[np.ndarray]:
        names = []
        for first in range(0, len(chosen), _AT_ONCE):
            yield Progress("Naming heads", first, len(chosen))
            names.append(self.network.name(self._patches(chosen[first : first + _AT_ONCE])))
        return np.concatenate(names)

    def _draw(
        self, known: np.ndarray, identity: np.ndarray, each: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """As many heads of each animal, and their identities."""
        own = [known[identity == animal] for animal in range(self._animals)]
        drawn = [self._random.choice(some, each, replace=len(some) < each) for some in own]
        return np.concatenate(drawn), np.repeat(np.arange(len(own)), each)
