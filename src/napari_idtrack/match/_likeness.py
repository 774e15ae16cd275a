"""How alike the animals of two results are, and how alike different animals are within one."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import gaussian_filter, laplace

_SMOOTH = 0.9  # pixels of a picture: finer detail is the camera's, not the animal's
_BLURS = np.arange(0, 2.6, 0.25)  # that are tried on the sharper side
_BODY = 0.03  # of the greatest contrast: fainter pixels are left out
_RIDGE = 0.1  # of the mean variance
# How much the ways in which all the animals differ are damped. Undamped, a few of them, such as
# stoutness, would decide alone, and strangers would often agree in those by chance. A few animals
# show too little of those ways: damping them would leave nothing but noise.
_DAMPING, _MOST_DAMPING = 0.015, 0.4
_IGNORED = 1e3  # the variance given to a change that a camera can make, in total variances


@dataclass(frozen=True)
class Likeness:
    """Correlations of what sets animals apart from the average one: about 0 for strangers."""

    across: np.ndarray  # (animals of a, animals of b)
    spread: float  # the standard deviation of that between different animals of one video,
    pairs: int  # and the number of independent pairs that it was measured on
    # For each animal, the share of its peculiarity that lasts through its own video.
    steady_a: np.ndarray
    steady_b: np.ndarray


def likeness(a: list[np.ndarray], b: list[np.ndarray]) -> Likeness:
    """From each animal's pictures: see `IdentityTemplates`."""
    pictures = _as_by_one_camera(a, b)
    points = _whitened(pictures)
    mean = np.array([own.mean(axis=0) for own in points])
    halves = (np.array_split(own, 2) for own in points)
    noise = np.array([np.sum((x.mean(axis=0) - y.mean(axis=0)) ** 2) / 4 for x, y in halves])

    sides = first, second = mean[: len(a)], mean[len(a) :]
    second -= _shift(first, second)
    mean -= mean.mean(axis=0)
    size = np.sum(mean**2, axis=1) + 1e-9
    steady = np.clip(1 - noise / size, 0, 1)
    # Taking a group's mean away ties its pairs to each other: four animals leave two free.
    groups = [side for side in sides if len(side) > 3]
    pairs = sum(len(side) * (len(side) - 3) // 2 for side in groups)
    return Likeness(
        _unit(first) @ _unit(second).T,
        float(np.sqrt(sum(map(_squares_within, groups)) / max(pairs, 1))),
        pairs,
        steady[: len(a)],
        steady[len(a) :],
    )


def _as_by_one_camera(a: list[np.ndarray], b: list[np.ndarray]) -> list[np.ndarray]:
    """All pictures, with the heads at one end and the sharper side blurred like the other."""
    first, second = (np.mean([own.mean(axis=0) for own in side], axis=0) for side in (a, b))
    if np.sum(first * second[::-1, ::-1]) > np.sum(first * second):
        b, second = [own[:, ::-1, ::-1] for own in b], second[::-1, ::-1]
    blurs = [pair for blur in _BLURS for pair in ((blur, 0), (0, blur))]
    best = min(blurs, key=lambda by: np.sum((_blur(first, by[0]) - _blur(second, by[1])) ** 2))
    return [_blur(own, by) for side, by in zip((a, b), best, strict=True) for own in side]


def _blur(images: np.ndarray, by: float) -> np.ndarray:
    sigma = float(np.hypot(by, _SMOOTH))
    return np.asarray(gaussian_filter(images, (0,) * (images.ndim - 2) + (sigma, sigma)))


def _whitened(pictures: list[np.ndarray]) -> list[np.ndarray]:
    """Points in which posture, depth and all that a camera changes count for little."""
    average = np.mean([own.mean(axis=0) for own in pictures], axis=0, dtype=float)
    body = average >= _BODY * average.max()
    flat = [own[:, body].astype(float) for own in pictures]
    scatter = np.concatenate([own - own.mean(axis=0) for own in flat])
    covariance = scatter.T @ scatter / len(scatter)
    total, changes = np.trace(covariance) + 1e-9, _unit(_camera_changes(average)[:, body])
    covariance += total * (
        _IGNORED * changes.T @ changes + _RIDGE * np.eye(body.sum()) / body.sum()
    )
    means = np.array([own.mean(axis=0) for own in flat])
    covariance += min(_DAMPING * len(means), _MOST_DAMPING) * np.cov(means.T)
    white = solve_triangular(np.linalg.cholesky(covariance), np.eye(body.sum()), lower=True).T
    return [own @ white for own in flat]


def _camera_changes(image: np.ndarray) -> np.ndarray:
    """What a little more gain, gamma, blur, shift, length or width adds to an image."""
    down, along = np.gradient(image)
    y, x = np.indices(image.shape) - (np.reshape(image.shape, (2, 1, 1)) - 1) / 2
    return np.array([image, image**2, laplace(image), down, along, x * along, y * down])


def _shift(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The difference of the two videos, less what a choice of other animals would explain."""
    difference = second.mean(axis=0) - first.mean(axis=0)
    squares = sum(np.sum((side - side.mean(axis=0)) ** 2) for side in (first, second))
    by_chance = squares / max(len(first) + len(second) - 2, 1) * (1 / len(first) + 1 / len(second))
    return np.asarray(difference * max(1 - by_chance / (difference @ difference + 1e-9), 0))


def _squares_within(side: np.ndarray) -> float:
    unit = _unit(side - side.mean(axis=0))
    found = (unit @ unit.T)[np.triu_indices(len(side), 1)]
    return float(np.sum((found - found.mean()) ** 2))


def _unit(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9))
