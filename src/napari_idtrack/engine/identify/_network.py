"""What all networks that are built with torch share. This module loads torch.

`Adam` is written out because the optimisers of `torch.optim` import torch's compiler. In torch 2.13
that is 800 more modules, which can take longer to load than a small network takes to train.
"""

import torch
from torch import nn


def image_layout(device: str) -> torch.memory_format:
    """Channels last is quicker, but on MPS torch 2.5 crashes or gives wrong gradients with it."""
    return torch.contiguous_format if device == "mps" else torch.channels_last


def send(network: nn.Module, device: str) -> None:
    """Move a convolutional network to a device, in the layout that suits it."""
    network.to(device, memory_format=image_layout(device))  # type: ignore[call-overload]


def is_out_of_memory(error: Exception) -> bool:
    """Only CUDA's allocator raises an error of its own kind; MPS and cuBLAS just say so."""
    words = ("out of memory", "ALLOC_FAILED")
    return isinstance(error, torch.cuda.OutOfMemoryError) or any(w in str(error) for w in words)


class Adam:
    """Kingma and Ba (2015), with decay rates of 0.9 and 0.99."""

    def __init__(self, weights: list[nn.Parameter]) -> None:
        self._weights, self._steps = weights, 0
        self._moments = [(torch.zeros_like(w), torch.zeros_like(w)) for w in weights]

    def step(self, loss: torch.Tensor, rate: float) -> None:
        gradients = torch.autograd.grad(loss, self._weights)
        self._steps += 1
        rate *= (1 - 0.99**self._steps) ** 0.5 / (1 - 0.9**self._steps)
        with torch.no_grad():
            for weight, gradient, (mean, square) in zip(
                self._weights, gradients, self._moments, strict=True
            ):
                mean.lerp_(gradient, 0.1)
                square.mul_(0.99).addcmul_(gradient, gradient, value=0.01)
                weight.addcdiv_(mean, square.sqrt().add_(1e-8), value=-rate)
