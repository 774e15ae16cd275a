"""From points that describe crops to the evidence of looks.

A linear discriminant learns which differences last as long as an animal does, and which only
come and go with its depth and posture. Each part of the video is judged by a discriminant
learned from the other parts, so a wrong stretch cannot vouch for itself, and the evidence is scaled
to how well those discriminants do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.sparse import coo_array

PARTS = 6  # of the video
_SATURATION = 40  # crops: a fragment's mean gets little better beyond this
_WITHIN = 0.1  # the share of the scatter within fragments that is left in a fragment's mean
_RIDGE = 0.02
_STRAY = 0.003  # share of the identities used for calibration that may be plain wrong
_DOUBT = 8.0  # log-odds beyond which the certainty of looks counts less and less
_CALIBRATION_FRAGMENTS = 3000
# Prior mean and spread of the logarithm of the sharpness, and of its growth with length.
_PRIOR, _PRIOR_SPREAD = np.array([2.8, 0.1]), np.array([0.7, 0.15])


@dataclass(frozen=True)
class Descriptions:
    """The crops of each fragment that has any, summed up."""

    fragment: np.ndarray  # (described,) rising
    count: np.ndarray  # (described,) crops
    part: np.ndarray  # (described,) which of the `PARTS` it lies in
    mean: np.ndarray  # (described, dimensions)
    within: np.ndarray  # (dimensions, dimensions) covariance of crops about their fragment's mean

    @classmethod
    def of(cls, points: np.ndarray, fragment: np.ndarray, frame: np.ndarray) -> "Descriptions":
        """`points` is (crops, dimensions); `fragment` and `frame` are those of each crop."""
        described, row, count = np.unique(fragment, return_inverse=True, return_counts=True)
        members = coo_array((np.ones(len(row), points.dtype), (row, np.arange(len(row)))))
        mean = members @ points / count[:, None]
        some = np.s_[:: len(points) // 20_000 + 1]
        scatter = points[some] - mean[row[some]]
        middle = np.bincount(row, frame) / count
        edges = np.quantile(frame, np.arange(1, PARTS) / PARTS)
        return cls(
            described,
            count,
            np.searchsorted(edges, middle),
            mean,
            scatter.T @ scatter / len(scatter),
        )


@dataclass(frozen=True)
class Discriminant:
    centre: np.ndarray  # (dimensions,)
    whiten: np.ndarray  # (dimensions, dimensions)
    identities: np.ndarray  # (animals, dimensions), whitened; zero for one not yet seen

    def distances(self, points: np.ndarray) -> np.ndarray:
        """(points, animals) squared distances."""
        white = (points - self.centre) @ self.whiten
        squares = (white**2).sum(axis=1)[:, None] + (self.identities**2).sum(axis=1)
        return np.asarray(np.maximum(squares - 2 * white @ self.identities.T, 1e-9))

    def nearness(self, points: np.ndarray) -> np.ndarray:
        """Minus the `distances`, but for a term that is the same for all animals. It is quicker."""
        slopes, offsets = self._linear
        return np.asarray(points @ slopes + offsets)

    @cached_property
    def _linear(self) -> tuple[np.ndarray, np.ndarray]:
        slopes = 2 * self.whiten @ self.identities.T
        offsets = -self.centre @ slopes - (self.identities**2).sum(axis=1)
        return slopes.astype(np.float32), offsets.astype(np.float32)


@dataclass(frozen=True)
class AppearanceModel:
    """The discriminants, and what they say of each described fragment."""

    discriminants: list[Discriminant]  # for each part, the one that has not seen it
    calibration: np.ndarray  # (2,): see `_PRIOR`
    distances: np.ndarray  # (described, animals)

    def log_odds(self, distances: np.ndarray, count: np.ndarray) -> np.ndarray:
        """For each identity against an unknown one, from the mean of `count` crops."""
        chance = _log_chances(self.calibration, np.log(distances), count)
        best = chance.max(axis=1, keepdims=True)
        return np.asarray(
            best - _DOUBT * np.log1p((best - chance) / _DOUBT) + np.log(chance.shape[1])
        )


def fit_appearance(
    seen: Descriptions, identity: np.ndarray, trust: np.ndarray, animals: int
) -> AppearanceModel:
    """`identity` and `trust`, from 0 to 1, are the beliefs about the described fragments."""
    weight = trust * seen.count / (seen.count + _SATURATION)
    fold = seen.part
    centre = np.average(seen.mean, axis=0, weights=seen.count)
    parts = [
        _moments(seen.mean[fold == k] - centre, identity[fold == k], weight[fold == k], animals)
        for k in range(PARTS)
    ]
    moments = [np.array(moment) for moment in zip(*parts, strict=True)]
    discriminants = [
        _discriminant(centre, seen.within, *(np.delete(m, k, 0).sum(axis=0) for m in moments))
        for k in range(PARTS)
    ]
    distances, others = np.empty((len(identity), animals)), np.zeros(len(identity))
    for k, discriminant in enumerate(discriminants):
        distances[fold == k] = discriminant.distances(seen.mean[fold == k])
        others[fold == k] = np.bincount(identity, weight * (fold != k), animals)[
            identity[fold == k]
        ]
    tested = trust * np.minimum(1, 4 * others)
    return AppearanceModel(
        discriminants, _calibrate(distances, seen.count, identity, tested), distances
    )


def _moments(
    points: np.ndarray, identity: np.ndarray, weight: np.ndarray, animals: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each identity's weight, its sum of points, and the sum of all their outer products."""
    members = coo_array((weight, (identity, np.arange(len(points)))), (animals, len(points)))
    weighted = points * np.sqrt(weight)[:, None]
    return np.bincount(identity, weight, animals), members @ points, weighted.T @ weighted


def _discriminant(
    centre: np.ndarray,
    within: np.ndarray,
    total: np.ndarray,
    sums: np.ndarray,
    products: np.ndarray,
) -> Discriminant:
    dimensions = len(centre)
    scatter = products - sums.T @ (sums / (total[:, None] + 1e-9))
    covariance = scatter / (total.sum() + 1) + _WITHIN * within
    covariance += np.eye(dimensions) * (_RIDGE * np.trace(covariance) / dimensions + 1e-9)
    whiten = solve_triangular(np.linalg.cholesky(covariance), np.eye(dimensions), lower=True).T
    # An identity that has shown little is taken to look more like the average.
    return Discriminant(centre, whiten, (sums / (total[:, None] + 0.15)) @ whiten)


def _length(count: np.ndarray) -> np.ndarray:
    return np.asarray(count / (1 + count / (4 * _SATURATION)))


def _log_chances(
    calibration: np.ndarray, log_distances: np.ndarray, count: np.ndarray
) -> np.ndarray:
    # Logarithms of distances, so that a crop unlike every identity says little about any.
    sharpness = np.exp(calibration[0]) * _length(count) ** calibration[1]
    scores = log_distances.min(axis=1, keepdims=True) - log_distances
    scores *= sharpness[:, None]
    scores -= np.log(_exp(scores).sum(axis=1, keepdims=True, dtype=float))
    return np.asarray(scores)


def _exp(values: np.ndarray) -> np.ndarray:
    """In single precision, for which NumPy has a quicker loop."""
    return np.asarray(np.exp(values, dtype=np.float32))


def _calibrate(
    distances: np.ndarray, count: np.ndarray, identity: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    some = np.flatnonzero(weight > 0.01)
    some = some[:: len(some) // _CALIBRATION_FRAGMENTS + 1]
    log_distances, stray = np.log(distances[some]), np.log(_STRAY / distances.shape[1])

    own, log_length = (np.arange(len(some)), identity[some]), np.log(_length(count[some]))

    def surprise(calibration: np.ndarray) -> tuple[float, np.ndarray]:
        """And its gradient."""
        chances = _log_chances(calibration, log_distances, count[some])
        right = np.logaddexp(chances[own], stray)
        # The slope of a log chance by the logarithm of the sharpness.
        slope = chances[own] - np.einsum("ij,ij->i", _exp(chances), chances)
        pull = weight[some] * np.exp(chances[own] - right) * slope
        offset = (calibration - _PRIOR) / _PRIOR_SPREAD
        gradient = offset / _PRIOR_SPREAD - [pull.sum(), pull @ log_length]
        return float(offset @ offset / 2 - weight[some] @ right), gradient

    if not len(some):
        return _PRIOR
    return np.asarray(minimize(surprise, _PRIOR, jac=True, bounds=[(-3, 6), (0, 1)], tol=1e-4).x)
