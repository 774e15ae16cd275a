"""Training on labelled images, until the paper's rules say stop."""

import math
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ....base._progress import Progress, Work
from ._images import Images
from ._network import CascadeNetwork

_BATCH = 50
_HELD_OUT = 0.1  # of each class, for validation
_EPOCH = 100  # images of each class, at the most: neighbouring frames are much alike
_LEAST_EPOCH = 500  # but with few classes, this many in all
_MEMORY, _RISING = 10, 5  # epochs that a loss is compared with, and that show overfitting
_PLATEAU = 0.005  # of the loss


class TrainingOutcome(Enum):
    SETTLED = auto()
    UNFINISHED = auto()  # it ran out of epochs
    DIVERGED = auto()


def train(
    network: CascadeNetwork,
    images: Images,
    examples: Sequence[np.ndarray],
    most_epochs: int,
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
    epoch = max(_EPOCH * len(counts), _LEAST_EPOCH)
    held = np.concatenate([np.arange(n) < min(math.ceil(_HELD_OUT * n), _EPOCH) for n in counts])
    taught, losses = np.flatnonzero(~held), []
    for _ in range(most_epochs):
        drawn = random.permutation(taught)[:epoch]
        for first in range(0, len(drawn), _BATCH):
            yield progress
            batch = drawn[first : first + _BATCH]
            network.learn(pictures[batch], labels[batch], weights[batch])
        logs = yield from network.log_softmax(pictures[held], progress)
        losses.append(float(np.mean(-weights[held] * logs[np.arange(len(logs)), labels[held]])))
        if not math.isfinite(losses[-1]):
            return TrainingOutcome.DIVERGED
        if should_stop(losses, bool((logs.argmax(axis=1) == labels[held]).all())):
            return TrainingOutcome.SETTLED
    return TrainingOutcome.UNFINISHED


def class_weights(counts: np.ndarray) -> np.ndarray:
    """A class with few images weighs more."""
    return np.asarray(1 - counts / counts.sum(), np.float32)


def should_stop(losses: Sequence[float], all_right: bool) -> bool:
    """`losses` are those of validation after each epoch, and `all_right` is of the last."""
    if len(losses) <= _MEMORY:
        return False
    recent = range(max(len(losses) - _RISING, _MEMORY), len(losses))
    changes = [losses[i] - sum(losses[i - _MEMORY : i]) / _MEMORY for i in recent]
    overfitting = len(changes) == _RISING and min(changes) > 0
    return overfitting or abs(changes[-1]) < _PLATEAU * losses[-1] or all_right or losses[-1] == 0


def at_most(count: int, blobs: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return random.choice(blobs, min(count, len(blobs)), replace=False)
