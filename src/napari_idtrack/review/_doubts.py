"""What to look at, ranked by how many frames an answer is expected to put right."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..result._beliefs import Beliefs
from ..result._corrections import Dismiss
from ._corrected_grid import CorrectedGrid
from ._identity_grid import CORRECTED, DISPLACED, FIXED, MISSING
from ._stretches import Stretches, find_stretches
from ._surplus import PossibleAnimals

REASONS = ("uncertain", "crossing", "jump", "missing", "surplus")
_UNCERTAIN, _CROSSING, _JUMP, _MISSING, _SURPLUS = range(5)

_ROW = np.dtype([("frame", "i8"), ("xy", "f8", 2), ("reason", "i1"), ("gain", "f8"), ("of", "i8")])

_LEAST_GAIN = 0.02  # frames
_SAME_PLACE = 0.25  # body lengths
_JUMP_LENGTHS, _JUMP_STEPS = 1.0, 3.0  # a jump exceeds both: body lengths, and the quickest steps
_JUMP_WRONG = 0.3  # the chance that a jump is an error
_OVERLOOKED = 0.2  # the chance that a missing animal can be seen, until the user says otherwise
_FOLLOWS = 0.2  # the worth that is left of a doubt whose rival was settled


@dataclass(frozen=True)
class Doubt:
    """A place at which the result may be wrong. `Tracking.doubts` lists them.

    Attributes
    ----------
    frame, xy
        Where to look, in pixels. For a missing animal it is the likeliest place, which may be so
        near another animal that `assign` would pick that one: `move` adds the missing one there.
    identity
        The animal's identity now; None for a surplus blob.
    reason
        - "uncertain": a stretch of a path whose identity is unsure. One answer and a solve settle
          all of it.
        - "crossing": the same, inside a crossing.
        - "jump": a step longer than a body, and than three times the animals' quick steps. A pause
          in the recording makes none.
        - "missing": a gap in a path.
        - "surplus": a blob of an animal's size that has no identity.
    gain
        The number of frames that an answer is expected to put right.

    Examples
    --------
    >>> tracking.discard(40, tracking.xy[40, 0])  # leaves a gap
    >>> next(doubt for doubt in tracking.doubts() if doubt.reason == "missing")
    Doubt(frame=..., xy=(...), identity=1, reason='missing', gain=...)
    """

    frame: int
    xy: tuple[float, float]
    identity: int | None
    reason: str
    gain: float


@dataclass(frozen=True)
class _Column:
    """What one identity adds. It is found again only when that identity changes."""

    version: int
    rows: np.ndarray  # its jumps and gaps
    fragments: np.ndarray  # that it holds,
    frames: np.ndarray  # and for how long
    fixed: np.ndarray  # the solver's pieces that the user has settled,
    displaced: np.ndarray  # and those that made way
    apart: tuple[float, int]  # the summed probability of its frames alone, and their number


class Ranking:
    """The doubts at one moment, best first. Each `Doubt` is made when it is asked for."""

    def __init__(self, rows: np.ndarray, identities: CorrectedGrid, accuracy: float) -> None:
        self._rows, self._identities = rows, identities
        self._order = np.argsort(-rows["gain"], kind="stable")
        self.accuracy = accuracy  # the mean probability of the animals' time apart

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Doubt]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, rank: int) -> Doubt:
        frame, xy, reason, gain, of = self._rows[self._order[rank]].item()
        # A row is `of` an identity's column, or else of a body, whoever holds that by now.
        holders = [of] if reason in (_JUMP, _MISSING) else []
        holders = holders or np.flatnonzero(self._identities.who[frame] == of).tolist()
        x, y = self._identities.xy[frame, holders[0]] if holders and reason != _MISSING else xy
        identity = holders[0] + 1 if holders else None
        return Doubt(frame, (float(x), float(y)), identity, REASONS[reason], gain)

    def only(self, reason: str) -> "Ranking":
        rows = self._rows[self._rows["reason"] == REASONS.index(reason)]
        return Ranking(rows, self._identities, self.accuracy)

    def counts(self) -> dict[str, int]:
        return dict(zip(REASONS, np.bincount(self._rows["reason"], None, 5).tolist(), strict=True))


class Doubts:
    """The first `ranking` reads all cells. Later ones read only the identities that changed."""

    def __init__(
        self,
        identities: CorrectedGrid,
        length: float,
        fps: float,
        shape: tuple[int, int],
        tracked: np.ndarray,
    ) -> None:
        """`length` is that of a body, `shape` that of a frame, and `tracked` (frames,) bool."""
        self._identities, self._length, self._shape = identities, length, shape
        self._second, self._tracked = max(round(fps), 2), tracked
        self._columns: dict[int, _Column] = {}
        self._stretches: tuple[Beliefs, Stretches] | None = None
        self._ranking: tuple[int, Ranking] | None = None

    def ranking(self) -> Ranking:
        cells = self._identities
        if self._ranking is None or self._ranking[0] != cells.steps:
            steps = cells.steps
            columns = [self._column(column) for column in range(len(cells.versions))]
            held = np.bincount(
                np.concatenate([column.fragments for column in columns]),
                np.concatenate([column.frames for column in columns]),
                len(cells.record.fragment_span),
            )
            paths = np.concatenate([column.rows for column in columns], dtype=_ROW)
            dismissed = sum(isinstance(applied.correction, Dismiss) for applied in cells.done)
            paths["gain"][paths["reason"] == _MISSING] *= _OVERLOOKED / (1 + dismissed)
            beyond = np.minimum(paths["frame"] + 1, len(cells.who) - 1)  # the far side of a jump
            unseen = self._unlooked(beyond, cells.xy[beyond, paths["of"]])
            paths = paths[unseen & self._unlooked(paths["frame"], paths["xy"])]
            surplus = self._of_bodies(*self._surplus.doubts(held), _SURPLUS)
            rows = np.concatenate([self._unsure(columns, held), surplus], dtype=_ROW)
            rows = np.concatenate([paths, rows.compress(rows["gain"] >= _LEAST_GAIN)], dtype=_ROW)
            right, apart = np.sum([column.apart for column in columns], axis=0)
            self._ranking = steps, Ranking(rows, cells, float(right / max(apart, 1)))
        return self._ranking[1]

    def asks_for_missing(self, frame: int, xy: tuple[float, float]) -> bool:
        """Whether this is the very place of a doubt about a missing animal."""
        absent = np.flatnonzero(self._identities.who[frame] == MISSING).tolist()
        return any(
            ((rows["frame"] == frame) & (np.abs(rows["xy"] - xy).max(axis=1) < 0.01)).any()
            for rows in (self._column(column).rows for column in absent)
        )

    @cached_property
    def _surplus(self) -> PossibleAnimals:
        return PossibleAnimals(self._identities, self._length)

    @cached_property
    def _leaps(self) -> tuple[float, np.ndarray]:
        """The length of a jump, and the frames before which the recording was paused."""
        record = self._identities.record
        steps = np.zeros(record.who.shape, np.float32)
        for column, who in enumerate(record.who.T):
            steps[:, column] = _steps(self._identities.places(who))
        seen = ~np.isnan(steps)
        usual = steps[seen][:: seen.sum() // 100_000 + 1]
        quick = np.quantile(usual, 0.95) if len(usual) else 0
        jump = max(_JUMP_LENGTHS * self._length, _JUMP_STEPS * float(quick))
        far = (steps > jump).sum(axis=1)
        return jump, (far > 2) & (2 * far > seen.sum(axis=1))

    def _column(self, column: int) -> _Column:
        cells, record = self._identities, self._identities.record
        version = int(cells.versions[column])
        if column in self._columns and self._columns[column].version == version:
            return self._columns[column]
        who, marks, xy = (
            np.array(array[:, column]) for array in (cells.who, cells.marks, cells.xy)
        )
        fragment = np.where(who >= 0, record.body_fragment[who], who)
        changes = (fragment[1:] != fragment[:-1]) | (marks[1:] != marks[:-1])
        starts = np.flatnonzero(np.append(True, changes))
        frames = np.diff(starts, append=len(who))
        real = who[starts] >= 0
        apart = (who >= 0) & ~record.body_crossing[who]
        chance = np.nan_to_num(cells.probability(columns=column)[apart])
        self._columns[column] = _Column(
            version,
            np.concatenate(
                [self._jumps(column, xy, marks, np.repeat(frames, frames)), self._gaps(column, xy)]
            ),
            fragment[starts[real]],
            frames[real],
            self._pieces(who[marks & FIXED > 0]),
            self._pieces(who[marks & DISPLACED > 0]),
            (float(chance.sum(dtype=float)), len(chance)),
        )
        return self._columns[column]

    def _pieces(self, who: np.ndarray) -> np.ndarray:
        """Every body is looked up: a solve may have left one fragment in several pieces."""
        cells = self._identities
        piece = cells.beliefs.piece_of(cells.record, who[who >= 0])
        return np.unique(piece[piece >= 0])

    def _jumps(self, column: int, xy: np.ndarray, marks: np.ndarray, run: np.ndarray) -> np.ndarray:
        """`run` is, for each frame, the length of its fragment."""
        jump, pause = self._leaps
        after = np.flatnonzero((_steps(xy) > jump) & ~pause)
        after = after[(marks[after] & FIXED == 0) | (marks[after - 1] & FIXED == 0)]
        frame = after - (marks[after] & FIXED > 0)  # the side that the user has not settled
        gain = _JUMP_WRONG * np.minimum(np.minimum(run[after], run[after - 1]), self._second)
        # The next solve mends most of the jumps that a correction leaves.
        gain[(marks[after] | marks[after - 1]) & CORRECTED > 0] *= _FOLLOWS
        return _rows(frame, xy[frame], _JUMP, gain, column)

    def _gaps(self, column: int, xy: np.ndarray) -> np.ndarray:
        absent = np.isnan(xy[:, 0])
        edges = np.diff(absent & self._tracked, prepend=False, append=False)
        start, stop = np.flatnonzero(edges).reshape(-1, 2).T
        # Near an end of the gap, its likeliest place is still near the truth.
        into = np.minimum((stop - start - 1) // 2, self._second // 6)
        frame = np.where((start > 0) & ~absent[start - 1], start + into, stop - 1 - into)
        change = np.flatnonzero(np.diff(absent))
        seen = np.unique(change + absent[change])  # the frames beside a gap
        if len(seen):
            place = np.column_stack([np.interp(frame, seen, axis) for axis in xy[seen].T])
        else:
            place = np.tile(np.divide(self._shape[::-1], 2), (len(frame), 1))
        return _rows(frame, place, _MISSING, np.minimum(stop - start, self._second), column)

    def _unsure(self, columns: list[_Column], held: np.ndarray) -> np.ndarray:
        cells, record = self._identities, self._identities.record
        beliefs = cells.beliefs
        if self._stretches is None or self._stretches[0] is not beliefs:
            self._stretches = beliefs, find_stretches(beliefs, record, self._leaps[1])
        s = self._stretches[1]
        gain, frame = s.gain.astype(float), record.body_frame[s.body]

        def holding(pieces: np.ndarray) -> np.ndarray:
            found = s.of_piece[pieces]
            return np.unique(found[found >= 0])

        answered, follows = np.zeros((2, len(gain)), bool)
        for column, found in enumerate(columns):
            if len(found.fixed):
                settled = holding(found.fixed)
                answered[settled] = True
                settled = settled[s.gain[settled] > 0]  # else the solver knows of it
                rivals = np.flatnonzero((s.rival == column) | (s.identity == column))
                at = frame[rivals, None]
                follows[rivals] |= ((s.start[settled] <= at) & (at < s.stop[settled])).any(axis=1)
        follows[holding(np.concatenate([found.displaced for found in columns]))] = True
        gain[follows] *= _FOLLOWS
        kept, fragment = ~answered, record.body_fragment[s.body]
        start, stop = record.fragment_span.take(fragment, axis=0).T
        loose = held[fragment] < stop - start
        kept[loose] &= (cells.who[frame[loose]] == s.body[loose, None]).any(axis=1)
        reason = np.where(record.body_crossing[s.body[kept]], _CROSSING, _UNCERTAIN)
        return self._of_bodies(s.body[kept], gain[kept], reason)

    def _of_bodies(
        self, body: np.ndarray, gain: np.ndarray, reason: np.ndarray | int
    ) -> np.ndarray:
        record = self._identities.record
        return _rows(record.body_frame[body], record.body_xy.take(body, axis=0), reason, gain, body)

    def _unlooked(self, frame: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """Which of these places the user has not judged."""
        looks, new = np.reshape(self._identities.looks(), (-1, 3)), np.ones(len(frame), bool)
        near = np.flatnonzero(np.isin(frame, looks[:, 0].astype(int)))
        distance = np.linalg.norm(xy[near, None] - looks[:, 1:], axis=2)
        same = (frame[near, None] == looks[:, 0]) & (distance < _SAME_PLACE * self._length)
        new[near] = ~same.any(axis=1)
        return new


def _steps(xy: np.ndarray) -> np.ndarray:
    """The length of the step into each frame."""
    return np.asarray(np.hypot(*np.diff(xy, axis=0, prepend=np.nan).T))


def _rows(
    frame: np.ndarray,
    xy: np.ndarray,
    reason: np.ndarray | int,
    gain: np.ndarray,
    of: np.ndarray | int,
) -> np.ndarray:
    rows = np.empty(len(frame), _ROW)
    for name, values in zip(_ROW.names or (), (frame, xy, reason, gain, of), strict=True):
        rows[name] = values
    return rows
