"""How sure each identity is through time, in a form that any zoom is quickly drawn from."""

from dataclasses import dataclass

import numpy as np

from ._identity_grid import CORRECTED, FIXED, IdentityGrid

LIMITS = (0.99, 0.9, 0.5)  # a probability below each is of the next kind
# The kinds of cell. Each is of one of the first five, and may be marked by the user as well.
SURE, LIKELY, UNSURE, UNLIKELY, ABSENT, MARKED = range(6)
_URGENCY = (SURE, LIKELY, ABSENT, UNSURE, UNLIKELY)


@dataclass(frozen=True)
class _Runs:
    """The runs of equal cells of one identity."""

    start: np.ndarray  # (runs,) frame
    kinds: np.ndarray  # (runs, 6) bool
    before: np.ndarray  # (runs, 6) int32: frames of each kind before the run


class Overview:
    """Follows the cells one identity at a time, so that its caller can pause between them."""

    def __init__(self, cells: IdentityGrid) -> None:
        self._cells = cells
        self._versions = np.full_like(cells.versions, -1)
        self._runs: dict[int, _Runs] = {}

    def stale(self) -> list[int]:
        """The columns that were never read, or have changed since."""
        return [int(column) for column in np.flatnonzero(self._versions != self._cells.versions)]

    def read(self, column: int) -> None:
        self._versions[column] = self._cells.versions[column]
        kind, marked = self._kinds(slice(None), column)
        start = np.flatnonzero(np.r_[True, (kind[1:] != kind[:-1]) | (marked[1:] != marked[:-1])])
        kinds = np.column_stack([kind[start, None] == np.arange(MARKED), marked[start]])
        frames = kinds * np.diff(start, append=len(kind))[:, None]
        self._runs[column] = _Runs(start, kinds, (frames.cumsum(axis=0) - frames).astype(np.int32))

    def counts(self, column: int, bins: np.ndarray) -> np.ndarray:
        """(bins, 6) frames of each kind, for (bins, 2) starts and stops. Zeros until it is read."""
        runs = self._runs.get(column)
        if runs is None:
            return np.zeros((len(bins), MARKED + 1), np.int64)
        run = np.searchsorted(runs.start, bins, "right") - 1
        total = runs.before[run] + runs.kinds[run] * (bins - runs.start[run])[..., None]
        return np.asarray(total[:, 1] - total[:, 0])

    def worst_column(self, columns: range, start: int, stop: int) -> int:
        """The one that most needs a look in this stretch."""
        stretch = np.array([[start, stop]])
        return max(columns, key=lambda one: _URGENCY.index(worst(self.counts(one, stretch))[0]))

    def worst_frame(self, column: int, start: int, stop: int) -> int:
        """A frame of the kind that `worst` shows for this stretch, or else a marked one."""
        kind, marked = self._kinds(slice(start, stop), column)
        urgency = 2 * np.argsort(_URGENCY)[kind] + marked
        frames = np.flatnonzero(urgency == urgency.max())
        return start + int(frames[len(frames) // 2])

    def _kinds(self, frames: slice, column: int) -> tuple[np.ndarray, np.ndarray]:
        chance = self._cells.probability(frames, column)
        kind = np.isnan(chance) * np.uint8(ABSENT)
        for limit in LIMITS:
            kind += chance < limit
        return kind, self._cells.marks[frames, column] & (CORRECTED | FIXED) > 0


def frame_bins(start: float, stop: float, count: int) -> np.ndarray:
    """(count, 2) start and stop frames that leave none out. Short stretches repeat their frames."""
    edges = np.linspace(start, stop, count + 1).astype(np.int64)
    return np.column_stack([edges[:-1], np.maximum(edges[1:], edges[:-1] + 1)])


def worst(counts: np.ndarray) -> np.ndarray:
    """The kind in each bin that most needs a look, however few frames it has."""
    kind = np.full(counts.shape[:-1], SURE)
    for candidate in _URGENCY[1:]:
        kind[counts[..., candidate] > 0] = candidate
    return kind
