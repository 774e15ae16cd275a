"""The default method's network, which turns a crop into a point, and its training.

It is so small that loading torch would take longer than training it. So its gradients are written
out, in operations that NumPy and torch share, and torch is loaded only for a GPU.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import pairwise
from typing import Any, TypeAlias

import cv2
import numpy as np
from scipy.linalg import eigh

from ...base._cores import in_parallel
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
_NOISE_ROWS = 8192  # are drawn once, since drawing them for each batch would double its time
_MOMENTUM = 0.1  # the weight of a batch in the running mean and variance

# Rows of two crops of one animal, and for each two rows whether they show different animals.
Batch = tuple[np.ndarray, np.ndarray]
Array: TypeAlias = Any  # NumPy's on the CPU, torch's on a GPU


class ContrastiveNetwork:
    """Takes crops as their principal components, which it holds on the device.

    Its layers are linear. All but the last are followed by batch normalisation and ReLU.
    """

    def __init__(self, crops: np.ndarray, device: str, seed: int) -> None:
        self._device, on_gpu = device, device != "cpu"
        self._library = import_module("torch") if on_gpu else np
        self.batch_rows, self._at_once = _ROWS[on_gpu], _AT_ONCE[on_gpu]
        self._random = random = np.random.default_rng(seed)

        flat = crops.reshape(len(crops), -1)
        sample = flat[:: len(flat) // _SAMPLE + 1].astype(np.float32)
        mean = sample.mean(axis=0)
        sample -= mean
        covariance = sample.T @ sample / len(sample)
        variances, directions = eigh(covariance, driver="evd")  # NumPy's takes twice as long
        self._shape, self._directions = crops.shape[1:], directions[:, -_COMPONENTS:]
        scale = np.sqrt(variances.sum() + 1e-6)
        axes = self._directions / scale
        components = np.empty((len(flat), axes.shape[1]), np.float32)

        def project(first: int) -> None:
            rows = slice(first, first + _AT_ONCE[0])
            components[rows] = (flat[rows] - mean) @ axes

        list(in_parallel(project, range(0, len(flat), _AT_ONCE[0])))
        self._crops, self._mean = self._sent(components), self._sent(mean @ axes)
        noise = random.standard_normal((_NOISE_ROWS, axes.shape[1]), np.float32)
        self._noise = self._sent(
            noise * float(_NOISE * np.sqrt(covariance.diagonal()).mean() / scale)
        )

        # Each layer's matrix, and then its factors and offsets.
        weights = []
        for inputs, outputs in pairwise((axes.shape[1], *WIDTHS)):
            matrix = random.uniform(-1, 1, (outputs, inputs)) / np.sqrt(inputs)
            weights += [matrix, np.ones(outputs), np.zeros(outputs)]
        self._weights = [self._sent(weight.astype(np.float32)) for weight in weights[:-2]]
        self._usual = [(0 * factors, 1 * factors) for factors in self._weights[1::3]]

    def weights(self) -> Weights:
        first, *rest = map(self._fetched, self._weights)
        filters = (first @ self._directions.T).reshape(len(first), *self._shape)
        return Weights(filters.astype(np.float16), np.concatenate(rest, None).astype(np.float16))

    def start_from(self, earlier: Weights) -> None:
        """Take over another video's weights, whose crops may have had another size."""
        filters = earlier.filters.astype(np.float32)
        resized = np.array([cv2.resize(image, self._shape[::-1]).ravel() for image in filters])
        first = resized @ self._directions
        # Their size sets how quickly they learn, so it is kept.
        sizes = np.linalg.norm(filters, axis=(1, 2)) / (np.linalg.norm(first, axis=1) + 1e-9)
        values = np.concatenate([first * sizes[:, None], earlier.rest], None, dtype=np.float32)
        shapes = [tuple(weight.shape) for weight in self._weights]
        parts = np.split(values, np.cumsum([np.prod(shape) for shape in shapes[:-1]]))
        self._weights = [self._sent(p.reshape(s)) for p, s in zip(parts, shapes, strict=True)]

    def train(self, draw: Callable[[], Batch]) -> Work[None]:
        """By Adam, until it nearly always knows a crop's partner, or gets no better at that."""
        moments, steps = [(0 * weight, 0 * weight) for weight in self._weights], 0

        def lesson(first: float, last: float) -> Work[float]:
            """At these shares of the learning rate. Returns the share of partners known."""
            nonlocal steps
            known = []
            for share in np.linspace(first, last, _LESSON + 1)[1:].tolist():
                yield Progress(STAGE)
                pairs, differ = draw()
                slopes, right = self.gradients(self._augmented(pairs), differ)
                known.append(right)
                steps += 1
                rate = _LEARNING_RATE * share * (1 - 0.99**steps) ** 0.5 / (1 - 0.9**steps)
                for weight, slope, (mean, square) in zip(
                    self._weights, slopes, moments, strict=True
                ):
                    mean += 0.1 * (slope - mean)
                    square += 0.01 * (slope * slope - square)
                    weight -= rate * mean / (square**0.5 + 1e-8)
            return float(np.mean(known))

        scores = [(yield from lesson(0, 1))]
        while len(scores) < _MOST_LESSONS and scores[-1] < _ENOUGH:
            scores.append((yield from lesson(1, 1)))
            if len(scores) > 2 and scores[-1] < _PROGRESS * scores[-3]:
                break
        yield from lesson(1, 0.5)
        yield from lesson(0.5, 0)

    def describe(self, weight: float) -> Work[np.ndarray]:
        """(crops, dimensions): each crop's point, at this `weight`, and then its components."""
        points = np.empty((len(self._crops), WIDTHS[-1] + self._crops.shape[1]), np.float32)
        layers = []
        for (matrix, factor, offset), (mean, variance) in self._layers():
            stretch = factor / (variance + 1e-5) ** 0.5
            layers.append((matrix.T * stretch, offset - mean * stretch))

        def fill(first: int) -> None:
            rows = slice(first, first + self._at_once)
            values = self._crops[rows]
            points[rows, WIDTHS[-1] :] = self._fetched(values)
            for matrix, offset in layers:
                values = values @ matrix
                values += offset
                values *= values > 0
            values = values @ self._weights[-1].T
            points[rows, : WIDTHS[-1]] = self._fetched(weight * values / _length(values))

        firsts = range(0, len(points), self._at_once)
        for _ in (in_parallel if self._library is np else map)(fill, firsts):
            yield Progress(STAGE)
        return points

    def gradients(self, values: Array, differ: np.ndarray) -> tuple[list[Array], float]:
        """Of a loss that pulls a row together and parts animals (InfoNCE); and the share right.

        `values` holds the first crop of each row, and then the second of each.
        """
        passed = []
        for (matrix, factor, offset), (usual_mean, usual_variance) in self._layers():
            normal = values @ matrix.T
            normal -= (mean := normal.mean(axis=0))
            variance = (normal * normal).mean(axis=0)
            normal *= (inverse := (variance + 1e-5) ** -0.5)
            usual_mean += _MOMENTUM * (mean - usual_mean)
            usual_variance += _MOMENTUM * (variance - usual_variance)
            passed.append((values, matrix, normal, factor * inverse))
            values = normal * factor + offset
            values *= values > 0
        points = values @ self._weights[-1].T
        points /= (length := _length(points))

        rows = len(differ)
        first, second, same = points[:rows], points[rows:], np.eye(rows, dtype=bool)
        odds = self._library.exp(first @ second.T / _TEMPERATURE) * self._sent(differ | same)
        right = float(np.mean(self._fetched(odds.argmax(axis=1)) == np.arange(rows)))
        chances = odds / odds.sum(axis=1)[:, None] + odds / odds.sum(axis=0)
        slope = self._library.vstack([chances @ second - 2 * second, chances.T @ first - 2 * first])
        slope /= rows * _TEMPERATURE
        slope = (slope - points * (slope * points).sum(axis=1)[:, None]) / length

        slopes, matrix = [slope.T @ values], self._weights[-1]
        for earlier, below, normal, stretch in passed[::-1]:
            slope = (slope @ matrix) * (values > 0)
            by_factor, by_offset = (slope * normal).sum(axis=0), slope.sum(axis=0)
            slope -= normal * (by_factor / len(slope)) + by_offset / len(slope)
            slope *= stretch
            values, matrix = earlier, below
            slopes = [slope.T @ values, by_factor, by_offset, *slopes]
        return slopes, right

    def _augmented(self, pairs: np.ndarray) -> Array:
        crops = self._crops[self._sent(pairs.T.flatten())]
        gain = self._sent(_GAIN * self._random.standard_normal((len(crops), 1), np.float32))
        noise = self._noise[self._sent(self._random.integers(_NOISE_ROWS, size=len(crops)))]
        return crops + gain * (crops + self._mean) + noise

    def _layers(self) -> Iterator[tuple[list[Array], tuple[Array, Array]]]:
        """All but the last, each with the mean and the variance that its outputs usually have."""
        return ((self._weights[3 * k : 3 * k + 3], usual) for k, usual in enumerate(self._usual))

    def _sent(self, array: np.ndarray) -> Array:
        return array if self._library is np else self._library.from_numpy(array).to(self._device)

    def _fetched(self, array: Array) -> np.ndarray:
        return np.asarray(array if self._library is np else array.cpu())


def _length(points: Array) -> Array:
    return ((points * points).sum(axis=1)[:, None] + 1e-12) ** 0.5
