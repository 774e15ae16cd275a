"""Who is where: the automatic result with corrections applied, and the way back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..result._record import Record
from ._corrections import Add, Adopt, Correction, Entry, Step, Swap

MISSING, ADDED = -1, -2  # in `who`, in place of a body

SOURCES = ("missing", "seen", "estimated", "corrected")


@dataclass(frozen=True)
class _Applied:
    correction: Correction
    revert: Callable[[], None]


class Identities:
    """Arrays of shape (frames, animals, ...) that corrections change in place."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.who = record.who.copy()
        self.xy = np.where((self.who >= 0)[..., None], record.body_xy[self.who], np.nan).astype(
            float
        )
        self._probability = record.probability.copy()
        # Counts, not flags, so that taking one correction back leaves the marks of the others.
        self._corrected = np.zeros(self.who.shape, np.int32)
        self._vouched = np.zeros(self.who.shape, np.int32)
        self.done: list[_Applied] = []
        self.undone: list[Correction] = []

    def probability(self, frames: slice = slice(None)) -> np.ndarray:
        known = np.where(self._vouched[frames] > 0, 1, self._probability[frames])
        return np.where(self.who[frames] == MISSING, np.nan, known)

    def heading(self, frames: slice = slice(None)) -> np.ndarray:
        who = self.who[frames]
        return np.where(who >= 0, self.record.body_heading[np.maximum(who, 0)], np.nan)

    def source(self, frames: slice = slice(None)) -> np.ndarray:
        """Indices into `SOURCES`."""
        who = self.who[frames]
        crossing = self.record.body_crossing[np.maximum(who, 0)]
        return np.select([who == MISSING, self._corrected[frames] > 0, crossing], [0, 3, 2], 1)

    def span(self, frame: int, identity: int) -> tuple[int, int]:
        """The start and stop of the frames around `frame` that `identity` spends in a fragment."""
        body = self.who[frame, identity - 1]
        if body < 0:
            return frame, frame + 1
        fragment = self.record.body_fragment[body]
        start, stop = self.record.fragment_span[fragment]
        who = self.who[start:stop, identity - 1]
        return _run_around(frame, start, (who >= 0) & (self.record.body_fragment[who] == fragment))

    def free_span(self, body: int) -> tuple[int, int]:
        """The same, for the frames in which the fragment of a surplus `body` has no identity."""
        fragment = self.record.body_fragment[body]
        start, stop = self.record.fragment_span[fragment]
        held = (self.who[start:stop] == self.record.bodies_of(fragment)[:, None]).any(axis=1)
        return _run_around(self.record.body_frame[body], start, ~held)

    def fits(self, entry: Entry) -> bool:
        """Whether an entry from a file can be meant for this result: indices would wrap around."""
        frames, animals = self.who.shape
        match entry:
            case Swap(frame=frame, a=a, b=b, start=start, stop=stop):
                return (
                    0 <= start <= frame < stop <= frames and 1 <= min(a, b) <= max(a, b) <= animals
                )
            case Adopt(identity=identity, fragment=fragment, start=start, stop=stop):
                if not (
                    1 <= identity <= animals and 0 <= fragment < len(self.record.fragment_span)
                ):
                    return False
                first, end = self.record.fragment_span[fragment].tolist()
                return first <= start < stop <= end
            case Add(identity=identity, frame=frame):
                return 1 <= identity <= animals and 0 <= frame < frames
        return True

    def apply(self, entry: Entry) -> None:
        if not isinstance(entry, Step):
            self.done.append(self._make(entry))
            self.undone.clear()
        elif entry.action == "undo" and self.done:
            applied = self.done.pop()
            applied.revert()
            self.undone.append(applied.correction)
        elif entry.action == "redo" and self.undone:
            self.done.append(self._make(self.undone.pop()))

    def _make(self, correction: Correction) -> _Applied:
        match correction:
            case Swap():
                revert = self._swap(correction)
            case Adopt(identity=identity, fragment=fragment, start=start, stop=stop):
                first = self.record.fragment_span[fragment, 0]
                bodies = self.record.bodies_of(fragment)[start - first : stop - first]
                revert = self._put(identity, start, bodies, self.record.body_xy[bodies])
            case Add(identity=identity, frame=frame, x=x, y=y):
                revert = self._put(identity, frame, np.array([ADDED]), np.array([[x, y]]))
        return _Applied(correction, revert)

    def _swap(self, swap: Swap) -> Callable[[], None]:
        frames, pair = slice(swap.start, swap.stop), [swap.a - 1, swap.b - 1]
        # The user has seen one moment: later fragments keep the doubt that they had.
        seen = [self.span(swap.frame, identity) for identity in (swap.b, swap.a)]

        def exchange() -> None:
            for array in (self.who, self.xy, self._probability, self._corrected, self._vouched):
                array[frames, pair] = array[frames, pair[::-1]]

        def mark(step: int) -> None:
            if swap.a != swap.b:  # else nothing has moved, and an estimate is still an estimate
                self._corrected[frames, pair] += step
            for column, (start, stop) in zip(pair, seen, strict=True):
                self._vouched[max(start, swap.start) : min(stop, swap.stop), column] += step

        def revert() -> None:
            mark(-1)
            exchange()

        exchange()
        mark(1)
        return revert

    def _put(
        self, identity: int, start: int, who: np.ndarray, xy: np.ndarray
    ) -> Callable[[], None]:
        cells = np.s_[start : start + len(who), identity - 1]
        arrays = (self.who, self.xy, self._corrected, self._vouched)
        before = [array[cells].copy() for array in arrays]

        def write(values: list[np.ndarray]) -> None:
            for array, value in zip(arrays, values, strict=True):
                array[cells] = value

        write([who, xy, np.array(1), np.array(1)])
        return lambda: write(before)


def _run_around(frame: int, start: int, true: np.ndarray) -> tuple[int, int]:
    breaks = start + np.flatnonzero(~true)
    first = breaks[breaks < frame].max(initial=start - 1) + 1
    return int(first), int(breaks[breaks > frame].min(initial=start + len(true)))
