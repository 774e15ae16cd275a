"""What the solver believes of each piece. A piece is a fragment, or a part of one."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from ..base._files import DAMAGE, damaged_part, read_arrays
from ._record import Record

BELIEFS = "beliefs.npz"  # of the automatic result


@dataclass(frozen=True)
class Beliefs:
    """Pieces are in the order of their fragments, then of time. Identities count from 0."""

    fragment: np.ndarray  # (pieces,) int32
    start: np.ndarray  # (pieces,) int32 frame
    stop: np.ndarray  # (pieces,) int32
    identity: np.ndarray  # (pieces,) int16; -1 for none
    probability: np.ndarray  # (pieces,) float32
    rival: np.ndarray  # (pieces, rivals) int16: the next likeliest identities; -1 for none
    rival_probability: np.ndarray  # (pieces, rivals) float32
    # A sample of lone bodies, and how they look. Points of different arenas cannot be compared.
    plotted: np.ndarray  # (points,) int32 body
    points: np.ndarray  # (points, dimensions) float16

    @classmethod
    def joined(cls, parts: list["Beliefs"]) -> "Beliefs":
        """One from those of several arenas, whose pieces may be in any order."""
        *pieces, plotted, points = (
            np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)
        )
        order = np.argsort(_key(*pieces[:2]))
        order = order[pieces[0][order] >= 0]  # an animal that was added by hand has no fragment
        return cls(*[column[order] for column in pieces] + [plotted, points])

    def piece_of(self, record: Record, bodies: np.ndarray) -> np.ndarray:
        """-1 for a body that the solver did not consider."""
        if not len(self.fragment):
            return np.full(len(bodies), -1)
        fragment, frame = record.body_fragment[bodies], record.body_frame[bodies]
        piece = np.searchsorted(self._keys, _key(fragment, frame), "right") - 1
        inside = (self.fragment[piece] == fragment) & (frame < self.stop[piece])
        return np.where(inside, piece, -1)

    def cells(self, record: Record) -> tuple[np.ndarray, np.ndarray]:
        """The body and the probability of each identity in each frame, as in `Record`."""
        named = self.identity >= 0
        start, stop = self.start[named], self.stop[named]
        bodies = record.bodies_along(self.fragment[named], start, stop)
        where = record.body_frame[bodies], np.repeat(self.identity[named], stop - start)
        who, chance = np.full_like(record.who, -1), np.full_like(record.probability, np.nan)
        who[where], chance[where] = bodies, np.repeat(self.probability[named], stop - start)
        return who, chance

    @cached_property
    def _keys(self) -> np.ndarray:
        return _key(self.fragment, self.start)


def read_beliefs(path: Path, record: Record) -> Beliefs:
    try:
        found = read_arrays(path, Beliefs)
        first, end = record.fragment_span[found.fragment].T
        inside = (first <= found.start) & (found.start < found.stop) & (found.stop <= end)
        if (inside & (found.identity < record.who.shape[1])).all():
            return found
    except (*DAMAGE, IndexError):
        pass
    raise damaged_part(path)


def first_beliefs(data: Path, record: Record) -> Beliefs:
    """Those of the automatic result. Format 1 kept no rivals and no points."""
    if (data / BELIEFS).exists():
        return read_beliefs(data / BELIEFS, record)
    identity = np.full(len(record.fragment_span), -1, np.int16)
    probability = np.zeros(len(identity), np.float32)
    named = record.who >= 0
    fragment = record.body_fragment[record.who[named]]
    identity[fragment], probability[fragment] = np.nonzero(named)[1], record.probability[named]
    fragment = np.flatnonzero(identity >= 0).astype(np.int32)
    return Beliefs(
        fragment=fragment,
        start=record.fragment_span[fragment, 0],
        stop=record.fragment_span[fragment, 1],
        identity=identity[fragment],
        probability=probability[fragment],
        rival=np.full((len(fragment), 1), -1, np.int16),
        rival_probability=np.zeros((len(fragment), 1), np.float32),
        plotted=np.zeros(0, np.int32),
        points=np.zeros((0, 0), np.float16),
    )


def _key(fragment: np.ndarray, frame: np.ndarray) -> np.ndarray:
    return np.asarray((fragment.astype(np.int64) << 32) + frame)
