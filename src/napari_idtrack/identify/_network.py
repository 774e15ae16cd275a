"""The network that turns a crop into a point, and its training. The only module that uses torch."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import nn
from torch.nn import functional

from .._errors import IdtrackError
from .._progress import Progress, Work

STAGE = "Learning the animals' looks"

_WIDTHS = (256, 128, 32)
_LEARNING_RATE = 4e-3
_TEMPERATURE = 0.12
_NOISE, _GAIN = 0.3, 0.03  # augmentation: standard deviations of a crop's pixels, and a factor

# Rows of two crops of one animal, and for each two rows whether they show different animals.
Batch = tuple[np.ndarray, np.ndarray]


def choose_device(name: str) -> str:
    available = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if name == "auto":
        return next(device for device, there in available.items() if there)
    if not available[name]:
        raise IdtrackError(
            f"torch {torch.__version__} finds no {name.upper()} device on this computer. Choose "
            "the device auto or cpu, or install a torch that was built for your GPU."
        )
    return name


def is_out_of_memory(error: RuntimeError) -> bool:
    """Only CUDA's allocator raises an error of its own kind; MPS and cuBLAS just say so."""
    words = ("out of memory", "ALLOC_FAILED")
    return isinstance(error, torch.cuda.OutOfMemoryError) or any(w in str(error) for w in words)


@contextmanager
def one_thread() -> Iterator[None]:
    """The sums are so small that one delayed thread stalls them tenfold.

    It also makes them the same for any number of cores.
    """
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        torch.set_num_threads(before)


class Network:
    """Holds its training crops on the device."""

    def __init__(self, crops: np.ndarray, device: str, seed: int) -> None:
        flat = crops.reshape(len(crops), -1)
        sample = flat[:: len(flat) // 5000 + 1].astype(np.float32)
        self._crops = torch.from_numpy(flat).to(device)
        self._mean = torch.from_numpy(sample.mean(axis=0)).to(device)
        self._spread = max(float(sample.std(axis=0).mean()), 1e-3)
        # Generators of its own, so that a run neither disturbs nor depends on the caller's.
        self._random = torch.Generator(device).manual_seed(seed)
        layers: list[nn.Module] = []
        weights = torch.Generator().manual_seed(seed)
        for inputs, outputs in zip((flat.shape[1], *_WIDTHS), _WIDTHS, strict=False):
            linear = nn.Linear(inputs, outputs, bias=False)
            nn.init.uniform_(linear.weight, -(inputs**-0.5), inputs**-0.5, generator=weights)
            layers += [linear, nn.BatchNorm1d(outputs), nn.ReLU()]
        self._layers = nn.Sequential(*layers[:-2]).to(device)

    def train(self, draw: Callable[[], Batch], steps: int) -> Work[None]:
        """Pull the two crops of a row together, and push different animals apart (InfoNCE)."""
        device = self._crops.device
        optimiser = _Adam(list(self._layers.parameters()))
        self._layers.train()
        for step in range(steps):
            if step % 10 == 0:
                yield Progress(STAGE, step, steps)
            pairs, differ = (torch.from_numpy(array).to(device) for array in draw())
            crops = self._crops[pairs.T.flatten()].float()
            crops *= 1 + _GAIN * torch.randn(len(crops), 1, generator=self._random, device=device)
            noise = torch.rand(crops.shape, generator=self._random, device=device) - 0.5
            first, second = self._forward(crops + _NOISE * 12**0.5 * self._spread * noise).chunk(2)
            rows = torch.arange(len(pairs), device=device)
            differ[rows, rows] = True
            logits = (first @ second.T / _TEMPERATURE).masked_fill(~differ, -1e4)
            loss = functional.cross_entropy(logits, rows) + functional.cross_entropy(logits.T, rows)
            progress = (step + 1) / steps
            optimiser.step(loss, _LEARNING_RATE * min(progress / 0.2, (1 - progress) / 0.8))

    def embed(self, rows: slice = slice(None)) -> np.ndarray:
        """(crops, dimensions) points of unit length, for rows of its own crops."""
        self._layers.eval()
        with torch.no_grad():
            return self._forward(self._crops[rows].float()).cpu().numpy()

    def _forward(self, crops: torch.Tensor) -> torch.Tensor:
        return functional.normalize(self._layers((crops - self._mean) / self._spread))


class _Adam:
    """In place of torch.optim, whose first step imports a compiler and outlasts the training."""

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
