"""Who is where: one cell for each frame and identity."""

from typing import NamedTuple

import numpy as np

from ..result._corrections import Split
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
SHARING = 1 << 21  # it is one of the two animals of a split blob, and counts as ADDED
FIXED = VOUCHED | HELD | PLACED

# The marks of a body.
CUT, DISCARDED = 1, 2
SPLIT = 4  # its blob is two animals. It is no animal itself, and so DISCARDED too.

_DISPLACED_CHANCE = 0.5  # at most


class SplitBlob(NamedTuple):
    """In one frame."""

    body: int
    ellipses: np.ndarray  # (2, 5)
    identities: list[int]  # of each ellipse now; 0 for none


class IdentityGrid:
    """Arrays of shape (frames, animals, ...) that corrections change in place."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.who = record.who.copy()
        self.xy = self.places(self.who)
        self.chance = record.probability.copy()  # the solver's
        self.marks = np.zeros(self.who.shape, np.int32)
        self.body_marks = np.zeros(len(record.body_frame), np.uint8)
        self.splits: list[Split] = []  # the oldest first
        # Each grows whenever its identity changes, so that a view knows what to compute again.
        self.versions = np.zeros(self.who.shape[1], np.int64)

    def places(self, who: np.ndarray) -> np.ndarray:
        """Where these bodies were found."""
        found = self.record.body_xy.take(np.maximum(who, 0), axis=0).astype(float)
        found[who < 0] = np.nan
        return found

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
        bodies = np.setdiff1d(self.record.bodies_in(frame), self.who[frame])
        return np.asarray(bodies[self.body_marks[bodies] & SPLIT == 0])

    def split_blobs(self, frame: int) -> list[SplitBlob]:
        """Those of a frame. Identities may have been traded since, so each is known by place."""
        latest = {}
        for split in self.splits:
            if split.start <= frame < split.stop:
                body = int(self.record.bodies_of(split.fragment, frame, frame + 1)[0])
                if self.body_marks[body] & SPLIT:
                    latest[self.record.body_blob[body]] = body, split.ellipses[frame - split.start]
        if not latest:
            return []
        bodies, pairs = zip(*latest.values(), strict=True)
        ellipses = np.concatenate(pairs)
        holders = np.zeros(len(ellipses), int)
        for column in np.flatnonzero(self.marks[frame] & SHARING):
            distance = np.hypot(*(ellipses[:, :2] - self.xy[frame, column]).T)
            distance[holders > 0] = np.inf
            if distance.min() <= ellipses[distance.argmin(), 3]:
                holders[distance.argmin()] = column + 1
        return [*map(SplitBlob, bodies, np.array(pairs), holders.reshape(-1, 2).tolist())]

    def body_of(self, frame: int, identity: int) -> int:
        """As `who`, but for one of two animals in a split blob, that blob's body."""
        shared = (blob.body for blob in self.split_blobs(frame) if identity in blob.identities)
        return next(shared, int(self.who[frame, identity - 1]))

    def sharers(self, body: int) -> list[int]:
        """The identities that are in the blob of a body."""
        frame, blob = int(self.record.body_frame[body]), self.record.body_blob
        who = self.who[frame]
        held = (np.flatnonzero((who >= 0) & (blob[np.maximum(who, 0)] == blob[body])) + 1).tolist()
        split = (found for found in self.split_blobs(frame) if blob[found.body] == blob[body])
        return [*held, *(identity for found in split for identity in found.identities if identity)]

    def span(self, frame: int, identity: int) -> tuple[int, int]:
        """The start and stop of the frames around `frame` that `identity` spends in a fragment."""
        body = self.body_of(frame, identity)
        if body < 0:
            return frame, frame + 1
        fragment = self.record.body_fragment[body]
        start, stop = self.record.fragment_span[fragment]
        if self.body_marks[body] & SPLIT:
            bodies = self.record.bodies_of(fragment)
            sharing = self.marks[start:stop, identity - 1] & SHARING > 0
            inside = sharing & (self.body_marks[bodies] & SPLIT > 0)
            return self._run_around(frame, start, inside, bodies)
        who = self.who[start:stop, identity - 1]
        inside = (who >= 0) & (self.record.body_fragment[who] == fragment)
        return self._run_around(frame, start, inside, who)

    def free_span(self, body: int) -> tuple[int, int]:
        """The same, for the frames in which the fragment of a surplus `body` has no identity."""
        fragment = self.record.body_fragment[body]
        start, stop = self.record.fragment_span[fragment]
        bodies = self.record.bodies_of(fragment)
        held = (self.who[start:stop] == bodies[:, None]).any(axis=1)
        free = ~held & (self.body_marks[bodies] & SPLIT == 0)
        return self._run_around(self.record.body_frame[body], start, free, bodies)

    def uncut_span(self, body: int) -> tuple[int, int]:
        """The same, for all the frames of its fragment between the user's cuts."""
        bodies = self.record.bodies_of(self.record.body_fragment[body])
        frame, start = self.record.body_frame[[body, bodies[0]]]
        return self._run_around(frame, start, np.ones(len(bodies), bool), bodies)

    def _run_around(
        self, frame: int, start: int, true: np.ndarray, bodies: np.ndarray
    ) -> tuple[int, int]:
        part = np.cumsum(true & (self.body_marks[bodies] & CUT > 0))
        breaks = start + np.flatnonzero(~true | (part != part[frame - start]))
        first = breaks[breaks < frame].max(initial=start - 1) + 1
        return int(first), int(breaks[breaks > frame].min(initial=start + len(true)))
