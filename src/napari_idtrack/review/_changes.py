"""What each correction does to the cells. Each function returns the way back."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..result._beliefs import Beliefs
from ..result._corrections import (
    Add,
    Adopt,
    Clear,
    Cut,
    Discard,
    Interpolate,
    Move,
    Remove,
    Split,
    Swap,
)
from ._identity_grid import (
    ADDED,
    CORRECTED,
    CUT,
    DISCARDED,
    DISPLACED,
    FIXED,
    FORMER,
    HELD,
    MISSING,
    PLACED,
    SHARING,
    SPLIT,
    VOUCHED,
    IdentityGrid,
)

Revert: TypeAlias = Callable[[], None]


class _Change:
    """Writes into the arrays of `cells`, and remembers what was there."""

    def __init__(self, cells: IdentityGrid, columns: Any) -> None:
        self._cells, self._columns = cells, columns
        self._before: list[tuple[np.ndarray, Any, tuple[int, ...], bytes]] = []
        cells.versions[columns] += 1

    def write(self, array: np.ndarray, where: Any, values: Any) -> None:
        # By column and compressed, or each swap to the end of a long video would keep megabytes.
        old = array[where].T
        self._before.append((array, where, old.shape, zlib.compress(old.tobytes(), 1)))
        array[where] = values

    def put(self, where: Any, who: Any, xy: Any, marks: Any) -> None:
        for name, values in (("who", who), ("xy", xy), ("marks", marks)):
            self.write(getattr(self._cells, name), where, values)

    def mark_bodies(self, bodies: np.ndarray, on: int = 0, off: int = 0) -> None:
        marks = self._cells.body_marks
        self.write(marks, bodies, marks[bodies] & (255 - off) | on)

    def __call__(self) -> None:
        for array, where, shape, old in reversed(self._before):
            array[where] = np.frombuffer(zlib.decompress(old), array.dtype).reshape(shape).T
        self._cells.versions[self._columns] += 1


def swap(cells: IdentityGrid, asked: Swap) -> Revert:
    a, b, start, stop = asked.a, asked.b, asked.start, asked.stop
    frames, pair = slice(start, stop), [a - 1, b - 1]
    # The user has seen one moment: later fragments keep the doubt that they had.
    seen = {new: cells.span(asked.frame, old) for old, new in ((b, a), (a, b))}

    def exchange() -> None:
        for array in (cells.who, cells.xy, cells.chance, cells.marks):
            array[frames, pair] = array[frames, pair[::-1]]

    exchange()
    change = _Change(cells, pair)
    for new, (first, end) in seen.items():
        marks = cells.marks[frames, new - 1].copy()
        if a != b:  # else nothing has moved, and an estimate is still an estimate
            marks = marks & ~FORMER | CORRECTED
        if asked.both or new == b:
            marks |= HELD if stop < len(cells.who) else (a + b - new) * (a != b)
            judged = marks[max(first - start, 0) : end - start]
            judged[:] = judged & ~DISPLACED | VOUCHED
        else:
            by_hand = (cells.who[frames, new - 1] == ADDED) | (marks & PLACED > 0)
            marks = np.where(by_hand, marks, marks & ~FIXED | DISPLACED)
        change.write(cells.marks, (frames, new - 1), marks)

    def revert() -> None:
        change()
        exchange()

    return revert


def adopt(cells: IdentityGrid, asked: Adopt) -> Revert:
    bodies = cells.record.bodies_of(asked.fragment, asked.start, asked.stop)
    change, where = _at(cells, asked.identity, asked.start, asked.stop)
    change.put(where, bodies, cells.places(bodies), CORRECTED | VOUCHED)
    change.mark_bodies(bodies, off=DISCARDED)
    return change


def add(cells: IdentityGrid, asked: Add) -> Revert:
    change, where = _at(cells, asked.identity, asked.frame, asked.frame + 1)
    change.put(where, ADDED, (asked.x, asked.y), CORRECTED | VOUCHED | PLACED)
    return change


def move(cells: IdentityGrid, asked: Move) -> Revert:
    change, where = _at(cells, asked.identity, asked.frame, asked.frame + 1)
    change.put(where, cells.who[where], (asked.x, asked.y), cells.marks[where] | CORRECTED | PLACED)
    return change


def interpolate(cells: IdentityGrid, asked: Interpolate) -> Revert:
    change, where = _at(cells, asked.identity, asked.start, asked.stop)
    who, marks = cells.who[where], cells.marks[where]
    frames = np.arange(asked.start, asked.stop)
    points = np.r_[asked.start - 1, frames[(marks & PLACED > 0) & (who != MISSING)], asked.stop]
    xy = np.column_stack([np.interp(frames, points, axis) for axis in cells.xy[points, where[1]].T])
    keeps = np.hypot(*(xy - cells.places(who)).T) <= asked.reach
    marks = marks | np.where(keeps, CORRECTED | HELD, CORRECTED | VOUCHED)
    change.put(where, np.where(keeps, who, ADDED), xy, marks)
    return change


def split(cells: IdentityGrid, asked: Split) -> Revert:
    record, pair = cells.record, [asked.a - 1, asked.b - 1]
    blobs = record.body_blob[record.bodies_of(asked.fragment, asked.start, asked.stop)]
    bodies = np.arange(*np.searchsorted(record.body_frame, [asked.start, asked.stop]))
    change, xy = _Change(cells, pair), np.array(asked.ellipses)[..., :2]
    change.put((slice(asked.start, asked.stop), pair), ADDED, xy, CORRECTED | VOUCHED | SHARING)
    change.mark_bodies(bodies[np.isin(record.body_blob[bodies], blobs)], on=SPLIT | DISCARDED)
    cells.splits.append(asked)

    def revert() -> None:
        cells.splits.pop()
        change()

    return revert


def cut(cells: IdentityGrid, asked: Cut) -> Revert:
    body = cells.record.bodies_of(asked.fragment, asked.frame, asked.frame + 1)
    change = _Change(cells, cells.who[asked.frame] == body)
    change.mark_bodies(body, on=CUT)
    return change


def remove(cells: IdentityGrid, asked: Remove) -> Revert:
    change, where = _at(cells, asked.identity, asked.start, asked.stop)
    who = cells.who[where]
    change.mark_bodies(who[who >= 0], on=DISCARDED)
    change.put(where, MISSING, np.nan, CORRECTED)
    return change


def discard(cells: IdentityGrid, asked: Discard) -> Revert:
    change = _Change(cells, [])
    change.mark_bodies(cells.record.bodies_of(asked.fragment, asked.start, asked.stop), DISCARDED)
    return change


def clear(cells: IdentityGrid, asked: Clear) -> Revert:
    record, frames = cells.record, slice(asked.start, asked.stop)
    now, automatic = cells.who[frames], record.who[frames]
    if asked.identity is None:
        chosen = np.ones(now.shape, bool)
        bodies = np.arange(*np.searchsorted(record.body_frame, [asked.start, asked.stop]))
    else:
        chosen, bodies = _entangled(now, automatic, asked.identity - 1)
    chance = record.probability[frames]
    chosen &= (now != automatic) | (cells.marks[frames] != 0) | (cells.chance[frames] != chance)
    where = np.zeros(cells.who.shape, bool)
    where[frames] = chosen
    change = _Change(cells, chosen.any(axis=0))
    _put_masked(change, cells, where, automatic[chosen], 0)
    change.write(cells.chance, frames, np.where(chosen, chance, cells.chance[frames]))
    change.mark_bodies(bodies[cells.body_marks[bodies] > 0], off=CUT | DISCARDED | SPLIT)
    return change


def solve(cells: IdentityGrid, beliefs: Beliefs) -> Revert:
    who, chance = beliefs.cells(cells.record)
    fixed = (cells.marks & FIXED > 0) & (cells.who != MISSING)
    who[fixed] = cells.who[fixed]
    moved = who != cells.who
    # An animal's former identity stays with the animal.
    former = np.zeros(len(cells.body_marks) + 2, np.int32)  # the last two take MISSING and ADDED
    former[cells.who[moved]] = cells.marks[moved] & FORMER
    former[[MISSING, ADDED]] = 0
    change = _Change(cells, slice(None))
    _put_masked(change, cells, moved, who[moved], former[who[moved]])
    judged = np.nonzero(cells.marks & DISPLACED)
    change.write(cells.marks, judged, cells.marks[judged] & ~DISPLACED)
    change.write(cells.chance, slice(None), chance)
    return change


def renumber(cells: IdentityGrid, numbers: list[int]) -> Revert:
    """The automatic result is renumbered too, or clearing would bring the old numbers back."""

    def move_to(column: np.ndarray) -> None:
        old, record = np.argsort(column), cells.record
        for array in (cells.who, cells.xy, cells.chance, cells.marks):
            array[:] = array[:, old]
        marked = np.nonzero(cells.marks & FORMER)
        marks = cells.marks[marked]
        cells.marks[marked] = marks & ~FORMER | column[(marks & FORMER) - 1] + 1
        who, chance = (array.take(old, axis=1) for array in (record.who, record.probability))
        cells.record = replace(record, who=who, probability=chance)
        cells.versions += 1

    column = np.array(numbers) - 1
    move_to(column)
    return lambda: move_to(np.argsort(column))


def _at(
    cells: IdentityGrid, identity: int, start: int, stop: int
) -> tuple[_Change, tuple[slice, int]]:
    return _Change(cells, identity - 1), (slice(start, stop), identity - 1)


def _put_masked(
    change: _Change, cells: IdentityGrid, mask: np.ndarray, who: np.ndarray, marks: Any
) -> None:
    where = tuple(index.astype(np.int32) for index in np.nonzero(mask))
    change.put(where, who, cells.places(who), marks)


def _entangled(
    now: np.ndarray, automatic: np.ndarray, column: int
) -> tuple[np.ndarray, np.ndarray]:
    """The cells of a column and all that have traded bodies with them, and those bodies."""
    chosen = np.zeros(now.shape, bool)
    chosen[:, column] = True
    while True:
        bodies = np.union1d(now[chosen], automatic[chosen])
        bodies = bodies[bodies >= 0]
        more = chosen | np.isin(now, bodies) | np.isin(automatic, bodies)
        if more.sum() == chosen.sum():
            return chosen, bodies
        chosen = more
