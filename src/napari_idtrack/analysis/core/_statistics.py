"""Tests and intervals. All are SciPy's, with a fixed seed, so that a finding repeats."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ...base._errors import IdtrackError
from ._clock import known_mean

LEVEL = 0.05
FEWEST = 3  # values behind a test or an interval
RESAMPLES = 9999

_VALUES_AT_ONCE = 2_000_000
_MOST_MEMORY = 0.9  # of the correlation between one block and the next


def permutation_test(a: ArrayLike, b: ArrayLike, *, paired: bool = False) -> tuple[float, float]:
    """Test whether two samples differ in their means (Romero Ferrero 2021).

    Parameters
    ----------
    a, b
        One value for each independent thing, such as a trial, and never one for each frame. NaN is
        left out.
    paired
        Each value of `a` belongs with the one at its place in `b`. NaN leaves out both.

    Returns
    -------
    tuple of float
        The mean of `b` less that of `a`, and its two-sided p-value.

    Examples
    --------
    >>> analysis.permutation_test([1, 2, 3], [5, 6, 7])
    (4.0, 0.1)
    """
    first, second = _sample(a), _sample(b)
    if paired:
        if len(first) != len(second):
            raise IdtrackError(
                f"{len(first)} values cannot be paired with {len(second)}. Give as many of each."
            )
        change = _known(second - first)
        mean, samples = change.mean(), [change]
    else:
        samples = [_known(first), _known(second)]
        mean = samples[1].mean() - samples[0].mean()
    found = stats.permutation_test(
        samples,
        np.mean if paired else lambda x, y, axis: y.mean(axis) - x.mean(axis),
        permutation_type="samples" if paired else "independent",
        **_resampling(RESAMPLES, sum(map(len, samples))),
    )
    return float(mean), float(found.pvalue)


def bootstrap_interval(values: ArrayLike) -> tuple[float, float]:
    """Estimate the 95% percentile interval of a mean.

    Parameters
    ----------
    values
        Independent values, as for `permutation_test`. With under ten or so, the interval is too
        narrow.

    Returns
    -------
    tuple of float
        Its low and its high end.

    Examples
    --------
    >>> low, high = analysis.bootstrap_interval(range(21))
    >>> 7 < low < 10 < high < 13
    True
    """
    low, high = _interval(_known(_sample(values)), RESAMPLES)
    return float(low), float(high)


def bootstrap_band(curves: np.ndarray) -> np.ndarray:
    """The same, as (2, moments), for (curves, moments). NaN where too few are known."""
    band = np.full((2, curves.shape[1]), np.nan)
    patterns, pattern = np.unique(np.isfinite(curves), axis=1, return_inverse=True)
    for number, known in enumerate(patterns.T):
        if known.sum() >= FEWEST:
            moments = pattern.ravel() == number
            band[:, moments] = _interval(curves[known][:, moments], RESAMPLES // 10)
    return band


def relabelled_p(
    rows: np.ndarray, score: Callable[[np.ndarray], np.ndarray], resamples: int = RESAMPLES
) -> float:
    """How often shuffling each of (rows, animals) by itself scores as high.

    `score` takes (rows, ..., animals), and gives (...).
    """

    # Only the orders relative to each other matter, so the first row can stay as it is.
    def statistic(*shuffled: np.ndarray, axis: int) -> np.ndarray:
        return score(np.array(np.broadcast_arrays(rows[0], *shuffled)))

    with np.errstate(over="ignore"):  # SciPy counts the possible orders
        found = stats.permutation_test(
            list(rows[1:]),
            statistic,
            permutation_type="pairings",
            alternative="greater",
            **_resampling(resamples, rows.size * rows.shape[1]),
        )
    return float(found.pvalue)


def serial_p(blocks: np.ndarray) -> np.ndarray:
    """Two-sided t-tests that each column of (blocks, tests) has the mean 0. NaN is left out.

    Blocks that resemble their successors count as fewer.
    """
    count, mean = np.isfinite(blocks).sum(axis=0), known_mean(blocks)
    offsets = np.nan_to_num(blocks - mean)
    squares = np.maximum((offsets**2).sum(axis=0), np.finfo(np.float32).eps ** 2)
    memory = ((offsets[1:] * offsets[:-1]).sum(axis=0) / squares).clip(0, _MOST_MEMORY)
    effective = np.maximum(count * (1 - memory) / (1 + memory), 2)
    t = mean / np.sqrt(squares / (count - 1) / effective)
    return np.asarray(2 * stats.t.sf(abs(t), effective - 1))


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _interval(values: np.ndarray, resamples: int) -> np.ndarray:
    options = _resampling(resamples, values.size)
    found = stats.bootstrap([values], np.mean, method="percentile", **options)
    return np.array(found.confidence_interval)


def _resampling(resamples: int, values: int) -> dict[str, Any]:
    batch = max(1, _VALUES_AT_ONCE // values)
    # `random_state` is the name that every supported SciPy knows.
    return dict(vectorized=True, n_resamples=resamples, batch=batch, random_state=0)


def _sample(values: ArrayLike) -> np.ndarray:
    try:
        sample = np.asarray(values, float)
    except (TypeError, ValueError):
        sample = np.empty(())
    if sample.ndim != 1 or np.isinf(sample).any():
        raise IdtrackError("The values are not a list of finite numbers. Give one, with NaN gaps.")
    return sample


def _known(sample: np.ndarray) -> np.ndarray:
    known = sample[np.isfinite(sample)]
    if len(known) < FEWEST:
        raise IdtrackError(f"{len(known)} known values are too few. Give at least {FEWEST}.")
    return np.asarray(known)
