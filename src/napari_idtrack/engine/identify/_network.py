"""The network that turns a crop into a point, and its training.

`Adam` is written out because the optimisers of `torch.optim` import torch's compiler. In torch 2.13
that is 800 more modules, which can take longer to load than this network takes to train.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import cv2
import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import nn
from torch.nn import functional

from ...base._progress import Progress, Work
from ._weights import WIDTHS, Weights

STAGE = "Learning the animals' looks"

_COMPONENTS, _SAMPLE = 128, 10_000  # of a crop's pixels, and the crops that they are found in
# On the CPU and on a GPU: the rows of a batch, and the crops that are described at once.
_ROWS, _AT_ONCE = (192, 1024), (4096, 65_536)
_LEARNING_RATE = 4e-3
_LESSON, _MOST_LESSONS = 20, 50  # steps between two looks at the score
_ENOUGH, _PROGRESS = 0.95, 1.04  # a score that ends training, and the least gain in two lessons
_TEMPERATURE = 0.12
_NOISE, _GAIN = 0.3, 0.03  # augmentation: standard deviations of a crop's pixels, and a factor

# Rows of two crops of one animal, and for each two rows whether they show different animals.
Batch = tuple[np.ndarray, np.ndarray]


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


class ContrastiveNetwork:
    """Takes crops as their principal components, which it holds on the device."""

    def __init__(self, crops: np.ndarray, device: str, seed: int) -> None:
        flat = crops.reshape(len(crops), -1)
        sample = flat[:: len(flat) // _SAMPLE + 1].astype(np.float32)
        mean = sample.mean(axis=0)
        sample -= mean
        variances, directions = np.linalg.eigh(sample.T @ sample / len(sample))
        scale = np.sqrt(variances.sum() + 1e-6)
        axes = torch.from_numpy(directions[:, -_COMPONENTS:] / scale).to(device)
        self._shape, self._directions = crops.shape[1:], directions[:, -_COMPONENTS:]
        self._noise = _NOISE * float(sample.std(axis=0).mean() / scale)
        self._mean = torch.from_numpy(mean).to(device) @ axes
        self._crops = torch.empty((len(flat), axes.shape[1]), device=device)
        self._at_once = _AT_ONCE[device != "cpu"]
        for rows in self._stretches():
            self._crops[rows] = torch.from_numpy(flat[rows]).to(device).float() @ axes - self._mean
        self.batch_rows = _ROWS[device != "cpu"]
        # Generators of its own, so that a run neither disturbs nor depends on the caller's.
        self._random = torch.Generator(device).manual_seed(seed)
        layers: list[nn.Module] = []
        weights = torch.Generator().manual_seed(seed)
        for inputs, outputs in zip((axes.shape[1], *WIDTHS), WIDTHS, strict=False):
            with torch.random.fork_rng([]):
                linear = nn.Linear(inputs, outputs, bias=False)
            nn.init.uniform_(linear.weight, -(inputs**-0.5), inputs**-0.5, generator=weights)
            layers += [linear, nn.BatchNorm1d(outputs), nn.ReLU()]
        self._layers = nn.Sequential(*layers[:-2]).to(device)

    def weights(self) -> Weights:
        first, *rest = (weight.detach().cpu().numpy() for weight in self._layers.parameters())
        filters = (first @ self._directions.T).reshape(len(first), *self._shape)
        return Weights(filters.astype(np.float16), np.concatenate(rest, None).astype(np.float16))

    def start_from(self, earlier: Weights) -> None:
        """Take over another video's weights, whose crops may have had another size."""
        filters = earlier.filters.astype(np.float32)
        resized = np.array([cv2.resize(image, self._shape[::-1]).ravel() for image in filters])
        first = resized @ self._directions
        # Their size sets how quickly they learn, so it is kept.
        sizes = np.linalg.norm(filters, axis=(1, 2)) / (np.linalg.norm(first, axis=1) + 1e-9)
        values = torch.from_numpy(np.concatenate([first * sizes[:, None], earlier.rest], None))
        weights = list(self._layers.parameters())
        with torch.no_grad():
            for weight, own in zip(
                weights, values.split([w.numel() for w in weights]), strict=True
            ):
                weight.copy_(own.view_as(weight))

    def train(self, draw: Callable[[], Batch]) -> Work[None]:
        """Until it nearly always knows a crop's partner, or gets no better at that."""
        optimiser = Adam(list(self._layers.parameters()))
        self._layers.train()

        def lesson(first: float, last: float) -> Work[float]:
            """At these shares of the learning rate. Returns the share of partners known."""
            known = []
            for rate in np.linspace(first, last, _LESSON + 1)[1:]:
                yield Progress(STAGE)
                loss, right = self._judge(draw())
                optimiser.step(loss, _LEARNING_RATE * float(rate))
                known.append(right)
            return float(torch.stack(known).mean())

        scores = [(yield from lesson(0, 1))]
        while len(scores) < _MOST_LESSONS and scores[-1] < _ENOUGH:
            scores.append((yield from lesson(1, 1)))
            if len(scores) > 2 and scores[-1] < _PROGRESS * scores[-3]:
                break
        yield from lesson(1, 0.5)
        yield from lesson(0.5, 0)

    def describe(self, weight: float) -> Work[np.ndarray]:
        """(crops, dimensions): each crop's point, at this `weight`, and then its components."""
        self._layers.eval()
        points = np.empty((len(self._crops), WIDTHS[-1] + self._crops.shape[1]), np.float32)
        for rows in self._stretches():
            yield Progress(STAGE)
            with torch.no_grad():
                crops = self._crops[rows]
                points[rows] = torch.hstack([weight * self._forward(crops), crops]).cpu().numpy()
        return points

    def _judge(self, batch: Batch) -> tuple[torch.Tensor, torch.Tensor]:
        """A loss that pulls a row together and parts animals (InfoNCE), and the share right."""
        device = self._crops.device
        pairs, differ = (torch.from_numpy(array).to(device) for array in batch)
        crops = self._crops[pairs.T.flatten()]
        gain = _GAIN * torch.randn(len(crops), 1, generator=self._random, device=device)
        noise = self._noise * torch.randn(crops.shape, generator=self._random, device=device)
        first, second = self._forward(crops + gain * (crops + self._mean) + noise).chunk(2)
        rows = torch.arange(len(pairs), device=device)
        differ[rows, rows] = True
        logits = (first @ second.T / _TEMPERATURE).masked_fill(~differ, -1e4)
        loss = functional.cross_entropy(logits, rows) + functional.cross_entropy(logits.T, rows)
        return loss, (logits.argmax(dim=1) == rows).float().mean()

    def _stretches(self) -> Iterator[slice]:
        step = self._at_once
        return (slice(first, first + step) for first in range(0, len(self._crops), step))

    def _forward(self, crops: torch.Tensor) -> torch.Tensor:
        return functional.normalize(self._layers(crops))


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
