"""The convolutional network of the paper's table 3, and its stochastic gradient descent.

The descent is written out, for the reason that `identify/_network.py` gives for its `Adam`.
"""

from itertools import pairwise

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from .._network import image_layout, send

_CHANNELS = (1, 30, 50, 80, 70)
_HIDDEN = 4  # units for each animal
_DROPOUT = 0.2
_LARGEST = 20  # input: among still animals, one odd patch would else throw the weights far off
_LEARNING_RATE = 0.005
_MOMENTUM, _DECAY = 0.9, 5e-4  # the defaults of MatConvNet, which the paper used


class HeadNetwork(nn.Module):
    """Names the animal in a patch. `sample` patches set the level and the scale of its input.

    Only a small patch needs to be `padded`, or the convolutions would leave nothing of it.
    """

    mean: torch.Tensor

    def __init__(
        self, animals: int, sample: np.ndarray, device: str, seed: int, padded: bool
    ) -> None:
        super().__init__()
        self._device = device
        self.register_buffer("mean", torch.from_numpy(sample.mean(axis=0, dtype=np.float32)))
        self._scale = max(
            float(np.sqrt(sample.var(axis=0).mean())), float(sample.max()) / _LARGEST, 1.0
        )
        with torch.random.fork_rng([]):  # or it would draw on the caller's random numbers
            self.features = nn.Sequential()
            for inputs, outputs in pairwise(_CHANNELS):
                self.features.append(nn.Conv2d(inputs, outputs, 3, padding=int(padded)))
                self.features.append(nn.MaxPool2d(2, ceil_mode=padded))
            features = self.features(torch.zeros(1, 1, *sample.shape[1:])).numel()
            self.hidden = nn.Linear(features, _HIDDEN * animals)
            self.last = nn.Linear(_HIDDEN * animals, animals)
        weights = torch.Generator().manual_seed(seed)
        with torch.no_grad():
            for name, values in self.named_parameters():
                if name.endswith("bias"):
                    values.zero_()
                else:
                    values.normal_(generator=weights).div_(values[0].numel() ** 0.5)
        send(self, device)
        self._random = torch.Generator(device).manual_seed(seed)
        self._velocities = [torch.zeros_like(weight) for weight in self.parameters()]

    def forward(self, patches: torch.Tensor) -> torch.Tensor:
        """(patches, animals) logits for (patches, rows, columns) grey values."""
        x = ((patches.float() - self.mean) / self._scale)[:, None]
        x = self.features(x.to(memory_format=image_layout(self._device)))
        x = self.hidden(x.relu().flatten(1))
        if self.training:  # nn.Dropout takes no generator, so a seed would not repeat a run
            kept = torch.rand(x.shape, generator=self._random, device=self._device) >= _DROPOUT
            x = x * kept / (1 - _DROPOUT)
        return self.last(x)

    def learn(self, patches: np.ndarray, identity: np.ndarray) -> None:
        """One step down the cross-entropy of a batch."""
        x, wanted = (torch.from_numpy(array).to(self._device) for array in (patches, identity))
        weights = list(self.train().parameters())
        gradients = torch.autograd.grad(functional.cross_entropy(self(x), wanted), weights)
        with torch.no_grad():
            for weight, gradient, velocity in zip(
                weights, gradients, self._velocities, strict=True
            ):
                velocity.mul_(_MOMENTUM).add_(gradient).add_(weight, alpha=_DECAY)
                weight.sub_(velocity, alpha=_LEARNING_RATE)

    def name(self, patches: np.ndarray) -> np.ndarray:
        """(patches,) the likeliest identity."""
        self.eval()
        with torch.no_grad():
            return self(torch.from_numpy(patches).to(self._device)).argmax(dim=1).cpu().numpy()
