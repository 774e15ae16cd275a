"""How well the networks predict the held-out turns, and whether the neighbours help."""

from collections.abc import Iterable

import numpy as np
from scipy.special import expit

from ..core._findings import Table, stacked
from ..core._statistics import serial_p
from ._turns import TurnExamples

USUAL_TURNS = 20, 160  # degrees: the turns that Romero Ferrero (2021) ranks the networks by

_RANGES = {"accuracy": USUAL_TURNS, "accuracy_30_100": (30, 100), "accuracy_all": (0, 180)}
_LEAST_TURNS = 50  # behind an accuracy
_STRETCHES = 3, 20  # the least and most that the test is cut into
_HORIZONS = 2  # the least length of one


def accuracy(test: TurnExamples, logits: np.ndarray, among: np.ndarray) -> float:
    """The share of these examples whose side is predicted, or NaN for too few."""
    right = (1 + np.sign(logits * test.angle)[among]) / 2  # no opinion is half right
    return float(right.mean()) if len(right) >= _LEAST_TURNS else np.nan


def turning_by(test: TurnExamples, degrees: tuple[int, int]) -> np.ndarray:
    size = np.degrees(abs(test.angle))
    return np.asarray((degrees[0] <= size) & (size <= degrees[1]))


def accuracy_table(test: TurnExamples, logits: Iterable[tuple[str, np.ndarray]]) -> Table:
    ranges = {name: turning_by(test, degrees) for name, degrees in _RANGES.items()}
    return stacked(
        [
            {"network": network, "turns": ranges["accuracy"].sum()}
            | {name: accuracy(test, answers, among) for name, among in ranges.items()}
            | {"loss": np.logaddexp(0, -np.sign(test.angle) * answers).mean()}
            for network, answers in logits
        ]
    )


def chance_of_gain(
    test: TurnExamples, ours: np.ndarray, rival: np.ndarray, horizon: float
) -> float:
    """The one-sided p of a lower Brier score than the rival's, whose NaNs are left out.

    Examples close in time are far from independent, so whole stretches are the samples of the
    t-test. The loss would do less well: it has no bound, so a few sure mistakes drown the rest.
    `horizon` is in frames.
    """
    known = np.isfinite(rival)
    wrong = expit(-np.sign(test.angle) * [rival, ours])[:, known]
    gain = wrong[0] ** 2 - wrong[1] ** 2
    frames, rank = np.unique(test.frame[known], return_inverse=True)
    count = min(int(len(frames) / (_HORIZONS * horizon)), _STRETCHES[1])
    if count < _STRETCHES[0]:
        return 1.0
    stretch = rank * count // len(frames)
    means = np.bincount(stretch, gain) / np.bincount(stretch)
    tail = float(serial_p(means[:, None])[0]) / 2
    return tail if means.mean() > 0 else 1 - tail
