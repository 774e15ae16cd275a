"""The convolutional network, which serves as crossing detector and as identifier."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Self

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ....base._progress import Progress, Work
from .._network import Adam, send
from ._images import Images

# Filters of each convolution. The paper has 16, 64 and 100, which take a CPU many times as long.
CROSSING_DETECTOR, IDENTIFIER = (8, 16), (8, 16, 16)

_KERNEL, _POOLED, _HIDDEN = 5, 2, 100  # only the first two convolutions are pooled
_LEARNING_RATE = 2e-3
_AT_ONCE = (256, 4096)  # images without gradients, on the CPU and on a GPU
_CUT_AT_ONCE = 4096


class CascadeNetwork(nn.Module):
    """Convolutions that find features, and two fully connected layers that classify them."""

    def __init__(
        self,
        convolutions: nn.Sequential,
        features: int,
        classes: int,
        random: torch.Generator,
        frozen: bool = False,
    ) -> None:
        """Put a new classifier on these `convolutions`. They are trained too unless `frozen`."""
        super().__init__()
        self.classes, self._features, self._random, self._frozen = classes, features, random, frozen
        self._device = next(convolutions.parameters()).device
        self.convolutions = convolutions
        with torch.random.fork_rng([]):  # or it would draw on the caller's random numbers
            layers = nn.Linear(features, _HIDDEN), nn.ReLU(), nn.Linear(_HIDDEN, classes)
        self.classifier = _initialised(nn.Sequential(*layers), random).to(self._device)
        self._optimiser = Adam(list((self.classifier if frozen else self).parameters()))

    @classmethod
    def untrained(
        cls, filters: tuple[int, ...], side: int, classes: int, device: str, seed: int
    ) -> Self:
        """A network for images of `side` by `side` pixels."""
        layers, random = nn.Sequential(), torch.Generator().manual_seed(seed)
        for depth, (inputs, outputs) in enumerate(pairwise((1, *filters))):
            with torch.random.fork_rng([]):
                layers.append(nn.Conv2d(inputs, outputs, _KERNEL, padding=_KERNEL // 2))
            if depth < _POOLED:
                layers.append(nn.MaxPool2d(2))
            layers.append(nn.ReLU())
        send(_initialised(layers, random), device)
        return cls(layers, filters[-1] * (side // 2**_POOLED) ** 2, classes, random)

    def with_new_classifier(self, frozen: bool) -> "CascadeNetwork":
        """A network that shares these convolutions, and trains them too unless `frozen`."""
        return CascadeNetwork(self.convolutions, self._features, self.classes, self._random, frozen)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        """(images, classes) logits for (images, rows, columns) grey values."""
        x = functional.layer_norm(images.float(), images.shape[1:])  # each image is standardised
        with torch.set_grad_enabled(torch.is_grad_enabled() and not self._frozen):
            x = self.convolutions(x[:, None])
        return self.classifier(x.flatten(1))

    def learn(self, images: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> None:
        """One step down the cross-entropy of a batch, in which each image has a weight."""
        x, wanted, weight = map(self._sent, (images, labels, weights))
        with _repeatable():
            losses = functional.cross_entropy(self(x), wanted, reduction="none")
            self._optimiser.step((losses * weight).mean(), _LEARNING_RATE)

    def log_softmax(self, images: np.ndarray, progress: Progress) -> Work[np.ndarray]:
        """(images, classes)."""
        step, parts = _AT_ONCE[self._device.type != "cpu"], []
        for first in range(0, len(images), step):
            yield progress
            with torch.no_grad(), _repeatable():
                logits = self(self._sent(images[first : first + step]))
                parts.append(functional.log_softmax(logits, dim=1).cpu().numpy())
        return np.concatenate(parts)

    def classify(
        self, images: Images, blobs: np.ndarray, stage: str
    ) -> Work[tuple[np.ndarray, np.ndarray]]:
        """For each of the rising `blobs`, its likeliest class and the softmax of that class."""
        label, softmax = np.zeros(len(blobs), np.int32), np.zeros(len(blobs), np.float32)
        for first in range(0, len(blobs), _CUT_AT_ONCE):
            some, progress = slice(first, first + _CUT_AT_ONCE), Progress(stage, first, len(blobs))
            logs = yield from self.log_softmax(images(blobs[some]), progress)
            label[some], softmax[some] = logs.argmax(axis=1), np.exp(logs.max(axis=1))
        return label, softmax

    def _sent(self, array: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(array).to(self._device)


def _initialised(layers: nn.Sequential, random: torch.Generator) -> nn.Sequential:
    for name, values in layers.named_parameters():
        if name.endswith("bias"):
            nn.init.zeros_(values)
        else:
            nn.init.xavier_uniform_(values, generator=random)
    return layers


@contextmanager
def _repeatable() -> Iterator[None]:
    """Left to itself, cuDNN may add up a convolution in another order each time."""
    cudnn = torch.backends.cudnn
    before, cudnn.deterministic = cudnn.deterministic, True
    try:
        yield
    finally:
        cudnn.deterministic = before
