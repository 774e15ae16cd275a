"""How well the start of one piece of a track continues the end of another.

The file's own tracks tell how far an animal carries on in a given time, and how far it strays.
"""

from dataclasses import dataclass

import numpy as np

from ...engine.link._fragments import VANISH

OWN = 2.0  # log-odds of a link within one of the file's tracks; all others have at most 0

_GAPS = 2 ** np.arange(11)  # frames over which motion is measured
_SAMPLED, _FEWEST = 20_000, 30  # steps that it is measured on
_BASE = 3  # frames over which a velocity is taken
_LEAST_SPREAD = 0.15  # body lengths: a track breaks where its positions are poor
_STEP = 0.3  # body lengths: the spread of a step, where there are no tracks to measure
_LINKS = 8  # that are kept for each end
_PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True)
class TrackRuns:
    """Stretches of a track without a gap, in the order of their starts. In body lengths."""

    track: np.ndarray
    arena: np.ndarray
    start: np.ndarray  # frame
    stop: np.ndarray  # the frame after the last
    first: np.ndarray  # (runs,) complex: the place,
    last: np.ndarray
    arriving: np.ndarray  # and the velocity
    leaving: np.ndarray
    follows: np.ndarray  # the next run of the same track; -1 for none


def find_runs(
    frame: np.ndarray, track: np.ndarray, arena: np.ndarray, place: np.ndarray
) -> tuple[TrackRuns, np.ndarray]:
    """And the run of each row. The rows are in the order of track, then frame."""
    begins = np.append(True, (np.diff(track) != 0) | (np.diff(frame) != 1))
    head = np.flatnonzero(begins)
    tail = np.append(head[1:], len(frame)) - 1
    order = np.argsort(frame[head], kind="stable")
    number = np.argsort(order)
    follows = np.append(np.where(np.diff(track[head]) == 0, number[1:], -1), -1)[order]
    head, tail = head[order], tail[order]
    base = np.minimum(tail - head, _BASE)
    runs = TrackRuns(
        *(track[head], arena[head], frame[head], frame[tail] + 1, place[head], place[tail]),
        (place[head + base] - place[head]) / base.clip(1),
        (place[tail] - place[tail - base]) / base.clip(1),
        follows,
    )
    return runs, number[np.cumsum(begins) - 1]


class TrackLinks:
    def __init__(self, runs: TrackRuns, run: np.ndarray, place: np.ndarray) -> None:
        """`run` and `place` are those of the rows."""
        self._runs = runs
        carry, spread = [], []
        for gap in _GAPS:
            reach = gap + 2 * _BASE
            at = np.flatnonzero(run[reach:] == run[: max(len(run) - reach, 0)]) + _BASE
            if len(at) < _FEWEST:
                break
            at = at[:: len(at) // _SAMPLED + 1]
            step = place[at + gap] - place[at]
            velocity = (place[at + gap + _BASE] - place[at - _BASE] - step) / (2 * _BASE)
            fit = (step * velocity.conj()).real.sum() / (np.abs(velocity) ** 2).sum().clip(1e-12)
            carry.append(fit.clip(0, gap))
            spread.append(np.sqrt(np.mean(np.abs(step - carry[-1] * velocity) ** 2) / 2))
        self._carry, self._spread = carry or [0.0], np.maximum.accumulate(spread or [_STEP])

    def odds(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Log-odds of these links, on the solver's scale."""
        runs = self._runs
        spread, misfit = self.fit(before, after)
        score = -2 * np.log(spread / np.hypot(self._spread[0], _LEAST_SPREAD)) - misfit
        score = np.where(runs.arena[before] == runs.arena[after], score, -np.inf)
        return np.where(runs.follows[before] == after, OWN, np.logaddexp(score, 2 * VANISH))

    def fit(self, before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The spread that is usual over each gap, and the log-odds against so wide a miss."""
        runs, known = self._runs, _GAPS[: len(self._carry)]
        gap = (runs.start[after] - runs.stop[before] + 1).clip(1)
        spread = np.interp(gap, known, self._spread) * np.sqrt((gap / known[-1]).clip(1))
        spread = np.hypot(spread, _LEAST_SPREAD)
        leaving, arriving = runs.leaving[before], runs.arriving[after]
        # A run of one frame has no velocity.
        velocity = (leaving + arriving) / np.where((leaving != 0) & (arriving != 0), 2, 1)
        miss = runs.first[after] - runs.last[before] - np.interp(gap, known, self._carry) * velocity
        return spread, 2.5 * np.log1p(np.abs(miss / spread) ** 2 / 3)  # Student's t

    def likeliest(self, animals: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`before`, `after` and `score`, of each end's own link and its best to the next starts."""
        runs, found = self._runs, []
        count, ahead = len(runs.start), np.arange(2 * animals + _LINKS)
        for some in np.array_split(np.arange(count), count * len(ahead) // _PAIRS_AT_ONCE + 1):
            after = np.searchsorted(runs.start, runs.stop[some])[:, None] + ahead
            own = runs.follows[some, None]
            after = np.hstack([own, np.where((after < count) & (after != own), after, -1)])
            score = np.where(after >= 0, self.odds(some[:, None], after), -np.inf)
            best = np.argsort(-score, axis=1)[:, :_LINKS]
            after, score = (np.take_along_axis(values, best, 1) for values in (after, score))
            found.append((some[np.nonzero(after >= 0)[0]], after[after >= 0], score[after >= 0]))
        before, after, score = map(np.concatenate, zip(*found, strict=True))
        return before, after, score
