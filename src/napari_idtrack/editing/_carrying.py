"""Carrying a result's corrections over to another result of the same video, by frame and place.

The earlier corrections are replayed to see which places each one judged. What the earlier result
says of those places in the end is then said of the new result's bodies there.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from ..result._annotations import Annotations
from ..result._corrections import (
    Add,
    Adopt,
    Correction,
    Cut,
    Discard,
    Dismiss,
    Interpolate,
    Move,
    Remove,
    Renumber,
    Split,
    Swap,
)
from ..result._folder import read_result
from ..review._candidates import arena_of
from ..review._corrected_grid import CorrectedGrid
from ..review._identity_grid import (
    CORRECTED,
    CUT,
    DISCARDED,
    FIXED,
    FORMER,
    MISSING,
    PLACED,
    SHARING,
    SPLIT,
)
from ._open_result import OpenResult

_STAGE = "Carrying the corrections over"
_SAME_ANIMAL = 0.5  # body lengths between its places in the two results
_SAME_THING = 0.25  # the same, for what is no animal: a true one may pass close by
_NO_ANIMAL = -1
_SAME_SIZE = 2  # a factor, for what is no animal: it may have been a piece of one
_SMALL_SAY = 0.01  # of a frame, in the numbering
# These come after all the others, since each builds on those before.
_TURN = {"split": 1, "add": 2, "move": 2, "interpolate": 3, "dismiss": 4}

# A correction, its first frame, and the (frames, 1 or 2, 2) places that it judged, NaN for none.
_Judged = tuple[Correction, int, np.ndarray]


def carry_steps(earlier: OpenResult, new: OpenResult) -> Work[tuple[int, int]]:
    """Give `new` the numbers, annotations and corrections. Counts those carried and those not."""
    carrier = _Carrier(earlier, new)
    yield from carrier.match()
    carrier.renumber()
    # In time's order, so that a swap to the end does not undo a later one.
    judged = sorted(_judged(earlier), key=lambda one: (_TURN.get(one[0].action, 0), one[1]))
    carried = 0
    for done, one in enumerate(judged):
        yield Progress(_STAGE, done, len(judged))
        carried += carrier.carry(*one)
    return carried, len(judged) - carried


def _judged(result: OpenResult) -> Iterator[_Judged]:
    cells = CorrectedGrid(read_result(result.folder)[1], result.data)
    for made in (applied.correction for applied in result.identities.done):
        if isinstance(made, Remove):
            who = cells.who[made.start : made.stop, [made.identity - 1]]
            yield made, made.start, cells.places(who)
        cells.apply(made)
        match made:
            case Swap(start=start, stop=stop) | Split(start=start, stop=stop):
                pair = sorted({made.a - 1, made.b - 1})
                fixed = cells.marks[start:stop, pair, None] & FIXED > 0
                stop = start + 1 + np.flatnonzero(fixed.any(axis=1)).max(initial=0)
                yield (
                    made,
                    start,
                    np.where(fixed[: stop - start], cells.xy[start:stop, pair], np.nan),
                )
            case Adopt(start=start, stop=stop) | Interpolate(start=start, stop=stop):
                yield made, start, cells.xy[start:stop, [made.identity - 1]]
            case (
                Add(frame=start, x=x, y=y)
                | Move(frame=start, x=x, y=y)
                | Dismiss(look=(start, x, y))
            ):
                yield made, start, np.array([[[x, y]]])
            case Discard(fragment=fragment, start=start, stop=stop):
                yield (
                    made,
                    start,
                    cells.places(cells.record.bodies_of(fragment, start, stop)[:, None]),
                )
            case Cut(fragment=fragment, frame=start):
                bodies = cells.record.bodies_of(fragment, start, start + 1)
                if result.identities.body_marks[bodies[0]] & CUT:
                    yield made, start, cells.places(bodies[:, None])


class _Carrier:
    def __init__(self, earlier: OpenResult, new: OpenResult) -> None:
        self._old, self._new, self._cells = earlier.identities, new, new.identities
        self._earlier = earlier
        self._length = new.report.body_length
        # For each new body: what the earlier result has there (an identity, 0 or _NO_ANIMAL),
        self._owner = np.zeros(len(self._cells.body_marks), int)
        # its very place, and its fragment there, or -1.
        self._place = np.full((len(self._owner), 2), np.nan)
        self._fragment = np.full(len(self._owner), -1)

    def match(self) -> Work[None]:
        old, record = self._old, self._cells.record
        for frame, xy in enumerate(old.xy):
            yield Progress(_STAGE, frame, len(old.xy))
            seen, false = np.flatnonzero(old.who[frame] != MISSING), old.record.bodies_in(frame)
            false = false[old.body_marks[false] & (DISCARDED | SPLIT) == DISCARDED]
            places, bodies = np.vstack([xy[seen], old.places(false)]), record.bodies_in(frame)
            owners = np.append(seen + 1, np.full(len(false), _NO_ANIMAL))
            reach = self._length * np.where(owners > 0, _SAME_ANIMAL, _SAME_THING)
            away = np.linalg.norm(places[:, None] - record.body_xy[bodies], axis=2) / reach[:, None]
            ratio = _sizes(self._earlier, false)[:, None] / _sizes(self._new, bodies)
            away[len(seen) :][np.maximum(ratio, 1 / ratio) > _SAME_SIZE] = 1
            rows, columns = linear_sum_assignment(np.minimum(away, 1))
            near = away[rows, columns] < 1
            rows, bodies = rows[near], bodies[columns[near]]
            self._owner[bodies], self._place[bodies] = owners[rows], places[rows]
            held = np.append(old.who[frame, seen], false)[rows]
            self._fragment[bodies[held >= 0]] = old.record.body_fragment[held[held >= 0]]

    def renumber(self) -> None:
        who, annotations = self._cells.who, self._old.annotations
        animals, sizes = who.shape[1], self._new.settings.arena_sizes
        failed = self._earlier.judgement.verdict == "failed"
        votes = np.full((animals, animals), -np.inf)
        for column in range(animals):
            owner = np.where(who[:, column] >= 0, self._owner[who[:, column]], 0)
            frames = np.flatnonzero(owner > 0)
            marks = self._old.marks[frames, owner[frames] - 1]
            # Corrected frames are carried over anyway. But in a failed run, only they mean much.
            telling = marks & FIXED > 0 if failed else marks & CORRECTED == 0
            counts = np.bincount(owner[frames] - 1, np.where(telling, 1, _SMALL_SAY), animals)
            arena = np.array(arena_of(sizes, animals, column + 1)) - 1
            votes[column, arena] = counts[arena]
        numbers = (linear_sum_assignment(votes, maximize=True)[1] + 1).tolist()
        if numbers != sorted(numbers) or annotations != Annotations():
            self._commit(Renumber(numbers=numbers, annotations=annotations))

    def carry(self, made: Correction, start: int, places: np.ndarray) -> bool:
        """Whether any of it still applies."""
        if isinstance(made, Cut | Dismiss):
            return self._at_place(made, start, *places[0, 0].tolist())
        if isinstance(made, Remove | Discard):
            return self._discard(start, places)
        frames = slice(start, start + len(places))
        marks = self._old.marks[frames]
        # Later corrections may have moved these animals, or given them other identities.
        judged = (self._old.xy[frames, :, None] == places[:, None]).all(axis=3).any(axis=2)
        judged &= marks & FIXED > 0
        if isinstance(made, Split):
            self._split(start, judged & (marks & SHARING > 0))
        applies = False
        for identity in (np.flatnonzero(judged.any(axis=0)) + 1).tolist():
            own = judged[:, identity - 1]
            if isinstance(made, Interpolate):
                applies |= self._interpolate(identity, start, own)
                continue
            applies |= self._identify(identity, start, own)
            shared = own & (self._cells.marks[frames, identity - 1] & SHARING > 0)
            applies |= bool(shared.any())
            if marks[0, identity - 1] & PLACED and isinstance(made, Add | Move):
                if isinstance(made, Move) or self._astray(identity, start, own)[0]:
                    self._commit(self._new.builder.move(start, identity, places[0, 0]))
                applies = True
        return applies

    def _identify(self, identity: int, start: int, judged: np.ndarray) -> bool:
        """Give an identity to the new fragments that mostly lie where it was `judged` to be."""
        cells, old, column = self._cells, self._old, identity - 1
        bodies = self._bodies(start, len(judged))
        bodies = bodies[judged[cells.record.body_frame[bodies] - start]]
        bodies = bodies[cells.body_marks[bodies] & SPLIT == 0]
        found = list(self._mostly(bodies, self._owner[bodies] == identity))
        for own in found:
            whole = cells.record.bodies_of(cells.record.body_fragment[own[0]])
            frames, owner = cells.record.body_frame[whole], self._owner[whole]
            # It reaches on through the fragment, as far as the user has said nothing else. A
            # correction that ends inside an earlier fragment says that the rest is another animal.
            fixed, earlier = old.marks[frames] & FIXED > 0, self._fragment[whole]
            taken = (owner > 0) & fixed[np.arange(len(owner)), np.maximum(owner, 1) - 1]
            parted = (earlier >= 0) & np.isin(earlier, self._fragment[own])
            unsaid = ~(taken | parted | fixed[:, column] | (owner == _NO_ANIMAL))
            wanted = np.isin(whole, own)
            free = (unsaid | (owner == identity)) & (cells.body_marks[whole] & SPLIT == 0)
            for first, stop in _runs(wanted | free):
                if wanted[first:stop].any():
                    onwards = old.marks[frames[first:stop], column] & FORMER > 0
                    self._give(identity, whole[first:stop], bool(onwards.any()))
        return bool(found)

    def _give(self, identity: int, bodies: np.ndarray, onwards: bool) -> None:
        """`onwards` says that the user swapped it to the end, and so any swap here does too."""
        cells, record = self._cells, self._cells.record
        frames, fragment = record.body_frame[bodies], int(record.body_fragment[bodies[0]])
        held = cells.who[frames] == bodies[:, None]
        holder = np.where(held.any(axis=1), held.argmax(axis=1) + 1, 0)
        settled = (holder == identity) & (cells.marks[frames, identity - 1] & FIXED > 0)
        for other in np.unique(holder[~settled]).tolist():
            for first, last in _runs((holder == other) & ~settled):
                start, stop = int(frames[first]), int(frames[last - 1]) + 1
                if not other:
                    self._commit(
                        Adopt(identity=identity, fragment=fragment, start=start, stop=stop)
                    )
                    continue
                ours = cells.who[start, identity - 1]
                both = bool(
                    onwards and other != identity and ours >= 0 and self._owner[ours] == other
                )
                stop = len(cells.who) if both else stop
                self._commit(
                    Swap(frame=start, a=other, b=identity, start=start, stop=stop, both=both)
                )

    def _discard(self, start: int, places: np.ndarray) -> bool:
        record, bodies = self._cells.record, self._bodies(start, len(places))
        there = (self._place[bodies] == places[record.body_frame[bodies] - start, 0]).all(axis=1)
        found = list(self._mostly(bodies, there & (self._owner[bodies] == _NO_ANIMAL)))
        for own in found:
            frames, fragment = record.body_frame[own], int(record.body_fragment[own[0]])
            held = self._cells.who[frames] == own[:, None]
            for column in np.flatnonzero(held.any(axis=0)).tolist():
                for first, stop in _runs(held[:, column], int(frames[0])):
                    self._commit(Remove(identity=column + 1, start=first, stop=stop))
            for first, stop in _runs(self._cells.body_marks[own] & DISCARDED == 0, int(frames[0])):
                self._commit(Discard(fragment=fragment, start=first, stop=stop))
        return bool(found)

    def _interpolate(self, identity: int, start: int, judged: np.ndarray) -> bool:
        steps = self._cells.steps
        for first, stop in _runs(self._astray(identity, start, judged), start):
            with suppress(IdtrackError):  # an end is missing now
                self._commit(self._new.builder.interpolate(first - 1, identity, stop))
        return self._cells.steps > steps

    def _split(self, start: int, judged: np.ndarray) -> None:
        """Split again, in the same way, wherever the two were not found apart."""
        found = {}
        for frame in (start + np.flatnonzero(judged.any(axis=1))).tolist():
            for _, ellipses, pair in self._old.split_blobs(frame):
                if all(pair) and judged[frame - start, np.subtract(pair, 1)].any():
                    fragment = self._joined(frame, ellipses[:, :2], pair)
                    found[frame] = (
                        (fragment, min(pair), max(pair)),
                        ellipses[np.argsort(pair)].tolist(),
                    )
        runs = groupby(enumerate(found), lambda step: (step[1] - step[0], found[step[1]][0]))
        for (_, (fragment, a, b)), run in runs:
            frames = [frame for _, frame in run]
            if fragment is not None:
                first, stop = frames[0], frames[-1] + 1
                shapes = [found[frame][1] for frame in frames]
                self._commit(
                    Split(
                        a=a,
                        b=b,
                        fragment=fragment,
                        frame=first,
                        start=first,
                        stop=stop,
                        ellipses=shapes,
                    )
                )

    def _joined(self, frame: int, places: np.ndarray, pair: list[int]) -> int | None:
        """The fragment of the new blob at two places, unless they have one each, or none."""
        record, bodies = self._cells.record, self._bodies(frame, 1)
        own = np.isin(self._owner[bodies], pair)
        near = np.linalg.norm(record.body_xy[bodies] - places.mean(axis=0), axis=1)
        meant = own if own.any() else (near < _SAME_ANIMAL * self._length)
        blobs = np.unique(record.body_blob[bodies[meant]])
        within = bodies[np.isin(record.body_blob[bodies], blobs)]
        if len(blobs) != 1 or not np.isin(self._owner[within], [0, *pair]).all():
            return None
        return int(record.body_fragment[within].min())

    def _at_place(self, made: Cut | Dismiss, frame: int, x: float, y: float) -> bool:
        if isinstance(made, Dismiss):
            if asked := made.look in self._old.looks() and MISSING in self._cells.who[frame]:
                self._commit(made)
            return asked
        with suppress(IdtrackError):  # nothing is there, or its fragment begins there now
            self._commit(self._new.builder.cut(self._new.builder.find(frame, (x, y))))
            return True
        return False

    def _astray(self, identity: int, start: int, judged: np.ndarray) -> np.ndarray:
        """In which of the `judged` frames the new result does not have it where it was."""
        where = slice(start, start + len(judged)), identity - 1
        away = np.linalg.norm(self._cells.xy[where] - self._old.xy[where], axis=1)
        return np.asarray(judged & ~(away < _SAME_ANIMAL * self._length))

    def _bodies(self, start: int, frames: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self._cells.record.body_frame, [start, start + frames]))

    def _mostly(self, bodies: np.ndarray, meant: np.ndarray) -> Iterator[np.ndarray]:
        """Those of `bodies` in each fragment in which most of them are `meant`, in time's order."""
        fragments = self._cells.record.body_fragment[bodies]
        for fragment in dict.fromkeys(fragments[meant].tolist()):
            if meant[fragments == fragment].mean() > 0.5:
                yield bodies[fragments == fragment]

    def _commit(self, correction: Correction) -> None:
        self._new.commit(lambda: correction)


def _sizes(result: OpenResult, bodies: np.ndarray) -> np.ndarray:
    """The stored pixels of their blobs, as a share of the frame."""
    record = result.identities.record
    blobs = record.body_blob[bodies]
    pixels = record.blob_starts[blobs + 1, 1] - record.blob_starts[blobs, 1]
    return np.asarray(pixels / np.prod(result.report.reduced_shape))


def _runs(true: np.ndarray, offset: int = 0) -> list[list[int]]:
    """The start and stop of each."""
    edges = np.flatnonzero(np.diff(true, prepend=False, append=False))
    runs: list[list[int]] = (offset + edges).reshape(-1, 2).tolist()
    return runs
