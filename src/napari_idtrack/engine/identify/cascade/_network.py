"""The convolutional network, which serves as crossing detector and as identifier."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ....base._progress import Progress, Work
from ....settings._cascade import LEARNING_RATES
from ....settings._settings import Settings
from .._network import Adam, send
from ._images import Images

# Filters of each convolution. The crossing detector has only those that are pooled.
_FILTERS = {"quick": (8, 16, 16), "published": (16, 64, 100)}
_KERNEL, _POOLED, _HIDDEN = 5, 2, 100
_AT_ONCE = (256, 4096)  # images without gradients, on the CPU and on a GPU
_MOST_PIXELS = 4_000_000  # in all of those
_CUT_AT_ONCE = 4096


@dataclass(frozen=True)
class NetworkDesign:
    """One of the two networks, at one size."""

    settings: Settings
    for_crossings: bool = False

    @property
    def filters(self) -> tuple[int, ...]:
        return _FILTERS[self.settings.size][: _POOLED if self.for_crossings else None]

    @property
    def rate(self) -> float:
        name = "crossing_learning_rate" if self.for_crossings else "learning_rate"
        return float(getattr(self.settings, name) or LEARNING_RATES[self.settings.size][name])

    @property
    def batch(self) -> int:
        return self.settings.crossing_batch_size if self.for_crossings else self.settings.batch_size

    @property
    def most_epochs(self) -> int:
        return self.settings.crossing_max_epochs if self.for_crossings else self.settings.max_epochs

    def descent(self, weights: list[nn.Parameter]) -> Callable[[torch.Tensor], None]:
        """A function that moves the weights one step down a loss."""
        if self.settings.size == "quick":
            return partial(Adam(weights).step, rate=self.rate)
        optimiser = (torch.optim.Adam if self.for_crossings else torch.optim.SGD)(
            weights, self.rate
        )

        def step(loss: torch.Tensor) -> None:
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            optimiser.step()

        return step


class CascadeNetwork(nn.Module):
    """Convolutions that find features, and two fully connected layers that classify them."""

    def __init__(
        self,
        design: NetworkDesign,
        convolutions: nn.Sequential,
        side: int,
        classes: int,
        random: torch.Generator,
        frozen: bool = False,
    ) -> None:
        """Put a new classifier on these `convolutions`. They are trained too unless `frozen`."""
        super().__init__()
        self.design, self.side, self.classes = design, side, classes
        self._random, self._frozen = random, frozen
        self._device = next(convolutions.parameters()).device
        self.epochs = 0  # that it has been trained for
        self.convolutions = convolutions
        features = design.filters[-1] * (side // 2**_POOLED) ** 2
        with torch.random.fork_rng([]):  # or it would draw on the caller's random numbers
            layers = nn.Linear(features, _HIDDEN), nn.ReLU(), nn.Linear(_HIDDEN, classes)
        self.classifier = _initialised(nn.Sequential(*layers), random).to(self._device)
        self._descend = design.descent(list((self.classifier if frozen else self).parameters()))

    @classmethod
    def untrained(
        cls,
        design: NetworkDesign,
        side: int,
        classes: int,
        device: str,
        seed: int,
        frozen: bool = False,
    ) -> Self:
        """A network for images of `side` by `side` pixels."""
        layers, random = nn.Sequential(), torch.Generator().manual_seed(seed)
        for depth, (inputs, outputs) in enumerate(pairwise((1, *design.filters))):
            with torch.random.fork_rng([]):
                layers.append(nn.Conv2d(inputs, outputs, _KERNEL, padding=_KERNEL // 2))
            if depth < _POOLED:
                layers.append(nn.MaxPool2d(2))
            layers.append(nn.ReLU())
        send(_initialised(layers, random), device)
        return cls(design, layers, side, classes, random, frozen)

    def with_new_classifier(self, frozen: bool, side: int = 0, classes: int = 0) -> Self:
        """A network that shares these convolutions, and trains them too unless `frozen`."""
        shape = side or self.side, classes or self.classes
        return type(self)(self.design, self.convolutions, *shape, self._random, frozen)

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
            self._descend((losses * weight).mean())

    def log_softmax(self, images: np.ndarray, progress: Progress) -> Work[np.ndarray]:
        """(images, classes)."""
        step, parts = min(_AT_ONCE[self._device.type != "cpu"], _MOST_PIXELS // self.side**2), []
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
