"""Who is where: one cell for each frame and identity."""

import numpy as np

from ..result._record import Record

MISSING, ADDED = -1, -2  # in `who`, in place of a body

SOURCES = ("missing", "seen", "estimated", "corrected")

# The marks of a cell. Its low bits hold the identity that a swap took from the animal, or 0.
FORMER = 0xFFFF
CORRECTED = 1 << 16  # a correction put this animal here
VOUCHED = 1 << 17  # the user has seen this fragment
HELD = 1 << 18  # it lies in an interval that the user gave
PLACED = 1 << 19  # the user gave its position
DISPLACED = 1 << 20  # it made way for another animal, and nobody has judged its new identity
FIXED = VOUCHED | HELD | PLACED

# The marks of a body.
CUT, DISCARDED = 1, 2

_DISPLACED_CHANCE = 0.5  # at most


class IdentityGrid:
    """Arrays of shape (frames, animals, ...) that corrections change in place."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.who = record.who.copy()
        self.xy = self.places(self.who)
        self.chance = record.probability.copy()  # the solver's
        self.marks = np.zeros(self.who.shape, np.int32)
        self.body_marks = np.zeros(len(record.body_frame), np.uint8)
        # Each grows whenever its identity changes, so that a view knows what to compute again.
        self.versions = np.zeros(self.who.shape[1], np.int64)

    def places(self, who: np.ndarray) -> np.ndarray:
        """Where these bodies were found."""
        found = self.record.body_xy[np.maximum(who, 0)]
        return np.where((who >= 0)[..., None], found, np.nan).astype(float)

    def probability(
        self, frames: slice = slice(None), columns: slice | int = slice(None)
    ) -> np.ndarray:
        marks, chance = self.marks[frames, columns], self.chance[frames, columns]
        chance = np.where(marks & DISPLACED, np.fmin(chance, _DISPLACED_CHANCE), chance)
        chance = np.where(marks & VOUCHED, 1, chance)
        return np.where(self.who[frames, columns] == MISSING, np.nan, chance)

    def heading(self, frames: slice = slice(None)) -> np.ndarray:
        who = self.who[frames]
        return np.where(who >= 0, self.record.body_heading[np.maximum(who, 0)], np.nan)

    def source(self, frames: slice = slice(None)) -> np.ndarray:
        """Indices into `SOURCES`."""
        who, corrected = self.who[frames], self.marks[frames] & CORRECTED > 0
        crossing = self.record.body_crossing[np.maximum(who, 0)]
        return np.select([who == MISSING, corrected, crossing], [0, 3, 2], 1)

    def surplus(self, frame: int) -> np.ndarray:
        """The bodies of a frame that have no identity."""
        return np.setdiff1d(self.record.bodies_in(frame), self.who[frame])

    def span(self, frame: int, identity: int) -> tuple[int, int]:
        """The start and stop of the frames around `frame` that `identity` spends in a fragment."""
        body = self.who[frame, identity - 1]
        if body < 0:
            return frame, frame + 1
        fragment = self.record.body_fragment[body]
        start, stop = self.record.fragment_span[fragment]
        who = self.who[start:stop, identity - 1]
        inside = (who >= 0) & (self.record.body_fragment[who] == fragment)
        return self._run_around(frame, start, inside, who)

    def free_span(self, body: int) -> tuple[int, int]:
        """The same, for the frames in which the fragment of a surplus `body` has no identity."""
        fragment = self.record.body_fragment[body]
        start, stop = self.record.fragment_span[fragment]
        bodies = self.record.bodies_of(fragment)
        held = (self.who[start:stop] == bodies[:, None]).any(axis=1)
        return self._run_around(self.record.body_frame[body], start, ~held, bodies)

    def _run_around(
        self, frame: int, start: int, true: np.ndarray, bodies: np.ndarray
    ) -> tuple[int, int]:
        part = np.cumsum(true & (self.body_marks[bodies] & CUT > 0))
        breaks = start + np.flatnonzero(~true | (part != part[frame - start]))
        first = breaks[breaks < frame].max(initial=start - 1) + 1
        return int(first), int(breaks[breaks > frame].min(initial=start + len(true)))
