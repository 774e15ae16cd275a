"""Training on labelled images, until the paper's rules say stop."""

import math
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ....base._progress import Progress, Work
from ....settings._settings import Settings
from ._images import Images
from ._network import CascadeNetwork

# At the size quick, an epoch and its validation take at most so many images of each class, since
# neighbouring frames are much alike.
_EPOCH = 100
_LEAST_EPOCH = 500  # but with few classes, this many in all
_MEMORY = 10  # epochs that a loss is compared with


class TrainingOutcome(Enum):
    SETTLED = auto()
    UNFINISHED = auto()  # it ran out of epochs
    DIVERGED = auto()


def train(
    network: CascadeNetwork,
    images: Images,
    examples: Sequence[np.ndarray],
    random: np.random.Generator,
    stage: str,
) -> Work[TrainingOutcome]:
    """`examples` has the blobs of each class: at least two."""
    progress, counts = Progress(stage), np.array([len(blobs) for blobs in examples])
    labels, parts = np.repeat(np.arange(len(counts)), counts), []
    for blobs in examples:
        yield progress
        parts.append(random.permutation(images(np.sort(blobs))))
    pictures, weights = np.concatenate(parts), class_weights(counts)[labels]
    del parts
    design, settings = network.design, network.design.settings
    most = _EPOCH if settings.size == "quick" else len(labels)
    epoch, share = max(most * len(counts), _LEAST_EPOCH), settings.validation_share
    held = np.concatenate([np.arange(n) < min(math.ceil(share * n), most) for n in counts])
    taught, losses = np.flatnonzero(~held), []
    for _ in range(design.most_epochs):
        drawn = random.permutation(taught)[:epoch]
        for first in range(0, len(drawn), design.batch):
            yield progress
            batch = drawn[first : first + design.batch]
            network.learn(pictures[batch], labels[batch], weights[batch])
        network.epochs += 1
        logs = yield from network.log_softmax(pictures[held], progress)
        losses.append(float(np.mean(-weights[held] * logs[np.arange(len(logs)), labels[held]])))
        if not math.isfinite(losses[-1]):
            return TrainingOutcome.DIVERGED
        if should_stop(losses, bool((logs.argmax(axis=1) == labels[held]).all()), settings):
            return TrainingOutcome.SETTLED
    return TrainingOutcome.UNFINISHED


def class_weights(counts: np.ndarray) -> np.ndarray:
    """A class with few images weighs more."""
    return np.asarray(1 - counts / counts.sum(), np.float32)


def should_stop(losses: Sequence[float], all_right: bool, settings: Settings) -> bool:
    """`losses` are those of validation after each epoch, and `all_right` is of the last."""
    if len(losses) <= _MEMORY:
        return False
    rising, plateau = settings.overfitting_epochs, settings.plateau
    recent = range(max(len(losses) - rising, _MEMORY), len(losses))
    changes = [losses[i] - sum(losses[i - _MEMORY : i]) / _MEMORY for i in recent]
    overfitting = len(changes) == rising and min(changes) > 0
    return overfitting or abs(changes[-1]) < plateau * losses[-1] or all_right or losses[-1] == 0


def at_most(count: int, blobs: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return random.choice(blobs, min(count, len(blobs)), replace=False)
