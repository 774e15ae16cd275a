"""Blobs without an identity that may be animals."""

import numpy as np

from ._identity_grid import DISCARDED, MISSING, IdentityGrid

_SIZES = (0.5, 2.5)  # of a blob that could be an animal, against the usual one
_MOVES = 0.25  # body lengths
# The chance that such a blob should have an identity: while one is missing, and else.
_WANTED, _UNWANTED = 0.5, 0.02
_STILL = 0.1  # the factor for one that stays where it is


class PossibleAnimals:
    def __init__(self, cells: IdentityGrid, length: float) -> None:
        record, self._cells = cells.record, cells
        start, stop = record.fragment_span.T
        each = np.arange(len(start))
        first, self._middle, last = (
            record.bodies_along(each, frame, frame + 1)
            for frame in (start, (start + stop) // 2, stop - 1)
        )
        blob = record.body_blob[self._middle]
        size = record.blob_starts[blob + 1, 1] - record.blob_starts[blob, 1]
        named = np.zeros(len(record.body_frame), bool)
        named[record.who[record.who >= 0]] = True
        crossing = record.body_crossing[self._middle]
        lone = named[self._middle] & ~crossing
        size = size / max(np.median(size[lone] if lone.any() else size), 1)  # an import has none
        fits = named[self._middle] | crossing | (size > _SIZES[0]) & (size < _SIZES[1])
        way = np.hypot(*(record.body_xy[[first, last]] - record.body_xy[self._middle]).T)
        self._frames = stop - start
        self._worth = fits * np.where(way.max(axis=1) > _MOVES * length, 1, _STILL)

    def doubts(self, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A body to judge each by, and its gain, from the frames that each fragment is `held`."""
        cells, record = self._cells, self._cells.record
        marked = np.flatnonzero(cells.body_marks)
        discarded = record.body_fragment[marked[cells.body_marks[marked] & DISCARDED > 0]]
        free = self._frames - held - np.bincount(discarded, minlength=len(held))
        fragment = np.flatnonzero((free > 0) & (self._worth > 0))
        body = self._middle[fragment]
        for k in np.flatnonzero(free[fragment] < self._frames[fragment]):
            start, stop = record.fragment_span[fragment[k], :, None]
            bodies = record.bodies_along(fragment[k : k + 1], start, stop)
            taken = (cells.who[start[0] : stop[0]] == bodies[:, None]).any(axis=1)
            bodies = bodies[~taken & (cells.body_marks[bodies] & DISCARDED == 0)]
            body[k] = bodies[len(bodies) // 2]
        frames, row = np.unique(record.body_frame[body], return_inverse=True)
        wanted = (cells.who[frames] == MISSING).any(axis=1)[row]
        return body, free[fragment] * self._worth[fragment] * np.where(wanted, _WANTED, _UNWANTED)
