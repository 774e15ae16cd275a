"""Three protocols of training and identification, each tried if the one before fell short."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....base._errors import IdtrackError
from ....base._progress import Work
from ._acceptance import accept_global, accept_partial
from ._fragments import CascadeFragments, GlobalFragments
from ._images import Images
from ._network import CascadeNetwork
from ._training import TrainingOutcome, at_most, train
from ._votes import Votes

# Shares of the images in global fragments.
_COMPLETE, _ACCEPTABLE, _PARTIAL_FROM, _PRETRAINED = 0.9995, 0.9, 0.5, 0.95
_MOST_IMAGES, _OLD_IMAGES = 3000, 1800  # of one animal in one training
_ATTEMPTS = 3  # of protocol 3
_MOST_EPOCHS = 10_000


@dataclass(frozen=True)
class Accumulation:
    """A network, and the fragments that it has been trusted to name."""

    network: CascadeNetwork
    first: int  # the global fragment that it began with
    identity: np.ndarray  # (fragments,) -1 until accumulated
    votes: Votes  # of an accumulated fragment: as they were when it was accepted
    trained: np.ndarray  # (fragments,) bool: was there for the last training


@dataclass
class Cascade:
    fragments: CascadeFragments
    global_fragments: GlobalFragments
    images: Images
    random: np.random.Generator
    warnings: list[str] = field(default_factory=list)

    def run(self, untrained: Callable[[], CascadeNetwork]) -> Work[tuple[int, Accumulation]]:
        """The last protocol that was needed, and the largest accumulation."""
        best = yield from self._begin(untrained(), 0, "Protocol 1")
        if self.share(best) >= _COMPLETE:
            return 1, best
        yield from self._accumulate(best, "Protocol 2")
        if self.share(best) >= _ACCEPTABLE:
            return 2, best

        network = yield from self._pretrain(untrained())
        for first in range(min(_ATTEMPTS, len(self.global_fragments))):
            stage = f"Protocol 3, attempt {first + 1}"
            attempt = yield from self._begin(network.with_new_classifier(frozen=True), first, stage)
            if self.share(attempt) < _COMPLETE:
                yield from self._accumulate(attempt, stage)
            best = max(attempt, best, key=self.share)
            if self.share(best) >= _ACCEPTABLE:
                return 3, best
        self.warnings.append(
            f"No protocol of the cascade accepted {_ACCEPTABLE:.0%} of the images in global "
            f"fragments: the best reached {self.share(best):.1%}. Many identities may be wrong, "
            "whatever the estimated accuracy. Try the default method, contrastive."
        )
        return 3, best

    def share(self, found: Accumulation) -> float:
        return self.global_fragments.share(found.identity >= 0)

    def _begin(self, network: CascadeNetwork, first: int, stage: str) -> Work[Accumulation]:
        """Learn from one global fragment, whose members define the identities."""
        count, members = len(self.fragments), self.global_fragments.members[first]
        identity, votes = np.full(count, -1), Votes.none(count, len(members))
        identity[members] = np.arange(len(members))
        votes.counts[members, identity[members]] = self.fragments.size[members]
        found = Accumulation(network, first, identity, votes, np.zeros(count, bool))
        yield from self._round(found, stage)
        return found

    def _accumulate(self, found: Accumulation, stage: str) -> Work[None]:
        while True:
            yield from self._round(found, stage)
            if self.share(found) > _PARTIAL_FROM:
                yield from accept_partial(
                    self.fragments, self.global_fragments, found.votes, found.identity
                )
            if self.share(found) >= _COMPLETE or np.array_equal(found.identity >= 0, found.trained):
                return

    def _round(self, found: Accumulation, stage: str) -> Work[None]:
        """Train on what has been accumulated, and accept the global fragments that then pass."""
        fragments, identity, trained = self.fragments, found.identity, found.trained
        examples = [
            old_and_new(self._blobs(own & trained), self._blobs(own & ~trained), self.random)
            for own in (identity == animal for animal in range(found.network.classes))
        ]
        yield from self._train(found.network, examples, stage)
        trained[:] = identity >= 0
        waiting = ~trained & (self.global_fragments.images > 0)
        yield from found.votes.take(found.network, self.images, fragments, waiting)
        yield from accept_global(
            fragments, self.global_fragments, found.first, found.votes, identity
        )

    def _pretrain(self, network: CascadeNetwork) -> Work[CascadeNetwork]:
        """Teach the convolutions to tell the animals apart within each global fragment."""
        fragments, used = self.fragments, np.zeros(len(self.fragments), bool)
        for members in self.global_fragments.members:
            if used[members].all():
                continue
            network = network.with_new_classifier(frozen=False)
            blobs = (fragments.blob[fragments.images(member)] for member in members)
            examples = [at_most(_MOST_IMAGES, own, self.random) for own in blobs]
            yield from self._train(network, examples, "Protocol 3, pretraining")
            used[members] = True
            if self.global_fragments.share(used) >= _PRETRAINED:
                break
        return network

    def _train(
        self, network: CascadeNetwork, examples: Sequence[np.ndarray], stage: str
    ) -> Work[None]:
        outcome = yield from train(network, self.images, examples, _MOST_EPOCHS, self.random, stage)
        if outcome is TrainingOutcome.DIVERGED:
            raise IdtrackError(
                "The training of the identification network diverged. Track again with another "
                "seed or with the device cpu, or use the default method, contrastive."
            )
        if outcome is TrainingOutcome.UNFINISHED:
            self.warnings.append(
                f"The identification network was still learning after {_MOST_EPOCHS} epochs, and "
                "was used as it was. Check the identities."
            )

    def _blobs(self, chosen: np.ndarray) -> np.ndarray:
        images = [self.fragments.images(fragment) for fragment in np.flatnonzero(chosen)]
        return self.fragments.blob[np.concatenate([np.zeros(0, int), *images])]


def old_and_new(old: np.ndarray, new: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """One animal's examples. Where either kind is too scarce for its quota, the other fills in."""
    new = at_most(_MOST_IMAGES - min(len(old), _OLD_IMAGES), new, random)
    return np.concatenate([at_most(_MOST_IMAGES - len(new), old, random), new])
