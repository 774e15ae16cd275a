"""The automatic result with corrections applied, and the way back."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..result._annotations import Annotations
from ..result._beliefs import Beliefs, first_beliefs, read_beliefs
from ..result._corrections import (
    Add,
    Adopt,
    Annotate,
    Clear,
    Correction,
    Cut,
    Discard,
    Dismiss,
    Entry,
    Interpolate,
    Look,
    Move,
    Remove,
    Renumber,
    Solve,
    Split,
    Step,
    Swap,
)
from ..result._heads import Heads, read_heads
from ..result._record import Record
from . import _changes as changes
from ._identity_grid import MISSING, PLACED, IdentityGrid


@dataclass(frozen=True)
class _Applied:
    correction: Correction
    revert: changes.Revert


class CorrectedGrid(IdentityGrid):
    """The cells and their history. `data` is the folder that holds the solver's beliefs."""

    def __init__(self, record: Record, data: Path) -> None:
        super().__init__(record)
        self._data, self._as_tracked = data, record
        self.done: list[_Applied] = []
        self.undone: list[Correction] = []
        self.steps = 0  # entries applied: it grows with every change

    @cached_property
    def beliefs(self) -> Beliefs:
        """Those of the latest solve, in the numbers of today."""
        for step, applied in reversed([*enumerate(self.done)]):
            if isinstance(applied.correction, Solve):
                solved = read_beliefs(self._data / applied.correction.file, self.record)
                return _renumbered(solved, self.done[step:])
        return self.automatic_beliefs()

    def automatic_beliefs(self) -> Beliefs:
        """Those of the run or the import, in the numbers of today."""
        return _renumbered(first_beliefs(self._data, self._as_tracked), self.done)

    @cached_property
    def heads(self) -> Heads | None:
        return read_heads(self._data, self.record)

    def head_xy(self, frames: slice) -> np.ndarray:
        """(frames, animals, 2), if there are `heads`. NaN where the user gave the position."""
        assert self.heads
        who = self.who[frames]
        found = (self.xy[frames] == self.places(who)).all(axis=-1) & ~(
            self.marks[frames] & PLACED > 0
        )
        return np.where(found[..., None], self.heads.body_head[np.maximum(who, 0)], np.nan)

    @property
    def annotations(self) -> Annotations:
        made = (applied.correction for applied in reversed(self.done))
        given = (c.annotations for c in made if isinstance(c, Annotate | Renumber))
        return next(given, Annotations())

    @property
    def corrected(self) -> bool:
        """Whether the history holds more than names and numbers."""
        return not all(isinstance(made.correction, Annotate | Renumber) for made in self.done)

    @property
    def unsolved(self) -> int:
        """The number of corrections that the solver has not seen."""
        count = 0
        for applied in reversed(self.done):
            if isinstance(applied.correction, Solve):
                break
            count += not isinstance(applied.correction, Annotate | Dismiss | Renumber)
        return count

    def looks(self) -> list[Look]:
        """The places that the user has judged, and not cleared since."""
        looks: list[Look] = []
        for applied in self.done:
            match applied.correction:
                case Swap(look=look) | Adopt(look=look) | Dismiss(look=look) if look:
                    looks.append(look)
                case Add(frame=frame, x=x, y=y) | Move(frame=frame, x=x, y=y):
                    looks.append((frame, x, y))
                case Clear(start=start, stop=stop):
                    looks = [look for look in looks if not start <= look[0] < stop]
        return looks

    def fits(self, entry: Entry) -> bool:
        """Whether an entry from a file can be meant for this result: indices would wrap around."""
        frames, animals = self.who.shape
        given = vars(entry)
        named = [given[key] for key in ("identity", "a", "b") if given.get(key) is not None]
        first, end = 0, frames
        if "fragment" in given:
            if not 0 <= given["fragment"] < len(self.record.fragment_span):
                return False
            first, end = self.record.fragment_span[given["fragment"]].tolist()
        start, stop = given.get("start", first), given.get("stop", end)
        if not first <= start <= given.get("frame", start) < stop <= end:
            return False
        if not all(1 <= identity <= animals for identity in named):
            return False
        match entry:
            case Move(identity=identity, frame=frame):
                return bool(self.who[frame, identity - 1] != MISSING)
            case Interpolate(identity=identity, start=start, stop=stop):
                who = self.who[:, identity - 1]
                return start > 0 and stop < frames and MISSING not in (who[start - 1], who[stop])
            case Split(a=a, b=b, ellipses=ellipses):
                return a != b and len(ellipses) == stop - start
            case Annotate(annotations=annotations):
                return annotations.fits(animals)
            case Renumber(numbers=numbers, annotations=annotations):
                return sorted(numbers) == [*range(1, animals + 1)] and annotations.fits(animals)
        return True

    def apply(self, entry: Entry) -> None:
        if not isinstance(entry, Step):
            self.done.append(_Applied(entry, self._make(entry)))
            self.undone.clear()
        elif entry.action == "undo" and self.done:
            applied = self.done.pop()
            applied.revert()
            self.undone.append(applied.correction)
        elif entry.action == "redo" and self.undone:
            self.done.append(_Applied(self.undone[-1], self._make(self.undone[-1])))
            self.undone.pop()
        self.steps += 1

    def _make(self, correction: Correction) -> changes.Revert:
        match correction:
            case Swap():
                return changes.swap(self, correction)
            case Adopt():
                return changes.adopt(self, correction)
            case Add():
                return changes.add(self, correction)
            case Move():
                return changes.move(self, correction)
            case Interpolate():
                return changes.interpolate(self, correction)
            case Split():
                return changes.split(self, correction)
            case Cut():
                return changes.cut(self, correction)
            case Remove():
                return changes.remove(self, correction)
            case Discard():
                return changes.discard(self, correction)
            case Clear():
                return changes.clear(self, correction)
            case Solve():
                return self._solve(correction)
            case Renumber():
                vars(self).pop("beliefs", None)
                return self._with_beliefs(changes.renumber(self, correction.numbers))
        return lambda: None  # the others are read from the history

    def _solve(self, correction: Solve) -> changes.Revert:
        self.beliefs = read_beliefs(self._data / correction.file, self.record)
        return self._with_beliefs(changes.solve(self, self.beliefs))

    def _with_beliefs(self, back: changes.Revert) -> changes.Revert:
        """A way back after which the beliefs are read anew."""

        def revert() -> None:
            back()
            vars(self).pop("beliefs", None)

        return revert


def _renumbered(beliefs: Beliefs, since: list[_Applied]) -> Beliefs:
    for applied in since:
        if isinstance(applied.correction, Renumber):
            new = np.array([*applied.correction.numbers, 0], np.int16) - 1  # -1 stays -1
            beliefs = replace(beliefs, identity=new[beliefs.identity], rival=new[beliefs.rival])
    return beliefs
