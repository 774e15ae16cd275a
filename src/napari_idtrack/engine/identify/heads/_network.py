"""The convolutional network of the paper's table 3, and its stochastic gradient descent."""

import math
from itertools import pairwise

import numpy as np
import torch
from torch.nn import functional

from .._network import image_layout
from ._patches import SHAPE

_CHANNELS = (1, 30, 50, 80, 70)
_HIDDEN = 4  # units for each animal
_DROPOUT = 0.2
_LARGEST = 20  # input: among still animals, one odd patch would else throw the weights far off
_LEARNING_RATE = 0.005
_MOMENTUM, _DECAY = 0.9, 5e-4  # the defaults of MatConvNet, which the paper used


class HeadNetwork:
    """Names the animal in a patch. `sample` patches set the level and the scale of its input."""

    def __init__(self, animals: int, sample: np.ndarray, device: str, seed: int) -> None:
        self._device = device
        self._mean = torch.from_numpy(sample.mean(axis=0, dtype=np.float32)).to(device)
        self._scale = max(
            float(np.sqrt(sample.var(axis=0).mean())), float(sample.max()) / _LARGEST, 1.0
        )
        # Generators of its own, so that a run neither disturbs nor depends on the caller's.
        self._random = torch.Generator(device).manual_seed(seed)
        weights = torch.Generator().manual_seed(seed)
        cells = math.prod(math.ceil(side / 2 ** (len(_CHANNELS) - 1)) for side in SHAPE)
        widths = (_CHANNELS[-1] * cells, _HIDDEN * animals, animals)
        shapes: list[tuple[int, ...]] = [(new, old, 3, 3) for old, new in pairwise(_CHANNELS)]
        shapes += [(new, old) for old, new in pairwise(widths)]
        self._weights = []
        for shape in shapes:
            weight = torch.randn(shape, generator=weights) / math.prod(shape[1:]) ** 0.5
            if weight.ndim == 4:
                weight = weight.to(memory_format=image_layout(device))
            self._weights += [
                w.to(device).requires_grad_() for w in (weight, torch.zeros(shape[0]))
            ]
        self._velocities = [torch.zeros_like(weight) for weight in self._weights]

    def learn(self, patches: np.ndarray, identity: np.ndarray) -> None:
        """One step. It is written out because torch.optim takes seconds to import its compiler."""
        wanted = torch.from_numpy(identity).to(self._device)
        loss = functional.cross_entropy(self._forward(patches, training=True), wanted)
        gradients = torch.autograd.grad(loss, self._weights)
        with torch.no_grad():
            for weight, gradient, velocity in zip(
                self._weights, gradients, self._velocities, strict=True
            ):
                velocity.mul_(_MOMENTUM).add_(gradient).add_(weight, alpha=_DECAY)
                weight.sub_(velocity, alpha=_LEARNING_RATE)

    def name(self, patches: np.ndarray) -> np.ndarray:
        """(patches,) the likeliest identity."""
        with torch.no_grad():
            return self._forward(patches, training=False).argmax(dim=1).cpu().numpy()

    def _forward(self, patches: np.ndarray, training: bool) -> torch.Tensor:
        x = (torch.from_numpy(patches).to(self._device).float() - self._mean) / self._scale
        x = x[:, None].to(memory_format=image_layout(self._device))
        *convolutions, hidden, last = zip(self._weights[::2], self._weights[1::2], strict=True)
        for weight, bias in convolutions:
            x = functional.max_pool2d(
                functional.conv2d(x, weight, bias, padding=1), 2, ceil_mode=True
            )
        x = functional.linear(x.relu().flatten(1), *hidden)
        if training:
            kept = torch.rand(x.shape, generator=self._random, device=self._device) >= _DROPOUT
            x = x * kept / (1 - _DROPOUT)
        return functional.linear(x, *last)
