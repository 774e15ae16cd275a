"""The convolutional network, which serves as crossing detector and as identifier."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ....base._progress import Progress, Work
from .._network import Adam, image_layout
from ._images import Images

# Filters of each convolution. The paper has 16, 64 and 100, which take a CPU many times as long.
CROSSING_DETECTOR, IDENTIFIER = (8, 16), (8, 16, 16)

_KERNEL, _POOLED, _HIDDEN = 5, 2, 100  # only the first two convolutions are pooled
_LEARNING_RATE = 2e-3
_AT_ONCE = (256, 4096)  # images without gradients, on the CPU and on a GPU
_CUT_AT_ONCE = 4096

_Layer = tuple[nn.Parameter, nn.Parameter]  # weights and biases


class CascadeNetwork:
    """Convolutions that find features, and two fully connected layers that classify them."""

    def __init__(
        self, filters: tuple[int, ...], side: int, classes: int, device: str, seed: int
    ) -> None:
        self.classes, self._device = classes, device
        # A generator of its own, so that a run neither disturbs nor depends on the caller's.
        self._random = torch.Generator().manual_seed(seed)
        self._convolutions = [
            self._layer(outputs, inputs, _KERNEL, _KERNEL)
            for inputs, outputs in zip((1, *filters), filters, strict=False)
        ]
        self._features = filters[-1] * (side // 2**_POOLED) ** 2
        self._start_classifier(frozen=False)

    def with_new_classifier(self, frozen: bool) -> "CascadeNetwork":
        """A network that shares these convolutions, and trains them too unless `frozen`."""
        other = copy(self)
        other._start_classifier(frozen)  # noqa: SLF001 (of this class)
        return other

    def learn(self, images: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> None:
        """One step down the cross-entropy of a batch, in which each image has a weight."""
        wanted, weight = (torch.from_numpy(a).to(self._device) for a in (labels, weights))
        with _repeatable():
            losses = functional.cross_entropy(self._forward(images), wanted, reduction="none")
            self._optimiser.step((losses * weight).mean(), _LEARNING_RATE)

    def log_softmax(self, images: np.ndarray, progress: Progress) -> Work[np.ndarray]:
        """(images, classes)."""
        step, parts = _AT_ONCE[self._device != "cpu"], []
        for first in range(0, len(images), step):
            yield progress
            with torch.no_grad(), _repeatable():
                logits = self._forward(images[first : first + step])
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

    def _start_classifier(self, frozen: bool) -> None:
        self._frozen = frozen
        self._dense = [self._layer(_HIDDEN, self._features), self._layer(self.classes, _HIDDEN)]
        trained = self._dense if frozen else self._convolutions + self._dense
        self._optimiser = Adam([tensor for layer in trained for tensor in layer])

    def _layer(self, *shape: int) -> _Layer:
        weights = nn.init.xavier_uniform_(torch.empty(shape), generator=self._random)
        if len(shape) == 4:
            weights = weights.to(memory_format=image_layout(self._device))
        biases = torch.zeros(shape[0])
        return nn.Parameter(weights.to(self._device)), nn.Parameter(biases.to(self._device))

    def _forward(self, images: np.ndarray) -> torch.Tensor:
        x = torch.from_numpy(images).to(self._device).float()
        x = functional.layer_norm(x, x.shape[1:])[:, None]  # each image is standardised
        with torch.set_grad_enabled(torch.is_grad_enabled() and not self._frozen):
            for depth, layer in enumerate(self._convolutions):
                x = functional.conv2d(x, *layer, padding=_KERNEL // 2)
                x = (functional.max_pool2d(x, 2) if depth < _POOLED else x).relu()
        hidden, last = self._dense
        return functional.linear(functional.linear(x.flatten(1), *hidden).relu(), *last)


@contextmanager
def _repeatable() -> Iterator[None]:
    """Left to itself, cuDNN may add up a convolution in another order each time."""
    cudnn = torch.backends.cudnn
    before, cudnn.deterministic = cudnn.deterministic, True
    try:
        yield
    finally:
        cudnn.deterministic = before
