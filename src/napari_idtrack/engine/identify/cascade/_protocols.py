"""Three protocols of training and identification, each tried if the one before fell short."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....base._errors import IdtrackError
from ....base._progress import Work
from ....settings._settings import Settings
from ._acceptance import accept_global, accept_members, accept_partial
from ._fragments import CascadeFragments, GlobalFragments
from ._images import Images
from ._network import CascadeNetwork
from ._training import TrainingOutcome, at_most, train
from ._votes import Votes


@dataclass(frozen=True)
class Accumulation:
    """A network, and the fragments that it has been trusted to name."""

    network: CascadeNetwork
    first: int  # the global fragment that it began with
    identity: np.ndarray  # (fragments,) -1 until accumulated
    votes: Votes  # of an accumulated fragment: as they were when it was accepted
    trained: np.ndarray  # (fragments,) bool: was there for the last training
    transferred: bool  # its identities are those of an earlier network


@dataclass
class Cascade:
    fragments: CascadeFragments
    global_fragments: GlobalFragments
    images: Images
    random: np.random.Generator
    settings: Settings  # its shares are of the images in global fragments
    warnings: list[str] = field(default_factory=list)
    epochs: int = 0  # of all trainings

    def run(
        self, new_network: Callable[[], CascadeNetwork], knows_them: bool = False
    ) -> Work[tuple[int, Accumulation]]:
        """The last protocol that was needed, and the largest accumulation.

        If the network `knows_them` from another video, it is asked for the first identities.
        """
        settings, network = self.settings, new_network()
        known = (yield from self._recognise(network)) if knows_them else None
        if knows_them and known is None:
            network = network.with_new_classifier(frozen=True)
        best = yield from self._begin(network, 0, "Protocol 1", known)
        if self.share(best) >= settings.complete_share:
            return 1, best
        yield from self._accumulate(best, "Protocol 2")
        if self.share(best) >= settings.acceptable_share:
            return 2, best

        network = yield from self._pretrain(new_network())
        for first in range(min(settings.attempts, len(self.global_fragments))):
            stage = f"Protocol 3, attempt {first + 1}"
            frozen = network.with_new_classifier(frozen=True)
            attempt = yield from self._begin(frozen, first, stage, None if first else known)
            if self.share(attempt) < settings.complete_share:
                yield from self._accumulate(attempt, stage)
            best = max(attempt, best, key=self.share)
            if self.share(best) >= settings.acceptable_share:
                return 3, best
        self.warnings.append(
            f"No protocol of the cascade accepted {100 * settings.acceptable_share:g}% of the "
            f"images in global fragments: the best reached {self.share(best):.1%}. Many identities "
            "may be wrong, whatever the estimated accuracy. Try the default method, contrastive."
        )
        return 3, best

    def share(self, found: Accumulation) -> float:
        return self.global_fragments.share(found.identity >= 0)

    def _recognise(self, network: CascadeNetwork) -> Work[np.ndarray | None]:
        """The identities in the first global fragment, if they pass the quality check."""
        count, members = len(self.fragments), self.global_fragments.members[0]
        identity, votes = np.full(count, -1), Votes.none(count, network.classes)
        chosen = np.isin(np.arange(count), members)
        yield from votes.take(network, self.images, self.fragments, chosen)
        accept_members(self.fragments, members, votes, identity, self.settings.min_certainty)
        return identity[members] if identity.max() >= 0 else None

    def _begin(
        self, network: CascadeNetwork, first: int, stage: str, known: np.ndarray | None
    ) -> Work[Accumulation]:
        """Learn from one global fragment, whose members define the identities unless `known`."""
        count, members = len(self.fragments), self.global_fragments.members[first]
        identity, votes = np.full(count, -1), Votes.none(count, len(members))
        identity[members] = np.arange(len(members)) if known is None else known
        votes.counts[members, identity[members]] = self.fragments.size[members]
        found = Accumulation(
            network, first, identity, votes, np.zeros(count, bool), known is not None
        )
        yield from self._round(found, stage)
        return found

    def _accumulate(self, found: Accumulation, stage: str) -> Work[None]:
        fragments, settings, identity = self.fragments, self.settings, found.identity
        while True:
            yield from self._round(found, stage)
            if self.share(found) > settings.partial_share:
                yield from accept_partial(
                    fragments, self.global_fragments, found.votes, identity, settings.min_certainty
                )
            stalled = np.array_equal(identity >= 0, found.trained)
            if stalled or self.share(found) >= settings.complete_share:
                return

    def _round(self, found: Accumulation, stage: str) -> Work[None]:
        """Train on what has been accumulated, and accept the global fragments that then pass."""
        fragments, identity, trained = self.fragments, found.identity, found.trained
        examples = [
            old_and_new(
                self._blobs(own & trained), self._blobs(own & ~trained), self.settings, self.random
            )
            for own in (identity == animal for animal in range(found.network.classes))
        ]
        yield from self._train(found.network, examples, stage)
        trained[:] = identity >= 0
        waiting = ~trained & (self.global_fragments.images > 0)
        yield from found.votes.take(found.network, self.images, fragments, waiting)
        yield from accept_global(
            fragments,
            self.global_fragments,
            found.first,
            found.votes,
            identity,
            self.settings.min_certainty,
        )

    def _pretrain(self, network: CascadeNetwork) -> Work[CascadeNetwork]:
        """Teach the convolutions to tell the animals apart within each global fragment."""
        fragments, used = self.fragments, np.zeros(len(self.fragments), bool)
        for members in self.global_fragments.members:
            if self.settings.size == "quick" and used[members].all():
                continue
            network = network.with_new_classifier(frozen=False)
            blobs = (fragments.blob[fragments.images(member)] for member in members)
            examples = [at_most(self.settings.images_per_animal, own, self.random) for own in blobs]
            yield from self._train(network, examples, "Protocol 3, pretraining")
            used[members] = True
            if self.global_fragments.share(used) >= self.settings.pretraining_share:
                break
        return network

    def _train(
        self, network: CascadeNetwork, examples: Sequence[np.ndarray], stage: str
    ) -> Work[None]:
        before = network.epochs
        outcome = yield from train(network, self.images, examples, self.random, stage)
        self.epochs += network.epochs - before
        if outcome is TrainingOutcome.DIVERGED:
            raise IdtrackError(
                "The training of the identification network diverged. Track again with another "
                "seed, a lower learning rate or the device cpu, or use the default method."
            )
        if outcome is TrainingOutcome.UNFINISHED:
            self.warnings.append(
                f"The identification network was still learning after {self.settings.max_epochs} "
                "epochs, and was used as it was. Check the identities."
            )

    def _blobs(self, chosen: np.ndarray) -> np.ndarray:
        images = [self.fragments.images(fragment) for fragment in np.flatnonzero(chosen)]
        return self.fragments.blob[np.concatenate([np.zeros(0, int), *images])]


def old_and_new(
    old: np.ndarray, new: np.ndarray, settings: Settings, random: np.random.Generator
) -> np.ndarray:
    """One animal's examples. Where either kind is too scarce for its quota, the other fills in."""
    most = settings.images_per_animal
    new = at_most(most - min(len(old), round(settings.old_share * most)), new, random)
    return np.concatenate([at_most(most - len(new), old, random), new])
